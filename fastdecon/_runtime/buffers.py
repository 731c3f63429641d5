"""Arrays laid out for FFTW and the kernels."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fastdecon._checks import Array

Number = TypeVar("Number", bound=np.generic)

_ALIGNMENT = 64  # bytes
_ROW_STEP = 16  # entries


def padded(width: int) -> int:
    """A row length that keeps every row aligned, whatever the number type."""
    return -(-width // _ROW_STEP) * _ROW_STEP


def zeros(*shape: int, dtype: DTypeLike) -> Array:
    """Aligned zeros with padded rows. Pages that nobody touches cost no memory."""
    shape = (*shape[:-1], padded(shape[-1]))
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    return raw[start : start + size].view(dtype).reshape(shape)


def rows(array: NDArray[Number]) -> NDArray[Number]:
    return array.reshape(-1, array.shape[-1])


def read_only(array: NDArray[Number]) -> NDArray[Number]:
    view = array.view()
    view.flags.writeable = False
    return view


def complex_type(real: DTypeLike) -> np.dtype:
    return np.promote_types(real, np.complex64)
