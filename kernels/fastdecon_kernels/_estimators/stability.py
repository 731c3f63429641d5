"""The last defence against an estimate that blows up: more noise is assumed, and it is made again.

An estimate has blown up if it has more variance where the kernels have faded than any plausible
signal with the record's variance. The noise floor then rises round by round, until that is no
longer so and a further rise changes little: the corner of the L-curve.
"""

import math
from typing import NewType

import numpy as np

from fastdecon_kernels._maths.arithmetic import TINY, power
from fastdecon_kernels._problem.state import Observed, Sensed, State, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Reals, Table
from fastdecon_kernels._runtime.jit import kernel

FADED = 1e-3  # of the peak |G|²
_FAINTEST_BULK = 1e-5  # likewise; a record that lies still lower is not believed more
MOST_ROUNDS = 14
_PLAUSIBLE = 2.0  # times the variance of the signals in `_allowance`
_FIRST_FLOOR, _RISE = 1e-7, 5.0  # of the record's deviation; and the factor in each round
_LOUD_FLOOR = 0.05  # likewise; a higher one would take the signal itself away
_SETTLED = 0.1  # of the record's variance, the most that the last rise takes from the estimate

Floors = NewType("Floors", Table)
FLOOR = np.dtype(
    [
        ("level", "f8"),  # the least noise, over each channel's deviation; 0 if none is imposed
        ("variance", "f8"),  # the estimate's in the round before
        ("round", "i8"),
    ]
)


@kernel
def impose_floors(floors: Floors, state: State) -> None:
    """Raise the least noise of freshly loaded records."""
    for b in range(len(floors)):
        state.records[b]["damped"] = floors[b]["level"] > 0
        for channel in state.channels[b]:
            channel["rounding"] = max(channel["rounding"], floors[b]["level"] * channel["spread"])
            channel["sigma"] = max(channel["sigma"], channel["rounding"])


@kernel
def _allowance(record: Sensed, gains: Reals, bandwidth: float) -> float:
    """The most variance of a plausible signal, over the record's.

    It is white up to ``bandwidth``, or it came through the geometric mean of ``gains`` (F,),
    weighted with the record's power.
    """
    squared_gain = logs = 0.0
    measured = TINY
    for m in range(1, len(gains)):
        weight = 0.0
        for c in range(len(record.channels)):
            weight += power(record.spectra[c, m]) * record.channels[c]["usable"]
        squared_gain = squared_gain + gains[m]
        measured = measured + weight
        logs = logs + weight * math.log(gains[m] + TINY)
    return 1.0 / min(
        squared_gain / min(bandwidth, len(gains)), max(math.exp(logs / measured), _FAINTEST_BULK)
    )


@kernel
def _faded_power(spectrum: Complexes, gains: Reals) -> float:
    """Σ |spectrum|² where the ``gains`` have faded."""
    total = 0.0
    for m in range(len(gains)):
        total += power(spectrum[m]) * (gains[m] < FADED)
    return total


@kernel
def raise_floors(
    observed: Observed, peak: Integers, estimate: Complexes, gains: Reals, floors: Floors
) -> int:
    """Count the records whose ``estimate`` (B, F) must be made again; if none, clear the floors.

    ``peak`` (K, M) is where the pass bands begin. ``gains`` (F,) is scratch for max |G|².
    """
    length, again = observed.length, 0
    for b in range(len(floors)):
        if not observed.records[b]["active"]:
            continue
        record, floor, spectrum = sensed(observed, b), floors[b], estimate[b]
        variance = own = noise = moment = 0.0
        for m in range(len(gains)):
            variance += 2.0 * power(spectrum[m]) / length**2
        for channel in record.channels:
            if channel["usable"]:
                own = max(own, channel["spread"] ** 2)
                noise = max(noise, channel["sigma"] / channel["spread"])
        is_stable = variance < _PLAUSIBLE * own
        if not is_stable:
            gains[:] = 0
            for c in range(len(record.channels)):
                for m in range(len(gains) if record.channels[c]["usable"] else 0):
                    gains[m] = max(gains[m], power(record.response[c, m]))
            first = peak[observed.records[b]["kernel"], 0]
            faded = 2.0 * _faded_power(spectrum[first:], gains[first:]) / length**2
            is_stable = faded < _PLAUSIBLE * own
            if not is_stable:
                for m in range(first, len(gains)):
                    moment += 2.0 * m * power(spectrum[m]) / length**2 if gains[m] < FADED else 0.0
                is_stable = faded < _PLAUSIBLE * own * _allowance(record, gains, 2 * moment / faded)
        is_settled = floor["round"] == 0 or floor["variance"] - variance < _SETTLED * max(
            own, variance
        )
        if is_stable and (is_settled or floor["level"] > _LOUD_FLOOR):
            floor["round"] = 0
        elif floor["round"] < MOST_ROUNDS - 1:
            floor["level"] = _RISE * max(floor["level"] or noise, _FIRST_FLOOR)
            floor["variance"], floor["round"], again = variance, floor["round"] + 1, again + 1
    for b in range(0 if again else len(floors)):
        floors[b]["level"], floors[b]["round"] = 0.0, 0
    return again
