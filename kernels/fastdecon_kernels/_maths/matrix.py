"""A product of small single-precision matrices, with its sums held in vector registers.

LLVM's vectoriser keeps them in memory, which takes several times as long. On x86-64 it is compiled
twice, as in a BLAS: for the CPU that all kernels are built for, and for AVX-512. Both add their
terms in the same order.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from fastdecon_kernels._runtime.arrays import Reals
from fastdecon_kernels._runtime.baseline import IS_X86_64

COLUMNS = 32
_TALLEST = 6  # rows of two vectors each: the sums then take 12 of AVX2's 16 registers
_WORD, _FLOAT = ir.IntType(64), ir.FloatType()


def add_product(start: Reals, left: Reals, right: Reals, out: Reals, avx512: bool) -> None:
    """out (R, COLUMNS) = start (R or 1, COLUMNS) + left (R or more, D) @ right (D, COLUMNS).

    All are contiguous float32, and ``start`` may be ``out``.
    """
    out[:] = start + left[: len(out)] @ right


def _emit_tile(
    builder: Any, arguments: Any, first: Any, column: int, rows: int, lanes: int
) -> None:
    """`add_product` for so many ``rows`` from the ``first``, and ``lanes`` columns."""
    start, left, right, out, start_step, depth, _ = arguments
    vector, indices = (
        ir.VectorType(_FLOAT, lanes),
        [builder.add(first, _WORD(r)) for r in range(rows)],
    )

    def part(matrix: Any, row: Any, step: Any = None) -> Any:
        place = builder.add(builder.mul(row, step or _WORD(COLUMNS)), _WORD(column))
        return builder.bitcast(builder.gep(matrix, [place]), vector.as_pointer())

    sums = [
        cgutils.alloca_once_value(builder, builder.load(part(start, row, start_step), align=4))
        for row in indices
    ]
    with cgutils.for_range(builder, depth) as loop:
        weights = builder.load(part(right, loop.index), align=4)
        for row, total in zip(indices, sums, strict=True):
            value = builder.load(
                builder.gep(left, [builder.add(builder.mul(row, depth), loop.index)])
            )
            value = builder.insert_element(vector(None), value, _WORD(0))
            value = builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), lanes)(None))
            term = builder.fmul(value, weights, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
    for row, total in zip(indices, sums, strict=True):
        builder.store(builder.load(total), part(out, row), align=4)


def _function(module: Any, *, avx512: bool) -> Any:
    """It covers the rows with the tallest tiles that fit."""
    kind = ir.FunctionType(ir.VoidType(), [_FLOAT.as_pointer()] * 4 + [_WORD] * 3)
    function = cgutils.get_or_insert_function(module, kind, f"fastdecon_product_{avx512:d}")
    if not function.is_declaration:
        return function
    function.linkage = "internal"
    function.attributes.add("noinline")
    if avx512:  # llvmlite's own `add` knows no attribute with a value
        set.add(function.attributes, '"target-features"="+avx512f"')
    builder, done, count = ir.IRBuilder(function.append_basic_block()), _WORD(0), function.args[-1]
    for rows, lanes in (
        (_TALLEST, COLUMNS if avx512 else COLUMNS // 2),
        (2, COLUMNS),
        (1, COLUMNS),
    ):
        stop = builder.sub(count, builder.urem(builder.sub(count, done), _WORD(rows)))
        with cgutils.for_range_slice(builder, done, stop, _WORD(rows)) as (first, _):
            for column in range(0, COLUMNS, lanes):
                _emit_tile(builder, function.args, first, column, rows, lanes)
        done = stop
    builder.ret_void()
    return function


@type_callable(add_product)
def _type_product(_: Any) -> Callable[..., Any]:
    def typer(start: Any, left: Any, right: Any, out: Any, avx512: Any) -> Any:
        arrays = start, left, right, out
        return (
            types.none
            if all(a.dtype == types.float32 and a.layout == "C" for a in arrays)
            else None
        )

    return typer


@lower_builtin(add_product, types.Array, types.Array, types.Array, types.Array, types.Boolean)
def _emit_product(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, left, _, out = arrays = [
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args[:4], values, strict=False)
    ]
    is_shared = builder.icmp_signed("==", builder.extract_value(start.shape, 0), _WORD(1))
    sizes = (
        builder.select(is_shared, _WORD(0), _WORD(COLUMNS)),
        builder.extract_value(left.shape, 1),
        builder.extract_value(out.shape, 0),
    )
    wide, plain = (_function(builder.module, avx512=choice) for choice in (IS_X86_64, False))
    builder.call(builder.select(values[4], wide, plain), [*(a.data for a in arrays), *sizes])
    return context.get_dummy_value()
