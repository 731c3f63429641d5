"""A native plan as Numba sees it: the address of its state, with a method ``run``."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import (
    NativeValue,
    intrinsic,
    models,
    overload_method,
    register_jitable,
    register_model,
    typeof_impl,
    unbox,
)

from fastdecon_kernels._runtime.addresses import array_at

from .entries import CHANNELS, SAMPLES, STATE_WORDS, address_of, run_records

_WORDS = np.zeros(0, np.int64)


class Handle:
    """The base of `fastdecon.Native`."""

    state: int
    dtype: np.dtype


class HandleType(types.Type):
    def __init__(self, number: Any) -> None:
        self.number = number
        super().__init__(f"fastdecon.Native[{number}]")


@register_model(HandleType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: HandleType) -> None:
        super().__init__(manager, kind, manager.lookup(types.int64).get_value_type())


@typeof_impl.register(Handle)
def _type_of(handle: Handle, _: Any) -> HandleType:
    return HandleType(numba.from_dtype(handle.dtype))


@unbox(HandleType)
def _unbox(_: HandleType, handle: Any, context: Any) -> NativeValue:
    state = context.pyapi.object_getattr_string(handle, "state")
    value = context.unbox(types.int64, state)
    context.pyapi.decref(state)
    return value


@intrinsic
def _state_of(_: Any, handle: Any) -> Any:
    return types.int64(handle), lambda context, builder, signature, values: values[0]


@register_jitable
def count_records(state: int, y: Any, out: Any) -> int:
    """How many records ``y`` and ``out`` hold. It raises unless their shapes suit the plan."""
    words = array_at(state, STATE_WORDS, _WORDS)
    channels, n = words[CHANNELS], words[SAMPLES]
    if y.shape[-1] != n or out.shape[-1] != n:
        raise ValueError("the last axis of y and of out must have the plan's length n")
    if y.size != channels * out.size or (channels > 1 and y.shape[max(y.ndim - 2, 0)] != channels):
        raise ValueError(
            "y must be (..., M, n) for the plan's M channels, and out (..., n), for as many records"
        )
    if not (y.flags.c_contiguous and out.flags.c_contiguous):
        raise ValueError("y and out must be C-contiguous")
    first, second = y.ctypes.data, out.ctypes.data
    if first < second + out.size * out.itemsize and second < first + y.size * y.itemsize:
        raise ValueError("y and out must not overlap")
    return out.size // n


@overload_method(HandleType, "run")
def _compiled_run(handle: Any, y: Any, out: Any) -> Callable[..., int]:
    arrays = all(
        isinstance(a, types.Array) and a.ndim and a.dtype == handle.number for a in (y, out)
    )
    if not (arrays and out.mutable):
        raise numba.TypingError(f"y and out must be arrays of {handle.number}, and out writable")

    def run(handle: Any, y: Any, out: Any) -> int:
        state = _state_of(handle)
        records = count_records(state, y, out)
        return run_records(state, address_of(y), address_of(out), records)

    return run
