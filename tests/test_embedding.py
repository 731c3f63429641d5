import copy
import gc
import multiprocessing
import os
import pathlib
import pickle
import shutil
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastdecon as fd
import fastdecon_kernels
from fastdecon._runtime import fft as _fft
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
    assert_close(batch[:200], singles, 1e-8)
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


def test_inputs_and_earlier_results_never_change():
    y, kernel, sigma = BATCH[0].copy(), KERNEL.copy(), SIGMA.copy()
    plan, first = fd.Plan(kernel, 256, sigma=sigma), fd.deconvolve(y, kernel, sigma=sigma)
    twin = pickle.loads(pickle.dumps(first))
    assert (y == BATCH[0]).all() and (kernel == KERNEL).all()
    kernel[0, 100] += 0.1
    assert (fd.deconvolve(y, kernel, sigma=sigma).estimate != twin.estimate).any()
    y *= 2
    sigma *= 2
    plan(y)
    for name in ("estimate", "sigma", "thresholds", "residuals", "coefficients", "standard_error"):
        np.testing.assert_array_equal(getattr(first, name), getattr(twin, name))
    np.testing.assert_array_equal(plan(BATCH[0]), twin.estimate)


def test_out_may_overlap_the_input_or_be_strided():
    plan = fd.Plan(KERNEL[0], 256, method="threshold")
    expected = plan(BATCH[:, 0])
    memory = np.vstack([BATCH[:, 0], np.zeros((300, 256))])
    np.testing.assert_array_equal(plan(memory[:700], out=memory[300:]), expected)
    record = BATCH[0, 0].copy()
    assert plan(record, out=record) is record
    assert_close(record, expected[0])
    np.testing.assert_array_equal(plan(BATCH[:, 0], out=np.empty((256, 700)).T), expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [(), 40])
def test_a_call_neither_plans_nor_allocates(method, size, monkeypatch):
    _, kernel, y, _ = problem(2**13, size=size)
    plan, out = fd.Plan(kernel, 2**13, method=method), np.empty(y[..., 0, :].shape)
    monkeypatch.delattr(_fft, "plan")
    plan(y, out=out)
    tracemalloc.start()
    plan(y, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**13


def test_the_cache_reuses_plans_and_lets_old_ones_go():
    first = fd.deconvolve(BATCH[0], KERNEL, **KNOWN)._plan
    assert fd.deconvolve(BATCH[1], KERNEL.copy(), **KNOWN)._plan is first
    for gain in range(2, 40):
        fd.deconvolve(BATCH[0], KERNEL * gain, **KNOWN)
    assert fd.deconvolve(BATCH[1], KERNEL, **KNOWN)._plan is not first
    gc.collect()
    assert not _fft._retired


@needs_fork
@pytest.mark.parametrize("workers", [1, 2])
def test_a_long_batch_can_be_interrupted(workers):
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
    assert_close(plan(BATCH[0]), out[0], 1e-8)


def test_wisdom_is_saved_and_damage_costs_only_speed(tmp_path):
    path, expected = tmp_path / "wisdom", fd.Plan(KERNEL, 256, **KNOWN)(BATCH[0])
    for boundary in ("open", "periodic"):  # measuring scribbles on the buffers
        quick, measured = (
            fd.Plan(KERNEL, 256, boundary=boundary, **KNOWN, **effort)(BATCH[0])
            for effort in ({}, {"effort": "measure", "wisdom": path})
        )
        assert_close(measured, quick, 1e-6)
    whole = path.read_bytes()
    assert whole.startswith(b"fastdecon wisdom 1 ") and b"fftw_codelet" in whole
    for damaged in (whole[:200], whole.replace(b"#x", b"#y"), b"", b"somebody's \xff data"):
        path.write_bytes(damaged)
        assert_close(fd.Plan(KERNEL, 256, wisdom=path, **KNOWN)(BATCH[0]), expected)
        assert (path.read_bytes() == damaged) == damaged.startswith(b"somebody")
    fd.Plan(KERNEL, 256, wisdom=tmp_path / "no" / "folder", **KNOWN)


def test_no_global_state_changes_and_no_extra_is_imported():
    state = "np.geterr(), np.random.get_state()[1].tolist(), {**vars(numba.config), **os.environ}"
    run_python(
        f"""
import os, sys, numba, numpy as np
before = {state}
import fastdecon as fd
fd.deconvolve(np.random.default_rng(0).random((9, 64)), [1, 0.5], method="linear", workers=2)
assert before == ({state})
assert not {{"matplotlib", "dask", "xarray", "pandas"}} & set(sys.modules)
import pyfftw
assert (pyfftw.config.NUM_THREADS, pyfftw.config.PLANNER_EFFORT) == (1, "FFTW_ESTIMATE")
assert not pyfftw.interfaces.cache.is_enabled()
assert pyfftw.builders.rfft(np.ones(8))()[0] == 8
""",
        env={k: v for k, v in os.environ.items() if k != "OMP_NUM_THREADS"},
    )


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    """Files in the way of the cache folders stop root too, which permissions would not."""
    folder = tmp_path / "fastdecon_kernels"
    shutil.copytree(
        pathlib.Path(fastdecon_kernels.__file__).parent,
        folder,
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (folder / "__pycache__").touch()
    blocked = dict.fromkeys(
        ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(folder / "__pycache__" / "x")
    )
    code = "import fastdecon as f, fastdecon_kernels as k\n"
    code += "print(k.__file__, f.meyer.forward([1] * 16, 0)[0])"
    assert run_python(code, cwd=tmp_path, env=os.environ | blocked).split() == [
        str(folder / "__init__.py"),
        "4.0",
    ]


@needs_fork
def test_limits_refuse_before_memory_is_taken():
    run_python(
        """
import resource, numpy as np, pytest, fastdecon as fd
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
for y, kernel in ((2**28, 1), ((2000, 2**17), (2000, 1)), ((64, 2**26), (64, 2**26))):
    with pytest.raises(ValueError, match="between 16 and|limit of"):
        fd.deconvolve(np.broadcast_to(1.0, y), np.broadcast_to(1.0, kernel))
""",
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
