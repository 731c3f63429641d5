"""A signal that fills the band: a power law, blurred, over white noise that may never show."""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import rough_exp, rough_log
from fastdecon_kernels._runtime.arrays import Reals
from fastdecon_kernels._runtime.jit import finite_kernel, kernel

from .walk import ALPHA, DEPTH, LEVEL, MOST, SCORE, UNDERFLOW, Readings

_DECAYS, _DECAY_STEP = 6, 0.4  # of the signal's log power, per unit of log frequency
_FLOORS, _FLOORS_ABOVE = 10, 2  # of the noise, in steps of 1 from the signal's log power at the top
_DECAY_COST = 0.5  # in log probability, per unit
_SCATTER = 0.005  # the variance of a window's log power around the power law
_ERRATIC = 0.3  # the steady power's further deviation, per unit of log(mean / steady)
_WELL_UNDER = 1.0  # in log power


class BroadFit(NamedTuple):
    evidence: float  # its log, on the scale of `follow_signal`
    misfit: float  # how far that falls short of a perfect fit's
    level: float  # the posterior mean of the noise's log power
    doubt: float  # and its deviation


@finite_kernel
def fit_broad_signal(readings: Readings, steady: bool, rows: Reals) -> BroadFit:
    """Fit log(noise) + log(1 + r |G|² sine^-decay) to the windows' steady or mean power.

    The decay and r run over a grid; the noise's level has a closed form. ``rows`` is scratch.
    """
    top, weights, perfect, count = readings[len(readings) - 1], 0.0, 0.0, _DECAYS * _FLOORS
    for i in range(count):
        rows[ALPHA + i], rows[DEPTH + i] = i // _FLOORS * _DECAY_STEP, i % _FLOORS - _FLOORS_ABOVE
        rows[LEVEL + i] = rows[SCORE + i] = 0.0
    for k in range(len(readings)):
        reading = readings[k]
        observed = reading["power"] if steady else reading["total"]
        erratic = _ERRATIC * max(reading["total"] - observed, 0.0)
        weight = 1.0 / (1.0 / reading["count"] + _SCATTER + erratic * erratic)
        weights, perfect = weights + weight, perfect + 0.5 * rough_log(weight)
        passed, tilt = reading["passed"] - top["passed"], reading["tilt"] - top["tilt"]
        for i in range(min(count, MOST)):
            above = passed - rows[ALPHA + i] * tilt + rows[DEPTH + i]
            offset = observed - rough_log(1.0 + rough_exp(min(max(above, -UNDERFLOW), UNDERFLOW)))
            rows[LEVEL + i] += weight * offset
            rows[SCORE + i] += weight * offset * offset
    for i in range(count):
        rows[LEVEL + i] /= weights
        squares = rows[SCORE + i] - weights * rows[LEVEL + i] ** 2
        rows[SCORE + i] = -0.5 * squares - _DECAY_COST * rows[ALPHA + i]
    best, total, level, square = rows[SCORE], 0.0, 0.0, 0.0
    for i in range(count):
        best = max(best, rows[SCORE + i])
    for i in range(count):
        weight = rough_exp(max(rows[SCORE + i] - best, -UNDERFLOW))
        total, level = total + weight, level + weight * rows[LEVEL + i]
        square += weight * rows[LEVEL + i] ** 2
    misfit, level = 0.5 * rough_log(weights) - best - rough_log(total / count), level / total
    return BroadFit(perfect - misfit, misfit, level, math.sqrt(max(square / total - level**2, 0.0)))


@kernel
def is_broadband(readings: Readings, rows: Reals) -> bool:
    """Whether the mean power has the kernel's own shape up to the top, as a spike train's has."""
    fit, top = fit_broad_signal(readings, False, rows), readings[len(readings) - 1]
    return fit.misfit < len(readings) and fit.level < top["total"] - _WELL_UNDER
