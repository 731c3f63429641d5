"""Pipelines that serve one kernel after another.

Laying a road takes a hundred times as long as travelling it.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from fastdecon._problem.model import Model
from fastdecon._runtime.cache import PlanCache
from fastdecon._runtime.pool import Pool
from fastdecon_kernels._problem.state import Blur

from .pipeline import Pipeline

_MOST_LENT_BYTES = 2**26

Build: TypeAlias = Callable[[Model], Pipeline]


@dataclass
class Loan:
    pipeline: Pipeline
    blur: Blur  # that it holds, or holds a copy of


def _new_loan(model: Model, build: Build) -> Loan:
    blur = Blur._make([model.length, *map(np.copy, model.blur[1:])])
    return Loan(build(replace(model, blur=blur)), model.blur)


_lent: PlanCache[Pool[Loan]] = PlanCache(_MOST_LENT_BYTES)


def shared_loans(model: Model, options: Sequence[object], build: Build) -> Pool[Loan] | None:
    """For all models like this one; None if it is too large, or has no `Model.layout`.

    ``options`` must hold all else that ``build`` depends on.
    """
    parts, rows = (model.n, model.layout, *options), model.blur.gain.size
    if model.layout is None or not _lent.has_room(parts, rows, model.length):
        return None
    return _lent.get(parts, rows, model.length, lambda: Pool(partial(_new_loan, model, build)))[0]


def own_loans(model: Model, build: Build) -> Pool[Loan]:
    return Pool(lambda: Loan(build(model), model.blur))


@contextlib.contextmanager
def borrowed(loans: Pool[Loan], model: Model) -> Iterator[Pipeline]:
    loan = loans.take()
    if loan.blur is not model.blur:
        loan.pipeline.model.adopt(model.blur)
        loan.blur = model.blur
    yield loan.pipeline
    loans.give_back(loan)
