"""The posterior of a channel's noise, from its power in a series of frequency windows.

The signal's log spectrum is a random walk with a slope, which now and then jumps or vanishes. For
each candidate noise, a Kalman filter follows it up the windows and gives the data's likelihood.
Candidates run side by side, so the filter vectorises, and no local optimum can trap the fit.
"""

import math

from fastdecon_kernels._maths.arithmetic import rough_exp, rough_log
from fastdecon_kernels._runtime.jit import Array, finite_kernel, kernel, scalar

# A channel's belief: the estimates of log(sigma²) and alpha, and their precision matrix.
LEVEL, ALPHA, LEVEL_LEVEL, LEVEL_ALPHA, ALPHA_ALPHA = range(5)
BELIEF = 5
LEAST_ALPHA = 0.02
FIXED = 1e12  # the precision of what the user gave

# Rows of the table of windows, from low frequency to high: log power, the most log noise that it
# leaves room for, log mean |G|², independent frequencies, and two measures of log frequency.
POWER, ROOM, PASSED, COUNT, TILT, PITCH = range(6)
TABLE = 6

# The candidates' scratch is flat, with a row at each of these offsets: LLVM vectorises only if it
# can see that rows do not overlap. The last three are the covariance of signal and decay.
_MOST = 64
CANDIDATES = 10 * _MOST
_ALPHA, _DEPTH, _LEVEL, _PRIOR, _SCORE, _SIGNAL, _DECAY, _SS, _SD, _DD = range(0, CANDIDATES, _MOST)
_TOWERING = 2.0
_DEEPEST = 9.0  # how far, in log power, the noise may lie under the quietest window


@scalar
def _symmetric(deviation: float) -> float:
    """The log of a mean power strays further down than up; this evens that out."""
    return deviation / (1.0 + 0.15 * min(max(-deviation, 0.0), 4.0))


@finite_kernel
def _filter(table: Array, constants: Array, count: int, rows: Array) -> None:
    """Score each candidate with its log likelihood, up to a constant."""
    usual_decay, reversion = constants[0], math.exp(constants[1])
    level_noise, decay_noise = math.exp(constants[2]), math.exp(constants[3])
    scatter, jump, vanish = math.exp(constants[4]), math.exp(constants[5]), math.exp(constants[6])
    first_doubt = math.exp(constants[8])
    for i in range(_MOST):
        rows[_SIGNAL + i], rows[_DECAY + i] = table[POWER, 0] - table[PASSED, 0], constants[7]
        rows[_SS + i], rows[_SD + i], rows[_DD + i] = 1.0, 0.0, first_doubt
    highest, shared = -1e300, True
    for i in range(count):
        highest = max(highest, rows[_LEVEL + i] + (rows[_ALPHA + i] - 1.0) * table[TILT, 0])
    for k in range(table.shape[1]):
        # While the signal towers over every candidate, one vector of them speaks for all.
        if shared and (table[POWER, k] < highest + _TOWERING or k + 2 >= table.shape[1]):
            shared = False
            for row in range(_SIGNAL, CANDIDATES, _MOST):
                rows[row : row + _MOST] = rows[row]
            rows[_SCORE : _SCORE + _MOST] = 0.0
        observed, passed, tilt = table[POWER, k], table[PASSED, k], table[TILT, k]
        precision, root = table[COUNT, k], math.sqrt(table[COUNT, k])
        step = table[PITCH, k] - table[PITCH, max(k - 1, 0)]
        pull = min(reversion * step, 1.0)
        for i in range(min(4 if shared else count, _MOST)):
            guess = rows[_SIGNAL + i] - rows[_DECAY + i] * step
            doubt = rows[_SS + i] - step * (
                2.0 * rows[_SD + i] - step * rows[_DD + i] - level_noise
            )
            link = (rows[_SD + i] - step * rows[_DD + i]) * (1.0 - pull)
            floor = rows[_LEVEL + i] + (rows[_ALPHA + i] - 1.0) * tilt
            ratio = rough_exp(min(max(passed + guess - floor, -60.0), 200.0))
            share, excess = ratio / (1.0 + ratio), observed - floor
            residual = _symmetric(excess - rough_log(1.0 + ratio))
            weight = 1.0 / (1.0 / precision + share * share * (doubt + scatter))
            follows = rough_exp(-min(0.5 * residual * residual * weight, 80.0)) * math.sqrt(weight)
            surprise = min(_symmetric(excess) * root, 12.0)
            quiet = rough_exp(-min(0.5 * surprise * surprise, 600.0))
            vanishes = vanish * root * quiet
            jumps = jump * (1.0 - quiet) if excess > 0 else 0.0
            total = follows + vanishes + jumps
            rows[_SCORE + i] += rough_log(total) - 0.5 * max(-surprise - 12.0, 0.0) ** 2
            scale = 1.0 / total
            follows, vanishes, jumps = follows * scale, vanishes * scale, jumps * scale
            gain = follows * share * weight
            rows[_SIGNAL + i] = (
                follows * guess
                + gain * doubt * residual
                + vanishes * min(guess, floor - passed - 3.0)
                + jumps * (observed - passed - 1.0 / (0.3 + abs(excess)) ** 2 * 0.3)
            )
            rows[_DECAY + i] += pull * (usual_decay - rows[_DECAY + i]) + gain * link * residual
            rows[_SS + i] = follows * doubt - gain * share * doubt * doubt + 1.0 - follows
            rows[_SD + i] = follows * link - gain * share * doubt * link
            rows[_DD + i] = (
                rows[_DD + i] * (1.0 - pull) ** 2 + decay_noise * step - gain * share * link * link
            )


