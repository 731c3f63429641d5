"""What the pipeline asks of an estimator, and the steps that several of them share."""

from abc import ABC, abstractmethod
from typing import Any

from fastdecon._checks import Array
from fastdecon._noise.farima import DecimatedMad, NoiseStage
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind
from fastdecon_kernels._estimators.levels import find_stops
from fastdecon_kernels._estimators.threshold import YARDSTICK
from fastdecon_kernels._problem.inversion import estimate_means


class Estimator(ABC):
    """It holds the tables; `steps` lead from a block's spectra and noise to its ``spectrum``.

    They leave in the block's ``inverse`` what was shrunk, up to each record's level.
    """

    paper_weights = True
    audited = False  # whether its residuals should be pure noise
    bulk = 1  # the size of its buffers, next to the simplest estimator's
    degree = 3
    coarsest = 3
    yardstick = YARDSTICK
    probe: Array | None = None
    reach: Array | None = None  # the frequencies in use, for each level from -1

    def __init__(self, model: Model) -> None:
        self.model = model

    def sigma_stage(self) -> NoiseStage | None:
        """How to estimate sigma when alpha is known. None asks for the fit that finds both."""
        return DecimatedMad(self.model)

    @abstractmethod
    def steps(self, block: Block) -> list[Step]: ...

    def levels(self, level: Any) -> tuple[Any, Any]:
        """j0 and j1, from a record's level or an array of them."""
        return 0 * level + self.coarsest, level

    def stops_step(self, block: Block) -> Step:
        """Find the best channel and its level. It needs the noise, but not the spectra."""
        blur = self.model.blur
        tables = (blur.response, blur.gain, blur.peak, block.tilt, self.probe)
        return bind(find_stops, *tables, blur.length, self.yardstick, *block.state)

    def means_step(self, block: Block) -> Step:
        blur = self.model.blur
        tables = (blur.response, blur.gain, block.tilt)
        return bind(estimate_means, *tables, block.spectrum, blur.length, *block.state)
