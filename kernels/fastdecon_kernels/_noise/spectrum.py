"""From a channel's power in a few windows to its noise at every frequency."""

import math

from fastdecon_kernels._maths.arithmetic import TINY, power, rough_exp
from fastdecon_kernels._problem.state import COLOURED
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row
from fastdecon_kernels._runtime.jit import kernel

from .belief import LEAST_ALPHA
from .walk import Readings

_LEAST_REACH, _REACH_SHARE = 10, 40  # of a moving mean: in frequencies, and as a part of m
_SLACK = 1.0  # in log power, by which a seam stays under the noise at lower frequencies
_DEEPEST = 7.0  # in log power: noise counts as no further below its level at a lower frequency
_ALONE, _WIDE = 1.0, 8.0  # log(total / noise) and count of a window that shows the noise's level
_TOO_HIGH = 2.0  # times the total; such noise takes no detail from it
_ALPHA_STEPS, _LONGEST_STEP, _SETTLED, _LEAST_CURVE = 8, 0.5, 0.005, 0.1  # of Newton's method


@kernel
def settle_noise(readings: Readings) -> None:
    """Where the noise has fallen far, take the rim's power for noise too, up to its earlier level.

    That is the seam of filtered noise, which is not periodic. Nor may noise fall for ever.
    """
    highest = -math.inf
    for reading in readings:
        noise = reading["noise"]
        seam = min(reading["total"] + math.log(reading["rim"] + TINY), highest - _SLACK)
        reading["noise"] = max(noise, seam, highest - _DEEPEST)
        if noise > reading["total"] - _ALONE and reading["count"] > _WIDE:
            highest = max(highest, noise)


@kernel
def interpolate_windows(
    readings: Readings, log_frequency: Reals, noise: Reals, total: Reals
) -> None:
    """Fill ``noise`` and ``total`` (F,) with straight lines on log axes; flat past the ends."""
    k, last = 0, len(readings) - 1
    for m in range(len(log_frequency)):
        while k < last - 1 and readings[k + 1]["place"] < log_frequency[m]:
            k += 1
        low, high = readings[k], readings[min(k + 1, last)]
        part = (log_frequency[m] - low["place"]) / max(high["place"] - low["place"], TINY)
        part = min(max(part, 0.0), 1.0)
        noise[m] = rough_exp(low["noise"] + part * (high["noise"] - low["noise"]))
        total[m] = rough_exp(low["total"] + part * (high["total"] - low["total"]))


@kernel
def _moving_mean(values: Reals, sums: Reals) -> None:
    """Replace each of ``values`` (F,) by the mean of those within reach. ``sums`` is scratch."""
    size, total = len(values), 0.0
    sums[0] = 0.0
    for m in range(size):
        total += values[m]
        sums[m + 1] = total
    for m in range(size):
        reach = max(_LEAST_REACH, m // _REACH_SHARE)
        low, high = max(m - reach, 0), min(m + reach + 1, size)
        values[m] = max(sums[high] - sums[low], 0.0) / (high - low)


@kernel
def add_detail(
    spectrum: Complexes, live: float, scratch: Reals, noise: Reals, total: Reals
) -> None:
    """Let ``total`` (F,) follow the smoothed periodogram, and ``noise`` as far as it is the total.

    With d the smoothed |Y|² / (live · total), and h = noise / total, the noise gains the factor
    1 + h (d - 1). ``live`` counts the samples, and ``scratch`` is (2, F + 1).
    """
    detail = scratch[0, : len(noise)]
    for m in range(len(noise)):
        detail[m] = power(spectrum[m]) / (live * total[m])
    detail[0] = detail[1]
    _moving_mean(detail, scratch[1])
    _moving_mean(detail, scratch[1])
    for m in range(len(noise)):
        share, factor = min(noise[m] / total[m], 1.0), max(detail[m], math.exp(-_DEEPEST))
        noise[m] *= 1.0 + share * (factor - 1.0) if noise[m] < _TOO_HIGH * total[m] else 1.0
        total[m] = max(total[m] * factor, noise[m])


@kernel
def adopt_spectrum(noise: Reals, log_sine: Reals, channel: Row, tilt: Reals) -> None:
    """Give a channel the spectrum ``noise`` (F,): tilt = sigma² / noise. The two may be one array.

    Sigma and alpha become those of the nearest FARIMA, as Whittle's likelihood has it.
    """
    count, centre, alpha, variance = len(noise) - 1, 0.0, 1.0, 0.0
    for m in range(1, len(noise)):
        centre += log_sine[m] / count
    for step in range(_ALPHA_STEPS):
        total = first = second = 0.0
        for m in range(1, len(noise)):
            weight = noise[m] * rough_exp((1.0 - alpha) * log_sine[m])
            total += weight
            first += weight * log_sine[m]
            second += weight * log_sine[m] ** 2
        variance, mean = total / count, first / total
        change = (mean - centre) / max(second / total - mean * mean, _LEAST_CURVE)
        better = min(max(alpha + min(max(change, -_LONGEST_STEP), _LONGEST_STEP), LEAST_ALPHA), 1.0)
        if abs(better - alpha) < _SETTLED or step == _ALPHA_STEPS - 1:
            break
        alpha = better
    least = channel["rounding"] ** 2
    variance = max(variance, least)
    channel["sigma"], channel["alpha"] = math.sqrt(variance), alpha
    channel["found"] |= COLOURED
    for m in range(len(noise)):
        tilt[m] = variance / max(noise[m], least)
