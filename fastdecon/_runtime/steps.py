"""Buffers, and kernels bound to them."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from fastdecon._checks import Array

from .fft import Step
from .machine_code import compiled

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
