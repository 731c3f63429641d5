"""Sharp peaks that no fitted line accounts for. They are the signal's, and would pass for colour."""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._runtime.arrays import Complexes
from fastdecon_kernels._runtime.jit import kernel

FIRST_PEAK = 4  # below this frequency, any smooth signal looks like one
_SIDE, _VALLEY = 7, 3  # frequencies looked at on each side, and how many of them must be quiet
_QUIET = 1.0 / 40.0  # of the peak's power
_LEVEL = 5.0  # the most mean over geometric mean in a valley; noise has 1.8


class Tones(NamedTuple):
    """Variances, of what lies from FIRST_PEAK up."""

    peaks: float
    rest: float


@kernel
def _valley(spectrum: Complexes, m: int) -> float:
    """The mean power of the quiet frequencies around m, or infinity if m is no sharp peak.

    Each side must have enough of them, and they must be level, unlike the flanks of a narrow band.
    """
    limit, count, total, logs = _QUIET * power(spectrum[m]), 0, TINY, 0.0
    for side in (spectrum[m + 1 : m + 1 + _SIDE], spectrum[max(m - _SIDE, 1) : m]):
        quiet = 0
        for value in side:
            quiet += power(value) < limit
        if quiet < max(_VALLEY * len(side) // _SIDE, 1):
            return math.inf
        for value in side:
            if power(value) < limit:
                total, logs = total + power(value), logs + math.log(power(value) + TINY)
        count += quiet
    return total / count if total / count < _LEVEL * math.exp(logs / count) else math.inf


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
