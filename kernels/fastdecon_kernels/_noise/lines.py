"""Steady sinusoids, such as mains hum: found in the spectrum, and fitted in time."""

import math
from typing import NewType

import numpy as np

from fastdecon_kernels._maths.algebra import dot, mean
from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row, Table
from fastdecon_kernels._runtime.jit import kernel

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
_REACH, _SKIRT = 20, 2  # the neighbours, and those of them that the line itself fills
_STRETCH = 32  # frequencies of which only the largest is looked at
_CHANCE = 7.0  # the log of one over the share of noise records with a line
_LENIENT = 0.4
_PEAKED, _SLIGHTLY_PEAKED = 0.15, 0.096
_FIT_STEPS = 10
MOMENTS = 64
_RESTART = 256  # samples after which a rotating phase is computed anew


@kernel
def _stands_out(spectrum: Complexes, response: Complexes, m: int, strict: bool) -> bool:
    """Whether |Y(m)|² tops the mean of its k neighbours by more than chance, or |G|², explains.

    Noise does so by t or more with probability (1 + t / k)^-k. Each side counts alone as well,
    so that the top of a slope is no line.
    """
    size = len(spectrum)
    reach = min(_REACH, m // 2 - 1 + (m < 8))
    skirt = min(_SKIRT, reach // 3)
    below = above = passed = 0.0
    count = 0
    for k in range(skirt + 1, reach + 1):
        later = m + k if m + k < size else m - k
        below, above = below + power(spectrum[m - k]), above + power(spectrum[later])
        passed, count = passed + power(response[m - k]) + power(response[later]), count + 2
    favour = max(power(response[m]) * count / (passed + TINY), 1.0) if passed else 1.0
    limit = math.exp((math.log(size) + _CHANCE) / count) - 1.0
    return power(spectrum[m]) > limit * favour * 2.0 * (
        max(below, above) if strict else _LENIENT * min(below, above)
    )


@kernel
def next_line(spectrum: Complexes, response: Complexes, start: int, strict: bool) -> int:
    """The first frequency from ``start`` that stands out of ``spectrum`` (F,), or 0."""
    size = len(spectrum)
    while start < size - 1:
        stop = min(start + min(start // 3, _STRETCH), size - 1)
        part, total, squares = spectrum[start:stop], 0.0, 0.0
        for i in range(len(part)):
            total, squares = total + power(part[i]), squares + power(part[i]) ** 2
        if (
            len(part) < _STRETCH
            or squares > (_PEAKED if strict else _SLIGHTLY_PEAKED) * total * total
        ):  # some one of them is large
            peak = start
            for m in range(start, stop):
                peak = m if power(spectrum[m]) > power(spectrum[peak]) else peak
            highest = power(spectrum[peak]) >= max(
                power(spectrum[peak - 1]), power(spectrum[peak + 1])
            )
            if highest and _stands_out(spectrum, response, peak, strict):
                return peak
        start = stop
    return 0


@kernel
def _baseband(spectrum: Complexes, m: int, length: int, out: Complexes) -> None:
    """out[j] = 2 / L · Σ taper(k) Y(m + k) exp(2πi k j / J): the record near frequency m, at J times.

    The taper is 1 in the middle and falls to 0 at |k| = J / 2.
    """
    count = len(out)
    out[:] = 0
    for k in range(-count // 2 + 1, count // 2):
        taper = math.sin(math.pi * min(1.0 - abs(2.0 * k / count), 0.75) / 1.5) ** 2
        value = scaled(spectrum[m + k], 2.0 * taper / length)
        turn = complex(math.cos(2.0 * math.pi * k / count), math.sin(2.0 * math.pi * k / count))
        for j in range(count):
            out[j] += value
            value *= turn


@kernel
def fit_line(
    spectrum: Complexes, m: int, length: int, n: int, scratch: Complexes, line: Row
) -> float:
    """Fit a sinusoid near frequency m. Return its power over its variance, or 0 if it is not steady.

    The baseband is fitted with (a + b u) exp(i shift · time), for u from -1/2 to 1/2, by least
    squares that discount loud moments: those are the signal's. The shift takes up b's phase.
    """
    count = 2 * min(MOMENTS // 2, max(m // 2, 4), len(spectrum) - m)
    band = scratch[:count]
    _baseband(spectrum, m, length, band)
    first, stop = 1 + count // 24, count * n // length - count // 24
    if stop - first < 4:
        return 0.0
    middle, span = 0.5 * (first + stop - 1), stop - first
    shift, level, slope, scatter, weights = 0.0, 0j, 0j, math.inf, 0.0
    for _ in range(_FIT_STEPS):
        weights = moments = squares = misfit = 0.0
        plain = leaning = 0j
        for j in range(first, stop):
            u = (j - middle) / span
            value = band[j] * complex(math.cos(shift * u), -math.sin(shift * u))
            miss = power(value - level)
            weight = 1.0 / (1.0 + (miss / (3.0 * scatter)) ** 2)
            weights, moments, squares = (
                weights + weight,
                moments + weight * u,
                squares + weight * u * u,
            )
            plain, leaning = plain + weight * value, leaning + weight * u * value
            misfit += weight * miss
        spread = squares - moments * moments / weights
        slope = (leaning - plain * moments / weights) / (spread + TINY)
        turn = min(
            max((slope * plain.conjugate()).imag * weights / (power(plain) + TINY), -2.0), 2.0
        )
        scatter = max(misfit / weights - power(plain / weights - level), 0.0) * 1.2 + TINY
        level = plain / weights * complex(1.0, -turn * moments / weights)
        shift += turn
    rate = shift / span * count / length
    start = -rate * middle * length / count
    line["angle"] = 2.0 * math.pi * m / length + rate
    line["amplitude"] = level * complex(math.cos(start), math.sin(start))
    steady = power(slope) / 12.0 < 0.1 * power(level) and weights > 0.6 * span
    return 0.5 * weights * power(level) / scatter if steady else 0.0


@kernel
def add_line(line: Row, weight: float, samples: Reals) -> None:
    """samples (n,) += weight · Re(amplitude · exp(i angle t))."""
    angle = line["angle"]
    turn = complex(math.cos(angle), math.sin(angle))
    for start in range(0, len(samples), _RESTART):
        value = (
            weight * line["amplitude"] * complex(math.cos(angle * start), math.sin(angle * start))
        )
        for t in range(start, min(start + _RESTART, len(samples))):
            samples[t] += value.real
            value *= turn


@kernel
def extract_lines(
    spectrum: Complexes,
    response: Complexes,
    length: int,
    samples: Reals,
    scratch: Complexes,
    lines: Lines,
) -> int:
    """Take the steady lines of ``spectrum`` (F,) out of ``samples`` (n,); return their number."""
    count, m = 0, next_line(spectrum, response, FEWEST_CYCLES, False)
    while m and count < len(lines):
        line, clear = lines[count], _stands_out(spectrum, response, m, True)
        if fit_line(spectrum, m, length, len(samples), scratch, line) > (
            16.0 if clear else 60.0
        ) and (clear or m >= _SLOWEST_HUM):
            line["passed"], line["noise"] = power(response[m]), 0
            if m < _SLOWEST_HUM:
                line["amplitude"] = 0
            add_line(line, -1.0, samples)
            count += 1
        m = next_line(spectrum, response, m + _SKIRT + 1, False)
    return count


_SLOWEST_HUM = 20.0  # cycles in the record
_WELL_PASSED, _FAINT = 0.25, 1e-4  # |G|²
_NOTABLE, _BULK = 0.35, 0.9  # shares of the variance that is not noise


@kernel
def judge_lines(lines: Lines, samples: Reals, noise: float) -> None:
    """Mark the lines that are noise. ``samples`` (n,) are without them, with that much ``noise``.

    They are the signal's own if they are very many, if one is slow, if they make up nearly all of
    the record, or if those that the kernel passes well make up a good part of it. One that the
    kernel all but stops is noise, unless it is the record.
    """
    n, total, passed = len(samples), 0.0, 0.0
    rest = dot(samples, samples) / n - mean(samples) ** 2 - noise
    slow = False
    for line in lines:
        energy = 0.5 * power(line["amplitude"])
        total, passed = total + energy, passed + energy * (line["passed"] > _WELL_PASSED)
        slow |= line["angle"] * n < 2.0 * math.pi * _SLOWEST_HUM
    variance = total + max(rest, 0.0)
    bulk = total > _BULK * variance
    signal = slow or bulk or passed > _NOTABLE * variance or len(lines) == MOST_LINES
    for line in lines:
        line["noise"] = not signal or (line["passed"] < _FAINT and not bulk)
