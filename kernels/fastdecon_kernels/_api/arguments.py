"""The types that a public kernel takes. They are checked once, before it is compiled for them."""

import inspect
from collections.abc import Callable, Sequence
from typing import NamedTuple

from numba import types

from fastdecon_kernels._runtime.jit import Function, kernel, public_kernel

FLOATS = ("float32", "float64")
COMPLEX = ("complex64", "complex128")
INTEGERS = tuple(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))
REALS = ("bool", *INTEGERS, *FLOATS)

EXACT_INTEGERS = 2.0**53  # float64 holds every integer below this


class Takes(NamedTuple):
    dtypes: tuple[str, ...]
    ndim: int | None = 1  # None for a plain number
    written: bool = False
    or_tuple: bool = False  # whether a tuple of numbers will do

    def allows(self, given: types.Type) -> bool:
        if self.ndim is None:
            return str(given) in self.dtypes
        if self.or_tuple and isinstance(given, types.UniTuple | types.NamedUniTuple):
            return str(given.dtype) in self.dtypes
        return (
            isinstance(given, types.Array)
            and given.ndim == self.ndim
            and str(given.dtype) in self.dtypes
        )

    def __str__(self) -> str:
        if self.ndim is None:
            return "a real number"
        names = ["integers"] * (INTEGERS[0] in self.dtypes)
        *most, last = names + [name for name in self.dtypes if name not in INTEGERS]
        return f"a {self.ndim}-D NumPy array of {', '.join(most)} or {last}"


NUMBER = Takes(REALS, ndim=None)


def _in_words(given: types.Type) -> str:
    if isinstance(given, types.Array):
        return f"a {given.ndim}-D array of {given.dtype}"
    if given == types.pyobject:
        return "something that Numba cannot read, such as an array of long doubles or swapped bytes"
    return str(given)


def checked(**wanted: Takes) -> Callable[[Function], Function]:
    """Make a public kernel that refuses other types, from Python and from ``@njit`` code alike."""

    def decorate(function: Function) -> Function:
        def check(arguments: Sequence[types.Type]) -> None:
            for name, given in zip(inspect.signature(function).parameters, arguments, strict=True):
                takes, subject = wanted[name], f"{function.__name__}: {name}"
                if not takes.allows(given):
                    raise TypeError(f"{subject} must be {takes}, not {_in_words(given)}")
                if takes.written and not given.mutable:
                    raise ValueError(f"{subject} is read-only; pass an array that can be written")

        return public_kernel(function, check)

    return decorate


@kernel
def is_whole(number: float, least: float, most: float) -> bool:
    """Whether it is a whole number from ``least`` to ``most``. NaN is not."""
    return least <= number <= most and number == int(number)
