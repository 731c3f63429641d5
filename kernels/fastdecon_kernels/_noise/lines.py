"""Steady sinusoids, such as mains hum: finding them, and fitting them past a signal's features."""

import math
from typing import NewType

import numpy as np

from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._runtime.arrays import Complexes, Row, Table
from fastdecon_kernels._runtime.jit import kernel, scalar

MOST_LINES = 16
Lines = NewType("Lines", Table)
LINE = np.dtype(
    [
        ("angle", "f8"),  # radians per sample
        ("amplitude", "c16"),  # the line is Re(amplitude · exp(i angle t))
        ("passed", "f8"),  # |G|² there
        ("noise", "i8"),  # whether it is taken for noise
    ]
)

FEWEST_CYCLES = 6  # with fewer, there are no frequencies around it to stand out from
SKIRT, _REACH = 2, 20  # the neighbours that a line itself fills, and all that count
MOMENTS = 64  # in a baseband
_FEWEST_MOMENTS, _RIM = 4, 24  # the seam spoils one moment in so many, at each end
_STRETCH = 32  # frequencies of which only the largest is looked at
_PEAKED, _SLIGHTLY_PEAKED = 0.15, 0.096  # Σ p² / (Σ p)² in a stretch; noise gives 0.06
_CHANCE = 7.0  # the log of one over the share of noise records with a line
_LENIENT = 0.4  # of that limit, for a line that its fit must then prove
_FLAT_TOP = 0.25  # of the baseband's taper
_FIT_STEPS, _LONGEST_TURN = 10, 2.0  # radians over the record
_LOUD, _DISCOUNTED = 3.0, 1.2  # a miss, in scatters, that counts half; and the scatter so lost
_LEAST_LEVER = 1e-9  # Σ weight · (u - its mean)²
_STEADY, _MOSTLY = 0.1, 0.6  # the most power in the amplitude's trend; the least share of moments


@scalar
def phasor(angle: float) -> complex:
    """exp(i angle)."""
    return complex(math.cos(angle), math.sin(angle))


