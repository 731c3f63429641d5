"""A kernel's response: its scale, and the noise floor of one that was measured.

Past that floor the response is not the instrument's, and dividing by it turns noise into signal.
Noise shows in the taps' high differences as white and spread out, unlike edges or smooth curves.
"""

import math

from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Reals
from fastdecon_kernels._runtime.jit import kernel

_PASS_BAND = 0.25  # of the peak power
_FEWEST_NOISY_TAPS = 24
_NOTABLE = 0.02  # of the largest difference
_SIXTH, _SEVENTH = 924.0, 3432.0  # the power of unit white noise's sixth and seventh differences
_NEARLY_WHITE = 0.6
_HIGHEST_FLOOR = 1e-3  # of the peak power; above it, an erratic response is the instrument's own
_LOUDEST = 0.04  # the same for the taps' noise, as a share of the largest tap
_CLEAR = 30.0  # times the floor
_MARGIN = 3.0  # in power, between an error and what it may be taken for
# A measured kernel also has systematic errors, which are the larger where its noise is slight.
_SYSTEMATIC, _MOST_SYSTEMATIC = 1000.0, 2e-3


@kernel
def normalise(response: Complexes, stop: int, floor: float, gain: Reals, peak: Integers) -> None:
    """Divide each row of ``response`` (rows, stop) by gain = max |G|; zero it under ``floor``.

    ``peak`` receives the first frequency, from 1, at which half of the gain is passed.
    """
    for row in range(len(response)):
        values, reach = response[row, :stop], 0.0
        for m in range(stop):
            reach = max(reach, abs(values[m].real), abs(values[m].imag))
        factor, largest = 1.0 / reach if reach > TINY else 0.0, 0.0
        for m in range(stop):
            largest = max(largest, power(scaled(values[m], factor)))
        gain[row], peak[row] = reach * math.sqrt(largest), 0
        factor = 1.0 / gain[row] if largest else 0.0
        for m in range(stop):
            value = scaled(values[m], factor)
            values[m] = value if power(value) > floor * floor else 0
            if peak[row] == 0 and power(value) > _PASS_BAND:
                peak[row] = max(m, 1)


@kernel
def _sixth_difference(taps: Reals, i: int) -> float:
    """Σ (-1)^k C(6, k) taps[i + k]."""
    outer, near = taps[i] + taps[i + 6], taps[i + 2] + taps[i + 4]
    return outer - 6.0 * (taps[i + 1] + taps[i + 5]) + 15.0 * near - 20.0 * taps[i + 3]


@kernel
def _is_noisy(taps: Reals, floor: float) -> bool:
    """Whether the taps (k,) hold slight, white noise that accounts for a ``floor`` that high."""
    largest = peak = 0.0
    for i in range(len(taps) - 6):
        largest, peak = max(largest, abs(_sixth_difference(taps, i))), max(peak, abs(taps[i + 3]))
    count, sixth, seventh, last = 0, 0.0, 0.0, 0.0
    for i in range(len(taps) - 6):
        value = _sixth_difference(taps, i) / largest
        count += abs(value) > _NOTABLE
        sixth, seventh, last = sixth + value * value, seventh + (value - last) ** 2, value
    slight = sixth / (_SIXTH * count) * (largest / peak) ** 2 < _LOUDEST**2
    enough = sixth / _SIXTH * (largest / floor) ** 2 > 1.0 / _CLEAR  # else it is an edge's floor
    white = seventh > _NEARLY_WHITE * _SEVENTH / _SIXTH * sixth
    return count >= _FEWEST_NOISY_TAPS and slight and enough and white


@kernel
def drop_noise_floor(
    taps: Reals, response: Complexes, gain: Reals, stop: int, floors: Reals
) -> None:
    """Zero each noisy row of ``response`` (rows, stop) from where it sinks into its floor.

    The floor is the mean |G|² over the top third of the band, for a peak gain of 1. ``floors``
    (rows,) receives the power of the response's error, or keeps its 0. ``taps`` is (rows, k).
    """
    start = 2 * stop // 3
    for row in range(len(taps)):
        floor = 0.0
        for m in range(start, stop):
            floor += power(response[row, m]) / (stop - start)
        if 0 < floor < _HIGHEST_FLOOR and _is_noisy(taps[row], gain[row] * floor**0.5):
            floors[row] = _MARGIN * floor + min(_SYSTEMATIC * floor, _MOST_SYSTEMATIC)
            m = stop - 1
            while power(response[row, m]) < _CLEAR * floor:
                response[row, m] = 0
                m -= 1


@kernel
def add_kernel_error(response: Complexes, floors: Reals, prior: Reals, variance: Reals) -> None:
    """Add to the inverse's ``variance`` (F,) what the kernels' errors make of the signal.

    With C = Σ |G|² / floor over the channels (M, F), that is prior / C, and less where C is large:
    the pass band is sound.
    """
    for c in range(len(floors)):
        if floors[c] == 0:  # one exact kernel is enough to go by
            return
    for m in range(len(variance)):
        clarity = 0.0
        for c in range(len(floors)):
            clarity += power(response[c, m]) / floors[c]
        if variance[m] > 0 and clarity > 0:
            variance[m] += prior[m] / (clarity * max(clarity / _MARGIN, 1.0))
