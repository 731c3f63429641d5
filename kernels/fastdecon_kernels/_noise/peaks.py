"""Sharp peaks besides the fitted lines. They are the signal's, and would pass for colour."""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import power, scaled
from fastdecon_kernels._runtime.arrays import Complexes
from fastdecon_kernels._runtime.jit import kernel

FIRST_PEAK = 4  # below this frequency, any smooth signal looks like one
_SIDE, _VALLEY = 7, 3  # frequencies looked at on each side, and how many of them must be quiet
_QUIET = 1.0 / 40.0  # of the peak's power
_AROUND, _MOST_DEEP = 24, 0.3  # on each side; and the share that may be quiet against the valley


class Tones(NamedTuple):
    """Variances, of what lies from FIRST_PEAK up."""

    peaks: float
    rest: float


@kernel
def _quiet_ones(spectrum: Complexes, limit: float) -> tuple[int, float]:
    """The number and the total power of the frequencies under ``limit``."""
    count, total = 0, 0.0
    for value in spectrum:
        count, total = count + (power(value) < limit), total + power(value) * (power(value) < limit)
    return count, total


@kernel
def _valley(spectrum: Complexes, m: int) -> float:
    """The mean power of the quiet frequencies beside m, or infinity if m is no sharp peak.

    Each side must have enough of them. Nor may the spectrum fall much further a little way off,
    as it does around a narrow band.
    """
    limit, count, total = _QUIET * power(spectrum[m]), 0, 0.0
    for side in (spectrum[m + 1 : m + 1 + _SIDE], spectrum[max(m - _SIDE, 1) : m]):
        quiet, energy = _quiet_ones(side, limit)
        if quiet < max(_VALLEY * len(side) // _SIDE, 1):
            return math.inf
        count, total = count + quiet, total + energy
    around = spectrum[max(m - _AROUND, 1) : m + 1 + _AROUND]
    deep = _quiet_ones(around, _QUIET * total / count)[0]
    return total / count if deep < _MOST_DEEP * len(around) else math.inf


@kernel
def level_peaks(spectrum: Complexes, live: float) -> Tones:
    """Bring each sharp peak of ``spectrum`` (F,) down to its `_valley`. ``live`` counts samples.

    A small peak may spoil a large one's valley, so this goes on until none is left.
    """
    peaks, before, rest = 0.0, -1.0, 0.0
    while peaks > before:
        before, rest = peaks, 0.0
        for m in range(FIRST_PEAK, len(spectrum)):
            height, valley = power(spectrum[m]), _valley(spectrum, m)
            if valley < height:
                spectrum[m], peaks = scaled(spectrum[m], math.sqrt(valley / height)), peaks + height
            rest += power(spectrum[m])
    scale = 1.0 / (live * (len(spectrum) - 1))
    return Tones(scale * peaks, scale * rest)
