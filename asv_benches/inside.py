"""The way into the engine, for the tools that look at single steps.

asv imports every module here, on every commit, so private names are imported only when used.
"""

from collections.abc import Callable
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

import fastdecon as fd

if TYPE_CHECKING:
    from fastdecon._road.runner import Runner


def has_road() -> bool:
    """The first release has another engine."""
    return find_spec("fastdecon._road") is not None


def runner_for(
    plan: fd.Plan, y: NDArray[np.float64]
) -> tuple["Runner", Callable[[], NDArray[np.float64]]]:
    """A new runner like the plan's, and a call that takes the records ``y`` through it."""
    from fastdecon._api.solver import Solver
    from fastdecon._road.runner import NO_INDEX, Runner

    pipeline = Solver.from_stored(plan.__getstate__()).pipeline
    records = np.ascontiguousarray(y, plan.dtype).reshape(-1, plan.channels, plan.n)
    runner = Runner(pipeline.noise, pipeline.estimator, len(records), plan.dtype)

    def run() -> NDArray[np.float64]:
        out = np.empty((len(records), plan.n), plan.dtype)
        if runner.run(records, NO_INDEX, out, None, False):
            raise FloatingPointError("a record or its estimate is not finite")
        return out

    return runner, run
