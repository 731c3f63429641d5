"""The median absolute deviation of any real input."""

import math

import numpy as np

from fastdecon_kernels._maths.median import finite_median, mad_in_place
from fastdecon_kernels._runtime.jit import Array

from .arguments import FLOATS, REALS, Takes, checked
from .overlap import overtakes
from .storage import holds_integers, layout

_MOST_OFFSET = 128.0  # median over result; rounding to float32 then costs about 1e-5 at most
_LEAST_SINGLE = float(np.finfo(np.float32).tiny)
_HALVES_IN_SINGLE, _HALVES_IN_DOUBLE = 2.0**23, 2.0**52  # a median of smaller integers is exact


@checked(values=Takes(REALS, or_tuple=True), scratch=Takes(FLOATS, written=True))
def mad(values: Array, scratch: Array) -> float:
    """``1.4826 median |x - median x|``, which estimates a normal deviation.

    ``values`` is (n,) and finite. ``scratch`` is (n,) floats, which are overwritten and set the
    precision; it may be ``values`` itself.

    Parameters
    ----------
    values
        Real numbers.
    scratch
        Room to work in.

    Examples
    --------
    >>> import numpy as np, fastdecon_kernels as kernels
    >>> round(kernels.mad(np.array([1.0, 2.0, 3.0, 4.0, 100.0]), np.empty(5)), 4)
    1.4826
    """
    n = len(values)
    if n == 0 or len(scratch) != n:
        raise ValueError("values must not be empty, and scratch must be as long")
    source, target = layout(values), layout(scratch)
    if overtakes(source, target, n):
        raise ValueError("scratch overlaps values or itself; pass values, or a separate array")
    halves = _HALVES_IN_SINGLE if target[2] == 4 else _HALVES_IN_DOUBLE
    size, rounded = 0.0, False
    for i in range(n):
        value = values[i] + 0.0
        scratch[i] = value
        size += abs(value)
        if holds_integers(values) or target[2] < source[2]:
            rounded |= (scratch[i] != value) | (abs(value) >= halves)
    if not scratch.dtype.type(size * n * 2) < math.inf:  # isfinite is optimised away
        raise ValueError("values must be finite, and their sum far from overflow")
    offset = abs(finite_median(scratch)) + _LEAST_SINGLE if rounded else 0.0
    deviation = mad_in_place(scratch)
    if offset > _MOST_OFFSET * deviation:
        raise ValueError("scratch is too coarse for these values; centre them, or use float64")
    return deviation
