"""A short run of real taps against complex values, as a few vector instructions.

LLVM unrolls so short a loop into scalar code. The arrays are contiguous, and of one precision.
Each function's Python body says what it compiles to.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from .arrays import Complexes, Reals

BITS_PER_TAP = 4  # of the real type: there are 16 taps in double precision, and 8 in single


def weighted_sum(taps: Reals, values: Complexes, start: int) -> complex:
    """Σ taps[k] · values[start + k]."""
    return complex(taps @ values[start : start + len(taps)])


def add_weighted(taps: Reals, values: Complexes, start: int, factor: complex) -> None:
    """values[start + k] += taps[k] · factor."""
    values[start : start + len(taps)] += taps * factor


def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """Each tap twice, once for each part; and a pointer to as many parts of the values."""
    taps, numbers = (
        context.make_array(signature.args[i])(context, builder, values[i]) for i in (0, 1)
    )
    real = signature.args[0].dtype
    count, kind = real.bitwidth // BITS_PER_TAP, context.get_data_type(real)
    once = builder.load(
        builder.bitcast(taps.data, ir.VectorType(kind, count).as_pointer()), align=4
    )
    twice = _pick(builder, once, [lane // 2 for lane in range(2 * count)])
    return twice, builder.bitcast(builder.gep(numbers.data, [values[2]]), twice.type.as_pointer())


@type_callable(weighted_sum)
def _type_sum(_: Any) -> Callable[..., Any]:
    return lambda taps, values, start: (
        values.dtype if values.dtype.underlying_float == taps.dtype else None
    )


@lower_builtin(weighted_sum, types.Array, types.Array, types.int64)
def _emit_sum(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    taps, place = _operands(context, builder, signature, values)
    terms = builder.fmul(taps, builder.load(place, align=4), flags=["contract"])
    while (count := terms.type.count) > 2:
        halves = (_pick(builder, terms, [*range(at, at + count // 2)]) for at in (0, count // 2))
        terms = builder.fadd(*halves, flags=["contract"])
    total = context.make_complex(builder, signature.return_type)
    total.real, total.imag = (builder.extract_element(terms, ir.IntType(32)(i)) for i in (0, 1))
    return total._getvalue()


@type_callable(add_weighted)
def _type_add(_: Any) -> Callable[..., Any]:
    return lambda taps, values, start, factor: (
        types.none if values.dtype == factor and factor.underlying_float == taps.dtype else None
    )


@lower_builtin(add_weighted, types.Array, types.Array, types.int64, types.Complex)
def _emit_add(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    taps, place = _operands(context, builder, signature, values)
    parts = taps.type(None)
    for i in (0, 1):
        parts = builder.insert_element(
            parts, builder.extract_value(values[3], i), ir.IntType(32)(i)
        )
    factor = _pick(builder, parts, [lane % 2 for lane in range(taps.type.count)])
    terms = builder.fmul(taps, factor, flags=["contract"])
    builder.store(
        builder.fadd(builder.load(place, align=4), terms, flags=["contract"]), place, align=4
    )
    return context.get_dummy_value()
