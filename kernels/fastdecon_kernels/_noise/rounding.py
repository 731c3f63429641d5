"""Records that a digitiser rounded so coarsely that many samples repeat."""

import math

from fastdecon_kernels._runtime.arrays import Reals
from fastdecon_kernels._runtime.jit import kernel

_COARSE = 0.3  # the share of repeats under which the noise dithers the rounding well
_OFF_GRID, _MOST_OFF_GRID = 0.05, 0.05  # of a step, and the share of changes that may be so
UNIFORM = 1.0 / 12.0  # the variance of rounding to steps of 1
_FEWEST_CHANGES = 4
_MOST_STEPS = 1e4  # in one change; past that, rounding errors blur the grid
_SPREAD_OVER_BAND, _CORNER = 0.5, 3.0  # of the error's variance, and in radians per run


@kernel
def rounding_step(samples: Reals) -> tuple[float, float]:
    """The step that all changes in ``samples`` (n,) are multiples of, and the share that are 0.

    The step is 0 if there is none, or if few samples repeat.
    """
    late, repeats = samples[1:], 0
    for t in range(len(late)):
        repeats += late[t] == samples[t]
    if repeats < _COARSE * len(late) or len(late) - repeats < _FEWEST_CHANGES:
        return 0.0, 0.0
    step, off_grid, single = math.inf, 0, 0
    for t in range(len(late)):
        if late[t] != samples[t]:
            step = min(step, abs(late[t] - samples[t]))
    for t in range(len(late)):
        steps = abs(late[t] - samples[t]) / step
        off_grid += abs(steps - math.floor(steps + 0.5)) > _OFF_GRID or steps > _MOST_STEPS
        single += abs(steps - 1.0) < 0.5
    changes = len(late) - repeats
    on_grid = off_grid <= _MOST_OFF_GRID * changes and single >= _FEWEST_CHANGES
    return step if on_grid else 0.0, repeats / len(late)


@kernel
def add_rounding(step: float, repeats: float, log_sine: Reals, noise: Reals) -> None:
    """Raise ``noise`` (F,) to what rounding leaves at least.

    Its error lasts as long as a sample repeats, on average r = 1 / (1 - repeats), which lifts the
    low frequencies: the floor is step² / 24 · (1 + r / (1 + (2 sin(πm / L) · r / 3)²)).
    """
    run, level = 1.0 / (1.0 - repeats), _SPREAD_OVER_BAND * step * step * UNIFORM
    for m in range(len(noise)):
        slow = run / (1.0 + (math.exp(log_sine[m]) * run / _CORNER) ** 2)
        noise[m] = max(noise[m], level * (1.0 + slow))
