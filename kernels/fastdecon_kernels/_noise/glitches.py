"""Samples not to believe: those that neither the noise nor any blurred signal explains.

With P the record's smoothed power spectrum, z = irfft(Y / P) is in proportion to each sample's
distance from what all the others predict. The same test for a spike in the signal has
conj(G) Y / P, and for an edge that times conj(integrator).
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.algebra import dot, solve_banded
from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._runtime.arrays import Complexes, Flags, Reals
from fastdecon_kernels._runtime.jit import kernel

from .runs import WIDEST, blunt_width, peak_lag, stands_apart
from .windows import trimmed_mean

SURPRISE_ROWS = 5
# Variances here are trimmed means of real squares, which come to 0.76 of the true ones.
_CHANCE = 3.0  # with it, one sound record in ten has a sample that is looked at closely
_HEAVY_TAILED, _MANY = 9.0, 1000  # the z² that will do, given a glitch in that many samples
_LEAST_HEIGHT = 2.5  # times the noise's deviation
_NEIGHBOURS, _LOUDER = 24, 2.5  # on each side, whose variance counts if it is that much higher
_WIDER, _WIDER_SHARE = 12.0, 0.02  # what each further sample must explain: in variances, or of z²
_LEAD, _WIDE_LEAD = 1.5, 2.0  # of a glitch's chi-square over any spike's or edge's nearby
_BENT = 2.0  # the further lead where the record bends by more than the glitch's height
_BESIDE, _LEFT_OVER, _CALM = 3, 0.1, 12.0  # what z² may remain there: of the peak, or in variances
_ECHO_REACH, _LOBES = 96, 8


class Surprise(NamedTuple):
    """Each row is (L,). The first three have unit variance where the model holds."""

    glitch: Reals  # z
    spike: Reals
    edge: Reals
    echo: Reals  # z's autocorrelation: what a glitch at 0 does to it
    taps: Reals  # the kernel's
    scratch: Reals  # at least 64 long


class Scales(NamedTuple):
    height: float  # of a glitch with z = 1
    least: float  # height that counts
    variance: float  # of z, glitches left out
    limit: float  # in variances, past which z² is looked at
    reach: int  # within which a spike or an edge is a rival
    delay: int  # from a spike to its peak in the record
    blunt: int  # the widest run that the kernel cannot make


@kernel
def weigh_surprise(
    spectrum: Complexes, response: Complexes, total: Reals, integrator: Complexes, out: Complexes
) -> float:
    """Write the spectra (SURPRISE_ROWS, F) of a `Surprise`, for P = ``total`` (F,).

    Return the height of a glitch with z = 1, which is mean(1 / P)^(-1/2).
    """
    precision = spikes = edges = TINY
    for m in range(1, len(total)):
        precision += 2.0 / total[m]
        spikes += 2.0 * power(response[m]) / total[m]
        edges += 2.0 * power(response[m] * integrator[m]) / total[m]
    length = 2.0 * (len(total) - 1)
    own, spike = 1.0 / math.sqrt(precision * length), 1.0 / math.sqrt(spikes * length)
    edge = 1.0 / math.sqrt(edges * length)
    for m in range(len(total)):
        weight, matched = 1.0 / total[m] if m else 0.0, spectrum[m] * response[m].conjugate()
        out[0, m] = scaled(spectrum[m], own * weight)
        out[1, m] = scaled(matched, spike * weight)
        out[2, m] = scaled(matched * integrator[m].conjugate(), edge * weight)
        out[3, m], out[4, m] = weight / precision, response[m]
    return math.sqrt(length / precision)


@kernel
def _fit_run(surprise: Surprise, start: int, heights: Reals) -> float:
    """Solve toeplitz(echo) · heights = z from ``start``; return the chi-square heights · z."""
    width, matrix = len(heights), surprise.scratch[: WIDEST * WIDEST].reshape(WIDEST, WIDEST)
    for i in range(width):
        heights[i] = surprise.glitch[start + i]
        for k in range(WIDEST):
            matrix[i, k] = surprise.echo[k]
    solve_banded(matrix, heights, width, WIDEST - 1)
    return dot(heights, surprise.glitch[start:])


@kernel
def _bend(samples: Reals, start: int, width: int) -> float:
    """The least |outer pair's sum - inner pair's| around a run, with 2 to 4 samples between."""
    n, before, after, least = len(samples), start - 1, start + width, math.inf
    for lag in range(2, 5):
        outer = samples[(before - lag) % n] + samples[(after + lag) % n]
        least = min(least, abs(outer - samples[before % n] - samples[after % n]))
    return least


@kernel
def _add_echoes(surprise: Surprise, start: int, heights: Reals, weight: float) -> None:
    """z += weight · Σ height · echo, on the circle around each glitch."""
    z, echo = surprise.glitch, surprise.echo
    reach = min(_ECHO_REACH, (len(z) - 1) // 2)
    for i in range(len(heights)):
        for lag in range(-reach, reach + 1):
            z[(start + i + lag) % len(z)] += weight * heights[i] * echo[abs(lag)]


@kernel
def _local_variance(surprise: Surprise, t: int, n: int) -> float:
    """The larger of the trimmed means of z² on the two sides of t."""
    variance = 0.0
    for start in (t - WIDEST - _NEIGHBOURS, t + WIDEST + 1):
        energy, total = surprise.scratch[:_NEIGHBOURS], TINY
        for i in range(_NEIGHBOURS):
            energy[i] = surprise.glitch[(start + i) % n] ** 2
            total += energy[i]
        variance = max(variance, trimmed_mean(energy, total / _NEIGHBOURS))
    return variance


@kernel
def _rival(surprise: Surprise, centre: int, reach: int) -> float:
    """The largest chi-square of a spike or an edge of the signal within ``reach`` of ``centre``."""
    rival = 0.0
    for lag in range(-reach, reach + 1):
        place = (centre + lag) % len(surprise.spike)
        rival = max(rival, surprise.spike[place] ** 2, surprise.edge[place] ** 2)
    return rival


@kernel
def _outdoes_signal(
    surprise: Surprise,
    start: int,
    heights: Reals,
    needed: float,
    peak: float,
    calm: float,
) -> bool:
    """Whether a run's chi-square is more than is ``needed``, and it leaves z² beside it low."""
    z, left = surprise.glitch, 0.0
    for lag in range(-_BESIDE, len(heights) + _BESIDE):
        rest = z[(start + lag) % len(z)]
        for i in range(len(heights)):
            rest -= heights[i] * surprise.echo[abs(lag - i)]
        left = max(left, rest * rest)
    return dot(heights, z[start:]) > needed and left < max(_LEFT_OVER * peak, calm)


