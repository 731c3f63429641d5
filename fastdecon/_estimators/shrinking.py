"""What the estimators share that threshold Meyer coefficients at every shift."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.steps import Check, Instruction, Step, bind, chain
from fastdecon_kernels._basis.bank import Bank
from fastdecon_kernels._estimators.shrinking import (
    Limits,
    Shrinkage,
    analyse,
    shrink_bands,
    synthesise,
)
from fastdecon_kernels._estimators.threshold import Resolution, invert_to_level
from fastdecon_kernels._maths.shrinkage import GARROTE, HARD, SOFT
from fastdecon_kernels._problem.state import AUTOMATIC
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row

from .estimator import Estimator

RULES = {"hard": HARD, "soft": SOFT, "garrote": GARROTE}


def _band_transforms(block: Block, band: Row, samples: Reals, spectra: Complexes) -> list[Step]:
    """To the band's shifts, and back."""
    plan, grid = block.transforms, int(band["grid"])
    at = (int(band["samples"]), int(band["spectrum"]))
    if band["twiddles"] < 0:
        return [
            plan.backward(spectra, samples, grid, at=at),
            plan.forward(samples, spectra, grid, at=at),
        ]
    shifts, spectrum = samples[:, at[0] : at[0] + grid], spectra[:, at[1] :]
    return [plan.paired(shifts, spectrum, backward=backward) for backward in (True, False)]


class LevelEstimator(Estimator):
    """One that stops at a finest level: ``j1``, or else by the ``resolution`` rule."""

    bank: Bank

    def __init__(self, model: Model, j0: int, j1: int | None, resolution: str, degree: int) -> None:
        super().__init__(model)
        self.coarsest, self.degree = j0, degree
        self.candidates = range(j0, (model.top_level if j1 is None else j1) + 1)
        boxcar = model.blur.boxcar
        blockwise = boxcar if resolution == "auto" else np.full_like(boxcar, resolution == "block")
        self.resolution = Resolution(AUTOMATIC if j1 is None else j1, blockwise, self.yardstick)

    def inversion_step(self, block: Block) -> Step:
        return bind(invert_to_level, block.observed, self.bank, self.resolution, block.inverse)

    def shrinkage_steps(self, block: Block, how: Shrinkage) -> list[Step]:
        """From the inverse and thresholds to the spectrum, transforming only the levels in use."""
        bank, records, inverse = self.bank, block.records, block.inverse.values
        spectra = block.band_spectra = block.complex(bank.spectra)
        samples, scratch = block.real(bank.samples), np.zeros(block.profile.shape[1])
        limits = Limits(block.thresholds, block.profile, scratch, self.model.length)
        shrink = bind(shrink_bands, samples, bank.bands, limits, how, records)
        count_bands = bind(analyse, inverse, bank, how.first, records, spectra)
        backward: list[Instruction] = []
        forward: list[Instruction] = []
        for index, band in enumerate(bank.bands[how.first :], how.first):
            is_used = Check(count_bands, index + 1)
            there, back = _band_transforms(block, band, samples, spectra)
            backward += is_used, there
            forward += is_used, back
        return [
            count_bands,
            chain(backward),
            shrink,
            chain(forward),
            bind(synthesise, inverse, spectra, bank, how, records, block.spectrum),
        ]
