"""From a kernel to its machine code, with as little start-up time as Numba allows."""

import gc
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from .fft import building

_known: dict[tuple[Any, ...], Callable[..., Any]] = {}


def _key(example: Any) -> Any:
    """What decides Numba's type, and is quicker to find."""
    if isinstance(example, tuple):
        return type(example), *map(_key, example)
    if not isinstance(example, np.ndarray):
        return type(example)
    if not example.flags.c_contiguous:
        raise TypeError(f"kernels take contiguous arrays, not strides {example.strides}")
    return example.dtype, example.ndim, example.flags.writeable


def _from_disk(kernel: Any, types: tuple[Any, ...]) -> Callable[..., Any] | None:
    """Load from Numba's cache without readying its compiler, which takes 0.4 s.

    This reaches into Numba. Where that has changed, the long way is left.
    """
    try:
        from numba.core.runtime import rtsys

        with global_compiler_lock:
            rtsys.initialize(kernel.targetctx)
            loaded = kernel._cache._load_overload(types, kernel.targetctx)
        if loaded and loaded.signature.args != types:  # two processes saved at the same moment
            kernel._cache.flush()
            return None
        return loaded.entry_point if loaded else None
    except (AttributeError, ImportError, TypeError, OSError):
        return None


def _compile(kernel: Any, types: tuple[Any, ...]) -> Callable[..., Any]:
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and keeps most
    try:
        return kernel.compile(types)
    finally:
        if collecting:
            gc.enable()


def compiled(kernel: Any, *examples: Any) -> Callable[..., Any]:
    """The machine code for arguments like ``examples``. It skips Numba's dispatch and checks."""
    if not hasattr(kernel, "compile"):  # the JIT is switched off
        return kernel
    key = (kernel, *map(_key, examples))
    if key not in _known:
        with building:
            types = tuple(map(numba.typeof, examples))
            _known[key] = _known.get(key) or _from_disk(kernel, types) or _compile(kernel, types)
    return _known[key]
