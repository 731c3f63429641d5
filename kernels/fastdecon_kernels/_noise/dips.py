"""Noise does not know where a ragged response dips, but a signal fades there."""

import math

from fastdecon_kernels._maths.arithmetic import TINY, power
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel

_STRETCHES, _NARROWEST = 256, 64  # of the band; frequencies in one
_DIP = 0.15  # of a stretch's mean |G|²
_FEWEST_DIPS = 12
_NOTABLE = 0.01  # of the loudest noise
_REFUTED, _ERRORS = -0.3, 3.0  # the mean log of heard over claimed power; standard errors


@kernel
def is_refuted(spectrum: Complexes, response: Complexes, noise: Reals, live: float) -> bool:
    """Whether |Y|² / live stays well under the claimed ``noise`` in G's dips. All are (F,).

    Where the claim is too high beside the dips as well, only the difference counts. Where it is
    faint, as past a filter's edge, a signal that shows through says nothing of the rest.
    """
    width = max(len(noise) // _STRETCHES, _NARROWEST)
    logs, total, dips, loudest = 0.0, 0, 0, 0.0
    for m in range(1, len(noise)):
        loudest = max(loudest, noise[m])
    for start in range(1, len(noise), width):
        gains, limit = response[start : min(start + width, len(noise))], 0.0
        for m in range(len(gains)):
            limit += _DIP * power(gains[m]) / len(gains)
        heard, beside, count, inside = TINY, TINY, 0, True
        for m in range(len(gains)):
            dips, inside = dips + (power(gains[m]) < limit and not inside), power(gains[m]) < limit
            ratio = power(spectrum[start + m]) / noise[start + m]
            if inside:
                heard, count = heard + ratio, count + 1
            else:
                beside += ratio
        usual = min(beside / (len(gains) - count), live)
        if count and noise[start + len(gains) // 2] > _NOTABLE * loudest:
            logs, total = logs + count * math.log(heard / (count * usual)) + 0.5, total + count
    return dips >= _FEWEST_DIPS and logs < _REFUTED * total - _ERRORS * math.sqrt(total)
