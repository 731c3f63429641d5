"""Which samples are no observations: missing, dropped to zero, or clipped."""

import math

from fastdecon_kernels._maths.extremes import greater, lesser
from fastdecon_kernels._problem.state import CLIPPED_HIGH, CLIPPED_LOW, DROPPED, MISSING
from fastdecon_kernels._runtime.arrays import Marks, Reals
from fastdecon_kernels._runtime.jit import kernel, scalar

_FEWEST = 4  # equal samples that can be damage
_PILE_UP = 4.0  # times the count of the nearest other value
_MOST_CLIPPED, _MOST_DROPPED = 0.4, 0.4  # shares of a record
_GRIDDED = 3  # samples at the nearest other value, from which its distance is a digitiser's step
_ABRUPT_CLIP, _ABRUPT_DROP, _FAR = 3.0, 8.0, 10.0  # in such steps; none counts as further
_NOISY = 0.3  # of fourth differences change sign; white noise gives 0.8, a smooth signal near 0
_SINKING = 0.7  # a sample under that share of the one before is on its way to zero
_ROUNDING = 2e-6  # of the largest sample: single precision's, in such a difference
_SIDE = 16  # samples on each side of a dropout, which hold no zero


@kernel
def _census(y: Reals) -> tuple[float, float, bool]:
    """min y and max y; and whether either, or zero, comes _FEWEST times. y is finite."""
    low = high = y[0]
    for t in range(len(y)):
        low, high = lesser(low, y[t]), greater(high, y[t])
    lows = highs = zeros = 0
    for t in range(len(y)):
        lows, highs, zeros = lows + (y[t] == low), highs + (y[t] == high), zeros + (y[t] == 0)
    return low, high, low < high and max(lows, highs, zeros) >= _FEWEST


@kernel
def _nearest(y: Reals, level: float) -> tuple[float, int, int]:
    """The distance from ``level`` to the nearest other value, its count, and the level's own."""
    step, count, own = math.inf, 0, 0
    for value in y:
        distance = abs(value - level)
        own += distance == 0
        if 0 < distance <= step:
            step, count = distance, count + 1 if distance == step else 1
    return step, count, own


@scalar
def _is_step(distance: float, count: int) -> bool:
    """Whether a ``distance`` at which ``count`` samples lie is a digitiser's or a counter's."""
    return count >= _GRIDDED or distance == 1


@kernel
def _is_abrupt(side: Reals, edge: int, inward: int, least: float) -> bool:
    """Whether the samples beside a run of zeros, which touch it at ``edge``, keep off zero."""
    height = abs(side[edge])
    sinks = len(side) > 1 and height < _SINKING * abs(side[edge + inward])
    return height >= least and not sinks and _nearest(side, 0.0)[2] == 0


@kernel
def is_noisy(y: Reals, level: float) -> bool:
    """Whether fourth differences often change sign, away from ``level``.

    A signal without noise has flat stretches of its own.
    """
    turns = count = clear = 0
    last = largest = 0.0
    for value in y:
        largest = max(largest, abs(value) if abs(value) < math.inf else 0.0)
    for t in range(len(y)):
        clear = 0 if y[t] == level else clear + 1
        if clear > 4:
            bend = y[t - 4] + y[t] - 4.0 * (y[t - 3] + y[t - 1]) + 6.0 * y[t - 2]
            bend = bend if abs(bend) > _ROUNDING * largest else 0.0
            turns, count, last = turns + (bend * last < 0), count + 1, bend
    return turns > _NOISY * count + 2


@kernel
def is_clipped(y: Reals, level: float) -> bool:
    """Whether samples pile up at the extreme ``level``, as neither noise nor small counts do."""
    step, beside, own = _nearest(y, level)
    if not _FEWEST + _PILE_UP * (beside - (step != 1)) <= own <= _MOST_CLIPPED * len(y):
        return False
    steps, edges = 0.0, 0
    for t in range(len(y) - 1):
        jump = abs(y[t + 1] - y[t])
        if (y[t] == level) != (y[t + 1] == level) and jump < math.inf:
            steps, edges = steps + min(jump / step, _FAR), edges + 1
    return (not _is_step(step, beside) or steps > _ABRUPT_CLIP * edges) and is_noisy(y, level)


@kernel
def mark_dropouts(y: Reals, marks: Marks) -> int:
    """Mark and count runs of zeros inside a noisy record ``y`` (n,) that it does not sink to.

    Zeros at its end are padding; at its start, they show that zero is a true value.
    """
    n, count, start = len(y), 0, 0
    while n and y[n - 1] == 0:
        n -= 1
    step, beside, zeros = _nearest(y[:n], 0.0)
    if (y[0] == 0 and y[1] == 0) or zeros > _MOST_DROPPED * n or not is_noisy(y[:n], 0.0):
        return 0
    two_signs = False
    for t in range(1, n):
        two_signs |= y[t] < 0
        step = min(step, abs(y[t] - y[t - 1])) if abs(y[t] - y[t - 1]) > 0 else step
    least = _ABRUPT_DROP * step if _is_step(step, beside) else 0.0
    for t in range(n):
        if y[t] == 0:
            continue
        if t - start >= _FEWEST:
            before, after = y[max(start - _SIDE, 0) : start], y[t : min(t + _SIDE, n)]
            first, last = _is_abrupt(before, -1, -1, least), _is_abrupt(after, 0, 1, least)
            if (first and last) or (two_signs and (first or last or not least)):
                marks[start:t], count = DROPPED, count + t - start
        start = t + 1
    return count


@kernel
def _mark_row(y: Reals, fill: bool, notices: bool, marks: Marks) -> int:
    """Fill ``marks`` (n,) for one channel, and count them."""
    count = 0
    for t in range(len(y)):
        seen = abs(y[t]) < math.inf
        marks[t], count = 0 if seen else MISSING, count + (not seen)
    if count and not fill:
        return -1
    if not notices:
        return count
    low, high, count = math.inf, -math.inf, count + mark_dropouts(y, marks)
    for t in range(len(y)):
        if not marks[t]:
            low, high = min(low, y[t]), max(high, y[t])
    if low < high:
        for level, mark in ((high, CLIPPED_HIGH), (low, CLIPPED_LOW)):
            for t in range(len(y) if level != 0 and is_clipped(y, level) else 0):
                if y[t] == level:
                    marks[t], count = mark, count + 1
    return count


@kernel
def _may_be_damaged(y: Reals, notices: bool) -> bool:
    """The quick look at one channel."""
    faults = 0
    for t in range(len(y)):
        faults |= not abs(y[t]) < y.dtype.type(math.inf)
    return faults > 0 or (notices and _census(y)[2])


@kernel
def mark_damage(y: Reals, fill: bool, notices: bool, marks: Marks) -> int:
    """Count the damaged samples of y (up to B, M, n). If there are any, ``marks`` (B, M, n) holds.

    Without ``fill``, a record that is not finite is invalid, not damaged. Clipping and dropouts
    count only if it ``notices`` them.
    """
    suspect, total = False, 0
    for b in range(len(y)):
        for c in range(y.shape[1]):
            suspect = suspect or _may_be_damaged(y[b, c], notices)
    for b in range(len(y) if suspect else 0):
        count, valid = 0, True
        for c in range(y.shape[1]):
            found = _mark_row(y[b, c], fill, notices, marks[b, c])
            count, valid = count + found, valid and found >= 0
        if not valid:
            marks[b] = 0
        total += count * valid
    return total
