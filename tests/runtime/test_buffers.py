"""What a call does to the caller's memory."""

import pickle
import tracemalloc

import numpy as np
import pytest

import fastdecon as fd
from fastdecon._runtime import fft
from helpers import METHODS, assert_close, problem

_, KERNEL, BATCH, SIGMA = problem(256, size=700)
KNOWN = {"method": "threshold", "sigma": SIGMA, "alpha": 1}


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
    plan(y, out=out)  # the first record whose noise needs a close look prepares that
    monkeypatch.delattr(fft, "plan")
    plan(y, out=out)
    tracemalloc.start()
    plan(y, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**13
