"""A finished batch, as the summary, the plots and the bootstrap read it."""

from typing import NamedTuple

import numpy as np

from fastdecon._checks import Array
from fastdecon._engine.batch import Batch
from fastdecon._planner.methods import name_of
from fastdecon._planner.planner import Planner
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import read_only
from fastdecon_kernels._runtime.arrays import Reals

from .faults import failure
from .findings import Findings


class Outcome(NamedTuple):
    planner: Planner
    batch: Batch
    extended: Reals  # (records, L): the estimates, with the gap that closes an open record
    fields: dict[str, Array]  # `Result`'s numbers, with a row for each record
    warnings: tuple[str, ...]

    @property
    def model(self) -> Model:
        return self.planner.model

    @property
    def method(self) -> str:
        return name_of(self.planner.options.method)

    @property
    def steady(self) -> Batch:
        """The records as the model's kernel would have given them."""
        return self.batch._replace(
            records=self.planner.as_steady(self.batch.records, self.extended)
        )

    def record(self, row: int) -> "Outcome":
        return self.part(slice(row, row + 1))

    def part(self, rows: slice | Array) -> "Outcome":
        return self._replace(
            batch=self.batch.part(rows),
            extended=self.extended[rows],
            fields={name: values[rows] for name, values in self.fields.items()},
        )


def inspected(planner: Planner, batch: Batch, hint: str | None, *, last_use: bool) -> Outcome:
    """Estimate the batch, and look at each block. After their ``last_use`` the buffers go."""
    working = planner.borrow()
    findings = Findings(working.parts, batch, planner.starts)
    extended = np.empty((len(batch.records), planner.length), planner.dtype)
    failed = working.run(batch.records, batch.kernels, extended, findings.visit)
    if last_use:  # before the data are copied
        working.release()
    invalid = np.isnan(extended[:, 0])
    findings.merge_blocks(extended.shape[1])
    messages, fields = findings.warnings(invalid), findings.fields(invalid)
    planner.give_back(working)
    opening = failure(batch, invalid, planner.options) if failed else None, hint
    kept = Batch(read_only(batch.records.copy()), *batch[1:])
    return Outcome(planner, kept, extended, fields, (*filter(None, opening), *messages))
