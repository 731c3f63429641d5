"""Nothing that the user holds can change a kernel, a plan or a result afterwards."""

import pickle

import numpy as np
import pytest
import xarray as xr

import fastdecon as fd
from fastdecon import simulate
from helpers import assert_close, problem

_, KERNEL, Y, _ = problem(64)


def test_a_kernel_keeps_its_taps():
    taps = KERNEL.copy()
    kernel = fd.Kernel(taps)
    taps[:, 0] = 9
    assert_close(fd.Plan(kernel, 64)(Y), fd.Plan(KERNEL, 64)(Y), 0)


@pytest.mark.parametrize(("name", "shape"), [("noise", (2, 200)), ("sigma", 2), ("alpha", 2)])
def test_a_plan_keeps_its_noise(name, shape, rng):
    values = rng.uniform(0.3, 0.9, shape)
    plan = fd.Plan(KERNEL, 64, **{name: values})
    expected = plan(Y)
    values /= 2
    assert_close(plan(Y), expected, 0)
    assert_close(pickle.loads(pickle.dumps(plan))(Y), expected, 0)


def test_an_edit_to_the_estimate_does_not_reach_the_residuals():
    result = fd.deconvolve(Y, KERNEL)
    expected = Y - simulate.blur(result.estimate, KERNEL)
    result.estimate[:] = 0
    assert_close(result.residuals, expected)


def test_a_result_keeps_its_coordinates():
    y = xr.DataArray(Y, {"depth": ("sensor", np.array([1.0, 2.0]))}, ("sensor", "t"))
    result = fd.deconvolve(y, KERNEL)
    y["depth"].values[:] = 0
    assert result.residuals["depth"].values.tolist() == [1, 2]
