"""Shrinkage rules. Each writes into ``out``, which may be ``values`` itself."""

from typing import Any

from fastdecon_kernels._runtime.jit import Array, kernel, scalar

HARD, SOFT, GARROTE = 0, 1, 2


@scalar
def _hard(value: Any, threshold: Any, zero: Any) -> Any:
    return value if abs(value) >= threshold else zero


@scalar
def _soft(value: Any, threshold: Any, zero: Any) -> Any:
    moved = value - threshold if value > 0 else value + threshold
    return moved if abs(value) > threshold else zero


@scalar
def _garrote(value: Any, threshold: Any, zero: Any) -> Any:
    return value - threshold * (threshold / value) if abs(value) > threshold else zero


@kernel
def shrink_in_place(values: Array, threshold: float, rule: int) -> None:
    limit, zero = values.dtype.type(threshold), values.dtype.type(0)
    if rule == HARD:
        for i in range(len(values)):
            values[i] = _hard(values[i], limit, zero)
    elif rule == SOFT:
        for i in range(len(values)):
            values[i] = _soft(values[i], limit, zero)
    else:
        for i in range(len(values)):
            values[i] = _garrote(values[i], limit, zero)


@kernel
def _shrink(values: Array, threshold: float, rule: int, out: Array) -> None:
    if len(out) != len(values):
        raise ValueError("out must be as long as values")
    if not threshold >= 0:
        raise ValueError("threshold must not be negative or NaN")
    for i in range(len(values)):
        out[i] = values[i]
    shrink_in_place(out, threshold, rule)


@kernel
def hard(values: Array, threshold: float, out: Array) -> None:
    """Zero what is smaller than ``threshold`` and keep the rest."""
    _shrink(values, threshold, HARD, out)


@kernel
def soft(values: Array, threshold: float, out: Array) -> None:
    """Move every value towards zero by ``threshold``."""
    _shrink(values, threshold, SOFT, out)


@kernel
def garrote(values: Array, threshold: float, out: Array) -> None:
    """Zero what is smaller than ``threshold``; take ``threshold**2 / value`` off the rest."""
    _shrink(values, threshold, GARROTE, out)
