"""A block of buffers with a compiled program that takes records through it."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.model import NoiseModel
from fastdecon._problem.block import Block
from fastdecon._problem.remark import Inspection
from fastdecon._runtime import headroom
from fastdecon._runtime.buffers import read_only
from fastdecon._runtime.once import cached_property
from fastdecon._runtime.steps import (
    FOREVER,
    Program,
    Step,
    While,
    bind,
    branch,
    chain,
    copy_step,
    specialise,
)
from fastdecon_kernels._engine import cursor as at
from fastdecon_kernels._engine import entries
from fastdecon_kernels._engine.cursor import CURSOR, STRICT, VISIT, Cursor
from fastdecon_kernels._runtime.arrays import Integers, Reals

from .stages import block_steps

NO_INDEX = read_only(np.zeros(0, np.int64))
_BRIEF = 2**12  # samples times the estimator's bulk: about 20 microseconds

Visit: TypeAlias = Callable[[slice, "Visited", Reals], None]  # a block's rows, itself, and its y


class Visited:
    """A block whose estimate's spectrum is known. The report keeps its checks here."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.inspections: list[Inspection] | None = None


def renumbered(visit: Visit | None, first: int) -> Visit | None:
    """For a run whose records are those from ``first`` on of a larger one."""
    if visit is None or not first:
        return visit
    return lambda rows, *seen: visit(slice(first + rows.start, first + rows.stop), *seen)


def new_cursor(size: int, record_bytes: int, dtype: np.dtype) -> Cursor:
    cursor = Cursor(np.zeros(1, CURSOR))
    cursor[["size", "record_bytes", "item_bytes"]] = size, record_bytes, dtype.itemsize
    return cursor


def block_loop(cursor: Cursor, steps: Step) -> Program:
    """The ``steps`` for each block of a batch."""
    return Program([While(bind(at.next_block, cursor)), steps], FOREVER)


def state_for(program: Program, cursor: Cursor, record: tuple[int, int]) -> Integers:
    """The words by which compiled code finds a program, for records of that shape."""
    return np.array([program.code.ctypes.data, len(program.code), cursor.ctypes.data, *record])


class Executor:
    """For blocks of ``size`` records of type ``given``, and one thread at a time.

    Unless it is ``native``, its program may return to Python: to be visited, and for damaged
    records, which only a block of one can take, and plans for when it first meets one.
    """

    def __init__(
        self,
        noise: NoiseModel,
        estimator: Estimator,
        size: int,
        given: np.dtype,
        dtype: np.dtype,
        *,
        native: bool = False,
    ) -> None:
        model = estimator.model
        self.cursor = new_cursor(size, model.channels * model.n * given.itemsize, dtype)
        self._steps_for = partial(
            block_steps,
            noise=noise,
            estimator=estimator,
            cursor=self.cursor,
            given=given,
            dtype=dtype,
        )
        self._new_block = partial(
            Block,
            model,
            size * model.sidebands,
            noise.whitening,
            uneven=noise.uneven,
            native=native,
        )
        self._like = np.zeros((0, model.channels, model.n), given)
        self._nowhere = np.zeros((0, 0), dtype)
        self._visitor: list[tuple[Visit, Reals]] = []
        self._damaged: list[int] = []
        self.block = self._new_block()
        self.steps = self._with_repairs(self._through(self.block, None))
        self.adopt(self.steps)
        is_brief = model.rows * model.length * estimator.bulk <= _BRIEF
        self._entry = entries.run_brief_record if is_brief else entries.run_record

    def adopt(self, steps: Step) -> None:
        self.program = block_loop(self.cursor, steps)
        self.words = state_for(self.program, self.cursor, self._like.shape[1:])
        self.state: int = self.words.ctypes.data

    def _through(self, block: Block, patched: Reals | None) -> Step:
        visit = (
            None
            if block.native
            else partial(_visit, self.cursor, self._visitor, Visited(block), patched)
        )
        return self._steps_for(block, visit=visit)

    def _with_repairs(self, intact: Step) -> Step:
        model, repairs = self.block.model, self.block.model.repairs
        if model.is_complex or not (repairs.fill or repairs.notices):
            return intact
        damage = np.zeros((self.block.size, model.channels, model.n), np.int8)
        mark = bind(at.mark_block, self.cursor, self._like, repairs.fill, repairs.notices, damage)
        if self.block.size > 1:
            return branch(mark, [partial(_set_aside, self.cursor, self._damaged)], [intact])

        def mending() -> Step:
            block, patched = self._new_block(holed=True), np.zeros(damage.shape, self._like.dtype)
            patch = bind(at.patch_block, self.cursor, block.damage, block.marks, patched)
            return chain([copy_step(damage, block.damage), patch, self._through(block, patched)])

        return branch(mark, [self.block.when_needed(mending)], [intact])

    @cached_property
    def _run_batch(self) -> Callable[[int, Reals, Integers, Reals, int], int]:
        return specialise(entries.run_batch, 0, read_only(self._like), NO_INDEX, self._nowhere, 0)

    @cached_property
    def _run_record(self) -> Callable[[int, Reals, Reals, int], int]:
        return specialise(self._entry, 0, read_only(self._like.ravel()), self._nowhere.ravel(), 0)

    def prepare(self) -> None:
        """Load the entries now, and not in the first call."""
        self._run_batch, self._run_record  # noqa: B018

    def _finish(self, outcome: int) -> int:
        self.program.finish(entries.NEEDS_PYTHON - outcome)
        return int(self.cursor[0]["failures"])

    def run(
        self, y: Reals, index: Integers, out: Reals | None, visit: Visit | None = None
    ) -> tuple[int, list[int]]:
        """Take contiguous records to ``out``. Return how many failed, and those that it left."""
        if self.program.room:
            headroom.require(self.program.room)
        self._visitor[:], self._damaged[:] = [(visit, y)] if visit else [], []
        outcome = self._run_batch(
            self.state, y, index, self._nowhere if out is None else out, VISIT if visit else 0
        )
        failed = self._finish(outcome) if outcome < 0 else outcome
        self._visitor.clear()
        return failed, self._damaged.copy()

    def run_one(self, y: Reals, out: Reals) -> int:
        """One record, flattened. Invalid input leaves ``out`` alone."""
        if self.program.room:
            headroom.require(self.program.room)
        outcome = self._run_record(self.state, y, out, STRICT)
        return self._finish(outcome) if outcome < 0 else outcome


def _rows(cursor: Cursor) -> slice:
    first = int(cursor[0]["first"])
    return slice(first, first + int(cursor[0]["count"]))


def _set_aside(cursor: Cursor, damaged: list[int]) -> None:
    rows = _rows(cursor)
    damaged += range(rows.start, rows.stop)


def _visit(
    cursor: Cursor, visitor: list[tuple[Visit, Reals]], visited: Visited, patched: Reals | None
) -> None:
    (visit, y), rows = visitor[0], _rows(cursor)
    visit(rows, visited, y[rows] if patched is None else patched)
