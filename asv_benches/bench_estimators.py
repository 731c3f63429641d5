"""Each method across lengths and channels: time, cost in FFTs, and error."""

import numpy as np

from fastdecon import mwaved

from .common import CASES, Timed, cost, lengths, sweep, workload


class _OneRecord(Timed):
    def prepare(self, case: str, n: int, channels: int = 3) -> None:
        self.work = workload(n, channels)
        self.plan, self.out = self.work.plan(case), np.empty(n)
        self.call()

    def call(self) -> None:
        self.plan(self.work.y, out=self.out)

    def time_call(self, *_: object) -> None:
        self.call()

    def track_cost(self, *_: object) -> float:
        return cost(self.call, len(self.out))

    def track_error(self, *_: object) -> float:
        return float(np.sqrt(np.mean((self.out - self.work.signal) ** 2)))

    track_cost.unit, track_error.unit = "F", "RMSE"


class Lengths(_OneRecord):
    params, param_names = (CASES, lengths(8, 10, 12, 14, 16, 18, 20, 22)), ("method", "n")

    def setup(self, case: str, n: int) -> None:
        self.prepare(case, n)


class Channels(_OneRecord):
    params, param_names = (sweep(*CASES), lengths(0, 1, 2, 3, 4)), ("method", "channels")

    def setup(self, case: str, channels: int) -> None:
        self.prepare(case, 4096, channels)


class OtherLengths(Timed):
    params, param_names = (sweep("threshold", "adaptive"), sweep(4099, 4095, 4000)), ("method", "n")

    def setup(self, case: str, n: int) -> None:
        self.work = workload(n)
        self.plan = self.work.plan(case)

    def track_cost(self, case: str, n: int) -> float:
        return cost(lambda: self.plan(self.work.y), 4096)

    track_cost.unit = "F at 4096"


class Interfaces(Timed):
    def setup(self) -> None:
        self.work = workload(4096)
        self.time_multi_estimate()
        self.time_multi_coef()

    def time_multi_estimate(self) -> None:
        mwaved.multiEstimate(self.work.y.T, self.work.kernel.T, self.work.alpha)

    def time_multi_coef(self) -> None:
        mwaved.multiCoef(self.work.y.T, self.work.kernel.T, self.work.alpha)
