"""From a kernel and options to what runs them: a model, a planner, or blocks of planners."""

from functools import partial

import numpy as np

from fastdecon._engine.planner import Planner
from fastdecon._engine.tiles import FEWEST_BLOCKS, Tiles, Tiling
from fastdecon._problem.model import Model
from fastdecon._problem.response import Described, prepare, reach_of
from fastdecon._runtime.threads import thread_count

from .estimators import estimator_for
from .methods import Linear, Threshold, WaveD
from .options import Options


def model_for(kernel: Described, n: int, options: Options) -> Model:
    is_open, literal = options.boundary != "periodic", isinstance(options.method, WaveD)
    prepared = prepare(kernel, n, is_open, options.working_dtype, literal=literal)
    return Model(n, prepared.blur, options.effort, options.repairs, prepared.uncertainty)


def planner_for(model: Model, options: Options) -> Planner:
    estimator = estimator_for(options.method, model, options.stated)
    return Planner(estimator, options.stated, np.dtype(options.dtype), options.workers)


def _block_planner(kernel: Described, options: Options, n: int) -> Planner:
    return planner_for(model_for(kernel, n, options), options._replace(workers=1))


def tiles_for(kernel: Described, tiling: Tiling, options: Options) -> Tiles:
    return Tiles(tiling, partial(_block_planner, kernel, options), thread_count(options.workers))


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
    return None if tiles.planner.model.blocks_dc().all(axis=1).any() else tiles
