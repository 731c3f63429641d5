"""Running a batch: cache-sized blocks, a pool of runners, and threads."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fastdecon._checks import Array
from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.choice import Stated, choose
from fastdecon._record.open_ends import is_iterated
from fastdecon._runtime.buffers import read_only
from fastdecon._runtime.pool import Pool
from fastdecon._runtime.steps import specialise
from fastdecon._runtime.threads import in_threads, thread_count
from fastdecon_kernels._record.scaling import all_finite
from fastdecon_kernels._runtime.arrays import Integers, Reals

from .runner import DAMAGED, Runner

_BLOCK_BYTES = 2**19  # of input
_CHECK_BYTES = 2**22


class Pipeline:
    """Safe to share: a thread takes a runner out of the pool, or builds one if none is left."""

    def __init__(
        self, estimator: Estimator, stated: Stated, dtype: np.dtype, workers: int = 1
    ) -> None:
        self.estimator, self.model = estimator, estimator.model
        self.noise = choose(self.model, stated, estimator.needs)
        self.dtype, self.workers = dtype, thread_count(workers)
        record_bytes = self.model.channels * self.model.length * self.model.dtype.itemsize
        self._size = max(_BLOCK_BYTES // (record_bytes * estimator.bulk), 1)
        if is_iterated(self.model):
            self._size = 1  # iterating amplifies the last bits, which depend on a block's size
        self._pools = {
            size: Pool(partial(Runner, self.noise, estimator, size, dtype))
            for size in {1, self._size}
        }
        self.singles = self._pools[1]

    def prepare(self) -> None:
        """Build now what calls would otherwise build when they first need it."""
        for size, pool in self._pools.items():
            pool.stock(self.workers if size > 1 else 1)

    def release(self) -> None:
        for pool in self._pools.values():
            pool.clear()

    def _as_floats(self, y: Array) -> Reals:
        single = y.dtype.kind == "f" and y.itemsize == 4 == self.dtype.itemsize
        floats: Reals = np.ascontiguousarray(y, np.float32 if single else np.float64)
        return floats if floats.flags.aligned else floats.copy()

    def run(
        self,
        y: Array,
        index: Integers,
        out: Reals | None,
        visit: Callable[[slice, Runner, Reals], None] | None = None,
    ) -> int:
        """Take (records, M, n) of any real type to contiguous ``out``; count the failed records.

        ``index`` gives each record's kernel. ``visit(rows, runner, y)`` sees each block.
        """
        size = self._size if 3 * len(y) > self._size else 1
        failures: list[int] = []

        def send(rows: slice, pool: Pool[Runner]) -> int:
            runner = pool.take()
            target = None if out is None else out[rows]
            look = None if visit is None else partial(visit, rows)
            failed = runner.run(self._as_floats(y[rows]), index[rows], target, look, False)
            pool.give_back(runner)
            return failed

        def work(task: int) -> None:
            start, stop = task * size, min((task + 1) * size, len(y))
            failed = send(slice(start, stop), self._pools[size])
            if failed == DAMAGED:
                failed = sum(send(slice(row, row + 1), self.singles) for row in range(start, stop))
            if failed:
                failures.append(failed)

        in_threads(work, -(-len(y) // size), self.workers)
        return sum(failures)

    def all_finite(self, y: Array) -> bool:
        if y.dtype.kind != "f":
            return True
        size, bad = max(_CHECK_BYTES // y[0].nbytes, 1), []
        check = specialise(all_finite, read_only(self._as_floats(y[0, 0, :1])))

        def work(task: int) -> None:
            part = self._as_floats(y[task * size : (task + 1) * size])
            if not check(part.reshape(-1)):
                bad.append(task)

        in_threads(work, -(-len(y) // size), self.workers)
        return not bad
