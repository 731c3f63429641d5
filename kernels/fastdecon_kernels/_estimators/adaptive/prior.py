"""The signal's power spectrum: a smooth curve on log axes, fitted by penalised likelihood.

Frequencies are grouped into bins, ``edges[k] <= m < edges[k + 1]``, centred at ``centres[k]`` in
log frequency. Powers are on the scale of `invert`'s variance.
"""

import math

from fastdecon_kernels._maths.algebra import solve_banded
from fastdecon_kernels._maths.arithmetic import power, rough_exp
from fastdecon_kernels._runtime.jit import Array, kernel

SCRATCH_COLUMNS = 6
_LEVEL, _STEP, _MOST = 3, 4, 5  # the columns before them hold the banded matrix
_USUAL_SLOPE = -2.0  # that of a signal with jumps
_BEYOND_DOUBT = 30.0  # signal over noise power that no error in sigma explains
_MILD = 30.0  # amplification of the noise power that can do no great harm
_STRAIGHT = 1e-6  # the first guess has straight stretches, which rounding must not bend
_SCORING_STEPS = 6


@kernel
def _score(inverse: Array, variance: Array, length: int, signal: float) -> tuple[float, float]:
    """The Whittle score and information for the log of a power that is constant in the bin."""
    score = information = 0.0
    for m in range(len(variance)):
        weight = 1.0 / (signal + variance[m]) if variance[m] > 0 else 0.0
        share = signal * weight
        score += share * (power(inverse[m]) / length * weight - 1.0)
        information += share * share
    return score, information


@kernel
def _first_guess(
    inverse: Array, variance: Array, length: int, edges: Array, centres: Array, scratch: Array
) -> None:
    """Moments where the signal stands out, and the usual slope onwards where it does not.

    Where much amplified noise might pass for signal, the power may not rise.
    """
    level, anchor, clearest = math.log(length), -69.0, 0.0
    for k in range(len(centres)):
        values, noise = inverse[edges[k] : edges[k + 1]], variance[edges[k] : edges[k + 1]]
        excess = precision = squares = 0.0
        for m in range(len(noise)):
            weight = 1.0 / noise[m] if noise[m] > 0 else 0.0
            excess += weight * (power(values[m]) / length - noise[m])
            precision += weight
            squares += noise[m] > 0
        doubt = 3.0 * math.sqrt(squares) + 2.0
        if k:
            level += _USUAL_SLOPE * (centres[k] - centres[k - 1])
        seen = math.log(excess / precision) if excess > doubt else math.inf
        # A leap upwards needs more evidence: one false alarm in amplified noise ruins everything.
        if excess > doubt * (1.0 + 0.5 * max(seen - level, 0.0)):
            level = seen
        elif precision > 0:
            level = min(level, math.log(doubt / precision))
        clarity = precision / max(squares, 1.0)
        clearest = max(clearest, clarity)
        trusted = excess > _BEYOND_DOUBT * squares or _MILD * clarity >= clearest
        anchor -= centres[k] - centres[max(k - 1, 0)]
        anchor = max(anchor, level) if trusted else anchor
        scratch[k, _MOST] = 60.0 if trusted else anchor + 1.0
        level = scratch[k, _LEVEL] = min(level, scratch[k, _MOST])


@kernel
def _yielding(strain: float, log_weight: float, log_limit: float) -> float:
    """A Cauchy penalty's weight: it gives way past a limit, so that sharp peaks can be followed."""
    return rough_exp(log_weight) / (1.0 + (strain * rough_exp(-log_limit)) ** 2)


@kernel
def _add_penalties(centres: Array, stiffness: Array, scratch: Array) -> None:
    for k in range(len(centres) - 1):
        near = 1.0 / (centres[k + 1] - centres[k])
        slope = (scratch[k + 1, _LEVEL] - scratch[k, _LEVEL]) * near
        off = slope - stiffness[0]
        tension = _yielding(off, stiffness[1] if off > 0 else stiffness[2], stiffness[3])
        pull = tension * off
        scratch[k, _STEP] += pull
        scratch[k + 1, _STEP] -= pull
        scratch[k, 0] += tension * near
        scratch[k, 1] -= tension * near
        scratch[k + 1, 0] += tension * near
        if k + 2 < len(centres):
            far = 1.0 / (centres[k + 2] - centres[k + 1])
            bend = (scratch[k + 2, _LEVEL] - scratch[k + 1, _LEVEL]) * far - slope
            span = 0.5 * (centres[k + 2] - centres[k])
            rigidity = stiffness[4] if bend > _STRAIGHT else stiffness[5]
            weight = _yielding(bend / span, rigidity, stiffness[6]) / span
            stencil = (near, -near - far, far)
            for i in range(3):
                scratch[k + i, _STEP] -= weight * bend * stencil[i]
                for later in range(i, 3):
                    scratch[k + i, later - i] += weight * stencil[i] * stencil[later]


@kernel
def _interpolate(
    edges: Array, centres: Array, log_frequency: Array, scratch: Array, out: Array
) -> None:
    start = 1
    for k in range(len(centres) - 1):
        stop = (edges[k + 1] + edges[k + 2]) // 2 if k + 2 < len(centres) else len(out)
        level, centre = scratch[k, _LEVEL], centres[k]
        slope = (scratch[k + 1, _LEVEL] - level) / (centres[k + 1] - centre)
        source, target = log_frequency[start:stop], out[start:stop]
        for m in range(len(target)):
            target[m] = rough_exp(min(max(level + slope * (source[m] - centre), -69.0), 60.0))
        start = stop
    out[0] = 0


@kernel
def fit_prior(
    inverse: Array,
    variance: Array,
    length: int,
    edges: Array,
    centres: Array,
    log_frequency: Array,
    stiffness: Array,
    scratch: Array,
    out: Array,
) -> None:
    """Write the fitted power at each frequency into ``out``."""
    _first_guess(inverse, variance, length, edges, centres, scratch)
    for _ in range(_SCORING_STEPS):
        for k in range(len(centres)):
            start, stop, signal = edges[k], edges[k + 1], rough_exp(scratch[k, _LEVEL])
            score, information = _score(inverse[start:stop], variance[start:stop], length, signal)
            # Where the data pull hard, the observed curvature exceeds the expected one.
            scratch[k, 0] = information + 0.5 * abs(score) + 1e-3
            scratch[k, 1] = scratch[k, 2] = 0.0
            scratch[k, _STEP] = score
        _add_penalties(centres, stiffness, scratch)
        solve_banded(scratch, scratch[:, _STEP], len(centres), 2)
        for k in range(len(centres)):
            step = min(max(scratch[k, _STEP], -3.0), 3.0)
            scratch[k, _LEVEL] = min(max(scratch[k, _LEVEL] + step, -69.0), scratch[k, _MOST])
    _interpolate(edges, centres, log_frequency, scratch, out)
