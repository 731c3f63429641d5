"""The calls that `compare` and asv both watch. To watch another, add a line to `CALLS`.

Use the public API alone, so that they run on any commit.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

import fastdecon as fd

from .common import Workload, workload

Ready: TypeAlias = Callable[[], Any]  # it returns an estimate, a result or a plan

_SCORED_RECORDS = 16


def _calling(work: Workload, **options: Any) -> Ready:
    plan = fd.Plan(work.kernel, len(work.signal), **options)
    return partial(plan, work.y, plan(work.y))


def _fitting(work: Workload, **options: Any) -> Ready:
    return partial(fd.Plan(work.kernel, len(work.signal), **options).fit, work.y)


def _deconvolving(work: Workload, **options: Any) -> Ready:
    return partial(fd.deconvolve, work.y, work.kernel, **options)


def _planning(work: Workload, **options: Any) -> Ready:
    return partial(fd.Plan, work.kernel, len(work.signal), **options)


class Call(NamedTuple):
    way: Callable[..., Ready]
    method: str  # one of `common.CASES`
    n: int = 4096
    records: int | tuple[()] = ()
    options: Mapping[str, Any] = {}

    def _ready(self, work: Workload) -> Ready:
        return self.way(work, **{**work.options(self.method), **self.options})

    def ready(self) -> Ready:
        """The call to be timed, with all that comes before it done."""
        return self._ready(workload(self.n, records=self.records))

    def error(self) -> float:
        """The RMSE over several records."""
        work = workload(self.n, records=self.records or _SCORED_RECORDS)
        found = self._ready(work)()
        estimate = found(work.y) if callable(found) else getattr(found, "estimate", found)
        return float(np.sqrt(np.mean((estimate - work.signal) ** 2)))


_OPEN = {"boundary": "open"}

CALLS = {
    "plan_threshold": Call(_calling, "threshold"),
    "plan_threshold_long": Call(_calling, "threshold", n=65536),
    "plan_threshold_sigma_estimated": Call(_calling, "threshold_sigma_estimated"),
    "plan_linear": Call(_calling, "linear"),
    "plan_waved": Call(_calling, "waved"),
    "plan_adaptive": Call(_calling, "adaptive"),
    "fit_threshold": Call(_fitting, "threshold"),
    "fit_adaptive": Call(_fitting, "adaptive"),
    "deconvolve_threshold": Call(_deconvolving, "threshold"),
    "deconvolve_adaptive": Call(_deconvolving, "adaptive"),
    "planning_threshold": Call(_planning, "threshold"),
    "planning_adaptive": Call(_planning, "adaptive"),
    "open_threshold": Call(_calling, "threshold", options=_OPEN),
    "open_adaptive": Call(_calling, "adaptive", options=_OPEN),
    "batch_threshold": Call(_calling, "threshold", n=256, records=1000),
    "batch_adaptive": Call(_calling, "adaptive", n=256, records=100),
    "batch_deconvolve_adaptive": Call(_deconvolving, "adaptive", n=256, records=100),
}
