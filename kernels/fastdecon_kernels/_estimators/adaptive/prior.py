"""The signal's power spectrum S: a smooth curve on log axes, fitted by penalised likelihood.

Powers are on the scale of `invert`'s variance V.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.algebra import solve_pentadiagonal
from fastdecon_kernels._maths.arithmetic import TINY, power, rough_exp, rough_log
from fastdecon_kernels._problem.inversion import invert
from fastdecon_kernels._problem.state import Observed, Records, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Reals, Row
from fastdecon_kernels._runtime.jit import kernel, scalar

from .bound import bound_signal
from .state import Fits, Posterior

SCRATCH_COLUMNS = 6
_LEVEL, _STEP, _MOST = 3, 4, 5  # the columns before them hold the banded matrix
_PRECISION, _SEEN = 0, 1  # until that is built: the mean 1 / V; the log power, if it stands out
_LOWEST, _HIGHEST = -69.0, 60.0  # log power
_USUAL_SLOPE = -2.0  # that of a signal with jumps
_SIGNIFICANT, _SIGNIFICANT_SLACK = 3.0, 2.0  # standard errors, and an offset, for a bin's excess
_LEAP_COST = 0.5  # the further evidence that a leap upwards needs, per unit of log power
_SURE_SNR = 30.0  # signal over noise power that no error in sigma explains
_CLIFF = 5.0  # in log power, between neighbouring bins
_MILD = 30.0  # amplification of the noise power that can do no great harm
_STRAIGHT = 1e-6  # the first guess has straight stretches, which rounding must not bend
_SCORING_STEPS, _LONGEST_STEP, _LEAST_CURVATURE = 6, 3.0, 1e-3
_LEAST_FADING, _MIDDLE_FADING = 0.1, 0.4  # Σ gain (1 - gain), and its usual share of the freedom
_GLIMPSE = 7
FEWEST_CELLS = 8
_CLEANEST_IN_SINGLE = 1e-9


class Curve(NamedTuple):
    """The bins on which the curve is fitted."""

    edges: Integers  # bin k is edges[k] <= m < edges[k + 1]
    centres: Reals  # (bins,), in log frequency
    log_frequency: Reals  # (F,)
    scratch: Reals  # (bins, SCRATCH_COLUMNS)


class Stiffness(NamedTuple):
    """Cauchy penalties on the curve's slope and bend. They give way past their limits."""

    slope: float  # the one that costs nothing
    log_shallower: float  # the weight on a slope above it
    log_steeper: float
    log_slope_limit: float
    log_upward_bend: float
    log_downward_bend: float
    log_bend_limit: float


@kernel
def _score(inverse: Complexes, variance: Reals, length: int, signal: float) -> tuple[float, float]:
    """The Whittle score and information for log S in one bin.

    With h = S / (S + V), they are Σ h (|X|² / (L (S + V)) - 1) and Σ h².
    """
    score = information = 0.0
    for m in range(len(variance)):
        weight = 1.0 / (signal + variance[m]) if variance[m] > 0 else 0.0
        share = signal * weight
        score += share * (power(inverse[m]) / length * weight - 1.0)
        information += share * share
    return score, information


@kernel
def _hold_towards_dc(most_precise: float, scratch: Reals) -> None:
    """Below the lowest bin that stands out or is well passed, S is at most that bin's power.

    Behind a sensor that passes no DC, a rising guess would let in noise far above the signal.
    """
    for first in range(len(scratch)):
        stands_out = scratch[first, _SEEN] < math.inf
        if stands_out or _MILD * scratch[first, _PRECISION] >= most_precise:
            most = scratch[first, _SEEN if stands_out else _LEVEL]
            for k in range(first):
                scratch[k, _MOST] = min(scratch[k, _MOST], most)
                scratch[k, _LEVEL] = min(scratch[k, _LEVEL], most)
            return


