"""Sharp peaks that no fitted line accounts for. They are the signal's, and would pass for colour."""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._runtime.arrays import Complexes
from fastdecon_kernels._runtime.jit import kernel

FIRST_PEAK = 4  # below this frequency, any smooth signal looks like one
_SIDE, _VALLEY = 7, 3  # frequencies looked at on each side, and how many of them must be quiet
_QUIET = 1.0 / 40.0  # of the peak's power; noise has such a peak in one frequency of 20,000


class Tones(NamedTuple):
    """Variances, of what lies from FIRST_PEAK up."""

    peaks: float
    rest: float


@kernel
def _quiet_ones(spectrum: Complexes, limit: float) -> tuple[int, float]:
    count, total = 0, 0.0
    for value in spectrum:
        count, total = count + (power(value) < limit), total + power(value) * (power(value) < limit)
    return count, total


@kernel
def level_peaks(spectrum: Complexes, live: float) -> Tones:
    """Bring each peak of ``spectrum`` (F,) down to the mean power of the valleys on its two sides.

    ``live`` counts the samples.
    """
    peaks = rest = 0.0
    for m in range(FIRST_PEAK, len(spectrum)):
        height = power(spectrum[m])
        before, after = spectrum[max(m - _SIDE, 1) : m], spectrum[m + 1 : m + 1 + _SIDE]
        later, above = _quiet_ones(after, _QUIET * height)
        if later >= _VALLEY * len(after) // _SIDE:
            earlier, below = _quiet_ones(before, _QUIET * height)
            if earlier >= _VALLEY * len(before) // _SIDE:
                valley = (below + above) / (earlier + later)
                spectrum[m] = scaled(spectrum[m], math.sqrt(valley / (height + TINY)))
                peaks += height
        rest += power(spectrum[m])
    scale = 1.0 / (live * (len(spectrum) - 1))
    return Tones(scale * peaks, scale * rest)
