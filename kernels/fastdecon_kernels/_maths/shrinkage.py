"""Shrinkage rules, for a value x and a threshold t ≥ 0. They turn NaN into 0.

``zero`` is passed in so that single precision is not widened.
"""

from fastdecon_kernels._runtime.jit import Array, kernel, scalar

HARD, SOFT, GARROTE = 0, 1, 2


@scalar
def hard_rule(value: float, threshold: float, zero: float) -> float:
    """``x`` where ``|x| ≥ t``, and 0 elsewhere."""
    return value if abs(value) >= threshold else zero


@scalar
def soft_rule(value: float, threshold: float, zero: float) -> float:
    """``x - t sign(x)`` where ``|x| > t``, and 0 elsewhere."""
    moved = value - threshold if value > 0 else value + threshold
    return moved if abs(value) > threshold else zero


@scalar
def garrote_rule(value: float, threshold: float, zero: float) -> float:
    """``x - t² / x`` where ``|x| > t``, and 0 elsewhere."""
    return value - threshold * (threshold / value) if abs(value) > threshold else zero


@kernel
def shrink_in_place(values: Array, threshold: float, rule: int) -> None:
    """Apply the rule HARD, SOFT or GARROTE to (n,) finite floats, in their own precision."""
    limit, zero = values.dtype.type(threshold), values.dtype.type(0)
    if rule == HARD:
        for i in range(len(values)):
            values[i] = hard_rule(values[i], limit, zero)
    elif rule == SOFT:
        for i in range(len(values)):
            values[i] = soft_rule(values[i], limit, zero)
    else:
        for i in range(len(values)):
            values[i] = garrote_rule(values[i], limit, zero)