@kernel
def _first_guess(
    inverse: Complexes, variance: Reals, length: int, curve: Curve, start: float
) -> None:
    """S = Σ (|X|² / L - V) / V over Σ 1 / V where that stands out; else the usual slope onwards.

    It sets out from S = ``start``. Where much amplified noise might pass for signal, the power may
    not rise.
    """
    edges, centres, _, scratch = curve
    level, anchor, most_precise = math.log(start), _LOWEST, 0.0
    for k in range(len(centres)):
        values, noise = inverse[edges[k] : edges[k + 1]], variance[edges[k] : edges[k + 1]]
        excess = precision = squares = 0.0
        for m in range(len(noise)):
            weight = 1.0 / noise[m] if noise[m] > 0 else 0.0
            excess += weight * (power(values[m]) / length - noise[m])
            precision += weight
            squares += noise[m] > 0
        margin = _SIGNIFICANT * math.sqrt(squares) + _SIGNIFICANT_SLACK
        if k:
            level += _USUAL_SLOPE * (centres[k] - centres[k - 1])
        seen = math.log(excess / precision) if excess > margin else math.inf
        # A leap upwards needs more evidence: one false alarm in amplified noise ruins everything.
        if excess > margin * (1.0 + _LEAP_COST * max(seen - level, 0.0)):
            level = seen
        elif precision > 0:
            level = min(level, math.log(margin / precision))
        mean_precision = precision / max(squares, 1.0)
        most_precise = max(most_precise, mean_precision)
        trusted = excess > _SURE_SNR * squares or _MILD * mean_precision >= most_precise
        anchor -= centres[k] - centres[max(k - 1, 0)]
        anchor = max(anchor, level) if trusted else anchor
        scratch[k, _MOST] = _HIGHEST if trusted else anchor + 1.0
        level = scratch[k, _LEVEL] = min(level, scratch[k, _MOST])
        scratch[k, _PRECISION], scratch[k, _SEEN] = mean_precision, seen
    _hold_towards_dc(most_precise, scratch)


@scalar
def _yielding(strain: float, weight: float, per_limit: float) -> float:
    """weight / (1 + (strain / limit)²), so that sharp peaks can be followed."""
    return weight / (1.0 + (strain * per_limit) ** 2)


@kernel
def _add_penalties(centres: Reals, stiffness: Stiffness, scratch: Reals) -> None:
    """Add the gradient and curvature of ∫ w (slope - usual)² / 2 + w' bend² / 2, at fixed w, w'."""
    shallower, steeper = rough_exp(stiffness.log_shallower), rough_exp(stiffness.log_steeper)
    upward, downward = rough_exp(stiffness.log_upward_bend), rough_exp(stiffness.log_downward_bend)
    per_slope = rough_exp(-stiffness.log_slope_limit)
    per_bend = rough_exp(-stiffness.log_bend_limit)
    for k in range(len(centres) - 1):
        near = 1.0 / (centres[k + 1] - centres[k])
        slope = (scratch[k + 1, _LEVEL] - scratch[k, _LEVEL]) * near
        off = slope - stiffness.slope
        penalty = _yielding(off, shallower if off > 0 else steeper, per_slope)
        pull = penalty * off
        scratch[k, _STEP] += pull
        scratch[k + 1, _STEP] -= pull
        scratch[k, 0] += penalty * near
        scratch[k, 1] -= penalty * near
        scratch[k + 1, 0] += penalty * near
        if k + 2 < len(centres):
            far = 1.0 / (centres[k + 2] - centres[k + 1])
            bend = (scratch[k + 2, _LEVEL] - scratch[k + 1, _LEVEL]) * far - slope
            span = 0.5 * (centres[k + 2] - centres[k])
            rigidity = upward if bend > _STRAIGHT else downward
            weight = _yielding(bend / span, rigidity, per_bend) / span
            stencil = (near, -near - far, far)
            for i in range(3):
                scratch[k + i, _STEP] -= weight * bend * stencil[i]
                for later in range(i, 3):
                    scratch[k + i, later - i] += weight * stencil[i] * stencil[later]


@kernel
def _interpolate(curve: Curve, out: Reals) -> None:
    """out (F,) = exp of the straight lines between the bins' levels."""
    edges, centres, log_frequency, scratch = curve
    start = 1
    for k in range(len(centres) - 1):
        stop = (edges[k + 1] + edges[k + 2]) // 2 if k + 2 < len(centres) else len(out)
        level, centre = scratch[k, _LEVEL], centres[k]
        slope = (scratch[k + 1, _LEVEL] - level) / (centres[k + 1] - centre)
        source, target = log_frequency[start:stop], out[start:stop]
        for m in range(len(target)):
            target[m] = rough_exp(min(max(level + slope * (source[m] - centre), _LOWEST), _HIGHEST))
        start = stop
    out[0] = 0


@kernel
def _lift_peaks(inverse: Complexes, variance: Reals, length: int, curve: Curve, out: Reals) -> None:
    """In a bin beside a cliff, out = max(out, min(the bin's S, |X|² / L - _SURE_SNR · V)).

    A lone tone may lie anywhere in its bin, while the curve is high only at the centre.
    """
    edges, centres, _, scratch = curve
    for k in range(len(centres)):
        beside = min(scratch[max(k - 1, 0), _LEVEL], scratch[min(k + 1, len(centres) - 1), _LEVEL])
        if scratch[k, _LEVEL] > beside + _CLIFF:
            most = rough_exp(scratch[k, _LEVEL])
            for m in range(edges[k], edges[k + 1]):
                measured = power(inverse[m]) / length - _SURE_SNR * variance[m]
                out[m] = max(out[m], min(most, measured))


