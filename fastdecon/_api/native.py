"""`Native`: a plan that runs with no Python."""

import ctypes
from typing import Any, NoReturn

import numpy as np

from fastdecon._checks import Array
from fastdecon._planner.native import native_program
from fastdecon._planner.planner import Planner
from fastdecon._runtime.machine_code import c_address
from fastdecon._stored import Public
from fastdecon_kernels._engine.entries import run_records
from fastdecon_kernels._engine.handle import Handle, count_records

_FUNCTION = ctypes.CFUNCTYPE(
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64
)


class Native(Handle, metaclass=Public):
    """What `Plan.native` returns: the plan with buffers of its own, for one thread at a time.

    Pass it as an argument to ``@njit`` code, and call `run` there. Keep it alive for as long as
    compiled code holds its `state`.

    Attributes
    ----------
    function
        A ctypes pointer to ``int64_t f(void *state, const void *y, void *out, int64_t records)``.
        ``y`` is (records, M, n) and ``out`` (records, n), contiguous and of type `dtype`. It
        returns how many records failed.
    state
        The address to pass first.
    dtype
        The plan's.

    Examples
    --------
    >>> import numpy as np, fastdecon as fd
    >>> native = fd.Plan([1.0, 0.5], 64, method="linear").native()
    >>> y, out = np.random.default_rng(0).random((5, 64)), np.empty((5, 64))
    >>> native.function(native.state, y.ctypes.data, out.ctypes.data, 5)
    0
    """

    function: Any
    state: int
    dtype: np.dtype

    def run(self, y: Array, out: Array) -> int:
        """Write the estimates into ``out``, and return how many failed; those are NaN.

        Parameters
        ----------
        y
            One record or a batch, (..., n) or (..., M, n): contiguous, and of the plan's dtype.
        out
            Likewise (..., n). It must not overlap ``y``.

        Examples
        --------
        >>> import numpy as np, fastdecon as fd
        >>> native = fd.Plan([1.0, 0.5], 64, method="linear").native()
        >>> native.run(np.full(64, np.nan), np.empty(64))
        1
        """
        for name, array in (("y", y), ("out", out)):
            if (
                type(array) not in (np.ndarray, np.memmap)
                or array.dtype != self.dtype
                or not array.ndim
            ):
                raise TypeError(f"{name} must be a plain NumPy array of {self.dtype}")
        if not (out.flags.writeable and out.flags.aligned and y.flags.aligned):
            raise ValueError("out must be writable, and both y and out aligned")
        records = int(count_records(self.state, y, out))
        return self.function(self.state, y.ctypes.data, out.ctypes.data, records)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Native holds addresses, so it cannot be copied; copy its Plan instead")


def native_of(planner: Planner) -> Native:
    native, made = Native(), native_program(planner)
    native.state, native.dtype = made.words.ctypes.data, planner.dtype
    native.function = _FUNCTION(c_address(run_records, 0, 0, 0, 0))
    vars(native)["_program"] = made
    return native
