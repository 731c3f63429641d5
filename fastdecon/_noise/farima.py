"""FARIMA(0, d, 0) noise, with spectrum sigma² |2 sin(πm / L)|^(alpha - 1)."""

from functools import partial

import numpy as np

from fastdecon._checks import Array
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._problem.remark import Inspection, Remark
from fastdecon._runtime.buffers import zeros
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind, chain
from fastdecon.simulate import farima
from fastdecon_kernels._maths.arithmetic import TINY
from fastdecon_kernels._noise.belief import BELIEF, Beliefs, Known, adopt_beliefs, fill_tilts
from fastdecon_kernels._noise.cross import Comparison, refine_noise
from fastdecon_kernels._report.diagnostics import ROUNDING_MARGIN
from fastdecon_kernels._runtime.arrays import Reals

from .model import Description, NoiseModel, Stages
from .windows import WindowFit

_FEWEST_COMPARED = 513  # frequencies
_REFUTED = 50.0  # a chi-square on sigma and alpha: five standard errors each
_WRONG_LEVEL, _WRONG_ALPHA = np.log(3.0), 0.3  # less does not matter
_SHARP = 10.0  # the precision of log(sigma²) when a noise floor is in plain view
_DISPUTE = (
    "the given noise model does not fit{where}: the data show sigma {0:.3g} and alpha {1:.2f}; "
    "leave both out to have them estimated"
)


def _dispute(block: Block, fit: Step, beliefs: Beliefs) -> list[Remark]:
    fit()
    channels, sigma = block.channels, np.exp(0.5 * beliefs["level"])
    off_level = beliefs["level"] - 2 * np.log(np.maximum(channels["sigma"], TINY))
    off_alpha = beliefs["alpha"] - channels["alpha"]
    surprise = beliefs["level_level"] * off_level**2 + off_alpha * (
        2 * beliefs["level_alpha"] * off_level + beliefs["alpha_alpha"] * off_alpha
    )
    large = (np.abs(off_level) > _WRONG_LEVEL) | (np.abs(off_alpha) > _WRONG_ALPHA)
    refuted = large & (surprise > _REFUTED) & (channels["usable"] > 0)
    # Where the signal hides the noise, the data bound it only from above.
    refuted &= (off_level < 0) | (beliefs["level_level"] > _SHARP)
    refuted &= np.maximum(sigma, channels["sigma"]) > ROUNDING_MARGIN * channels["rounding"]
    return [
        Remark(_DISPUTE, refuted, (sigma * refuted * channels["unit"], beliefs["alpha"].copy()))
    ]


class GivenFarima(NoiseModel):
    """Sigma and alpha as the user gave them. A subclass finds those that are None."""

    def __init__(
        self, model: Model, sigma: Reals | None, alpha: Reals | None, *, paper: bool
    ) -> None:
        super().__init__(model)
        self.sigma, self.alpha = sigma, alpha
        if alpha is not None:
            self.tilt = zeros(1, model.channels, model.frequencies, dtype=model.dtype)
            log_frequency = model.log_frequency(paper=paper)
            for memory, row in zip(alpha.tolist(), self.tilt[0], strict=True):
                np.exp((1 - memory) * log_frequency, out=row[: model.frequencies])

    def inspection(self, block: Block) -> Inspection:
        if self.sigma is None and self.alpha is None:
            return list
        beliefs = Beliefs(np.zeros(block.channels.shape, BELIEF))
        fit = WindowFit(self.model).steps(block, Known(False, False), beliefs, fresh=False)
        return partial(_dispute, block, chain(fit), beliefs)

    def shape(self, block: Block) -> Reals:
        log_sine = self.model.log_frequency(paper=False)
        return np.exp((block.channels["alpha"][..., None] - 1) * log_sine)

    def replicates(
        self, clean: Reals, found: Description, count: int, rng: np.random.Generator
    ) -> Array:
        return clean + farima(self.model.n, found.alpha, found.sigma, size=count, rng=rng)


class FittedFarima(GivenFarima):
    """Sigma and alpha from each channel's spectrum, then from the channels' disagreement."""

    compares_channels = True

    def __init__(
        self, model: Model, sigma: Reals | None, alpha: Reals | None, *, paper: bool
    ) -> None:
        super().__init__(model, sigma, alpha, paper=paper)
        self._known, self._fit = Known(sigma is not None, alpha is not None), WindowFit(model)
        self._log_sine = model.log_frequency(paper=False)
        self._log_frequency = model.log_frequency(paper=True) if paper else self._log_sine

    def stages(self, block: Block) -> Stages:
        beliefs, known = Beliefs(np.zeros(block.channels.shape, BELIEF)), self._known
        retilt = (
            [] if known.alpha else [bind(fill_tilts, self._log_frequency, block.state, block.tilt)]
        )
        own = self._fit.steps(block, known, beliefs, fresh=True)
        measure = [*own, bind(adopt_beliefs, beliefs, known, block.state), *retilt]
        if self.model.channels == 1:
            return Stages(measure=measure)
        compare = bind(refine_noise, block.observed, self._comparison(block), known, beliefs)
        return Stages(measure=measure, refine=[compare, *retilt])

    def _comparison(self, block: Block) -> Comparison:
        """Each channel's own fit has seen the top half of the spectrum well enough."""
        model = self.model
        edges = model.edges[model.edges <= max(model.frequencies // 2 + 1, _FEWEST_COMPARED)]
        stop, (inverse, variance) = int(edges[-1]), block.inverse
        (tilt,) = block.scratch(((model.channels, stop), model.dtype))
        return Comparison(edges, self._log_sine[:stop], tilt, inverse[0], variance[0, :stop])