@kernel
def fit_prior(
    inverse: Complexes,
    variance: Reals,
    length: int,
    curve: Curve,
    stiffness: Stiffness,
    start: float,
    out: Reals,
) -> None:
    """out (F,) = S, by Fisher scoring on Whittle's likelihood for |X|² / L ~ S + V."""
    edges, centres, _, scratch = curve
    _first_guess(inverse, variance, length, curve, start)
    for _ in range(_SCORING_STEPS):
        for k in range(len(centres)):
            start, stop, signal = edges[k], edges[k + 1], rough_exp(scratch[k, _LEVEL])
            score, information = _score(inverse[start:stop], variance[start:stop], length, signal)
            # Where the data pull hard, the observed curvature exceeds the expected one.
            scratch[k, 0] = information + 0.5 * abs(score) + _LEAST_CURVATURE
            scratch[k, 1] = scratch[k, 2] = 0.0
            scratch[k, _STEP] = score
        _add_penalties(centres, stiffness, scratch)
        solve_pentadiagonal(scratch, scratch[:, _STEP])
        for k in range(len(centres)):
            step = min(max(scratch[k, _STEP], -_LONGEST_STEP), _LONGEST_STEP)
            scratch[k, _LEVEL] = min(max(scratch[k, _LEVEL] + step, _LOWEST), scratch[k, _MOST])
    _interpolate(curve, out)
    _lift_peaks(inverse, variance, length, curve, out)


@kernel
def _summarise(
    inverse: Complexes, variance: Reals, prior: Reals, length: int, trust: Reals, fit: Row
) -> None:
    """Describe the Wiener filter, gain = S / (S + V), and set trust = √gain / (L V).

    Its freedom is 1 + Σ gain, its complexity 1 + 2 Σ log(1 + S / V), and its residual
    Σ trust |(1 - gain) X|².
    """
    freedom = fading = complexity = residual = error = 0.0
    signal = TINY
    for m in range(len(prior)):
        precision = 1.0 / variance[m] if variance[m] > 0 else 0.0
        ratio = prior[m] * precision
        rest = 1.0 / (1.0 + ratio)
        gain = ratio * rest
        trust[m] = math.sqrt(gain) * precision / length
        freedom += gain
        error, signal = error + gain * variance[m], signal + gain * prior[m]
        fading += gain * rest
        complexity += rough_log(1.0 + ratio)
        residual += trust[m] * power(inverse[m]) * rest * rest
    fit["freedom"] = freedom + 1.0
    relative_fading = (fading + _LEAST_FADING) / (_MIDDLE_FADING * (freedom + 1.0))
    fit["softness"] = math.tanh(math.log(relative_fading))
    fit["complexity"] = 2.0 * complexity + 1.0
    fit["residual"], fit["error"] = residual, error / signal
    cells = FEWEST_CELLS
    while cells < 2 * freedom and 4 * cells <= length:
        cells *= 2
    fit["cells"] = cells


@kernel
def needs_double(records: Records, fits: Fits) -> bool:
    """Whether single precision's rounding would show beside any record's error."""
    found = False
    for b in range(len(records)):
        found |= records[b]["active"] and fits[b]["error"] < _CLEANEST_IN_SINGLE
    return found


@kernel
def _total_gain(observed: Observed, b: int) -> float:
    """Σ |G|² over row b's channels, at every _GLIMPSE-th frequency."""
    total = 0.0
    for gains in sensed(observed, b).response:
        for m in range(0, observed.length // 2 + 1, _GLIMPSE):
            total += power(gains[m])
    return total


@kernel
def fit_priors(
    observed: Observed,
    curve: Curve,
    stiffness: Stiffness,
    posterior: Posterior,
    fits: Fits,
) -> None:
    """`invert` each record, and fit its S.

    Of two sidebands the better passed comes first. The other sets out from its S at frequency 1,
    since its own data may say nothing there.
    """
    length, start = observed.length, 0.0
    stop = length // 2 + 1
    for turn in range(len(observed.records)):
        b = other = observed.records[turn]["partner"]
        if not observed.records[turn]["active"]:
            continue
        if other != turn:
            is_swapped = _total_gain(observed, max(turn, other)) > _total_gain(
                observed, min(turn, other)
            )
            b = other if is_swapped else turn
        record, inverse = sensed(observed, b), posterior.inverse[b]
        noise, signal = posterior.variance[b, :stop], posterior.prior[b, :stop]
        invert(record, inverse, noise)
        bound_signal(record, inverse, length, curve.edges, curve.scratch, noise)
        fit_prior(
            inverse, noise, length, curve, stiffness, start if other < turn else length, signal
        )
        _summarise(inverse, noise, signal, length, posterior.trust[b], fits[b])
        start = min(signal[1], length)
