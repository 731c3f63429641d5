"""Every kind of array and number type."""

import numpy as np
import pandas as pd
import pytest

import fastdecon as fd
from helpers import METHODS, assert_close, problem


@pytest.mark.parametrize(
    "convert",
    [
        lambda a: a.astype(np.int16),
        lambda a: a.astype(">f8"),
        lambda a: a.astype(">i4"),
        lambda a: a.astype(np.float32),
        lambda a: a.astype(object),
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
        lambda a: np.frombuffer(b"x" + a.tobytes(), offset=1).reshape(a.shape),
        np.asfortranarray,
        np.ma.array,
        np.ndarray.tolist,
        pd.DataFrame,
        lambda a: pd.DataFrame(a).astype("Int64"),
    ],
)
def test_every_kind_of_array_gives_what_float64_gives(convert):
    _, kernel, y, _ = problem()
    y, kernel = np.round(1000 * y), np.round(1e4 * kernel)
    expected = fd.deconvolve(y, kernel).estimate
    np.testing.assert_array_equal(fd.deconvolve(convert(y), convert(kernel)).estimate, expected)
    np.testing.assert_array_equal(fd.Plan(convert(kernel), 512)(convert(y)), expected)


@pytest.mark.parametrize("method", METHODS)
def test_float32(method):
    signal, kernel, y, sigma = problem(256, size=200, signal="lidar")
    options = {"method": method, "sigma": sigma, "alpha": 1}
    single = fd.Plan(kernel, 256, dtype="float32", **options)(y.astype(np.float32))
    errors = np.abs(single - fd.Plan(kernel, 256, **options)(y)).max(axis=1)
    assert single.dtype == np.float32
    assert np.quantile(errors, 0.98) < 1e-5 * np.ptp(signal)  # rounding can tip a hard threshold


def test_open_ends_work_in_double_precision_whatever_goes_in_and_out():
    kernel = np.exp(-0.5 * (np.arange(41) / 6) ** 2)
    y = np.convolve(problem(296).signal, kernel, "valid").astype(np.float32)
    options = {"method": fd.Linear(j0=5), "sigma": 1e-3, "alpha": 1, "boundary": "open"}
    single = fd.Plan(kernel, 256, dtype="float32", **options)
    assert single.__getstate__()["response"].dtype == np.complex128
    assert_close(single(y), fd.Plan(kernel, 256, **options)(y), 1e-3)
