"""The lesser and the greater of two finite floats of one type, for a running minimum or maximum.

LLVM vectorises a loop that keeps one of these, but not one that keeps `min` or `max`.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

Number = TypeVar("Number", bound=Any)


def lesser(first: Number, second: Number) -> Number:
    return min(first, second)


def greater(first: Number, second: Number) -> Number:
    return max(first, second)


def _lower_to(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def type_call(_: Any) -> Callable[..., Any]:
        return lambda first, second: first if first == second else None

    @lower_builtin(function, types.Float, types.Float)
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        declared = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(kind, [kind, kind]),
            f"llvm.{instruction}.{kind.intrinsic_name}",
        )
        return builder.call(declared, values, fastmath=("fast",))


_lower_to(lesser, "minnum")
_lower_to(greater, "maxnum")
