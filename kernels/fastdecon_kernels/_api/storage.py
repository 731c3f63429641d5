"""How an argument is stored: an array, or a tuple of numbers that stands in for one."""

from collections.abc import Callable

import numpy as np
from numba import types
from numba.extending import overload

from fastdecon_kernels._runtime.jit import Array

# The first element's address, then the bytes to the next element, and the bytes in one.
Layout = tuple[int, int, int]


def holds_integers(array: Array) -> bool:
    """Whether it holds integers or booleans. Once compiled, this is a constant."""
    return np.asarray(array).dtype.kind in "biu"


def layout(array: Array) -> Layout:
    """Where a (n,) array lies in memory."""
    array = np.asarray(array)
    return array.ctypes.data, array.strides[0], array.itemsize


# Numba asks these for the compiled forms. With `strict`, it would compare the annotations too.
_OPTIONS = {"jit_options": {"forceinline": True}, "strict": False}


@overload(holds_integers, **_OPTIONS)
def _holds_integers(array: types.Type) -> Callable[[Array], bool]:
    answer = isinstance(array.dtype, types.Integer | types.Boolean)
    return lambda array: answer


@overload(layout, **_OPTIONS)
def _layout(array: types.Type) -> Callable[[Array], Layout]:
    width = np.dtype(str(array.dtype)).itemsize
    if isinstance(array, types.Array):
        return lambda array: (int(np.int64(array.ctypes.data)), array.strides[0], width)
    return lambda array: (0, 0, width)  # a tuple is a copy, which overlaps nothing
