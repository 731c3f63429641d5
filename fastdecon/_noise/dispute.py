"""What a record says against FARIMA noise that was given, or read off the top of its band."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.remark import Remark
from fastdecon._runtime.steps import bind, chain
from fastdecon_kernels._maths.arithmetic import TINY
from fastdecon_kernels._noise.belief import Known
from fastdecon_kernels._noise.colour import FARIMA, KNEED
from fastdecon_kernels._noise.suspects import weigh_accounts
from fastdecon_kernels._noise.walk import CANDIDATES
from fastdecon_kernels._report.diagnostics import ROUNDING_MARGIN
from fastdecon_kernels._runtime.arrays import Flags

from .colour import COLOUR_PRIOR
from .windows import SIGNAL_WALK, WindowFit, new_dossier

_REFUTED = 50.0  # a chi-square on sigma and alpha: five standard errors each
_WRONG_LEVEL, _WRONG_ALPHA = np.log(3.0), 0.3  # less does not matter
_SHARP = 10.0  # the precision of log(sigma²) when a noise floor is in plain view
_FADED = np.log(0.05)  # |G|² under which a flat floor is hardly a signal's
_CLEAR_LEAD = 5.0  # in log odds
_LOUDER = np.log(4.0)
_DISPUTE = (
    "the given noise model does not fit{where}: the data show sigma {0:.3g} and alpha {1:.2f}; "
    "check sigma= and alpha="
)
_COLOUR = (
    "the given noise model does not fit{where}: the noise is coloured, with up to {0:.3g} times "
    "that power; pass noise= with a recording"
)
_OUT_OF_REACH = (
    "sigma{where} was read off the top of the band, which the noise does not reach: lower down it "
    "has {0:.3g} times that power. Pass sigma=, or noise= with a recording, or use "
    'method="adaptive" with no noise stated'
)


class Dispute:
    """It fits the noise anew, whatever was stated."""

    def __init__(self, block: Block, *, sigma_given: bool, alpha_checked: bool) -> None:
        self._block, self._sigma_given, self._alpha_checked = block, sigma_given, alpha_checked
        fit = WindowFit(block.model, block.model.heard)
        self._dossier = dossier = new_dossier(block, fit)
        rows = np.zeros(CANDIDATES)
        weigh = bind(weigh_accounts, dossier, block.state, SIGNAL_WALK, COLOUR_PRIOR, rows)
        self._fit = chain([*fit.steps(block, Known(False, False), dossier, fresh=False), weigh])

    def _refuted(self) -> Flags:
        channels, beliefs = self._block.channels, self._dossier.beliefs
        off_level = beliefs["level"] - 2 * np.log(np.maximum(channels["sigma"], TINY))
        off_alpha = beliefs["alpha"] - channels["alpha"]
        surprise = beliefs["level_level"] * off_level**2 + off_alpha * (
            2 * beliefs["level_alpha"] * off_level + beliefs["alpha_alpha"] * off_alpha
        )
        large = (np.abs(off_level) > _WRONG_LEVEL) | (np.abs(off_alpha) > _WRONG_ALPHA)
        # Where the signal may hide the noise, the data bound it only from above.
        faded = self._dossier.readings["passed"][..., -1] < _FADED
        in_view = (beliefs["level_level"] > _SHARP) & faded
        notable = np.exp(0.5 * beliefs["level"]) + channels["sigma"]
        notable = notable > ROUNDING_MARGIN * channels["rounding"]
        return large & (surprise > _REFUTED) & notable & (in_view | (off_level < -_WRONG_LEVEL))

    def __call__(self) -> list[Remark]:
        self._fit()
        channels, (readings, beliefs, verdicts, _) = self._block.channels, self._dossier
        usable, remarks = (channels["usable"] > 0) & (channels["varies"] > 0), []
        kneed = usable & (verdicts["kind"] == KNEED) & (verdicts["lead"] > _CLEAR_LEAD)
        if kneed.any():
            stated = 2 * np.log(np.maximum(channels["sigma"], TINY))[..., None]
            stated = stated + (channels["alpha"][..., None] - 1) * readings["tilt"]
            louder = np.minimum(readings["noise"], readings["power"]) - stated
            louder = np.where(readings["noise"] > readings["total"] - 1, louder, 0).max(axis=-1)
            text = _COLOUR if self._sigma_given else _OUT_OF_REACH
            remarks.append(Remark(text, kneed & (louder > _LOUDER), (np.exp(louder * kneed),)))
        if self._alpha_checked:
            refuted = usable & (verdicts["kind"] == FARIMA) & self._refuted()
            sigma = np.exp(0.5 * beliefs["level"]) * refuted * channels["unit"]
            remarks.append(Remark(_DISPUTE, refuted, (sigma, beliefs["alpha"].copy())))
        return remarks
