"""Buffers, and kernels bound to them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike

from .._checks import Array
from .._fft import Step, building

_ALIGNMENT = 64


def padded(width: int) -> int:
    """A row length that keeps every row aligned, whatever the number type."""
    return -(-width // 16) * 16


def zeros(*shape: int, dtype: DTypeLike) -> Array:
    """Aligned zeros with padded rows. Pages that nobody touches cost no memory."""
    shape = (*shape[:-1], padded(shape[-1]))
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    return raw[start : start + size].view(dtype).reshape(shape)


def rows(array: Array) -> Array:
    return array.reshape(-1, array.shape[-1])


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def complex_type(real: DTypeLike) -> np.dtype[Any]:
    return np.promote_types(real, np.complex64)


def compiled(kernel: Any, *examples: Any) -> Callable[..., Any]:
    """The machine code for arguments like ``examples``. It skips Numba's dispatch and checks."""
    if not hasattr(kernel, "compile"):  # the JIT is switched off
        return kernel
    with building:
        return kernel.compile(tuple(map(_numba_type, examples)))


def _numba_type(example: Any) -> Any:
    if isinstance(example, np.ndarray) and not example.flags.c_contiguous:
        raise TypeError(f"kernels take contiguous arrays, not strides {example.strides}")
    return numba.typeof(example)


def bind(kernel: Any, *arguments: Any) -> Step:
    return partial(compiled(kernel, *arguments), *arguments)


def call(kernel: Any, *arguments: Any) -> Any:
    """Run a kernel once, compiling where a fork cannot interrupt."""
    return bind(kernel, *arguments)()


def _run_all(steps: Sequence[Step]) -> None:
    for step in steps:
        step()


def flattened(steps: Sequence[Step]) -> tuple[Step, ...]:
    """The steps with their chains opened, which saves a call each."""
    nested = (s.args[0] if isinstance(s, partial) and s.func is _run_all else (s,) for s in steps)
    return tuple(step for part in nested for step in part)


def chain(steps: Sequence[Step]) -> Step:
    return steps[0] if len(steps) == 1 else partial(_run_all, flattened(steps))
