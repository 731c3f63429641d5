"""The shrinkage rules for any real input. NaN stays NaN."""

import numpy as np

from fastdecon_kernels._maths.shrinkage import (
    GARROTE,
    HARD,
    SOFT,
    garrote_rule,
    hard_rule,
    soft_rule,
)
from fastdecon_kernels._runtime.jit import Array, kernel, scalar

from .arguments import EXACT_INTEGERS, FLOATS, INTEGERS, NUMBER, REALS, Takes, checked
from .overlap import overtakes
from .storage import holds_integers, layout

_LARGEST_SINGLE = float(np.finfo(np.float32).max)
_shrinker = checked(
    values=Takes(REALS, or_tuple=True), threshold=NUMBER, out=Takes(INTEGERS + FLOATS, written=True)
)


@scalar
def _shrunk(value: float, threshold: float, zero: float, rule: int) -> float:
    """One value by one rule, in the type of ``zero`` or a wider one."""
    x = value + zero
    if rule == HARD:
        result = hard_rule(x, threshold, zero)
    elif rule == SOFT:
        result = soft_rule(x, threshold, zero)
    else:
        result = garrote_rule(x, threshold, zero)
    return result if x == x else x


@scalar
def _fill(values: Array, threshold: float, zero: float, rule: int, out: Array) -> None:
    """A loop for each rule, so that each vectorises."""
    if rule == HARD:
        for i in range(len(out)):
            out[i] = _shrunk(values[i], threshold, zero, HARD)
    elif rule == SOFT:
        for i in range(len(out)):
            out[i] = _shrunk(values[i], threshold, zero, SOFT)
    else:
        for i in range(len(out)):
            out[i] = _shrunk(values[i], threshold, zero, GARROTE)


@kernel
def _results_fit(values: Array, threshold: float, rule: int, out: Array) -> bool:
    """Whether the integers of ``out`` can hold every result exactly."""
    for i in range(len(values)):
        value = values[i] + 0.0
        result = _shrunk(value, threshold, 0.0, rule)
        if not abs(value) < EXACT_INTEGERS or out.dtype.type(int(result)) != result:
            return False
    return True


@kernel
def _shrink(values: Array, threshold: float, rule: int, out: Array) -> None:
    """Check, then shrink. A refusal leaves ``out`` as it was."""
    if len(out) != len(values):
        raise ValueError("out must be as long as values")
    if not threshold >= 0:
        raise ValueError("threshold must not be negative or NaN")
    source, target = layout(values), layout(out)
    if overtakes(source, target, len(out)):
        raise ValueError("out overlaps values or itself; pass values itself, or a separate array")
    if holds_integers(out) and not _results_fit(values, threshold, rule, out):
        raise ValueError("out holds integers, and the results do not fit; pass an array of floats")
    same_type = source[2] == target[2] and not holds_integers(values)
    if not same_type or holds_integers(out) or threshold > _LARGEST_SINGLE:
        for i in range(len(out)):
            out[i] = _shrunk(values[i], threshold, 0.0, rule)
    elif source == target:  # LLVM vectorises this only if it knows
        _fill(out, out.dtype.type(threshold), out.dtype.type(0), rule, out)
    else:
        _fill(values, out.dtype.type(threshold), out.dtype.type(0), rule, out)


@_shrinker
def hard(values: Array, threshold: float, out: Array) -> None:
    """Write ``0 if |x| < threshold else x`` for each x of ``values``.

    Both arrays are (n,), and ``out`` may be ``values`` itself.

    Parameters
    ----------
    values
        Real numbers.
    threshold
        Not negative.
    out
        It is overwritten.

    Examples
    --------
    >>> import numpy as np, fastdecon_kernels as kernels
    >>> out = np.empty(3)
    >>> kernels.hard(np.array([-4.0, 1.0, 2.5]), 2.0, out)
    >>> out.round(2).tolist()
    [-4.0, 0.0, 2.5]
    """
    _shrink(values, threshold + 0.0, HARD, out)


@_shrinker
def soft(values: Array, threshold: float, out: Array) -> None:
    """Write ``sign(x) max(|x| - threshold, 0)`` for each x of ``values``.

    Both arrays are (n,), and ``out`` may be ``values`` itself.

    Parameters
    ----------
    values
        Real numbers.
    threshold
        Not negative.
    out
        It is overwritten.

    Examples
    --------
    >>> import numpy as np, fastdecon_kernels as kernels
    >>> out = np.empty(3)
    >>> kernels.soft(np.array([-4.0, 1.0, 2.5]), 2.0, out)
    >>> out.round(2).tolist()
    [-2.0, 0.0, 0.5]
    """
    _shrink(values, threshold + 0.0, SOFT, out)


@_shrinker
def garrote(values: Array, threshold: float, out: Array) -> None:
    """Write ``0 if |x| ≤ threshold else x - threshold² / x`` for each x of ``values``.

    Both arrays are (n,), and ``out`` may be ``values`` itself.

    Parameters
    ----------
    values
        Real numbers.
    threshold
        Not negative.
    out
        It is overwritten.

    Examples
    --------
    >>> import numpy as np, fastdecon_kernels as kernels
    >>> out = np.empty(3)
    >>> kernels.garrote(np.array([-4.0, 1.0, 2.5]), 2.0, out)
    >>> out.round(2).tolist()
    [-3.0, 0.0, 0.9]
    """
    _shrink(values, threshold + 0.0, GARROTE, out)
