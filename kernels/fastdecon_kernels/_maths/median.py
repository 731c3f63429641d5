"""Exact medians by counting passes, which vectorise where quickselect does not.

``values`` is always (n,), of finite floats, with n at least 1. Integers would loop for ever.
"""

from fastdecon_kernels._runtime.jit import Array, finite_kernel, kernel

NORMAL_MAD = 1.4826  # a normal deviation over its median absolute deviation
_SECANT_PASSES = 16  # after so many, ties are the likely obstacle, and bisection takes over
# First guesses, from Gaussian noise. They set the number of passes, never the result.
_SIGNED_WIDTH = 3.0  # 1 / the density near the median, in mean magnitudes
_MAGNITUDE_WIDTH = 2.0  # the same for magnitudes
_MAGNITUDE_MEDIAN = 0.845  # the median magnitude over the mean one
_ONE_SIDED = 0.999  # a mean this close to the mean magnitude shows that the values are magnitudes


@kernel
def _count_up_to(values: Array, limit: float) -> int:
    """How many values are at most ``limit``, once that is rounded to their type."""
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
    """The middle value, or the mean of the middle two. ``values`` is left as it is.

    The secant method seeks a limit with ``(n + 1) // 2`` values at or below it.
    """
    size = len(values)
    rank = (size + 1) // 2
    guess, typical, reach = _summary(values)
    low, high = -reach, reach  # the value of that rank lies between them
    slope = size / (_SIGNED_WIDTH * typical)
    if guess > _ONE_SIDED * typical:
        guess, slope = _MAGNITUDE_MEDIAN * guess, size / (_MAGNITUDE_WIDTH * typical)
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
    """``1.4826 median |x - median x|``. The values become those absolute deviations."""
    centre = values.dtype.type(finite_median(values))
    for i in range(len(values)):
        values[i] = abs(values[i] - centre)
    return NORMAL_MAD * finite_median(values)
