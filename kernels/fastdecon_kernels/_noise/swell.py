"""How the noise's variance runs along the record: with the signal's height, with time, or both.

It is read off the frequencies that hold next to nothing but noise. A swell is the variance over
its mean. Each account of it must earn its place in Gaussian likelihood, Σ log v + e² / v.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.algebra import mean
from fastdecon_kernels._maths.arithmetic import TINY, power, rough_log, scaled
from fastdecon_kernels._problem.state import WITH_HEIGHT, WITH_TIME
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel

BLAME_FLOOR = 1e-3  # damps the inverse filter, in |G|²
_FEWEST = 24.0  # independent values from which anything can be said
_FEWEST_LOUD = 12.0  # and that the swell's loud part must hold
_PURITY = 4  # the power of the noise's share, in the weight of a frequency
_OUTLIER = 9.0  # times the variance; an energy counts for no more, since it may be a signal's edge
_DARKEST = 0.02  # of the mean variance
_HEIGHT_STEPS, _STEEPEST = 4, 0.25  # and the least factor by which one of them lowers a variance
_RESCALINGS, _LEAST_SCALE = 3, 1e-6
_WARY = 1.5  # times the noise's share, that is kept out of the height
_LEAST_WEIGHT = 0.25  # a band whose weights are all lower counts as that much narrower
_STRETCHES = 4  # the fewest reaches in a record
_EXPLAINED = 0.85  # of the energy, that must be no outlier under the swell
_EARNS, _EARNS_EACH = 14.0, 0.02  # in chi-square: in all, and for each independent value
_NARROWEST = 4.0  # independent values in a moving mean


class Listening(NamedTuple):
    """Rows of n samples, but for the scratch."""

    energy: Reals  # the noise-only part; squared in place
    height: Reals  # the signal, still blurred
    scratch: Reals  # (2, n + 1)


@kernel
def split_noise(
    spectrum: Complexes, response: Complexes, noise: Reals, total: Reals, out: Complexes
) -> float:
    """Write the spectra (2, F) of a `Listening`. Return the share of the band in its first.

    That is Y / √total, where the noise's share h is high and |G| is least. The second is
    max(1 - _WARY · h, 0) · Y.
    """
    faintest = weights = TINY
    for m in range(1, len(noise)):
        weight = (noise[m] / total[m]) ** _PURITY
        faintest += weight * power(response[m]) / noise[m]
        weights += weight
    faintest, weights, squares = faintest / weights, 0.0, TINY
    for m in range(len(noise)):
        share = noise[m] / total[m] if m else 0.0
        weight = share**_PURITY / (1.0 + (power(response[m]) / (noise[m] * faintest)) ** 2)
        out[0, m] = scaled(spectrum[m], math.sqrt(weight / total[m]))
        out[1, m] = scaled(spectrum[m], max(1.0 - _WARY * share, 0.0))
        weights, squares = weights + weight, squares + weight * weight
    return weights * weights / max(squares, _LEAST_WEIGHT * weights) / len(noise)


@kernel
def damped_inverse(response: Complexes, out: Complexes) -> None:
    """out = conj(G) / (|G|² + floor), both (F,). Its taps, squared, say where noise ends up."""
    for m in range(len(response)):
        out[m] = scaled(response[m].conjugate(), 1.0 / (power(response[m]) + BLAME_FLOOR))


@kernel
def _misfit(energy: Reals, swell: Reals) -> float:
    """Σ log v + r, where r = energy / v counts less and less past _OUTLIER."""
    total = 0.0
    for t in range(len(energy)):
        ratio = energy[t] / swell[t]
        excess = max(ratio / _OUTLIER, 1.0)
        total += rough_log(swell[t]) + min(ratio, _OUTLIER) + 2.0 * rough_log(excess)
    return total


@kernel
def _rescale(energy: Reals, swell: Reals) -> None:
    """Multiply ``swell`` by the mean of energy / swell, outliers capped."""
    for _ in range(_RESCALINGS):
        total = 0.0
        for t in range(len(energy)):
            total += min(energy[t] / swell[t], _OUTLIER)
        for t in range(len(energy)):
            swell[t] *= max(total / len(energy), _LEAST_SCALE)


@kernel
def follow_height(energy: Reals, height: Reals, swell: Reals) -> None:
    """swell (n,) = a + b · height, by least squares weighted with 1 / swell², from 1 on."""
    swell[:] = 1.0
    for _ in range(_HEIGHT_STEPS):
        ones = heights = squares = energies = products = 0.0
        for t in range(len(energy)):
            weight, value = 1.0 / swell[t] ** 2, min(energy[t], _OUTLIER * swell[t])
            ones, heights = ones + weight, heights + weight * height[t]
            squares += weight * height[t] ** 2
            energies, products = energies + weight * value, products + weight * value * height[t]
        slope = (ones * products - heights * energies) / (ones * squares - heights**2 + TINY)
        base = (energies - slope * heights) / ones
        for t in range(len(energy)):
            swell[t] = max(base + slope * height[t], _DARKEST, _STEEPEST * swell[t])


@kernel
def follow_time(energy: Reals, swell: Reals, reach: int, gap: int, sums: Reals, out: Reals) -> None:
    """out (n,) = swell · the mean of energy / swell within ``reach``, leaving out ``gap`` nearest.

    With no gap, the sample itself counts.
    """
    n, total = len(energy), 0.0
    sums[0] = 0.0
    for t in range(n):
        total += energy[t] / swell[t]
        sums[t + 1] = total
    for t in range(n):
        low, high = max(t - reach, 0), min(t + reach + 1, n)
        near, far = max(t - gap + 1, 0), min(t + gap, n)
        left_out, fewer = (sums[far] - sums[near], far - near) if gap else (0.0, 0)
        out[t] = swell[t] * max(
            (sums[high] - sums[low] - left_out) / (high - low - fewer), _DARKEST
        )


@kernel
def fit_swell(heard: Listening, band: float, swell: Reals) -> int:
    """Fill ``swell`` (n,). Return which of WITH_HEIGHT and WITH_TIME it follows, added up.

    ``band`` is the share of independent values among the samples. The reach in time is chosen by
    cross-validation.
    """
    n, energy, found = len(swell), heard.energy, 0
    sums, trial = heard.scratch[0], heard.scratch[1, :n]
    swell[:] = 1.0
    for t in range(n):
        energy[t] = energy[t] ** 2
    typical = mean(energy)
    if band * n < _FEWEST or not typical > 0:
        return found
    for t in range(n):
        energy[t] /= typical
    earns = _EARNS / band + _EARNS_EACH * n
    _rescale(energy, swell)
    best = _misfit(energy, swell)
    follow_height(energy, heard.height, trial)
    misfit = _misfit(energy, trial)
    if misfit < best - earns:
        best, found = misfit, WITH_HEIGHT
        for t in range(n):
            swell[t] = trial[t]
    best -= earns
    gap, reach, chosen = int(1.0 / band) + 1, int(_NARROWEST / band) + 2, 0
    while _STRETCHES * reach < n:
        follow_time(energy, swell, reach, gap, sums, trial)
        misfit = _misfit(energy, trial)
        if misfit < best:
            best, chosen = misfit, reach
        reach *= 2
    if chosen:
        found += WITH_TIME
        follow_time(energy, swell, chosen, 0, sums, trial)
        for t in range(n):
            swell[t] = trial[t]
    capped = whole = 0.0
    for t in range(n):
        capped, whole = capped + min(energy[t], _OUTLIER * swell[t]), whole + energy[t]
    if capped < _EXPLAINED * whole:
        return 0
    typical, squares = mean(swell), 0.0
    for t in range(n):
        swell[t] /= typical
        squares += swell[t] ** 2
    return found if band * n * n > _FEWEST_LOUD * squares else 0
