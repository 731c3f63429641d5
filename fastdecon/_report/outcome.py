"""A finished batch, as the summary, the plots and the bootstrap read it."""

from typing import NamedTuple

from fastdecon._checks import Array
from fastdecon._road.batch import Batch
from fastdecon._road.pipeline import Pipeline
from fastdecon_kernels._runtime.arrays import Reals


class Outcome(NamedTuple):
    method: str
    pipeline: Pipeline
    batch: Batch
    circle: Reals  # (records, L): the estimates, with the gap that closes an open record
    fields: dict[str, Array]  # `Result`'s numbers, with a row for each record
    warnings: tuple[str, ...]

    def record(self, row: int) -> "Outcome":
        return self.part(slice(row, row + 1))

    def part(self, rows: slice | Array) -> "Outcome":
        return self._replace(
            batch=self.batch.part(rows),
            circle=self.circle[rows],
            fields={name: values[rows] for name, values in self.fields.items()},
        )
