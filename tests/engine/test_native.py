"""A plan as one compiled call: from Python, from @njit code and from C."""

import copy
import ctypes
import gc
import re
import subprocess
import sys
import tracemalloc

import numba
import numpy as np
import pytest

import fastdecon as fd
from fastdecon._runtime import fft
from helpers import ROOT, assert_close, problem

pytestmark = pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")

N = 256
_, KERNEL, Y, SIGMA = problem(N, size=4, signal="bumps")
TAPS = KERNEL[:, :20]


@numba.njit(nogil=True)
def one_by_one(native, records, out):
    failed = 0
    for i in range(len(records)):
        failed += native.run(records[i], out[i])
    return failed


def assert_runs_natively(plan, y):
    out = np.empty((len(y), plan.n), plan.dtype)
    assert plan.native().run(y, out) == 0
    assert_close(out, [plan(record) for record in y], 1e-5 if plan.dtype == "f4" else 1e-12)


@pytest.mark.parametrize("boundary", ["periodic", "open", "zero"])
@pytest.mark.parametrize("method", ["adaptive", "threshold", "linear", "waved"])
def test_every_method_and_kind_of_end(method, boundary):
    assert_runs_natively(fd.Plan(fd.Kernel(TAPS, 0), N, method=method, boundary=boundary), Y)


@pytest.mark.parametrize(
    "options",
    [{"bounds": (0, None)}, {"hum": 0.1}, {"noise": "farima"}, {"sigma": 0, "alpha": 1}],
    ids=str,
)
def test_options(options):
    assert_runs_natively(fd.Plan(KERNEL, N, **options), Y)


def test_single_precision_and_a_prime_length():
    plan = fd.Plan(TAPS, 251, method="threshold", dtype="float32")
    assert_runs_natively(plan, np.ascontiguousarray(Y[..., :251], "f4"))


def test_damaged_and_disturbed_records_take_their_branches():
    y, t = Y.copy(), np.arange(N)
    y[0, 0, 40:43], y[1] = np.nan, np.minimum(y[1], np.quantile(y[1], 0.9))
    y[2] += Y.std() * (np.sin(1.3 * t) + 30 * (t == 100))
    assert_runs_natively(fd.Plan(KERNEL, N, on_invalid="fill"), y)


def test_a_long_open_record_goes_in_blocks(rng):
    y = np.convolve(np.repeat(rng.standard_normal(800), 100), TAPS[0])[None, :80_000]
    plan = fd.Plan(TAPS[0], 80_000, boundary="open", method="threshold")
    assert_runs_natively(plan, y + 0.01 * rng.standard_normal(y.shape))


def test_from_njit_code_it_outlives_its_plan_and_counts_bad_records():
    native, y, out = fd.Plan(KERNEL, N).native(), Y.copy(), np.empty((4, N))
    gc.collect()
    y[1, 0, 7] = np.inf
    assert one_by_one(native, y, out) == 1
    assert np.isnan(out[1]).all()
    assert_close(out[[0, 2, 3]], [fd.Plan(KERNEL, N)(Y[k]) for k in (0, 2, 3)])


def test_it_calls_no_python_and_allocates_nothing():
    native, out, calls = fd.Plan(KERNEL, N).native(), np.empty((4, N)), []
    arguments = native.state, Y.ctypes.data, out.ctypes.data, 4
    tracemalloc.start()
    sys.setprofile(lambda frame, event, _: calls.append(event))
    native.function(*arguments)
    sys.setprofile(None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "call" not in calls and peak < 8 * N


@pytest.mark.parametrize("run", [one_by_one, lambda native, y, out: native.run(y, out)])
def test_arrays_that_do_not_fit_are_refused(run):
    native, out = fd.Plan(KERNEL, N, method="linear").native(), np.empty((4, N))
    for y, target in [
        (Y, out[:, 1:].copy()),
        (Y[:, :1].copy(), out),
        (Y, np.empty((4, 2 * N))[:, ::2]),
        (Y.astype("f4"), out),
    ]:
        with pytest.raises((ValueError, TypeError, numba.TypingError)):
            run(native, y, target)


def test_what_cannot_run_is_refused_by_name():
    for kernel, options, name in [
        (KERNEL, {"align": True}, "align=True"),
        (KERNEL, {"axis": 0}, "axis=0"),
        (np.stack([KERNEL, KERNEL]), {}, "a kernel per record"),
    ]:
        with pytest.raises(ValueError, match=name):
            fd.Plan(kernel, N, method="linear", **options).native()
    with pytest.raises(TypeError, match="copy its Plan"):
        copy.deepcopy(fd.Plan(KERNEL, N, method="linear").native())


def test_plans_work_without_pyfftws_interface_and_native_says_why(monkeypatch):
    expected = fd.Plan(KERNEL, N)(Y)
    monkeypatch.setattr(fft, "_FIELDS", ["renamed"])
    monkeypatch.setattr(fft, "_interface", fft._interface.__wrapped__)
    plan = fd.Plan(KERNEL, N)
    assert_close(plan(Y), expected)
    with pytest.raises(RuntimeError, match="pyFFTW's Cython interface differs"):
        plan.native()


@pytest.mark.ci
def test_the_manuals_c_caller(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "embedding.md").read_text("utf-8")
    source, command, use = re.search(
        r"```c\n(.*?)```.*?`(cc .*?)`.*?```py\n(.*?)```", page, re.DOTALL
    ).groups()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "halves.c").write_text(source)
    subprocess.run([*command.split(), "-Wall", "-Werror"], check=True)
    plan, out = fd.Plan(KERNEL, N), np.zeros((4, N))
    exec(use, {"ctypes": ctypes, "plan": plan, "y": Y, "out": out})
    assert_close(out, [plan(record) for record in Y])
