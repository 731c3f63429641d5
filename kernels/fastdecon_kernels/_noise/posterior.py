"""The posterior of a channel's FARIMA noise, from its power in a series of frequency windows.

The signal's log spectrum is a random walk with a slope, which now and then jumps or vanishes. For
each candidate noise, a Kalman filter follows it up the windows and gives the data's likelihood.
Candidates run side by side, so the filter vectorises, and no local optimum can trap the fit.
"""

import math
from typing import NamedTuple, NewType

import numpy as np

from fastdecon_kernels._maths.arithmetic import rough_exp, rough_log
from fastdecon_kernels._runtime.arrays import Reals, Row, Table
from fastdecon_kernels._runtime.jit import finite_kernel, kernel, scalar

from .belief import FIXED, LEAST_ALPHA

Readings = NewType("Readings", Table)
READING = np.dtype(
    [
        ("power", "f8"),  # its log
        ("room", "f8"),  # the most log noise that it leaves room for
        ("passed", "f8"),  # the log of the mean |G|²
        ("count", "f8"),  # independent frequencies
        ("tilt", "f8"),  # log |2 sin(πm / L)|
        ("pitch", "f8"),  # the log frequency that the signal walks along
    ]
)


class SignalWalk(NamedTuple):
    """The prior. Decay is the fall of the signal's log power per unit of pitch."""

    usual_decay: float
    log_reversion: float  # how fast the decay returns to the usual one
    log_level_noise: float  # the variance that the level gains per unit of pitch
    log_decay_noise: float  # and the decay
    log_scatter: float  # of one window around the walk
    log_jump: float  # the chance that the signal jumps
    log_vanish: float  # and that it vanishes
    first_decay: float
    log_first_doubt: float  # its variance
    log_white: float  # the extra prior mass on alpha = 1: much real noise is exactly white
    depth_cost: float  # per unit of log power by which the noise lies under its ceiling


# The candidates' scratch is flat, with a row at each of these offsets: LLVM vectorises only if it
# can see that rows do not overlap. The last three are the covariance of signal and decay.
_MOST, _VECTOR = 64, 4
CANDIDATES = 10 * _MOST
_ALPHA, _DEPTH, _LEVEL, _PRIOR, _SCORE, _SIGNAL, _DECAY, _SS, _SD, _DD = range(0, CANDIDATES, _MOST)

_TOWERING = 2.0  # log power over every candidate, at which they need not be told apart
_SKEW, _SKEWED_UP_TO = 0.15, 4.0
_FAINTEST, _LOUDEST = -60.0, 200.0  # log signal over noise
_WORST_MISS, _WORST_SURPRISE, _WORST_SCORE = 80.0, 12.0, -100.0
_UNDERFLOW, _LOWEST = 600.0, -1e300
_VANISHED = 3.0  # log power under the noise
_JUMP_SOFTENING = 0.3  # a jump to just above the noise lands below the window's power
_DEEPEST = 9.0  # how far, in log power, the noise may lie under the quietest window
_SHARPNESS = 1.5  # standard errors of the top window, within which steps in depth are even
_ALPHAS, _ALPHA_STEP = 5, 0.23  # the first grid
_DEPTHS, _SHALLOWEST = 12, -0.3
_FINE_DEPTHS, _FINE_STEP, _FINE_SHALLOWEST = 8, 0.8, -0.6  # later grids; in standard deviations
_NUDGE = 0.05  # of alpha, to see how the ceiling leans


@scalar
def _symmetric(deviation: float) -> float:
    """The log of a mean power strays further down than up; this evens that out."""
    return deviation / (1.0 + _SKEW * min(max(-deviation, 0.0), _SKEWED_UP_TO))


