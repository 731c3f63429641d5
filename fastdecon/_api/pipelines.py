"""From a kernel and options to what runs them: a model, a pipeline, or blocks of pipelines."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fastdecon._problem.model import Model
from fastdecon._problem.response import Described, prepare, reach_of
from fastdecon._road.pipeline import Pipeline
from fastdecon._road.tiles import FEWEST_BLOCKS, Tiles, Tiling
from fastdecon._runtime.cache import PlanCache
from fastdecon._runtime.pool import Pool
from fastdecon._runtime.threads import thread_count
from fastdecon_kernels._problem.state import Blur

from .estimators import estimator_for
from .methods import Linear, Threshold, WaveD
from .options import Options

_MOST_LENT_BYTES = 2**26


def model_for(kernel: Described, n: int, options: Options) -> Model:
    is_open, literal = options.boundary != "periodic", isinstance(options.method, WaveD)
    prepared = prepare(kernel, n, is_open, options.working_dtype, literal=literal)
    return Model(n, prepared.blur, options.effort, options.repairs, prepared.uncertainty)


def pipeline_for(model: Model, options: Options) -> Pipeline:
    estimator = estimator_for(options.method, model, options.stated)
    return Pipeline(estimator, options.stated, np.dtype(options.dtype), options.workers)


def _block_pipeline(kernel: Described, options: Options, n: int) -> Pipeline:
    return pipeline_for(model_for(kernel, n, options), options._replace(workers=1))


def tiles_for(kernel: Described, tiling: Tiling, options: Options) -> Tiles:
    return Tiles(tiling, partial(_block_pipeline, kernel, options), thread_count(options.workers))


def bound_to_length(options: Options) -> str | None:
    """The option, if any, whose meaning would change with a block's length."""
    method = options.method
    if isinstance(method, Threshold | Linear):
        for name in ("j0", "j1", "theta", "translation_invariant"):
            if getattr(method, name, None) != getattr(type(method), name, None):
                return f"{name}={getattr(method, name)!r}"
    return "align=True" if options.align else None


def tiles_if_long(kernel: Described, n: int, options: Options) -> Tiles | None:
    """A kernel that passes no DC needs the whole record: each block would lose its own mean."""
    if options.boundary != "open" or bound_to_length(options) or isinstance(options.method, WaveD):
        return None
    tiling = Tiling.for_reach(reach_of(kernel, n))
    if n < FEWEST_BLOCKS * tiling.size:
        return None
    tiles = tiles_for(kernel._replace(values=kernel.values.copy()), tiling, options)
    return None if tiles.pipeline.model.blocks_dc().all(axis=1).any() else tiles


@dataclass
class _Loan:
    pipeline: Pipeline
    blur: Blur  # that it holds a copy of


def _new_loan(model: Model, options: Options) -> _Loan:
    blur = Blur._make([model.length, *map(np.copy, model.blur[1:])])
    return _Loan(pipeline_for(replace(model, blur=blur), options), model.blur)


_lent: PlanCache[Pool[_Loan]] = PlanCache(_MOST_LENT_BYTES)


@contextlib.contextmanager
def borrowed(model: Model, options: Options) -> Iterator[Pipeline | None]:
    """A pipeline that served another kernel, and has taken this one on; None if none is kept.

    Laying a road takes a hundred times as long as travelling it.
    """
    parts, rows = (model.n, model.layout, *options), model.blur.gain.size
    if model.layout is None or not _lent.has_room(parts, rows, model.length):
        yield None
        return
    pool, _ = _lent.get(parts, rows, model.length, lambda: Pool(partial(_new_loan, model, options)))
    loan = pool.take()
    if loan.blur is not model.blur:
        loan.pipeline.model.adopt(model.blur)
        loan.blur = model.blur
    yield loan.pipeline
    pool.give_back(loan)
