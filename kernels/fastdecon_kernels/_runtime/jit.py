"""How every kernel is compiled and cached."""

import os
import zlib
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numba
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Everything but the flags that let LLVM assume there is no NaN or infinity.
_KEEPS_NAN = {"nsz", "arcp", "contract", "afn", "reassoc"}


def _fingerprint(function: Callable[..., Any]) -> str:
    """Identify what Numba's cache overlooks: callees in other files, and bounds checks."""
    folder = os.path.dirname(__file__)
    stamps = {str(numba.config.BOUNDSCHECK)}
    for name in ("_jit.py", "_state.py"):
        path = os.path.join(folder, name)
        stamps.add(str(os.path.getmtime(path)) if os.path.exists(path) else "")
    for value in function.__globals__.values():
        callee = getattr(value, "py_func", None)
        if callee is not None and callee.__module__ != function.__module__:
            stamps.add(callee.__qualname__)
    source = function.__code__.co_filename
    stamps.add(str(os.path.getmtime(source)) if os.path.exists(source) else "")
    return f"{zlib.crc32(' '.join(sorted(stamps)).encode()):08x}"


def _compiled(function: Function, **options: Any) -> Function:
    # The cache file is named after the qualified name.
    function.__qualname__ += "_" + _fingerprint(function)
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if function.__name__.startswith("_") or options.get("forceinline"):
        # Only other kernels call it, and are cached with it. Python must not: it has no wrapper.
        return numba.njit(no_cpython_wrapper=True, **options)(function)
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable cache folder
        return numba.njit(**options)(function)


def kernel(function: Function) -> Function:
    """Compile without reference counting, which costs more than a short loop over a slice."""
    return _compiled(function, fastmath=_KEEPS_NAN, _nrt=False)


def finite_kernel(function: Function) -> Function:
    """Compile for finite input alone: minima and maxima vectorise only then."""
    return _compiled(function, fastmath=True, _nrt=False)


def scalar(function: Function) -> Function:
    """Compile a helper that LLVM must inline, so that the loop around it vectorises."""
    return _compiled(function, fastmath={"contract"}, _nrt=False, forceinline=True)
