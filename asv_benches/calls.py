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


def _filtered(y: np.ndarray) -> np.ndarray:
    """An anti-alias filter: the top half of the band fades out."""
    spectrum = np.fft.rfft(y)
    return np.fft.irfft(spectrum / (1 + np.linspace(0, 2, spectrum.shape[-1]) ** 8), y.shape[-1])


def _disturbed(y: np.ndarray) -> np.ndarray:
    """Hum, and a glitch in every thousand samples."""
    t = np.arange(y.shape[-1])
    return y + y.std() * (0.2 * np.sin(0.7 * t) + 5 * (t % 1000 == 500))


def _holed(y: np.ndarray) -> np.ndarray:
    return np.where(np.random.default_rng(0).random(y.shape) < 0.05, np.nan, y)


def _clipped(y: np.ndarray) -> np.ndarray:
    return np.minimum(y, np.quantile(y, 0.99))


def _shifted(y: np.ndarray) -> np.ndarray:
    return np.stack([np.roll(y[..., c, :], 7 * c, -1) for c in range(y.shape[-2])], -2)


class Call(NamedTuple):
    way: Callable[..., Ready]
    method: str  # one of `common.CASES`
    n: int = 4096
    records: int | tuple[()] = ()
    options: Mapping[str, Any] = {}
    spoil: Callable[[np.ndarray], np.ndarray] = np.asarray  # what the instrument does to y

    def _ready(self, work: Workload) -> Ready:
        work = work._replace(y=self.spoil(work.y))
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
    "plan_adaptive_coloured": Call(_calling, "adaptive", spoil=_filtered),
    "plan_adaptive_hum_and_glitches": Call(_calling, "adaptive", spoil=_disturbed),
    "plan_adaptive_holes": Call(_calling, "adaptive", options={"on_invalid": "fill"}, spoil=_holed),
    "plan_adaptive_clipped": Call(_calling, "adaptive", spoil=_clipped),
    "plan_adaptive_bounds": Call(_calling, "adaptive", options={"bounds": (0, None)}),
    "plan_adaptive_align": Call(_calling, "adaptive", options={"align": True}, spoil=_shifted),
    "plan_adaptive_zero_ends": Call(_calling, "adaptive", options={"boundary": "zero"}),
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
