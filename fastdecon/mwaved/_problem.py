"""One call's arguments, checked and sent through a cached planner."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from fastdecon._checks import Array, choice, finite, memory, number, per_channel, positive, whole
from fastdecon._engine.executor import NO_INDEX, Visited
from fastdecon._estimators.peers import Goal, MwavedEstimator
from fastdecon._estimators.shrinking import RULES
from fastdecon._planner.options import Options
from fastdecon._planner.planner import Planner
from fastdecon._problem.model import Model
from fastdecon._problem.response import Described, prepare
from fastdecon._runtime.cache import PlanCache

from . import _arguments
from ._arguments import given
from ._blurs import detectBlur, directBlur, resolutionMethod

Found = TypeVar("Found")
_FLOAT = np.dtype(float)


class Problem(NamedTuple):
    planner: Planner
    blur: str
    resolution: str


class Setup(NamedTuple):
    """What a finished block is read with."""

    estimator: MwavedEstimator
    blur: str
    resolution: str


_problems: PlanCache[Problem] = PlanCache()


def _plain(value: Any) -> Any:
    """What the cache can compare."""
    return value if value is None or type(value) in (str, int, float) else np.asarray(value)


def set_up(
    Y: Array,
    G: Any,
    alpha: Any,
    *,
    goal: Goal = "estimate",
    shrink: str = "hard",
    resolution: Any = None,
    sigma: Any = None,
    j0: Any = 3,
    j1: Any = None,
    eta: Any = None,
    thresh: Any = None,
    deg: Any = 3,
    to_finest: bool = False,
) -> Problem:
    """With ``to_finest`` an automatic j1 is J - 1."""
    n, channels = Y.shape
    top = _arguments.finest_level("Y", n, channels)
    taps = None if G is None else _arguments.columns("G", G)
    if taps is not None and taps.shape != Y.shape:
        raise ValueError(f"G must have the shape of Y, {Y.shape}, not {taps.shape}")
    alpha, resolution, sigma, j1, eta, thresh = map(
        given, (alpha, resolution, sigma, j1, eta, thresh)
    )

    options = goal, *map(_plain, (alpha, shrink, resolution, sigma, j0, j1, eta, thresh, deg))

    def build() -> Problem:
        kernel = directBlur(n, channels) if taps is None else finite("G", taps)
        blur = detectBlur(kernel)
        rule = choice("resolution", resolution or resolutionMethod(blur), ("smooth", "block"))
        coarsest = whole("j0", j0, 0, top)
        finest = _arguments.level("j1", j1, coarsest, top)
        if finest is None and (to_finest or (blur == "direct" and rule == "smooth")):
            finest = top
        levels = None if sigma is None else positive("sigma", sigma, zero_allowed=True).copy()
        alphas = per_channel("alpha", memory(1.0 if alpha is None else alpha), channels)
        model = Model(n, prepare(Described(kernel.T), n, False, _FLOAT).blur)
        estimator = partial(
            MwavedEstimator,
            alpha=alphas,
            j0=coarsest,
            j1=finest,
            eta=None if eta is None else number("eta", eta, zero_allowed=True),
            thresholds=None
            if thresh is None
            else positive("thresh", thresh, zero_allowed=True).flatten(),
            shrink=choice("shrinkType", shrink, tuple(RULES)),
            goal=goal,
            resolution=rule,
            degree=_arguments.degree(deg),
        )
        planner = Planner(model, n, Options(sigma=levels, alpha=alphas), peer=estimator)
        return Problem(planner, blur, rule)

    return _problems.get((n, channels, to_finest, *options, taps), channels + top // 2, n, build)[0]


def run(
    problem: Problem, Y: Array, out: Array | None, read: Callable[[Setup, Visited], Found]
) -> Found:
    """Return what ``read`` makes of the finished block."""
    found = []

    def visit(span: slice, visited: Visited, y: Array) -> None:
        if visited.block.records[0]["active"]:
            found.append(read(setup, visited))

    planner = problem.planner.borrow()
    setup = Setup(cast(MwavedEstimator, planner.estimator), problem.blur, problem.resolution)
    failed = planner.run_whole(Y.T[None], NO_INDEX, None if out is None else out[None], visit)
    problem.planner.give_back(planner)
    if failed:
        finite("Y", Y)
        raise ValueError("Y or its estimate overflows; rescale Y or G")
    return found[0]