@finite_kernel
def _filter(readings: Readings, walk: SignalWalk, count: int, rows: Reals) -> None:
    """Score ``count`` candidates with their log likelihood, up to a constant.

    A window's power is log(|G|² exp(signal) + noise), with variance 1 / count. The signal follows
    its walk, vanishes or jumps; the three outcomes are merged by their posterior weights.
    """
    usual_decay, reversion = walk.usual_decay, math.exp(walk.log_reversion)
    level_noise, decay_noise = math.exp(walk.log_level_noise), math.exp(walk.log_decay_noise)
    scatter, first_doubt = math.exp(walk.log_scatter), math.exp(walk.log_first_doubt)
    jump, vanish = math.exp(walk.log_jump), math.exp(walk.log_vanish)
    first = readings[0]
    for i in range(_MOST):
        rows[_SIGNAL + i], rows[_DECAY + i] = first["power"] - first["passed"], walk.first_decay
        rows[_SS + i], rows[_SD + i], rows[_DD + i] = 1.0, 0.0, first_doubt
    highest, shared = _LOWEST, True
    for i in range(count):
        highest = max(highest, rows[_LEVEL + i] + (rows[_ALPHA + i] - 1.0) * first["tilt"])
    for k in range(len(readings)):
        reading = readings[k]
        # While the signal towers over every candidate, one vector of them speaks for all.
        if shared and (reading["power"] < highest + _TOWERING or k + 2 >= len(readings)):
            shared = False
            for row in range(_SIGNAL, CANDIDATES, _MOST):
                rows[row : row + _MOST] = rows[row]
            rows[_SCORE : _SCORE + _MOST] = 0.0
        observed, passed, tilt = reading["power"], reading["passed"], reading["tilt"]
        precision, root = reading["count"], math.sqrt(reading["count"])
        step = reading["pitch"] - readings[max(k - 1, 0)]["pitch"]
        pull = min(reversion * step, 1.0)
        for i in range(min(_VECTOR if shared else count, _MOST)):
            guess = rows[_SIGNAL + i] - rows[_DECAY + i] * step
            doubt = rows[_SS + i] - step * (
                2.0 * rows[_SD + i] - step * rows[_DD + i] - level_noise
            )
            link = (rows[_SD + i] - step * rows[_DD + i]) * (1.0 - pull)
            floor = rows[_LEVEL + i] + (rows[_ALPHA + i] - 1.0) * tilt
            ratio = rough_exp(min(max(passed + guess - floor, _FAINTEST), _LOUDEST))
            share, excess = ratio / (1.0 + ratio), observed - floor
            residual = _symmetric(excess - rough_log(1.0 + ratio))
            weight = 1.0 / (1.0 / precision + share * share * (doubt + scatter))
            miss = min(0.5 * residual * residual * weight, _WORST_MISS)
            follows = rough_exp(-miss) * math.sqrt(weight)
            surprise = min(_symmetric(excess) * root, _WORST_SURPRISE)
            quiet = rough_exp(-min(0.5 * surprise * surprise, _UNDERFLOW))
            vanishes = vanish * root * quiet
            jumps = jump * (1.0 - quiet) if excess > 0 else 0.0
            total = follows + vanishes + jumps
            rows[_SCORE + i] += rough_log(total) - 0.5 * max(-surprise - _WORST_SURPRISE, 0.0) ** 2
            scale = 1.0 / total
            follows, vanishes, jumps = follows * scale, vanishes * scale, jumps * scale
            gain = follows * share * weight
            shortfall = 1.0 / (_JUMP_SOFTENING + abs(excess)) ** 2 * _JUMP_SOFTENING
            rows[_SIGNAL + i] = (
                follows * guess
                + gain * doubt * residual
                + vanishes * min(guess, floor - passed - _VANISHED)
                + jumps * (observed - passed - shortfall)
            )
            rows[_DECAY + i] += pull * (usual_decay - rows[_DECAY + i]) + gain * link * residual
            rows[_SS + i] = follows * doubt - gain * share * doubt * doubt + 1.0 - follows
            rows[_SD + i] = follows * link - gain * share * doubt * link
            rows[_DD + i] = (
                rows[_DD + i] * (1.0 - pull) ** 2 + decay_noise * step - gain * share * link * link
            )


@kernel
def _ceiling(readings: Readings, alpha: float) -> float:
    """The most log(sigma²) that every window leaves room for: min(room - (alpha - 1) tilt)."""
    least = math.inf
    for k in range(len(readings)):
        least = min(least, readings[k]["room"] - (alpha - 1.0) * readings[k]["tilt"])
    return least


@scalar
def _drop(depth: float, sharpness: float) -> float:
    """Log power under the ceiling, sharpness · sinh(depth): fine steps near it, wide ones below."""
    return 0.5 * sharpness * (rough_exp(depth) - rough_exp(-depth))


