"""Memory and functions at raw addresses. Each function's Python body says what it compiles to."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray


def call_address(function: int, argument: int) -> int:
    """Call ``int32_t function(void *argument)``."""
    return ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)(function)(argument)


def array_at(address: int, rows: int, like: NDArray[Any]) -> NDArray[Any]:
    """A contiguous array of so many ``rows``, with the type and the other axes of ``like``."""
    shape = (rows, *like.shape[1:])
    memory = (ctypes.c_byte * (math.prod(shape) * like.itemsize)).from_address(address)
    return np.frombuffer(memoryview(memory), like.dtype).reshape(shape)


@type_callable(call_address)
def _type_call(_: Any) -> Callable[..., Any]:
    return lambda function, argument: types.int32


@lower_builtin(call_address, types.int64, types.int64)
def _emit_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(ir.IntType(32), [ir.IntType(64)])
    return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])


@type_callable(array_at)
def _type_array(_: Any) -> Callable[..., Any]:
    return lambda address, rows, like: like.copy(layout="C", readonly=False)


@lower_builtin(array_at, types.Integer, types.Integer, types.Array)
def _emit_array(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    like = context.make_array(signature.args[2])(context, builder, values[2])
    made = context.make_array(signature.return_type)(context, builder)
    shape, strides = [values[1], *cgutils.unpack_tuple(builder, like.shape)[1:]], [like.itemsize]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    data = builder.inttoptr(values[0], made.data.type)
    context.populate_array(
        made, data=data, shape=shape, strides=strides, itemsize=like.itemsize, meminfo=None
    )
    return made._getvalue()
