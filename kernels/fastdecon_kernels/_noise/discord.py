"""Noise of any colour that one channel's signal hides, and the other channels expose.

Each channel is predicted from the others. The signal cancels in what is left, at every frequency.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, power
from fastdecon_kernels._problem.inversion import invert
from fastdecon_kernels._problem.state import COLOURED, Observed, Sensed, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Reals
from fastdecon_kernels._runtime.jit import kernel

from .cross import is_discord
from .spectrum import adopt_spectrum
from .walk import Readings

_PASSES = 6
_LEAST_FREEDOM = 1e-6  # of a channel that the others cannot check
_AS_GUILTY = 0.8  # of the worst channel's ratio
_FAR_FETCHED = 30.0  # times the factor that would do for another channel
_WELL_CHECKED = 0.4  # the freedom from which small residuals lower a channel's noise
SCORES = 3
_RATIO, _FREEDOM, _FACTOR = range(SCORES)


class Jury(NamedTuple):
    """The bins, and scratch for one record."""

    edges: Integers
    log_sine: Reals  # (F,)
    inverse: Complexes  # (F,)
    variance: Reals  # (F,)
    scores: Reals  # (M, SCORES), for one bin


@kernel
def check_channel(record: Sensed, c: int, jury: Jury, start: int, stop: int) -> tuple[float, float]:
    """The mean of w f |Y - P|² in a bin, and of f = 1 - w |G|² V; P is the others' prediction.

    What a complex gain on P explains is left out. That is the others' noise, or a wrong kernel's
    doing, which stays for the report to find.
    """
    level, product = 1.0 / record.channels[c]["sigma"] ** 2, 0j
    squares = freedoms = 0.0
    predicted = TINY
    for m in range(start, stop):
        weight, gain, heard = level * record.tilt[c, m], record.response[c, m], record.spectra[c, m]
        freedom = 1.0 - weight * power(gain) * jury.variance[m]
        if freedom > _LEAST_FREEDOM:
            miss = (heard - gain * jury.inverse[m]) / freedom
            product += weight * freedom * miss * (heard - miss).conjugate()
            predicted += weight * freedom * power(heard - miss)
            squares, freedoms = squares + weight * freedom * power(miss), freedoms + freedom
    return (squares - power(product) / predicted) / (stop - start - 1), freedoms / (stop - start)


@kernel
def _room(readings: Readings, m: int, uneven: bool) -> float:
    """The most noise that the two windows around frequency m leave room for."""
    k, place = 1, math.log(m)
    while k < len(readings) - 1 and readings[k]["place"] < place:
        k += 1
    room = -math.inf
    for reading in readings[max(k - 1, 0) : k + 1]:
        room = max(room, reading["room"] + (reading["total"] - reading["power"]) * uneven)
    return math.exp(room)


@kernel
def _correct_bin(
    record: Sensed, readings: Readings, jury: Jury, k: int, length: int, uneven: bool
) -> bool:
    """Give a bin's excess to the noise of the channels that miss worst. Say if there was any.

    With ratio r and freedom f, that is a factor of 1 + (r - 1) / f, shared among them. It is held
    to the channel's own power, and not laid on one for which it is far-fetched.
    """
    start, stop, channels, scores = jury.edges[k], jury.edges[k + 1], record.channels, jury.scores
    worst, guilty, middle = 0.0, 0, (start + stop) // 2
    scores[:] = 0.0
    for c in range(len(channels)):
        if channels[c]["usable"]:
            squares, scores[c, _FREEDOM] = check_channel(record, c, jury, start, stop)
            scores[c, _RATIO] = squares / (length * channels[c]["live"])
            worst = max(worst, scores[c, _RATIO])
    if worst == 0 or not is_discord(worst, stop - start - 1):
        return False
    mildest = math.inf
    for c in range(len(channels)):
        ratio, freedom = scores[c, _RATIO], scores[c, _FREEDOM]
        room = _room(readings[c], middle, uneven) * record.tilt[c, middle]
        scores[c, _FACTOR] = 1.0
        if ratio > max(_AS_GUILTY * worst, 1.0):
            needed = 1.0 + (ratio - 1.0) / freedom
            scores[c, _FACTOR] = max(min(needed, room / channels[c]["sigma"] ** 2), 1.0)
            mildest = min(mildest, needed) if scores[c, _FACTOR] == needed else mildest
        elif worst < 1.0 and freedom > _WELL_CHECKED:
            scores[c, _FACTOR] = worst
    for c in range(len(channels)):
        guilty += 1.0 < scores[c, _FACTOR] < _FAR_FETCHED * mildest
    for c in range(len(channels)):
        factor = scores[c, _FACTOR]
        if factor != 1.0 and factor < _FAR_FETCHED * mildest:
            channels[c]["discord"] = 1
            for m in range(start, stop):
                record.tilt[c, m] /= 1.0 + (factor - 1.0) / max(guilty, 1)
    return True


@kernel
def settle_discord(observed: Observed, readings: Readings, jury: Jury) -> None:
    """Correct the spectra of records with a channel in discord, or of its own colour.

    ``readings`` is (B, M, W).
    """
    edges, variance = jury.edges, jury.variance
    for b in range(len(observed.records)):
        record, uneven = sensed(observed, b), observed.records[b]["uneven"] > 0
        channels, doubted = record.channels, False
        for c in range(len(channels) if observed.records[b]["active"] else 0):
            doubted |= channels[c]["discord"] > 0 or (channels[c]["found"] & COLOURED) > 0
            channels[c]["discord"] = 0
        for _ in range(_PASSES if doubted else 0):
            invert(record, jury.inverse, variance)
            changed = False
            for k in range(len(edges) - 1):
                if edges[k + 1] - edges[k] > 2:
                    changed |= _correct_bin(record, readings[b], jury, k, observed.length, uneven)
            if not changed:
                break
        for c in range(len(channels) if doubted else 0):
            if channels[c]["discord"]:
                for m in range(len(variance)):
                    variance[m] = channels[c]["sigma"] ** 2 / record.tilt[c, m]
                adopt_spectrum(variance, jury.log_sine, channels[c], record.tilt[c])
