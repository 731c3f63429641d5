"""How the noise's variance runs along the record: with the signal's height, with time, or both.

It is read off the frequencies that hold next to nothing but noise. Each account of it must earn
its place in Gaussian likelihood, Σ log v + e² / v.
"""

import math
from typing import NamedTuple

import numpy as np

from fastdecon_kernels._maths.algebra import mean
from fastdecon_kernels._maths.arithmetic import TINY, power, rough_log, scaled
from fastdecon_kernels._problem.state import UNEVEN, WITH_HEIGHT, WITH_TIME, Observed, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Reals
from fastdecon_kernels._runtime.jit import kernel, scalar

from .profile import DARKEST, accumulate_profile

BLAME_FLOOR = 1e-3  # damps the inverse filter, in |G|²
_PURITY = 4  # the power of the noise's share, in the weight of a frequency
_OUTLIER = 9.0  # times the variance; an energy counts for no more, since it may be a signal's edge
_LEAST = 0.02  # of the mean variance
_FIT_STEPS = 4  # and the most by which one of them divides a variance
_EARNS, _EARNS_EACH = 14.0, 0.02  # in chi-square: in all, and for each independent value


class VarianceFit(NamedTuple):
    """The work on one channel."""

    place: Integers  # (2,): its record, and its own index
    densities: Reals  # (2, F): the noise's spectrum, and the record's
    spectra: Complexes  # (3, F): of the noise alone, the blurred signal, and the inverse filter
    series: Reals  # (3, L): the same in time
    independent: Reals  # (1,): the share of independent values among the first row's
    sums: Reals  # (2, 2 L + 1), scratch
    trial: Reals  # (L,), likewise


@kernel
def split_noise(observed: Observed, fit: VarianceFit) -> None:
    """Fill the spectra. With h the noise's share of the power P, they are:

    Y / √P where h is high and |G| is least; (1 - h)² Y; and conj(G) / (|G|² + floor).
    """
    record, (noise, total), out = sensed(observed, fit.place[0]), fit.densities, fit.spectra
    spectrum, response = record.spectra[fit.place[1]], record.response[fit.place[1]]
    faintest = weights = TINY
    for m in range(1, len(noise)):
        weight = min(noise[m] / total[m], 1.0) ** _PURITY
        faintest, weights = faintest + weight * power(response[m]) / noise[m], weights + weight
    faintest, weights, squares = faintest / weights, TINY, TINY
    for m in range(len(noise)):
        share, gain = min(noise[m] / total[m], 1.0) if m else 0.0, power(response[m])
        weight = share**_PURITY / (1.0 + (gain / (noise[m] * faintest)) ** 2)
        out[0, m] = scaled(spectrum[m], math.sqrt(weight / total[m]))
        out[1, m] = scaled(spectrum[m], (1.0 - share) ** 2)
        out[2, m] = scaled(response[m].conjugate(), 1.0 / (gain + BLAME_FLOOR))
        weights, squares = weights + weight, squares + weight * weight
    fit.independent[0] = weights * min(weights / squares, _PURITY) / len(noise)


@kernel
def _misfit(energy: Reals, variance: Reals) -> float:
    """Σ log v + r, where r = energy / v counts less and less past _OUTLIER."""
    total = 0.0
    for t in range(len(energy)):
        ratio = energy[t] / variance[t]
        excess = max(ratio / _OUTLIER, 1.0)
        total += rough_log(variance[t]) + min(ratio, _OUTLIER) + 2.0 * rough_log(excess)
    return total


@kernel
def follow_height(energy: Reals, height: Reals, sloped: bool, variance: Reals) -> None:
    """variance (n,) = a + b · height, by least squares weighted with 1 / variance², from 1 on.

    Unless it is ``sloped``, b is 0.
    """
    variance[:] = 1.0
    for _ in range(_FIT_STEPS):
        ones = heights = squares = energies = products = 0.0
        for t in range(len(energy)):
            weight, value = 1.0 / variance[t] ** 2, min(energy[t], _OUTLIER * variance[t])
            ones, heights = ones + weight, heights + weight * height[t]
            squares += weight * height[t] ** 2
            energies, products = energies + weight * value, products + weight * value * height[t]
        slope = (
            (ones * products - heights * energies) / (ones * squares - heights**2 + TINY)
            if sloped
            else 0.0
        )
        base = (energies - slope * heights) / ones
        for t in range(len(energy)):
            variance[t] = max(base + slope * height[t], _LEAST, variance[t] / _FIT_STEPS)