@kernel
def find_run(surprise: Surprise, t: int, scales: Scales, samples: Reals) -> tuple[int, int]:
    """The start and the width of the glitch at t in ``samples`` (n,); the width is 0 if it is none.

    That is the narrowest run which stands apart. Failing that, it is the one that explains most,
    if it outdoes the signal. A run that the kernel could make is never wider than one sample.
    """
    n, peak, room = len(samples), surprise.glitch[t] ** 2, surprise.scratch[2 * _NEIGHBOURS :]
    variance = _local_variance(surprise, t, n)
    variance = variance if variance > _LOUDER * scales.variance else scales.variance
    if peak < scales.limit * variance:
        return t, 0
    best, first, size = 0.0, t, 1
    for width in range(1, max(scales.blunt, 1) + 1):
        for start in range(max(t - width + 1, 0), min(t, n - width) + 1):
            explained, heights = _fit_run(surprise, start, room[:width]), room[:width]
            if scales.height * abs(heights[t - start]) < scales.least:
                continue
            if scales.blunt and stands_apart(samples, start, heights, scales.height):
                return start, width
            explained -= (width - 1) * max(_WIDER * variance, _WIDER_SHARE * peak)
            if explained > best:
                best, first, size = explained, start, width
    _fit_run(surprise, first, room[:size])
    lead = _LEAD if size == 1 else _WIDE_LEAD
    if scales.height * abs(room[t - first]) < _bend(samples, first, size):
        lead *= _BENT
    needed, calm = lead * _rival(surprise, first - scales.delay, scales.reach), _CALM * variance
    found = best > 0 and _outdoes_signal(surprise, first, room[:size], needed, peak, calm)
    return first, size if found else 0


@kernel
def _is_highest(z: Reals, t: int) -> bool:
    """Whether |z| at t tops its neighbours', and that of any run whose side lobe it may be."""
    for lag in range(-_LOBES, _LOBES + 1):
        if not 1 < abs(lag) <= WIDEST and abs(z[(t + lag) % len(z)]) > abs(z[t]):
            return False
    return True


@kernel
def repair_glitches(
    surprise: Surprise, height: float, deviation: float, samples: Reals, doubted: Flags
) -> int:
    """Replace glitches in ``samples`` (n,) by what the rest predicts. Mark them, and count them.

    A sample is looked at if its z² tops its neighbours', and what noise reaches in n samples.
    ``deviation`` is the noise's.
    """
    n, z, count = len(samples), surprise.glitch, 0
    energy = surprise.scratch[:n]
    for t in range(n):
        energy[t] = z[t] ** 2
    variance = trimmed_mean(energy, dot(z[:n], z) / n + TINY)
    blunt, room = blunt_width(surprise.taps), surprise.scratch[2 * _NEIGHBOURS :]
    delay = peak_lag(surprise.taps)
    rim = WIDEST if n < len(z) else 0  # where a record meets its padding, nothing predicts it
    for limit, reach in ((2.0 * (math.log(n) + _CHANCE), 2 * _NEIGHBOURS), (_HEAVY_TAILED, WIDEST)):
        scales = Scales(height, _LEAST_HEIGHT * deviation, variance, limit, reach, delay, blunt)
        for t in range(rim, n - rim):
            if z[t] ** 2 <= limit * variance or not _is_highest(z[:n], t):
                continue
            start, width = find_run(surprise, t, scales, samples)
            _fit_run(surprise, start, room[:width])
            _add_echoes(surprise, start, room[:width], -1.0)
            for i in range(width):
                samples[start + i] -= height * room[i]
                doubted[start + i] = True
            count += width
        if count < 2 + n // _MANY:
            break
    return count
