"""10,000 records of 256 samples, by threads and number type."""

import numpy as np

from .common import QUICK, Timed, cost, sweep, workload

RECORDS = 500 if QUICK else 10_000


class Batch(Timed):
    params = (sweep("threshold", "adaptive"), sweep(2, 1), ("float64", "float32"))
    param_names = ("method", "workers", "dtype")

    def setup(self, case: str, workers: int, dtype: str) -> None:
        work = workload(256, records=RECORDS)
        self.plan, self.y = work.plan(case, workers=workers, dtype=dtype), work.y.astype(dtype)
        self.out = np.empty((RECORDS, 256), dtype)

    def time_batch(self, *_: object) -> None:
        self.plan(self.y, out=self.out)

    def track_cost(self, *_: object) -> float:
        return cost(self.time_batch, 256) / RECORDS

    track_cost.unit = "F a record"
