"""Running a batch: cache-sized blocks, a pool of runners, and threads that live for one call."""

import itertools
import os
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fastdecon._checks import Array, whole
from fastdecon._estimators.estimator import Estimator
from fastdecon._runtime.machine_code import compiled
from fastdecon._runtime.pool import Pool
from fastdecon._runtime.steps import read_only
from fastdecon_kernels._record.scaling import all_finite

from .runner import Road, Runner

_BLOCK_BYTES = 2**19  # of input
_CHECK_BYTES = 2**22
_MOST_WORKERS = 1024


def thread_count(workers: int) -> int:
    if whole("workers", workers, -1, _MOST_WORKERS) == 0:
        raise ValueError("workers must be at least 1, or -1 for all cores, not 0")
    if workers > 0:
        return int(workers)
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def _in_threads(work: Callable[[int], Any], tasks: int, workers: int) -> None:
    """The calling thread works too, so that it sees an interrupt between two tasks."""
    if workers == 1 or tasks == 1:
        for task in range(tasks):
            work(task)
        return
    queue = itertools.count()
    errors: list[BaseException] = []

    def drain() -> None:
        try:
            while not errors and (task := next(queue)) < tasks:
                work(task)
        except BaseException as error:
            errors.append(error)

    helpers = []
    try:
        for _ in range(min(workers, tasks) - 1):
            helper = threading.Thread(target=drain, name="fastdecon")
            helper.start()
            helpers.append(helper)
        drain()
    except BaseException as error:
        errors.append(error)
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]


class Pipeline:
    """Safe to share: a thread takes a runner out of the pool, or builds one if none is left."""

    def __init__(self, estimator: Estimator, dtype: np.dtype, workers: int = 1) -> None:
        self.estimator, self.model = estimator, estimator.model
        self.dtype, self.workers = dtype, thread_count(workers)
        road = Road(estimator)
        record_bytes = self.model.channels * self.model.length * self.model.dtype.itemsize
        self._size = max(_BLOCK_BYTES // (record_bytes * estimator.bulk), 1)
        self._pools = {size: Pool(partial(Runner, road, size, dtype)) for size in {1, self._size}}
        self.singles = self._pools[1]

    def prepare(self) -> None:
        """Build now what calls would otherwise build when they first need it."""
        for size, pool in self._pools.items():
            pool.stock(self.workers if size > 1 else 1)

    def release(self) -> None:
        for pool in self._pools.values():
            pool.clear()

    def _as_floats(self, y: Array) -> Array:
        single = y.dtype.kind == "f" and y.itemsize == 4 == self.dtype.itemsize
        floats = np.ascontiguousarray(y, np.float32 if single else np.float64)
        return floats if floats.flags.aligned else floats.copy()

    def run(self, y: Array, index: Array, out: Array | None, visit: Any = None) -> int:
        """Take (records, M, n) of any real type to contiguous ``out``; count the failed records.

        ``index`` gives each record's kernel. ``visit(rows, runner, y)`` sees each block.
        """
        size = self._size if 3 * len(y) > self._size else 1
        pool, failures = self._pools[size], []

        def work(task: int) -> None:
            rows = slice(task * size, min((task + 1) * size, len(y)))
            runner = pool.take()
            target = None if out is None else out[rows]
            look = visit and partial(visit, rows)
            if failed := runner.run(self._as_floats(y[rows]), index[rows], target, look, False):
                failures.append(failed)
            pool.give_back(runner)

        _in_threads(work, -(-len(y) // size), self.workers)
        return sum(failures)

    def all_finite(self, y: Array) -> bool:
        if y.dtype.kind != "f":
            return True
        size, bad = max(_CHECK_BYTES // y[0].nbytes, 1), []
        example = read_only(self._as_floats(y[0, 0, :1]))
        check = compiled(all_finite, example)

        def work(task: int) -> None:
            part = self._as_floats(y[task * size : (task + 1) * size])
            if not check(part.reshape(-1)):
                bad.append(task)

        _in_threads(work, -(-len(y) // size), self.workers)
        return not bad
