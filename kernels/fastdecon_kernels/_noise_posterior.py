"""The posterior of a channel's noise, from its power in a series of frequency windows.

The signal's log spectrum is a random walk with a slope, which now and then jumps or vanishes. For
each candidate noise, a Kalman filter follows it up the windows and gives the data's likelihood.
Candidates run side by side, so the filter vectorises, and no local optimum can trap the fit.
"""

import math

from ._arithmetic import exp, rough_log
from ._jit import Array, finite_kernel, kernel, scalar

# A channel's belief: the estimates of log(sigma²) and alpha, and their precision matrix.
LEVEL, ALPHA, LEVEL_LEVEL, LEVEL_ALPHA, ALPHA_ALPHA = range(5)
BELIEF = 5
LEAST_ALPHA = 0.02
FIXED = 1e12  # the precision of what the user gave

# Rows of the table of windows, from low frequency to high.
POWER, PASSED, COUNT, TILT, PITCH = range(5)
TABLE = 5

# Rows of the candidates' scratch.
_ALPHA, _DEPTH, _LEVEL, _SCORE, _SIGNAL, _DECAY, _SS, _SD, _DD = range(9)
CANDIDATE_ROWS, MOST_CANDIDATES = 9, 64
_DEEPEST = 9.0  # how far, in log power, the noise may lie under the quietest window


@scalar
def _symmetric(deviation: float) -> float:
    """The log of a mean power strays further down than up; this evens that out."""
    return deviation / (1.0 + 0.15 * min(max(-deviation, 0.0), 4.0))


@finite_kernel
def _filter(table: Array, constants: Array, count: int, rows: Array) -> None:
    """Add each candidate's log likelihood to its score."""
    usual_decay, reversion = constants[0], math.exp(constants[1])
    level_noise, decay_noise = math.exp(constants[2]), math.exp(constants[3])
    scatter, jump, vanish = math.exp(constants[4]), math.exp(constants[5]), math.exp(constants[6])
    alpha, level, score = rows[_ALPHA], rows[_LEVEL], rows[_SCORE]
    signal, decay, ss, sd, dd = rows[_SIGNAL], rows[_DECAY], rows[_SS], rows[_SD], rows[_DD]
    signal[:] = table[POWER, 0] - table[PASSED, 0]
    decay[:] = constants[7]
    ss[:] = 1.0
    sd[:] = 0.0
    dd[:] = math.exp(constants[8])
    for k in range(table.shape[1]):
        observed, passed, tilt = table[POWER, k], table[PASSED, k], table[TILT, k]
        precision, root = table[COUNT, k], math.sqrt(table[COUNT, k])
        step = table[PITCH, k] - table[PITCH, max(k - 1, 0)]
        pull = min(reversion * step, 1.0)
        for i in range(count):
            guess = signal[i] - decay[i] * step
            doubt = ss[i] - step * (2.0 * sd[i] - step * dd[i] - level_noise)
            link = (sd[i] - step * dd[i]) * (1.0 - pull)
            floor = level[i] + (alpha[i] - 1.0) * tilt
            ratio = exp(min(max(passed + guess - floor, -60.0), 200.0))
            share, excess = ratio / (1.0 + ratio), observed - floor
            residual = _symmetric(excess - rough_log(1.0 + ratio))
            weight = 1.0 / (1.0 / precision + share * share * (doubt + scatter))
            follows = exp(-min(0.5 * residual * residual * weight, 80.0)) * math.sqrt(weight)
            surprise = min(_symmetric(excess) * root, 12.0)
            quiet = exp(-min(0.5 * surprise * surprise, 600.0))
            vanishes = vanish * root * quiet
            jumps = jump * (1.0 - quiet) if excess > 0 else 0.0
            total = follows + vanishes + jumps
            score[i] += rough_log(total) - 0.5 * max(-surprise - 12.0, 0.0) ** 2
            follows, vanishes, jumps = follows / total, vanishes / total, jumps / total
            gain = follows * share * weight
            signal[i] = (
                follows * guess
                + gain * doubt * residual
                + vanishes * min(guess, floor - passed - 3.0)
                + jumps * (observed - passed - 1.0 / (0.3 + abs(excess)) ** 2 * 0.3)
            )
            decay[i] += pull * (usual_decay - decay[i]) + gain * link * residual
            ss[i] = follows * doubt - gain * share * doubt * doubt + 1.0 - follows
            sd[i] = follows * link - gain * share * doubt * link
            dd[i] = dd[i] * (1.0 - pull) ** 2 + decay_noise * step - gain * share * link * link


@kernel
def _ceiling(table: Array, alpha: float) -> float:
    """The most noise that every window leaves room for."""
    least = math.inf
    for k in range(table.shape[1]):
        margin = 2.5 / math.sqrt(table[COUNT, k]) + 2.0 / table[COUNT, k]
        least = min(least, table[POWER, k] - (alpha - 1.0) * table[TILT, k] + margin)
    return least


@kernel
def _drop(depth: float, sharpness: float) -> float:
    """From depth to log power under the ceiling: fine steps near it, and wide ones far below."""
    return sharpness * math.sinh(depth)


@kernel
def fit_posterior(
    table: Array, level: float, alpha: float, constants: Array, rows: Array, belief: Array
) -> None:
    """Fill ``belief`` from a coarse grid and finer ones. NaN asks for ``level`` or ``alpha``."""
    free_level, free_alpha = math.isnan(level), math.isnan(alpha)
    sharpness = min(1.5 / math.sqrt(table[COUNT, table.shape[1] - 1]), 1.0)
    deepest = math.asinh(_DEEPEST / sharpness)
    alphas, depths = 5 if free_alpha else 1, 12 if free_level else 1
    top_alpha, alpha_step = 1.0 if free_alpha else alpha, 0.23
    top_depth, depth_step = -0.3, (deepest + 0.3) / 11
    for _ in range(3 if free_alpha else 2):
        for a in range(alphas):
            candidate = top_alpha - a * alpha_step
            ceiling = _ceiling(table, candidate)
            # Much real noise is exactly white.
            prior = math.log(0.5 + math.exp(constants[9]) / alpha_step) if candidate == 1 else 0.0
            for d in range(depths):
                i, depth = a * depths + d, top_depth + d * depth_step
                drop = _drop(depth, sharpness) if free_level else 0.0
                rows[_ALPHA, i], rows[_DEPTH, i] = candidate, depth
                rows[_LEVEL, i] = ceiling - drop if free_level else level
                width = 0.5 * math.log(drop * drop + sharpness * sharpness)
                rows[_SCORE, i] = prior + width - constants[10] * drop
        count, best = alphas * depths, -math.inf
        _filter(table, constants, count, rows)
        for i in range(count):
            best = max(best, rows[_SCORE, i])
        total = mean_alpha = mean_depth = alpha_square = depth_square = 0.0
        for i in range(count):
            weight = exp(max(rows[_SCORE, i] - best, -100.0))
            total += weight
            mean_alpha += weight * rows[_ALPHA, i]
            mean_depth += weight * rows[_DEPTH, i]
            alpha_square += weight * rows[_ALPHA, i] ** 2
            depth_square += weight * rows[_DEPTH, i] ** 2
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
