"""Exact medians by counting passes, which vectorise where quickselect does not."""

import math

from fastdecon_kernels._runtime.jit import Array, finite_kernel, kernel

NORMAL_MAD = 1.4826
_SECANT_PASSES = 16


@kernel
def _count_up_to(values: Array, limit: float) -> int:
    bound = values.dtype.type(limit)
    count = 0
    for i in range(len(values)):
        count += values[i] <= bound
    return count


@finite_kernel
def _neighbours(values: Array, limit: float, reach: float) -> tuple[float, float]:
    """The largest value up to ``limit`` and the smallest above it; none exceeds ±``reach``."""
    bound, far = values.dtype.type(limit), values.dtype.type(reach)
    below, above = -far, far
    for i in range(len(values)):
        value = values[i]
        below = max(below, value if value <= bound else -far)
        above = min(above, value if value > bound else far)
    return below, above


@finite_kernel
def _summary(values: Array) -> tuple[float, float, float]:
    """The mean, the mean magnitude and the largest magnitude."""
    total = size = reach = values.dtype.type(0)
    for i in range(len(values)):
        total += values[i]
        size += abs(values[i])
        reach = max(reach, abs(values[i]))
    return total / len(values), size / len(values), reach


@kernel
def finite_median(values: Array) -> float:
    """The median of at least one finite value."""
    size = len(values)
    rank = (size + 1) // 2
    guess, typical, reach = _summary(values)
    low, high = -reach, reach  # the value of that rank lies between them
    slope = size / (3.0 * typical)
    if guess > 0.999 * typical:  # magnitudes, most likely of Gaussian noise
        guess, slope = 0.845 * guess, size / (2.0 * typical)
    last_guess, last_count = guess, -1
    passes = 0
    while True:
        count = _count_up_to(values, guess)
        passes += 1
        if count == rank:
            below, above = _neighbours(values, guess, reach)
            return below if size % 2 else 0.5 * below + 0.5 * above
        if passes > _SECANT_PASSES:
            # Ties: shrink the bracket onto values that occur, so that it closes.
            below, above = _neighbours(values, guess, reach)
            if count < rank:
                low = above
            else:
                high = below
            if low >= high:
                if size % 2 or _count_up_to(values, high) > rank:
                    return high
                return 0.5 * high + 0.5 * _neighbours(values, high, reach)[1]
            middle = values.dtype.type(0.5 * low + 0.5 * high)
            guess = middle if middle < high else low
            continue
        if count < rank:
            low = guess
        else:
            high = guess
        if last_count >= 0:
            rise = count - last_count
            slope = rise / (guess - last_guess) if rise else 0.5 * slope
        last_guess, last_count = guess, count
        guess += (rank - count) / slope
        if not low < guess < high:
            guess = 0.5 * low + 0.5 * high


@kernel
def mad_in_place(values: Array) -> float:
    """The MAD estimate of a normal deviation; ``values`` become their absolute deviations."""
    centre = values.dtype.type(finite_median(values))
    for i in range(len(values)):
        values[i] = abs(values[i] - centre)
    return NORMAL_MAD * finite_median(values)


@kernel
def mad(values: Array, scratch: Array) -> float:
    """1.4826 times the median absolute deviation from the median. Overwrites ``scratch``."""
    if len(values) == 0 or len(scratch) != len(values):
        raise ValueError("values must not be empty, and scratch must be as long")
    size = 0.0
    for i in range(len(values)):
        scratch[i] = values[i]
        size += abs(values[i])
    if not scratch.dtype.type(size * len(values) * 2) < math.inf:  # isfinite is optimised away
        raise ValueError("values must be finite, and their sum far from overflow")
    return mad_in_place(scratch)