@kernel
def running_sums(energy: Reals, variance: Reals, sums: Reals) -> None:
    """sums (2, 2 n + 1) = Σ energy / variance and Σ 1 before each sample, from -n / 2 on."""
    n, total = len(energy), 0.0
    first, totals, counts = n // 2 + 1, sums[0], sums[1]
    for t in range(n):
        total += energy[t] / variance[t]
        totals[first + t], counts[first + t] = total, t + 1
    totals[:first], totals[first + n : 2 * n + 1] = 0.0, total
    counts[:first], counts[first + n : 2 * n + 1] = 0.0, n


@scalar
def _around(sums: Reals, t: int, reach: int, gap: int) -> float:
    """From running ``sums``: over the samples from ``gap`` to ``reach`` away from t."""
    within = sums[np.uint64(t + reach + 1)] - sums[np.uint64(t - reach)]
    return within - (sums[np.uint64(t + gap)] - sums[np.uint64(t - max(gap - 1, 0))])


@kernel
def follow_time(sums: Reals, variance: Reals, reach: int, gap: int, out: Reals) -> None:
    """out (n,) = variance · the mean of energy / variance within ``reach``, from `running_sums`.

    Samples nearer than ``gap`` are left out, so with no gap the sample itself counts.
    """
    totals, counts, first = sums[0], sums[1], len(out) // 2
    for t in range(len(out)):
        ratio = _around(totals, first + t, reach, gap) / _around(counts, first + t, reach, gap)
        out[t] = variance[t] * max(ratio, _LEAST)


@kernel
def fit_variance(fit: VarianceFit, variance: Reals) -> int:
    """Fill ``variance`` (n,), with mean 1. Return which of WITH_HEIGHT and WITH_TIME it follows.

    The reach in time is chosen by cross-validation.
    """
    n, share, found = len(variance), fit.independent[0], 0
    energy, height, trial = fit.series[0, :n], fit.series[1, :n], fit.trial[:n]
    for t in range(n):
        energy[t] = energy[t] ** 2 + TINY
    typical, earns = mean(energy), _EARNS / share + _EARNS_EACH * n
    for t in range(n):
        energy[t] /= typical
    follow_height(energy, height, False, variance)
    follow_height(energy, height, True, trial)
    best, sloped = _misfit(energy, variance), _misfit(energy, trial)
    if sloped < best - earns:
        follow_height(energy, height, True, variance)
        best, found = sloped, WITH_HEIGHT
    best, gap, chosen = best - earns, int(min(1.0 / share, n)) + 1, 0
    reach = _FIT_STEPS * gap
    running_sums(energy, variance, fit.sums)
    while _FIT_STEPS * reach < n:
        follow_time(fit.sums, variance, reach, gap, trial)
        misfit = _misfit(energy, trial)
        best, chosen, reach = min(best, misfit), reach if misfit < best else chosen, 2 * reach
    if chosen:
        follow_time(fit.sums, variance, chosen, 0, variance)
        found += WITH_TIME
    typical = mean(variance)
    for t in range(n):
        variance[t] /= typical
    return found


@kernel
def fit_channel(observed: Observed, fit: VarianceFit, variances: Reals) -> int:
    """`fit_variance` into ``variances`` (B, M, L), and return whether it is uneven.

    Leave it in row 0 of the series, and the squared inverse filter in row 1: that says where each
    sample's noise ends up.
    """
    channel = observed.channels[fit.place[0], fit.place[1]]
    variance = variances[fit.place[0], fit.place[1]]
    variance[:] = 1.0
    channel["found"] |= fit_variance(fit, variance[: round(channel["live"] * observed.length)])
    for t in range(len(variance)):
        fit.series[0, t], fit.series[1, t] = variance[t] - 1.0, fit.series[2, t] ** 2
    return channel["found"] & UNEVEN


@kernel
def spread_variance(length: int, spectra: Complexes) -> None:
    """Convolve row 0 of ``spectra`` with row 1, scaled to unit sum; and divide by L."""
    scale = 1.0 / (length * spectra[1, 0].real + TINY)
    for m in range(length // 2 + 1):
        spectra[0, m] *= scaled(spectra[1, m], scale)


@kernel
def add_to_profile(observed: Observed, fit: VarianceFit, profile: Reals) -> None:
    """Add row 0 of the series to ``profile`` (B, L + 1), in the channel's share of sigma⁻²."""
    record, channels = observed.records[fit.place[0]], observed.channels[fit.place[0]]
    own, precision, row = channels[fit.place[1]], 0.0, profile[fit.place[0]]
    for channel in channels:
        precision += channel["usable"] / channel["sigma"] ** 2
    share, variance = 1.0 / (own["sigma"] ** 2 * precision), fit.series[0, : observed.length]
    for t in range(len(variance)):
        variance[t] = share * variance[t] + (row[t + 1] - row[t] if record["uneven"] else 1.0)
    accumulate_profile(variance, DARKEST, row)
    record["uneven"] = 1
