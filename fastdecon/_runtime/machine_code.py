"""From a kernel and example arguments to the machine code that the engine calls."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from .fft import building
from .notice import say_on_a_terminal, when_compiling

Returned = TypeVar("Returned")

_known: dict[object, Callable[..., Any]] = {}


def _key(example: object) -> object:
    """What decides Numba's type, and is quicker to find."""
    kind = type(example)
    if kind is float or kind is int:
        return kind
    if isinstance(example, np.ndarray):
        flags = example.flags
        if not flags.c_contiguous:
            raise TypeError(f"kernels take contiguous arrays, not strides {example.strides}")
        return example.dtype, example.ndim, flags.writeable
    if isinstance(example, tuple):
        return kind, *map(_key, example)
    return example.dtype if isinstance(example, np.void) else kind


def _load_or_compile(dispatcher: Any, examples: tuple[object, ...]) -> Callable[..., Any]:
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and keeps most
    try:
        with when_compiling(say_on_a_terminal):
            return dispatcher.compile(tuple(map(numba.typeof, examples)))
    finally:
        if collecting:
            gc.enable()


def compiled(kernel: Callable[..., Returned], *examples: object) -> Callable[..., Returned]:
    """The machine code for arguments like ``examples``. It skips Numba's dispatch and checks."""
    if not hasattr(kernel, "compile"):  # the JIT is switched off
        return kernel
    key = (kernel, *map(_key, examples))
    if key not in _known:
        with building:
            _known[key] = _load_or_compile(kernel, examples)
    return _known[key]
