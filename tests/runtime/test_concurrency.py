"""Threads, forks and interrupts."""

import copy
import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastdecon as fd
from fastdecon._runtime.threads import in_threads
from helpers import METHODS, assert_close, problem, run_python

_, KERNEL, BATCH, SIGMA = problem(256, size=700)
KNOWN = {"method": "threshold", "sigma": SIGMA, "alpha": 1}
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="POSIX only")


@pytest.mark.parametrize("method", METHODS)
def test_threads_copies_and_workers_give_the_serial_answer(method):
    plan = fd.Plan(KERNEL, 256, method=method)
    singles = np.array([plan(y) for y in BATCH[:200]])
    with ThreadPoolExecutor(8) as threads:
        np.testing.assert_array_equal(list(threads.map(plan, BATCH[:200])), singles)
    batch = plan(BATCH)
    assert_close(batch[:200], singles, 1e-5 if method == "adaptive" else 1e-8)
    for twin in (
        pickle.loads(pickle.dumps(plan)),
        copy.deepcopy(plan),
        fd.Plan(KERNEL, 256, method=method, workers=3),
    ):
        np.testing.assert_array_equal(twin(BATCH), batch)


def test_plans_can_be_made_and_dropped_by_many_threads():
    def errors(n):
        _, kernel, y, _ = problem(n)
        return fd.deconvolve(y, kernel, method="threshold").estimate

    with ThreadPoolExecutor(6) as threads:
        found = list(threads.map(errors, range(100, 160)))
    for n, estimate in enumerate(found, 100):
        np.testing.assert_array_equal(estimate, errors(n))


@needs_fork
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_fork_while_workers_and_the_planner_are_busy():
    plan, stop = fd.Plan(KERNEL, 256, workers=2, **KNOWN), threading.Event()
    expected = plan(BATCH)

    def keep_busy():
        while not stop.is_set():
            fd.Plan(KERNEL, 300, **KNOWN)
            plan(BATCH)

    def child():
        fresh = fd.Plan(KERNEL, 256, **KNOWN)
        os._exit(
            not (np.array_equal(plan(BATCH), expected) and np.array_equal(fresh(BATCH), expected))
        )

    busy = threading.Thread(target=keep_busy)
    busy.start()
    try:
        for _ in range(8):
            process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
            process.start()
            process.join(60)
            assert process.exitcode == 0
    finally:
        stop.set()
        busy.join()


def test_a_spawned_process():
    plan = fd.Plan(KERNEL, 256, **KNOWN)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert_close(pool.apply(plan, (BATCH,)), plan(BATCH), 1e-13)


@pytest.fixture
def interruptible():
    """A shell starts background jobs with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@needs_fork
@pytest.mark.parametrize("workers", [1, 2])
def test_a_long_batch_can_be_interrupted(workers, interruptible):
    plan, endless = (
        fd.Plan(KERNEL, 256, workers=workers),
        np.broadcast_to(BATCH[0], (200_000, 2, 256)),
    )
    out, threads = np.zeros((200_000, 256)), threading.active_count()

    def interrupt():
        while not out[0].any():
            pass
        signal.raise_signal(signal.SIGINT)

    watcher = threading.Thread(target=interrupt)
    watcher.start()
    with pytest.raises(KeyboardInterrupt):
        plan(endless, out=out)
    watcher.join()
    assert not out[-1].any()
    assert threading.active_count() == threads
    assert_close(plan(BATCH[0]), out[0], 1e-5)


HOST = """
import faulthandler, os, signal, threading, time, numba, numpy as np, fastdecon as fd
from numba.extending import overload
faulthandler.dump_traceback_later(100, exit=True)
compiling = threading.Event()

def hook(): ...

@overload(hook)
def _():
    if not compiling.is_set():
        compiling.set()
        time.sleep(0.5)
        fd.meyer.forward(np.ones(32))  # plans while Numba's lock is held
    return lambda: None

host = threading.Thread(target=numba.njit(lambda: hook()))
host.start()
compiling.wait()
"""


@needs_fork
def test_a_fork_while_the_host_compiles():
    run_python(
        HOST
        + """
if not os.fork():
    signal.alarm(60)
    fd.meyer.forward(np.ones(16))
    os._exit(numba.njit(lambda: 0)())
assert os.wait()[1] == 0
"""
    )


def test_our_lock_and_numbas_cannot_deadlock():
    run_python(
        HOST
        + """
from fastdecon._runtime.fft import building
with building:
    numba.njit(lambda: 0)()
host.join()
"""
    )


def test_an_interrupt_while_a_worker_starts_leaves_none_at_work(monkeypatch):
    start, began, joined, done = threading.Thread.start, threading.Event(), threading.Event(), []
    join = threading.Thread.join

    def interrupted(thread):
        start(thread)
        began.wait()
        raise KeyboardInterrupt

    def work(task):
        began.set()
        joined.wait(5)
        done.append(task)

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    monkeypatch.setattr(threading.Thread, "join", lambda thread: (joined.set(), join(thread)))
    with pytest.raises(KeyboardInterrupt):
        in_threads(work, 9, 2)
    assert done == [0]
