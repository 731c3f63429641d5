"""The decorators that make a function a kernel.

Any kernel can be called from Python and from other kernels, and its machine code is kept on disk.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numpy.typing import NDArray

from .dispatch import Check, PrivateKernel, PublicKernel

Array: TypeAlias = NDArray[Any]  # Numba compiles a kernel for each number type that it meets
Function = TypeVar("Function", bound=Callable[..., object])

# Everything but the flags that let LLVM assume there is no NaN or infinity.
_KEEPS_NAN = {"nsz", "arcp", "contract", "afn", "reassoc"}
# Reference counting (`_nrt`) costs more than a short loop over a slice.
_ALWAYS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def _private(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    # Passing a helper its arrays can cost more than its loop, and LLVM does not count that.
    options.setdefault("forceinline", function.__name__.startswith("_"))
    return cast(Function, PrivateKernel(function, {**_ALWAYS, **options}))


def kernel(function: Function) -> Function:
    """Compile with free reordering of sums, and NaN and infinity kept."""
    return _private(function, fastmath=_KEEPS_NAN)


def finite_kernel(function: Function) -> Function:
    """Compile for finite input alone: minima and maxima vectorise only then."""
    return _private(function, fastmath=True)


def brief_kernel(function: Function) -> Function:
    """Compile like `kernel`, but keep the GIL."""
    return _private(function, nogil=False)


def exported_kernel(function: Function) -> Function:
    """Compile like `kernel`, with an entry that C can call."""
    return _private(function, no_cfunc_wrapper=False)


def scalar(function: Function) -> Function:
    """Compile a helper that LLVM must inline, so that the loop around it vectorises."""
    return _private(function, fastmath={"contract"}, forceinline=True)


def public_kernel(function: Function, check: Check) -> Function:
    """Compile like `kernel`, but only for the types that ``check`` lets pass."""
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, PublicKernel(function, {**_ALWAYS, "fastmath": _KEEPS_NAN}, check))
