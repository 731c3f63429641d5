"""DataArrays."""

import pickle

import dask.array as da
import numpy as np
import pytest
import xarray as xr

import fastdecon as fd
from helpers import assert_close, problem

_, KERNEL, BATCH, SIGMA = problem(256, size=(6, 50))
PLAN = fd.Plan(KERNEL, 256, method="threshold", sigma=SIGMA, alpha=1)


@pytest.fixture
def labelled():
    coords = {"t": np.arange(256) / 10, "sensor": ["a", "b"], "depth": ("shot", np.arange(50.0))}
    y = xr.DataArray(BATCH[0], coords, ("shot", "sensor", "t"), "echo", {"site": "x"})
    return y.transpose("t", "shot", "sensor")


def test_data_arrays_keep_their_coordinates(labelled):
    names = {"time_dim": "t", "channel_dim": "sensor"}
    expected = labelled.isel(sensor=0, drop=True).copy(data=PLAN(BATCH[0]).T)
    xr.testing.assert_identical(PLAN(labelled, **names), expected)
    lazy = PLAN(labelled.chunk(shot=50), **names)
    assert isinstance(lazy.data, da.Array)
    xr.testing.assert_allclose(lazy.compute(), expected)
    xr.testing.assert_identical(PLAN(labelled.transpose("shot", "sensor", "t")), expected.T)
    with pytest.raises(ValueError, match="one of y's dimensions"):
        PLAN(labelled, time_dim="time")


def test_results_and_kernels_follow_labels(labelled):
    kernel = xr.DataArray(KERNEL[::-1].T, {"sensor": ["b", "a"]}, ("lag", "sensor"))
    result = fd.deconvolve(labelled, kernel, time_dim="t", channel_dim="sensor", method="linear")
    result = pickle.loads(pickle.dumps(result))
    assert_close(result.estimate.values.T, fd.Plan(KERNEL, 256, method="linear")(BATCH[0]))
    assert result.residuals.dims == labelled.dims
    assert result.standard_error.coords.equals(result.estimate.coords)
