"""The way into the engine, for the tools that look at single steps.

asv imports every module here, on every commit, so private names are imported only when used.
"""

import time
from collections import Counter
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import fastdecon as fd

if TYPE_CHECKING:
    from fastdecon._engine.executor import Executor


def has_executor() -> bool:
    """Earlier releases have other engines."""
    return find_spec("fastdecon._planner") is not None


def executor_for(
    plan: fd.Plan, y: NDArray[np.float64]
) -> tuple["Executor", Callable[[], NDArray[np.float64]]]:
    """A new executor like the plan's, and a call that takes the records ``y`` through it."""
    from fastdecon._engine.executor import NO_INDEX, Executor
    from fastdecon._planner.storage import from_stored

    planner = from_stored(plan.__getstate__())
    records = np.ascontiguousarray(y, plan.dtype).reshape(-1, plan.channels, plan.n)
    executor = Executor(planner.noise, planner.estimator, len(records), plan.dtype, plan.dtype)

    def run() -> NDArray[np.float64]:
        out = np.empty((len(records), plan.n), plan.dtype)
        if executor.run(records, NO_INDEX, out) != (0, []):
            raise FloatingPointError("a record or its estimate is not finite")
        return out

    return executor, run


def step_times(plan: fd.Plan, y: NDArray[np.float64], rounds: int = 100) -> dict[str, float]:
    """The least seconds that each kernel takes in a call, each step timed from Python."""
    from fastdecon._runtime.steps import Bound, Check, Loop, While

    executor, run = executor_for(plan, y)
    spent: list[Counter[str]] = []

    @cache
    def timed(step: Any) -> Any:
        if isinstance(step, Loop):
            return Loop(step.most, list(map(timed, step.steps)))
        if isinstance(step, Check | While):
            return type(step)(timed(step[0]), *step[1:])

        def clocked() -> Any:
            start, result = time.perf_counter(), step()
            name = step.kernel.__name__ if isinstance(step, Bound) else "fft"
            spent[-1][name] += time.perf_counter() - start
            return result

        return clocked

    executor.adopt(timed(executor.steps))
    for _ in range(rounds):
        spent.append(Counter())
        run()
    return {name: min(one[name] for one in spent) for name in spent[0]}
