"""Power at frequencies that no kernel passes is noise, whatever the noise model says.

The yardstick is the flat spectrum S̄ of a white signal that would give the records their variance.
Where the kernels have faded, the signal's spectrum may not lie far above it.
"""

import math

from fastdecon_kernels._maths.arithmetic import TINY, power
from fastdecon_kernels._problem.state import Sensed
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Reals
from fastdecon_kernels._runtime.jit import kernel

_FADED = 1e-3  # of the peak |G|²
_MOST = 3e3  # times S̄
_BULK_ALLOWANCE = 300.0
_DIP = 0.02
_EXCESS, _PRECISION, _PASSED = range(3)


@kernel
def _in_dips(
    inverse: Complexes, variance: Reals, length: int, precision: float, ratio: float
) -> float:
    """The mean of |X|² / (L V) where 1 / V dips far under its mean, if no signal explains it; or 1."""
    count = heard = passed = 0.0
    limit = 1.0 / (_DIP * precision + TINY)
    for m in range(len(variance)):
        count += variance[m] > limit
    if count < 2:
        return 1.0
    for m in range(len(variance)):
        if variance[m] > limit:
            heard, passed = heard + power(inverse[m]) / variance[m], passed + 1.0 / variance[m]
    expected = count + ratio * passed / precision
    return heard / (length * count) if heard > length * expected * (4.0 + 20.0 / count) else 1.0


@kernel
def bound_signal(
    record: Sensed,
    inverse: Complexes,
    length: int,
    edges: Integers,
    scratch: Reals,
    variance: Reals,
) -> None:
    """Raise ``variance`` (F,) wherever |X|² / L is more than the noise and any such signal explain.

    In such a bin all of it becomes noise. If two bins in a row say so, the noise was understated,
    and the lower frequencies gain the same factor. ``scratch`` is (bins, 3).
    """
    bins, heard, passed, peak, loudest = len(edges) - 1, 0.0, 0.0, 0, 0.0
    for k in range(bins):
        start, stop = edges[k], edges[k + 1]
        values, noise = inverse[start:stop], variance[start:stop]
        excess = precision = gain = 0.0
        for m in range(len(noise)):
            weight = 1.0 / noise[m] if noise[m] > 0 else 0.0
            excess, precision = excess + weight * power(values[m]), precision + weight
        for c in range(len(record.channels)):
            gains = record.response[c, start:stop]
            for m in range(len(gains) if record.channels[c]["usable"] else 0):
                gain += power(gains[m])
        scratch[k, _EXCESS] = excess / (length * len(noise))
        scratch[k, _PRECISION], scratch[k, _PASSED] = precision / len(noise), gain / len(noise)
        heard, passed = heard + gain * excess / (length * precision + TINY), passed + gain
        if gain / len(noise) > loudest:
            peak, loudest = k, gain / len(noise)
    most, shared, last, faint = _MOST * heard / (passed + TINY), 1.0, 1.0, 0.0
    for k in range(peak, bins):
        if scratch[k, _PASSED] < _FADED * loudest:
            gain = scratch[k, _PASSED] * (edges[k + 1] - edges[k])
            faint += gain * (scratch[k, _EXCESS] - 1.0) / (scratch[k, _PRECISION] + TINY)
    most *= _BULK_ALLOWANCE if faint > 0.5 * heard else 1.0
    for k in range(bins - 1, -1, -1):
        ratio, factor = scratch[k, _EXCESS], 1.0
        chance = 1.5 + 6.0 / math.sqrt(edges[k + 1] - edges[k])
        faded = k > peak and scratch[k, _PASSED] < _FADED * loudest
        if faded and ratio > chance + most * scratch[k, _PRECISION]:
            factor = ratio
        start, stop = edges[k], edges[k + 1]
        dips = _in_dips(
            inverse[start:stop], variance[start:stop], length, scratch[k, _PRECISION], ratio
        )
        shared, last = max(shared, min(factor, last), dips), factor
        factor = max(factor, min(shared, 4.0 * ratio))
        if factor > 1.0:
            noise = variance[edges[k] : edges[k + 1]]
            for m in range(len(noise)):
                noise[m] *= factor
