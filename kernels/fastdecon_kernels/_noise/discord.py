"""Noise of any colour that one channel's signal hides, and the other channels expose.

The signal cancels in the residuals of the joint inverse, at every frequency.
"""

import math

from fastdecon_kernels._maths.arithmetic import TINY, power
from fastdecon_kernels._problem.inversion import invert
from fastdecon_kernels._problem.state import COLOURED, Observed, Sensed, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Reals
from fastdecon_kernels._runtime.jit import kernel

from .cross import is_discord, residual_power
from .spectrum import adopt_spectrum
from .walk import Readings

_PASSES = 6
_LARGEST_STEP = 10.0  # in power


@kernel
def _coherent_power(record: Sensed, c: int, inverse: Complexes, start: int, stop: int) -> float:
    """|Σ w R conj(G X)|² / Σ w |G X|²: the part of the residuals R that a wrong gain explains."""
    product, blurred = 0j, TINY
    for m in range(start, stop):
        fitted = record.response[c, m] * inverse[m]
        product += record.tilt[c, m] * (record.spectra[c, m] - fitted) * fitted.conjugate()
        blurred += record.tilt[c, m] * power(fitted)
    return power(product) / (blurred * record.channels[c]["sigma"] ** 2)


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
def _correct(
    record: Sensed,
    c: int,
    readings: Readings,
    edges: Integers,
    length: int,
    uneven: bool,
    inverse: Complexes,
    variance: Reals,
) -> bool:
    """Multiply channel c's noise by its residuals' excess, in each bin that refutes it. Say if any.

    What follows the signal is a wrong kernel's doing, and stays for the report to find.
    """
    channel, changed = record.channels[c], False
    for k in range(len(edges) - 1):
        start, stop = edges[k], edges[k + 1]
        observed, count = residual_power(record, c, inverse, variance, start, stop)
        scale = length * channel["live"] * count + TINY
        if not is_discord(observed / scale, count):
            continue
        factor, middle = observed / scale, (start + stop) // 2
        if factor > 1.0:
            factor = (observed - _coherent_power(record, c, inverse, start, stop)) / scale
            room = _room(readings, middle, uneven) * record.tilt[c, middle] / channel["sigma"] ** 2
            factor = max(min(factor, room), 1.0)
        if is_discord(factor, count):
            changed = True
            for m in range(start, stop):
                record.tilt[c, m] /= min(max(factor, 1.0 / _LARGEST_STEP), _LARGEST_STEP)
    return changed


@kernel
def settle_discord(
    observed: Observed,
    readings: Readings,
    edges: Integers,
    log_sine: Reals,
    inverse: Complexes,
    variance: Reals,
) -> None:
    """Correct the spectra of records with a channel in discord or of its own colour.

    ``readings`` is (B, M, W). ``inverse`` and ``variance`` (F,) are scratch.
    """
    for b in range(len(observed.records)):
        record, doubted, uneven = sensed(observed, b), False, observed.records[b]["uneven"] > 0
        channels, changed = record.channels, 0
        for c in range(len(channels) if observed.records[b]["active"] else 0):
            doubted |= channels[c]["discord"] > 0 or (channels[c]["found"] & COLOURED) > 0
            channels[c]["discord"] = 0
        for _ in range(_PASSES if doubted else 0):
            invert(record, inverse, variance)
            changed = 0
            for c in range(len(channels)):
                if channels[c]["usable"] and _correct(
                    record, c, readings[b, c], edges, observed.length, uneven, inverse, variance
                ):
                    changed = channels[c]["discord"] = 1
            if not changed:
                break
        for c in range(len(channels) if doubted else 0):
            if channels[c]["discord"]:
                for m in range(len(variance)):
                    variance[m] = channels[c]["sigma"] ** 2 / record.tilt[c, m]
                adopt_spectrum(variance, log_sine, channels[c], record.tilt[c])
