"""From a kernel and example arguments to the machine code that the engine calls."""

import contextlib
import gc
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numba
import numpy as np

from fastdecon_kernels._runtime import thunks
from fastdecon_kernels._runtime.arrays import Integers
from fastdecon_kernels._runtime.dispatch import compiler_lock, entry_point

from .notice import say_on_a_terminal, when_compiling

Returned = TypeVar("Returned")

_wrapped: dict[object, Callable[..., Any]] = {}
_entries: dict[object, tuple[int, int] | None] = {}


@contextlib.contextmanager
def _compiling(examples: tuple[object, ...]) -> Iterator[tuple[Any, ...]]:
    """It gives the examples' types."""
    with compiler_lock, when_compiling(say_on_a_terminal):
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and keeps most
        try:
            yield tuple(map(numba.typeof, examples))
        finally:
            if collecting:
                gc.enable()


def compiled(kernel: Callable[..., Returned], *examples: object) -> Callable[..., Returned]:
    """The machine code for arguments like ``examples``. It skips Numba's dispatch and checks."""
    if not hasattr(kernel, "compile"):  # the JIT is switched off
        return kernel
    key = kernel, *map(_key, examples)
    if key not in _wrapped:
        with _compiling(examples) as signature:
            _wrapped[key] = kernel.compile(signature)
    return _wrapped[key]


def _key(example: object) -> object:
    """What decides Numba's type, and is quicker to find."""
    if isinstance(example, np.ndarray):
        if not example.flags.c_contiguous:
            raise TypeError(f"kernels take contiguous arrays, not strides {example.strides}")
        return example.dtype, example.ndim, example.flags.writeable
    return (type(example), *map(_key, example)) if isinstance(example, tuple) else type(example)


def bound(kernel: Any, arguments: tuple[object, ...]) -> tuple[int, Integers] | None:
    """A thunk's address and the words for it; None if the kernel can only be called from Python."""
    if not hasattr(kernel, "twin"):
        return None
    key, (values, letters) = (kernel, _key(arguments)), thunks.flatten(arguments)
    if key not in _entries:
        with _compiling(arguments) as signature:
            address, parameters = entry_point(kernel.twin, signature) or (0, [])
            is_usable = address and thunks.matches(parameters, letters)
            _entries[key] = (thunks.thunk(letters), address) if is_usable else None
    found = _entries[key]
    return found and (found[0], thunks.words_for(found[1], values, letters))


def c_address(kernel: Any, *examples: object) -> int:
    """Of an `exported_kernel`."""
    with _compiling(examples) as signature:
        found = entry_point(kernel.twin, signature, for_c=True)
    if not (found and found[0]):
        raise RuntimeError(f"Numba {numba.__version__} gives no entry for C")
    return found[0]
