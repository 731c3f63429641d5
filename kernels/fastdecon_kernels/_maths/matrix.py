"""A product of small single-precision matrices, with its sums held in vector registers.

LLVM's vectoriser keeps them in memory, which takes several times as long.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from fastdecon_kernels._runtime.arrays import Reals
from fastdecon_kernels._runtime.jit import kernel

ROWS, COLUMNS = 2, 32  # of a tile of sums, which leaves half of AVX2's registers for the factors


def _add_tile(left: Reals, right: Reals, out: Reals) -> None:
    """out[:ROWS] += left[:ROWS] @ right, for contiguous float32 arrays."""
    out[:ROWS] += left[:ROWS] @ right


@type_callable(_add_tile)
def _type_tile(_: Any) -> Callable[..., Any]:
    def typer(left: Any, right: Any, out: Any) -> Any:
        is_plain = all(a.dtype == types.float32 and a.layout == "C" for a in (left, right, out))
        return types.none if is_plain else None

    return typer


@lower_builtin(_add_tile, types.Array, types.Array, types.Array)
def _emit_tile(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    left, right, out = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args, values, strict=True)
    )
    vector, depth = ir.VectorType(ir.FloatType(), COLUMNS), builder.extract_value(left.shape, 1)
    lanes = ir.Constant(ir.VectorType(ir.IntType(32), COLUMNS), None)

    def row(array: Any, index: Any) -> Any:
        return builder.gep(builder.bitcast(array.data, vector.as_pointer()), [index])

    targets = [row(out, depth.type(r)) for r in range(ROWS)]
    sums = [cgutils.alloca_once_value(builder, builder.load(at, align=4)) for at in targets]
    with cgutils.for_range(builder, depth) as loop:
        weights = builder.load(row(right, loop.index), align=4)
        for r, total in enumerate(sums):
            place = builder.add(builder.mul(depth.type(r), depth), loop.index)
            value = builder.load(builder.gep(left.data, [place]))
            first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
            term = builder.fmul(
                builder.shuffle_vector(first, first, lanes), weights, flags=["fast"]
            )
            builder.store(builder.fadd(builder.load(total), term, flags=["fast"]), total)
    for total, target in zip(sums, targets, strict=True):
        builder.store(builder.load(total), target, align=4)
    return context.get_dummy_value()


@kernel
def add_product(left: Reals, right: Reals, out: Reals) -> None:
    """out (R, COLUMNS) += left (R or more, D) @ right (D, COLUMNS). ROWS divides R."""
    for start in range(0, len(out), ROWS):
        _add_tile(left[start:], right, out[start:])
