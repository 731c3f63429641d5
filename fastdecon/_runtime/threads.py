"""Threads that live for one call."""

import itertools
import os
import threading
from collections.abc import Callable

from fastdecon._checks import whole

_MOST_WORKERS = 1024


def thread_count(workers: int) -> int:
    if whole("workers", workers, -1, _MOST_WORKERS) == 0:
        raise ValueError("workers must be at least 1, or -1 for all cores, not 0")
    if workers > 0:
        return int(workers)
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def in_threads(work: Callable[[int], int], tasks: int, workers: int) -> int:
    """The sum of the tasks' results. The calling thread works too, so that it sees an interrupt."""
    if workers == 1 or tasks == 1:
        return sum(map(work, range(tasks)))
    queue, results = itertools.count(), []
    errors: list[BaseException] = []

    def drain() -> None:
        try:
            while not errors and (task := next(queue)) < tasks:
                results.append(work(task))
        except BaseException as error:
            errors.append(error)

    helpers = []
    try:
        for _ in range(min(workers, tasks) - 1):
            helpers.append(threading.Thread(target=drain, name="fastdecon"))
            helpers[-1].start()  # it may be at work before an interrupt cuts this short
        drain()
    except BaseException as error:
        errors.append(error)
    for helper in filter(threading.Thread.is_alive, helpers):
        helper.join()
    if errors:
        raise errors[0]
    return sum(results)
