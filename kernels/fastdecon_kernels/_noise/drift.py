"""Drift that arises behind a sensor which passes no DC.

A slow swing of the record is drift if the signal that could have made it would dwarf all that the
pass band shows. Its polynomial part is removed, and the rest joins the noise's spectrum.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, power
from fastdecon_kernels._problem.state import DRIFT, Observed, State, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Flags, Reals
from fastdecon_kernels._runtime.jit import kernel

TERMS = 6  # of the polynomial

_SLOW, _NEXT = 3.0, 12.0  # cycles per record: the band that is judged, and its neighbour
_FAINT, _LEAST_GAIN = 0.1, 1e-12  # |G|² under which the pass band ends; and that 0 counts as
_RISE, _OVER_FLOOR = 1.5, 20.0  # the slow band's power over its neighbour's and the quietest's
_HEARD, _HEARD_ERRORS = 1.8, 8.0  # an octave's power over a quieter one's; standard errors on that
_OVER_BAND = 20.0  # the most variance of a slow signal, over that in the pass band
_OVER_WALK = 100.0  # likewise, over that of the random walk that fits the pass band's edge
_EDGE_OCTAVES = 2
_ONE_WAY = 8.0  # power at one cycle over the slow band's other; a ramp has 38, and a wave under 7
_ONE_WAY_SHARE = 0.15  # of those variances, for a swing that goes one way
_ONE_WAY_HEARD = 1.25  # and what then stands for _HEARD
STEEP = 8.0  # |G|² at two cycles over one; a first-order sensor has 4, and a second-order 16
_ROUGH = 0.002  # of the slow band's power, in the octave past its neighbour; a walk has 0.008
_MARGIN = 4.0  # on the least of several octaves' powers


class Watch(NamedTuple):
    """Where drift is sought."""

    blocked: Flags  # (K, M), whether the kernel passes no DC
    taper: Reals  # (n,)
    trends: Reals  # (TERMS, n), orthonormal polynomials


@kernel
def taper_records(samples: Reals, taper: Reals, length: int, out: Reals) -> None:
    """out (B, M, L) = taper · (samples - their mean under ``taper`` (n,)), and 0 from n on."""
    for b in range(len(samples)):
        for c in range(samples.shape[1]):
            row, target, total, weight = samples[b, c], out[b, c], 0.0, 0.0
            for i in range(len(taper)):
                total, weight = total + taper[i] * row[i], weight + taper[i]
            for i in range(len(taper)):
                target[i] = taper[i] * (row[i] - total / weight)
            target[len(taper) : length] = 0


@kernel
def _mean_power(spectrum: Complexes, start: int, stop: int) -> float:
    """The mean of |spectrum|² from ``start`` to ``stop``, or to its end."""
    part, total = spectrum[start:stop], 0.0
    for m in range(len(part)):
        total += power(part[m])
    return total / max(len(part), 1)


@kernel
def _plausible(spectrum: Complexes, response: Complexes, first: int) -> float:
    """The most Σ |X|² that a signal may have from frequency ``first`` to the pass band.

    That is a · Σ |X|² over the pass band, plus b / first times the least mean of m² |X|² in the
    pass band's lowest octaves, for X = spectrum / response (F,).
    """
    start, band, walk = 0, 0.0, math.inf
    for m in range(first, len(spectrum)):
        if power(response[m]) >= _FAINT:
            start, band = start or m, band + power(spectrum[m]) / power(response[m])
    for _ in range(_EDGE_OCTAVES):
        total, count = 0.0, 0
        for m in range(start, min(2 * start, len(spectrum))):
            if power(response[m]) >= _FAINT:
                total, count = total + power(spectrum[m]) / power(response[m]) * m * m, count + 1
        walk, start = min(walk, total / count) if count else walk, 2 * start
    return _OVER_BAND * band + _OVER_WALK * walk / first


@kernel
def _survey(spectrum: Complexes, response: Complexes, cycle: float) -> tuple[float, float, float]:
    """Of the octaves of ``spectrum`` (F,) above the slow band, with an allowance for chance:

    the least power; the most in the pass band, clear of the slow band's skirt; and the most by
    which one in the pass band tops a lower one.
    """
    slow, size = int(_SLOW * cycle) + 1, len(spectrum)
    quietest, loudest, rise, start = math.inf, 0.0, 0.0, 2 * slow
    while start < size - slow:
        level = _mean_power(spectrum, start, 2 * start)
        chance = math.sqrt(1.0 + _HEARD_ERRORS * math.sqrt(cycle / min(start, size - start)))
        quietest = min(quietest, level * chance + TINY)
        if _mean_power(response, start, 2 * start) >= _FAINT:
            rise = max(rise, level / chance / quietest)
            if start >= 2 * _NEXT * cycle:
                loudest = max(loudest, level / chance)
        start *= 2
    return quietest, loudest, rise


@kernel
def _is_drifting(spectrum: Complexes, response: Complexes, cycle: float) -> bool:
    """Whether a tapered ``spectrum`` (F,) rises towards DC, and more than a signal can make it.

    One cycle per record is frequency ``cycle``. Unless the pass band shows a signal apart from
    the slow swing, that swing is what was recorded, and stays; but no signal comes through a steep
    sensor as a random walk.
    """
    first, second = round(cycle), round(2 * cycle)
    slow, past = int(_SLOW * cycle) + 1, int(_NEXT * cycle) + 1
    low = _mean_power(spectrum, first, slow)
    if low <= _RISE * _mean_power(spectrum, slow, past):
        return False
    one_way = power(spectrum[first]) > _ONE_WAY * _mean_power(spectrum, second, slow)
    quietest, loudest, rise = _survey(spectrum, response, cycle)
    apart = rise > _HEARD or (one_way and loudest > _ONE_WAY_HEARD * quietest)
    steep = power(response[2 * first]) > STEEP * power(response[first])
    rough = _mean_power(spectrum, past, 2 * past) > max(_ROUGH * low, _HEARD * quietest)
    if low <= _OVER_FLOOR * quietest or not (apart or (steep and rough)):
        return False
    implied = 0.0
    for m in range(first, slow):
        if power(response[m]) < _FAINT:
            implied += power(spectrum[m]) / max(power(response[m]), _LEAST_GAIN)
    return implied > (_ONE_WAY_SHARE if one_way else 1.0) * _plausible(spectrum, response, first)


@kernel
def _detrend(trends: Reals, row: Reals) -> float:
    """Take from ``row`` (n,) its projection on ``trends`` (TERMS, n); return its deviation then."""
    for k in range(len(trends)):
        trend, weight = trends[k], 0.0
        for i in range(len(row)):
            weight += trend[i] * row[i]
        for i in range(len(row)):
            row[i] -= weight * trend[i]
    squares = 0.0
    for i in range(len(row)):
        squares += row[i] * row[i]
    return math.sqrt(squares / len(row))


@kernel
def remove_drift(tapered: Observed, watch: Watch, samples: Reals, state: State) -> None:
    """`_detrend` and mark the rows of ``samples`` (B, M, L) whose ``tapered`` spectra drift.

    Their offset is the digitiser's too.
    """
    n, stop = len(watch.taper), tapered.length // 2 + 1
    for b in range(len(state.records)):
        index = state.records[b]["kernel"]
        for c in range(samples.shape[1] if state.records[b]["active"] else 0):
            channel = state.channels[b, c]
            if not (watch.blocked[index, c] and channel["varies"]):
                continue
            spectrum, response = tapered.spectra[b, c, :stop], tapered.response[index, c, :stop]
            if _is_drifting(spectrum, response, tapered.length / n):
                spread = _detrend(watch.trends, samples[b, c, :n])
                channel["spread"] = max(spread, channel["rounding"])
                channel["mean"] = channel["centre"] = 0.0
                channel["found"] |= DRIFT


@kernel
def _raise_noise(spectrum: Complexes, cycle: float, scale: float, tilt: Reals) -> None:
    """Lower ``tilt`` (F,) to scale / D, where D is the most that drift adds to |spectrum|².

    Drift falls at least as fast as a random walk, so m² D is a margin on the least m² |spectrum|²
    of the octaves up to m. In the slow band, which the polynomial has emptied, D goes as m⁻⁴.
    """
    slow = int(_SLOW * cycle) + 1
    start, least = slow, math.inf
    while start < len(tilt):
        stop, level = min(2 * start, len(tilt)), 0.0
        for m in range(start, stop):
            level += power(spectrum[m]) * m * m / (stop - start)
        least = min(least, _MARGIN * level + TINY)
        for m in range(1 if start == slow else start, stop):
            tilt[m] = min(tilt[m], scale * m * m * min(m / slow, 1.0) ** 2 / least)
        start = stop
    tilt[0] = min(tilt[0], tilt[1])


@kernel
def allow_for_drift(observed: Observed, n: int) -> None:
    """`_raise_noise` in the ``tilt`` (B, M, F) of each channel that drifts."""
    length = observed.length
    for b in range(len(observed.records)):
        if not observed.records[b]["active"]:
            continue
        spectra, _, tilt, channels = sensed(observed, b)
        for c in range(len(channels)):
            if channels[c]["found"] & DRIFT:
                scale = length * channels[c]["sigma"] ** 2
                _raise_noise(spectra[c], length / n, scale, tilt[c, : length // 2 + 1])
