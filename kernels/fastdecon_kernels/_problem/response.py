"""Kernels that were measured, and so have a noise floor of their own.

Past that floor the response is not the instrument's, and dividing by it turns noise into signal.
Noise shows in the taps' high differences as white and spread out, unlike edges or smooth curves.
"""

from fastdecon_kernels._maths.arithmetic import power
from fastdecon_kernels._runtime.jit import Array, kernel

_FEWEST_NOISY_TAPS = 24
_NOTABLE = 0.02  # of the largest difference
_WHITE = 3432 / 924  # the power of white noise's seventh differences, and of its sixth
_HIGHEST_FLOOR = 1e-3  # of the peak power; above it, an erratic response is the instrument's own
_LOUDEST = 0.04  # the same for the taps' noise, as a share of the largest tap
_CLEAR = 30.0
# A measured kernel also has systematic errors, which are the larger where its noise is slight.
_SYSTEMATIC, _MOST_SYSTEMATIC = 1000.0, 2e-3


@kernel
def _sixth_difference(taps: Array, i: int) -> float:
    outer, near = taps[i] + taps[i + 6], taps[i + 2] + taps[i + 4]
    return outer - 6.0 * (taps[i + 1] + taps[i + 5]) + 15.0 * near - 20.0 * taps[i + 3]


@kernel
def _is_noisy(taps: Array, floor: float) -> bool:
    """Whether the taps hold noise that accounts for a ``floor`` of that amplitude."""
    largest = peak = 0.0
    for i in range(len(taps) - 6):
        largest, peak = max(largest, abs(_sixth_difference(taps, i))), max(peak, abs(taps[i + 3]))
    count, sixth, seventh, last = 0, 0.0, 0.0, 0.0
    for i in range(len(taps) - 6):
        value = _sixth_difference(taps, i) / largest
        count += abs(value) > _NOTABLE
        sixth, seventh, last = sixth + value * value, seventh + (value - last) ** 2, value
    slight = sixth / (924.0 * count) * (largest / peak) ** 2 < _LOUDEST**2
    enough = sixth / 924.0 * (largest / floor) ** 2 > 1.0 / _CLEAR  # else it is an edge's floor
    return count >= _FEWEST_NOISY_TAPS and slight and enough and seventh > 0.6 * _WHITE * sixth


@kernel
def drop_noise_floor(taps: Array, response: Array, gain: Array, stop: int, floors: Array) -> None:
    """Zero each noisy row's ``response``, of peak gain 1, from where it sinks into its floor.

    ``floors`` receives the power of the response's error, or keeps its 0.
    """
    start = 2 * stop // 3
    for row in range(len(taps)):
        floor = 0.0
        for m in range(start, stop):
            floor += power(response[row, m]) / (stop - start)
        if 0 < floor < _HIGHEST_FLOOR and _is_noisy(taps[row], gain[row] * floor**0.5):
            floors[row] = 3.0 * floor + min(_SYSTEMATIC * floor, _MOST_SYSTEMATIC)
            m = stop - 1
            while power(response[row, m]) < _CLEAR * floor:
                response[row, m] = 0
                m -= 1


@kernel
def add_kernel_error(response: Array, floors: Array, prior: Array, variance: Array) -> None:
    """Add to the inverse's ``variance`` what the kernels' errors make of the signal."""
    for c in range(len(floors)):
        if floors[c] == 0:  # one exact kernel is enough to go by
            return
    for m in range(len(variance)):
        clarity = 0.0
        for c in range(len(floors)):
            clarity += power(response[c, m]) / floors[c]
        if variance[m] > 0 and clarity > 0:
            variance[m] += prior[m] / (clarity * max(clarity / 3.0, 1.0))  # the pass band is sound