@kernel
def stands_out(spectrum: Complexes, response: Complexes, m: int, strict: bool) -> bool:
    """Whether |Y(m)|² tops the mean of its k neighbours by more than chance, or |G|², explains.

    Noise does so by t or more with probability (1 + t / k)^-k. If ``strict`` the louder side
    counts, so that the top of a slope is no line; otherwise the quieter one.
    """
    size, reach = len(spectrum), min(_REACH, max(m // 2 - 1, FEWEST_CYCLES // 2))
    below = above = passed = 0.0
    count = 0
    for k in range(min(SKIRT, reach // 3) + 1, reach + 1):
        later = m + k if m + k < size else m - k
        below, above = below + power(spectrum[m - k]), above + power(spectrum[later])
        passed, count = passed + power(response[m - k]) + power(response[later]), count + 2
    favour = max(power(response[m]) * count / passed, 1.0) if passed else 1.0
    limit = math.exp((math.log(size) + _CHANCE) / count) - 1.0
    side = max(below, above) if strict else _LENIENT * min(below, above)
    return power(spectrum[m]) > limit * favour * 2.0 * side


@kernel
def next_line(spectrum: Complexes, response: Complexes, start: int, strict: bool) -> int:
    """The first peak of ``spectrum`` (F,) from ``start`` on that `stands_out`, or 0."""
    size, peaked = len(spectrum), _PEAKED if strict else _SLIGHTLY_PEAKED
    while start < size - 1:
        stop = min(start + min(start // 3, _STRETCH), size - 1)
        part, total, squares = spectrum[start:stop], 0.0, 0.0
        for i in range(len(part)):
            total, squares = total + power(part[i]), squares + power(part[i]) ** 2
        if len(part) < _STRETCH or squares > peaked * total * total:
            peak = start
            for m in range(start, stop):
                peak = m if power(spectrum[m]) > power(spectrum[peak]) else peak
            beside = max(power(spectrum[peak - 1]), power(spectrum[peak + 1]))
            if power(spectrum[peak]) >= beside and stands_out(spectrum, response, peak, strict):
                return peak
        start = stop
    return 0


@kernel
def baseband(spectrum: Complexes, m: int, length: int, out: Complexes) -> None:
    """out[j] = 2 / L · Σ taper(k) Y(m + k) exp(2πi k j / J): the record near frequency m, J times.

    The taper is 1 in the middle and falls to 0 at |k| = J / 2.
    """
    count = len(out)
    out[:] = 0
    for k in range(1 - count // 2, count // 2):
        inside = min((1.0 - abs(2.0 * k / count)) / (1.0 - _FLAT_TOP), 1.0)
        value = scaled(spectrum[m + k], 2.0 * math.sin(0.5 * math.pi * inside) ** 2 / length)
        turn = phasor(2.0 * math.pi * k / count)
        for j in range(count):
            out[j] += value
            value *= turn


@scalar
def _trust(miss: complex, scatter: float) -> float:
    """The weight of a moment that the fit misses by so much: loud ones are the signal's."""
    return 1.0 / (1.0 + (power(miss) / (_LOUD * scatter)) ** 2)


@kernel
def _independent_share(band: Complexes, level: complex, shift: float, scatter: float) -> float:
    """(1 - r) / (1 + r), at most a half, for the correlation r of neighbouring misses."""
    last, lagged, squares, middle = 0j, 0j, TINY, 0.5 * (len(band) - 1)
    for j in range(len(band)):
        miss = band[j] * phasor(-shift * (j - middle) / len(band)) - level
        miss = scaled(miss, _trust(miss, scatter))
        last, lagged, squares = miss, lagged + miss * last.conjugate(), squares + power(miss)
    memory = max(lagged.real / squares, 0.0)
    return min(0.5, (1.0 - memory) / (1.0 + memory))


@kernel
def fit_tone(band: Complexes) -> tuple[complex, float, float]:
    """Fit level · exp(i shift u) to ``band``, for u from -1/2 to 1/2. Return those two, and the
    level's power over its variance, which is 0 if the amplitude does not stay.

    Each step fits level + slope · u by weighted least squares, and turns by the slope's phase.
    """
    size, middle = len(band), 0.5 * (len(band) - 1)
    shift, level, slope, scatter, weights = 0.0, 0j, 0j, math.inf, 0.0
    for _ in range(_FIT_STEPS):
        weights = moments = squares = misses = 0.0
        plain = leaning = 0j
        for j in range(size):
            u = (j - middle) / size
            value = band[j] * phasor(-shift * u)
            weight = _trust(value - level, scatter)
            weights, moments = weights + weight, moments + weight * u
            squares, misses = squares + weight * u * u, misses + weight * power(value - level)
            plain, leaning = plain + weight * value, leaning + weight * u * value
        mean, centre = scaled(plain, 1.0 / weights), moments / weights
        lever = squares - moments * centre
        if not lever > _LEAST_LEVER:  # it trusts one moment, or none
            return level, shift, 0.0
        slope = scaled(leaning - plain * centre, 1.0 / lever)
        turn = (slope * mean.conjugate()).imag / (power(mean) + TINY)
        turn = min(max(turn, -_LONGEST_TURN), _LONGEST_TURN)
        scatter = _DISCOUNTED * max(misses / weights - power(mean - level), 0.0) + TINY
        level, shift = mean * complex(1.0, -turn * centre), shift + turn
    if power(slope) / 12.0 > _STEADY * power(level) or weights < _MOSTLY * size:
        return level, shift, 0.0
    count = weights * _independent_share(band, level, shift, scatter)
    return level, shift, count * power(level) / scatter


@kernel
def fit_line(
    spectrum: Complexes, m: int, length: int, n: int, scratch: Complexes, line: Row
) -> float:
    """Fit ``line`` near frequency m, to the first n samples. Return `fit_tone`'s significance."""
    count = 2 * min(MOMENTS // 2, max(m // 2, _FEWEST_MOMENTS), len(spectrum) - m)
    first, stop = 1 + count // _RIM, count * n // length - count // _RIM
    if stop - first < _FEWEST_MOMENTS:
        return 0.0
    baseband(spectrum, m, length, scratch[:count])
    level, shift, significance = fit_tone(scratch[first:stop])
    rate = shift / (stop - first)  # radians per moment
    line["angle"] = (2.0 * math.pi * m + rate * count) / length
    line["amplitude"] = level * phasor(-rate * 0.5 * (first + stop - 1))
    return significance