@kernel
def _moments(count: int, rows: Reals) -> tuple[float, float, float, float]:
    """The posterior means of alpha and depth over ``count`` candidates, then their variances."""
    best = -math.inf
    for i in range(count):
        rows[_SCORE + i] += rows[_PRIOR + i]
        best = max(best, rows[_SCORE + i])
    total = alpha = depth = alpha_square = depth_square = 0.0
    for i in range(count):
        weight = rough_exp(max(rows[_SCORE + i] - best, _WORST_SCORE))
        total += weight
        alpha += weight * rows[_ALPHA + i]
        depth += weight * rows[_DEPTH + i]
        alpha_square += weight * rows[_ALPHA + i] ** 2
        depth_square += weight * rows[_DEPTH + i] ** 2
    alpha, depth = alpha / total, depth / total
    alpha_variance = max(alpha_square / total - alpha**2, 0.0)
    return alpha, depth, alpha_variance, max(depth_square / total - depth**2, 0.0)


@kernel
def fit_posterior(
    readings: Readings,
    level: float,
    alpha: float,
    grids: int,
    walk: SignalWalk,
    rows: Reals,
    belief: Row,
) -> None:
    """Fill ``belief`` with the posterior's centre and precision, from ever finer grids.

    A NaN for ``level`` or ``alpha`` asks for it. ``readings`` is (W,), ``rows`` (CANDIDATES,).
    """
    free_level, free_alpha = math.isnan(level), math.isnan(alpha)
    sharpness = min(_SHARPNESS / math.sqrt(readings[len(readings) - 1]["count"]), 1.0)
    deepest = math.asinh(_DEEPEST / sharpness)
    alphas, depths = _ALPHAS if free_alpha else 1, _DEPTHS if free_level else 1
    top_alpha, alpha_step = 1.0 if free_alpha else alpha, _ALPHA_STEP
    top_depth, depth_step = _SHALLOWEST, (deepest - _SHALLOWEST) / (_DEPTHS - 1)
    for _ in range(grids):
        for a in range(alphas):
            candidate = top_alpha - a * alpha_step
            ceiling = _ceiling(readings, candidate)
            prior = math.log(0.5 + math.exp(walk.log_white) / alpha_step) if candidate == 1 else 0.0
            for d in range(depths):
                i, depth = a * depths + d, top_depth + d * depth_step
                drop = _drop(depth, sharpness) if free_level else 0.0
                rows[_ALPHA + i], rows[_DEPTH + i] = candidate, depth
                rows[_LEVEL + i] = ceiling - drop if free_level else level
                width = 0.5 * rough_log(drop * drop + sharpness * sharpness)
                rows[_PRIOR + i] = prior + width - walk.depth_cost * drop
        _filter(readings, walk, alphas * depths, rows)
        mean_alpha, mean_depth, alpha_doubt, depth_doubt = _moments(alphas * depths, rows)
        alpha_doubt += alpha_step**2 / 12  # that of rounding to the grid
        depth_doubt += depth_step**2 / 12
        if free_alpha:
            alpha_step, last = min(math.sqrt(alpha_doubt), _ALPHA_STEP), _ALPHAS - 1
            top_alpha = max(mean_alpha + last // 2 * alpha_step, LEAST_ALPHA + last * alpha_step)
            top_alpha = min(top_alpha, 1.0)
        if free_level:
            last = _FINE_DEPTHS - 1
            depth_step = min(_FINE_STEP * math.sqrt(depth_doubt), depth_step * (depths - 1) / last)
            depths = _FINE_DEPTHS
            top_depth = max(mean_depth - last / 2 * depth_step, _FINE_SHALLOWEST)
            top_depth = min(top_depth, deepest - last * depth_step)
    belief["alpha"] = min(max(mean_alpha, LEAST_ALPHA), 1.0) if free_alpha else alpha
    drop, ceiling = _drop(mean_depth, sharpness), _ceiling(readings, belief["alpha"])
    belief["level"] = ceiling - drop if free_level else level
    precision = 1.0 / (depth_doubt * (drop * drop + sharpness * sharpness)) if free_level else FIXED
    lean = (_ceiling(readings, belief["alpha"] + _NUDGE) - ceiling) / _NUDGE if free_level else 0.0
    belief["level_level"], belief["level_alpha"] = precision, -lean * precision
    belief["alpha_alpha"] = (1.0 / alpha_doubt if free_alpha else FIXED) + lean * lean * precision
