"""The projection estimator."""

from typing import Any

from fastdecon._basis.bands import lay_out, scaling_filter
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind
from fastdecon_kernels._estimators.linear import project_records
from fastdecon_kernels._estimators.threshold import AUTOMATIC

from .estimator import Estimator


class LinearEstimator(Estimator):
    paper_weights = False  # the risk estimate needs the true noise spectrum

    def __init__(self, model: Model, *, j0: int | None, decimated: bool, degree: int) -> None:
        super().__init__(model)
        self.degree = degree
        self._rule = (AUTOMATIC if j0 is None else j0, decimated)
        levels = range(model.top_level + 2) if j0 is None else [j0]
        filters = [scaling_filter(level, degree, model.length) for level in levels]
        self._bank = lay_out(filters, lambda level: 0, model.dtype)

    def levels(self, level: Any) -> tuple[Any, Any]:
        return level, level - 1

    def steps(self, block: Block) -> list[Step]:
        tables = (self._bank.bands, self._bank.filters, self.model.length, *self._rule)
        results = (block.inverse, block.variance, block.spectrum)
        return [
            bind(project_records, *block.data, *tables, *block.state, *results),
            self.means_step(block),
        ]
