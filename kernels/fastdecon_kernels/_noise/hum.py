"""Fitting steady sinusoids, such as mains hum, past a signal's local features, and removing them.

The record is demodulated around the line's frequency. There a line is all but constant, and a
signal's edges and pulses are outliers, which iteratively reweighted least squares discounts.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._problem.state import HUM, Lines, Observed
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel, scalar

from .bands import Analysis

BASEBAND = 64  # its most samples
FEWEST_CYCLES = 4  # between a line and frequency 0 or Nyquist
_FIT_STEPS = 10
_OUTLIER = 3.0  # times the scatter, a squared miss that counts half
_SIGNIFICANT = 24.0  # the line's power over the scatter, times the samples of the baseband
_TOLERANCE = 0.01  # of a named frequency


class HumRemoval(NamedTuple):
    samples: Reals  # (B, M, L)
    lines: Lines  # (B, M, MOST_LINES)
    baseband: Complexes  # (2, BASEBAND), scratch


@scalar
def _phasor(angle: float) -> complex:
    """exp(i angle)."""
    return complex(math.cos(angle), math.sin(angle))


@kernel
def demodulate(spectrum: Complexes, m: int, length: int, roots: Complexes, out: Complexes) -> None:
    """out[j] = 2 / L · Σ taper(k) Y(m + k) exp(2πi k j / J), for J samples and |k| < J / 2.

    The taper is 1 up to J / 4, and falls to 0 as a squared sine. J is even, and the sum goes by
    Horner's rule in ``roots`` (J,), which is scratch.
    """
    count, root, turn = len(out), 1.0 + 0j, _phasor(2.0 * math.pi / len(out))
    for j in range(count):
        out[j], roots[j], root = 0, root, root * turn
    for k in range(count // 2 - 1, -count // 2, -1):
        taper = 0.5 - 0.5 * roots[abs(2 * k)].real if 4 * abs(k) > count else 1.0
        value = scaled(spectrum[m + k], 2.0 * taper / length)
        for j in range(count):
            out[j] = out[j] * roots[j] + value
    for j in range(count):
        out[j] *= -roots[j] if j & 1 else roots[j]


@kernel
def fit_tone(baseband: Complexes) -> tuple[complex, complex, float, float]:
    """Fit (level + slope · u) exp(i rate u), for u from -1/2 to 1/2. Return those three, and
    Σ weight · |level|² / scatter.

    Each step fits the level and slope by weighted least squares, and turns by the slope's phase.
    """
    size, middle = len(baseband), 0.5 * (len(baseband) - 1)
    rate, level, slope, scatter, weights, turn = 0.0, 0j, 0j, math.inf, 0.0, 0.0
    for _ in range(_FIT_STEPS):
        rate, slope = rate + turn, slope - 1j * turn * level
        weights = moments = squares = misses = 0.0
        plain = leaning = 0j
        per_outlier = 1.0 / (_OUTLIER * scatter)
        carrier, step = _phasor(rate * middle / size), _phasor(-rate / size)
        for j in range(size):
            u = (j - middle) / size
            value, carrier = baseband[j] * carrier, carrier * step
            miss = power(value - level - slope * u)
            weight = 1.0 / (1.0 + (miss * per_outlier) ** 2)
            weights = weights + weight
            moments = moments + weight * u
            squares = squares + weight * u * u
            plain = plain + weight * value
            leaning = leaning + weight * u * value
            misses = misses + weight * miss
        centre = moments / weights
        slope = scaled(leaning - plain * centre, 1.0 / (squares - moments * centre + 1.0 / size**3))
        level, scatter = scaled(plain, 1.0 / weights) - slope * centre, misses / weights + TINY
        turn = min(max((slope * level.conjugate()).imag / (power(level) + TINY), -math.pi), math.pi)
    return level, slope, rate, weights * power(level) / scatter


@kernel
def remove_line(
    observed: Observed, b: int, c: int, m: int, named: bool, removal: HumRemoval
) -> float:
    """Fit a line near frequency m, in channel c of record b.

    If it is significant, subtract and list it. Return its frequency in cycles per sample, or 0.
    """
    channel, lines, length = observed.channels[b, c], removal.lines[b, c], observed.length
    count = 2 * min(BASEBAND // 2, max(m // 2, FEWEST_CYCLES), m, length // 2 + 1 - m)
    live, n = int(count * channel["live"]), round(length * channel["live"])
    if live < FEWEST_CYCLES or channel["lines"] == len(lines):
        return 0.0
    baseband, roots = removal.baseband[0], removal.baseband[1]
    demodulate(observed.spectra[b, c], m, length, roots, baseband[:count])
    level, slope, rate, significance = fit_tone(baseband[:live])
    if not significance > _SIGNIFICANT:
        return 0.0
    span, samples = live * length / count, removal.samples[b, c]
    first, angle = -0.5 * (live - 1) / live, 2.0 * math.pi * m / length + rate / span
    carrier, turn = _phasor(rate * first), _phasor(angle)
    for t in range(n):
        samples[t] -= ((level + slope * (first + t / span)) * carrier).real
        carrier *= turn
    frequency, channel["found"] = angle / (2.0 * math.pi), channel["found"] | HUM
    for line in lines[: channel["lines"]]:
        if abs(line["frequency"] - frequency) * n < 2:  # what an earlier fit had left
            return frequency
    line, channel["lines"] = lines[channel["lines"]], channel["lines"] + 1
    line["frequency"], line["variance"], line["named"] = frequency, 0.5 * power(level), named
    return frequency


@kernel
def remove_found_hum(observed: Observed, analysis: Analysis, removal: HumRemoval) -> None:
    """`remove_line` at each peak that the network takes for hum, and mark the channel as changed.

    Two neighbouring bands may share one line; the higher one then waits for the next round.
    """
    for b in range(len(observed.records)):
        for c in range(observed.channels.shape[1] if observed.records[b]["active"] else 0):
            last = -BASEBAND
            for band in analysis.bands[b, c]:
                is_apart = (band["peak"] - last) * observed.channels[b, c]["live"] > FEWEST_CYCLES
                if (
                    band["peak_is_hum"]
                    and is_apart
                    and remove_line(observed, b, c, band["peak"], False, removal)
                ):
                    analysis.diagnostics[b, c]["changed"], last = 1, band["peak"]


@kernel
def _loudest_near(spectrum: Complexes, centre: float, reach: float) -> int:
    """The frequency within ``reach`` of ``centre``, or next to it, with the most power."""
    peak = min(round(centre), len(spectrum) - 1)
    for m in range(
        max(math.floor(centre - reach), 1), min(math.ceil(centre + reach) + 1, len(spectrum))
    ):
        peak = m if power(spectrum[m]) > power(spectrum[peak]) else peak
    return peak


@kernel
def remove_named_hum(observed: Observed, fundamentals: Reals, removal: HumRemoval) -> int:
    """`remove_line` at each harmonic of the ``fundamentals`` under Nyquist. Count the lines.

    The lowest line that is found fixes where the higher ones are sought, in later rounds too.
    """
    length, count = observed.length, 0
    for b in range(len(observed.records)):
        for c in range(observed.channels.shape[1] if observed.records[b]["active"] else 0):
            spectrum, channel = observed.spectra[b, c, : length // 2 + 1], observed.channels[b, c]
            earlier, done = channel["lines"], 0
            for line in removal.lines[b, c, :earlier]:
                count += (
                    remove_line(observed, b, c, round(line["frequency"] * length), True, removal)
                    > 0
                )
            for named in fundamentals[: 0 if earlier else len(fundamentals)]:
                base, tolerance = named, _TOLERANCE
                for order in range(1, min(int(0.5 / named), BASEBAND) + 1):
                    centre = order * base * length
                    m = _loudest_near(
                        spectrum, centre, min(tolerance * centre, 0.5 * base * length)
                    )
                    is_new = True
                    for line in removal.lines[b, c, :done]:  # fundamentals may share a harmonic
                        is_new &= abs(line["frequency"] * length - m) * channel["live"] > 2
                    found = remove_line(observed, b, c, m, True, removal) if is_new else 0.0
                    if found:
                        base = found / order if tolerance else base
                        tolerance = 0.0
                        count = count + 1
                done = channel["lines"]
    return count