@kernel
def _ceiling(table: Array, alpha: float) -> float:
    """The most noise that every window leaves room for."""
    least = math.inf
    for k in range(table.shape[1]):
        least = min(least, table[ROOM, k] - (alpha - 1.0) * table[TILT, k])
    return least


@scalar
def _drop(depth: float, sharpness: float) -> float:
    """From depth to log power under the ceiling: fine steps near it, and wide ones far below."""
    return 0.5 * sharpness * (rough_exp(depth) - rough_exp(-depth))


@kernel
def fit_posterior(
    table: Array,
    level: float,
    alpha: float,
    grids: int,
    constants: Array,
    rows: Array,
    belief: Array,
) -> None:
    """Fill ``belief`` from ever finer grids. NaN asks for ``level`` or ``alpha``."""
    free_level, free_alpha = math.isnan(level), math.isnan(alpha)
    sharpness = min(1.5 / math.sqrt(table[COUNT, table.shape[1] - 1]), 1.0)
    deepest = math.asinh(_DEEPEST / sharpness)
    alphas, depths = 5 if free_alpha else 1, 12 if free_level else 1
    top_alpha, alpha_step = 1.0 if free_alpha else alpha, 0.23
    top_depth, depth_step = -0.3, (deepest + 0.3) / 11
    for _ in range(grids):
        for a in range(alphas):
            candidate = top_alpha - a * alpha_step
            ceiling = _ceiling(table, candidate)
            # Much real noise is exactly white.
            prior = math.log(0.5 + math.exp(constants[9]) / alpha_step) if candidate == 1 else 0.0
            for d in range(depths):
                i, depth = a * depths + d, top_depth + d * depth_step
                drop = _drop(depth, sharpness) if free_level else 0.0
                rows[_ALPHA + i], rows[_DEPTH + i] = candidate, depth
                rows[_LEVEL + i] = ceiling - drop if free_level else level
                width = 0.5 * rough_log(drop * drop + sharpness * sharpness)
                rows[_PRIOR + i] = prior + width - constants[10] * drop
        count, best = alphas * depths, -math.inf
        _filter(table, constants, count, rows)
        for i in range(count):
            rows[_SCORE + i] += rows[_PRIOR + i]
            best = max(best, rows[_SCORE + i])
        total = mean_alpha = mean_depth = alpha_square = depth_square = 0.0
        for i in range(count):
            weight = rough_exp(max(rows[_SCORE + i] - best, -100.0))
            total += weight
            mean_alpha += weight * rows[_ALPHA + i]
            mean_depth += weight * rows[_DEPTH + i]
            alpha_square += weight * rows[_ALPHA + i] ** 2
            depth_square += weight * rows[_DEPTH + i] ** 2
        mean_alpha, mean_depth = mean_alpha / total, mean_depth / total
        alpha_doubt = max(alpha_square / total - mean_alpha**2, 0.0) + alpha_step**2 / 12
        depth_doubt = max(depth_square / total - mean_depth**2, 0.0) + depth_step**2 / 12
        if free_alpha:
            alpha_step = min(math.sqrt(alpha_doubt), 0.23)
            top_alpha = min(max(mean_alpha + 2 * alpha_step, LEAST_ALPHA + 4 * alpha_step), 1.0)
        if free_level:
            depth_step = min(0.8 * math.sqrt(depth_doubt), depth_step * (depths - 1) / 7)
            depths = 8
            top_depth = min(max(mean_depth - 3.5 * depth_step, -0.6), deepest - 7 * depth_step)
    belief[ALPHA] = min(max(mean_alpha, LEAST_ALPHA), 1.0) if free_alpha else alpha
    drop, ceiling = _drop(mean_depth, sharpness), _ceiling(table, belief[ALPHA])
    belief[LEVEL] = ceiling - drop if free_level else level
    precision = 1.0 / (depth_doubt * (drop * drop + sharpness * sharpness)) if free_level else FIXED
    lean = (_ceiling(table, belief[ALPHA] + 0.05) - ceiling) / 0.05 if free_level else 0.0
    belief[LEVEL_LEVEL], belief[LEVEL_ALPHA] = precision, -lean * precision
    belief[ALPHA_ALPHA] = (1.0 / alpha_doubt if free_alpha else FIXED) + lean * lean * precision
