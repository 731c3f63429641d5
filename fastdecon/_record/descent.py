"""Running conjugate gradients on a block."""

from collections.abc import Sequence

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._runtime.steps import Step, While, bind, repeat
from fastdecon_kernels._problem.state import Records
from fastdecon_kernels._record import descent
from fastdecon_kernels._record.descent import PROGRESS, Descent, Progress, Unknowns
from fastdecon_kernels._runtime.arrays import Reals

MOST_STEPS = 200


def new_descent(block: Block, rows: int, length: int) -> Descent:
    residual, direction, applied = (block.real(rows, length) for _ in range(3))
    return Descent(residual, direction, applied, Progress(np.zeros(block.size, PROGRESS)))


def descent_steps(
    block: Block,
    records: Records,
    unknowns: Unknowns,
    vectors: Descent,
    values: Reals,
    *,
    precondition: Sequence[Step],
    operator: Sequence[Step],
    most: int = MOST_STEPS,
) -> list[Step]:
    """They begin with the gradient in ``applied``, and move the unknowns among ``values``.

    Only the active ``records`` move. The two sequences fill ``applied``: from the residual, and
    from the direction.
    """
    vectors.residual[:] = vectors.direction[:] = 0  # planning may have written to them
    if block.model.is_complex:  # the operators mix a record's two rows, so they are one problem
        count, width = block.size // 2, values.shape[-1]
        assert count == 1
        values, *joined = (vector.reshape(count, -1, width) for vector in (values, *vectors[:3]))
        vectors = Descent._make([*joined, vectors.progress[:count]])
        unknowns = unknowns._replace(marks=unknowns.marks.reshape(count, values.shape[1], -1))
    round_steps = [*precondition, bind(descent.turn, unknowns, vectors), *operator]
    return [
        bind(descent.begin_descent, unknowns, records, vectors),
        repeat(most, *round_steps, While(bind(descent.advance, unknowns, vectors, values))),
    ]
