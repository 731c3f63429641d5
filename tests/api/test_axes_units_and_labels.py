"""Time on any axis, tables, quantities, and labels that are honoured or refused."""

import pickle

import astropy.units as u
import dask.array as da
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

import fastdecon as fd
from helpers import assert_close, problem, run_python

_, KERNEL, Y, SIGMA = problem(128, size=3)
SIGMA = SIGMA * [1, 5]
WANTED, EACH = fd.Plan(KERNEL, 128)(Y), fd.Plan(KERNEL[0], 128)(Y[:, 0])
STAMPS = pd.date_range("2020-01-01", periods=128, freq="10ms")
PINT = pint.UnitRegistry()
pytestmark = pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize(("axis", "kept"), [(0, 0), (1, 1), (2, 1), (-3, 0)])
def test_time_on_any_axis(axis, kept):
    y, expected = np.moveaxis(Y, -1, axis), np.moveaxis(WANTED, -1, kept)
    plan, out = copied(fd.Plan(KERNEL, 128, axis=axis)), np.empty_like(expected)
    result = copied(fd.deconvolve(y.tolist(), KERNEL, axis=axis))
    lazy = fd.Plan(KERNEL, 128)(da.from_array(y), axis=axis).compute()
    for found in (plan(y), plan(y, out), out, plan.fit(y).estimate, result.estimate, lazy):
        assert_close(found, expected)
    assert (result.residuals.shape, result.standard_error.shape) == (y.shape, expected.shape)
    stream, plain = fd.Stream(KERNEL[:, :9], axis=axis), fd.Stream(KERNEL[:, :9])
    assert stream.push(y).shape[kept] == plain.push(Y).shape[-1] == 0
    assert_close(stream.flush(), np.moveaxis(plain.flush(), -1, kept))
    with pytest.raises(ValueError, match="axis"):
        fd.deconvolve(y, KERNEL, axis=3)


def test_a_table_comes_back_as_one():
    frame = pd.DataFrame(Y[:, 0].T, STAMPS, list("xyz")).astype("Float64")
    result = copied(fd.deconvolve(frame, KERNEL[0], axis=0))
    pd.testing.assert_frame_equal(result.estimate, pd.DataFrame(EACH.T, STAMPS, list("xyz")))
    assert result.residuals.index.equals(STAMPS)
    lone = fd.Plan(KERNEL[0], 128)(frame["y"], axis=0)
    pd.testing.assert_series_equal(lone, result.estimate["y"])


def test_a_tables_channels_are_matched_by_name():
    frame, kernel = (pd.DataFrame(v.T, columns=["a", "b"]) for v in (Y[0], KERNEL))
    sigma = pd.Series(SIGMA, ["a", "b"])[::-1]
    found = fd.deconvolve(frame, kernel[["b", "a"]], sigma=sigma, axis=0).estimate
    assert_close(found.to_numpy(), fd.deconvolve(Y[0], KERNEL, sigma=SIGMA).estimate)


def test_an_index_of_times_draws_a_word():
    frame = pd.DataFrame(np.tile(Y[:, 0].T, 6), STAMPS)
    with pytest.warns(fd.FitWarning, match="axis=0"):
        assert type(fd.Plan([1, 0.5], 18)(frame)) is np.ndarray
    assert "not evenly" in fd.deconvolve(frame.drop(STAMPS[9]), [1, 0.5], axis=0).warnings[0]


@pytest.mark.parametrize("units", [u, PINT], ids=["astropy", "pint"])
def test_units_are_carried_and_converted(units, rng):
    y, kernel, noise = Y * units.mV, KERNEL * units.V / units.Pa, rng.normal(0, 0.1, (2, 500))
    for plain, given in (
        ({"sigma": SIGMA}, {"sigma": [SIGMA[0] * units.mV, SIGMA[1] / 1e3 * units.V]}),
        ({"noise": noise}, {"noise": noise / 1e3 * units.V}),
        ({"bounds": (-1, None)}, {"bounds": (-1e-3 * units.Pa, None)}),
    ):
        expected = fd.deconvolve(Y, KERNEL, **plain).estimate
        plan = copied(fd.Plan(fd.Kernel(kernel), 128, **given))
        for result in (fd.deconvolve(y, kernel, **given), plan.fit(y)):
            assert result.unit == units.mV * units.Pa / units.V
            assert type(result.estimate) is np.ndarray
            assert_close(result.estimate, expected, 1e-7)
        assert_close(plan(y), expected, 1e-7)
        with pytest.raises(TypeError, match="no unit"):
            fd.Plan(KERNEL, 128, **given)(Y)
    with pytest.raises(ValueError, match="does not convert"):
        fd.deconvolve(y, kernel, sigma=1 * units.s)
    assert fd.deconvolve(Y, KERNEL).unit is None
    grid, response = np.fft.rfftfreq(128, 2e-3) * units.kHz, np.fft.rfft(KERNEL) * units.V
    calibration = fd.Kernel.from_response(grid, response, dt=2 * units.us)
    assert_close(fd.deconvolve(y, calibration).estimate, WANTED, 1e-6)


def labelled(values, *dims):
    return xr.DataArray(values, dims=dims).assign_coords(sensor=["a", "b"])


DATA, TAPS = labelled(Y, "shot", "sensor", "t"), labelled(KERNEL, "sensor", "lag")
NOISE = np.random.default_rng(0).normal(0, SIGMA[:, None], (2, 300))


@pytest.mark.parametrize("name", ["sigma", "alpha", "noise"])
def test_labels_on_the_kernel_and_the_noise_are_honoured(name):
    values = {"sigma": SIGMA, "alpha": np.array([1, 0.3]), "noise": NOISE}[name]
    expected = fd.deconvolve(Y, fd.Kernel(KERNEL, [0, 2]), **{name: values}).estimate
    given = {name: labelled(values, *("sensor", "t")[: values.ndim])[::-1]}
    for kernel in (fd.Kernel(TAPS, [0, 2]), fd.Kernel(TAPS[::-1], [2, 0])):
        assert_close(fd.deconvolve(DATA, kernel, **given).estimate.values, expected)
        assert_close(copied(fd.Plan(copied(kernel), 128, **given))(DATA).values, expected)
    assert_close(fd.Plan(fd.Kernel(TAPS, [0, 2]), 128, **given)(Y), expected)


def test_a_kernel_varies_along_the_dimension_that_it_names():
    taps = KERNEL * np.arange(1, 4)[:, None, None]
    data = DATA.expand_dims(line=3, axis=1).assign_coords(shot=[7, 8, 9])
    kernel = labelled(taps, "shot", "sensor", "lag").assign_coords(shot=[7, 8, 9])[::-1].T
    expected = fd.deconvolve(data.values, taps[:, None]).estimate
    assert_close(fd.deconvolve(data, kernel).estimate.values, expected)
    shared = fd.deconvolve(data, kernel.sel(sensor="a", drop=True), channel_dim="sensor")
    assert_close(shared.estimate.values, fd.deconvolve(data.values, taps[:, None, [0, 0]]).estimate)


@pytest.mark.parametrize(
    ("kernel", "options", "cause"),
    [
        (TAPS.assign_coords(sensor=["a", "c"]), {}, "labels"),
        (TAPS.rename(sensor="shot"), {}, "channel_dim"),
        (KERNEL, {"sigma": xr.DataArray([1, 2], dims="shot")}, "channel to channel"),
        (KERNEL, {"sigma": xr.DataArray([1, 2], {"probe": [1, 2]})}, "labels"),
    ],
)
def test_labels_that_do_not_fit_are_refused(kernel, options, cause):
    with pytest.raises(ValueError, match=cause):
        fd.deconvolve(DATA[:2], kernel, **options)


def test_the_core_imports_none_of_these_libraries():
    run_python(
        """
import sys, fastdecon as fd, fastdecon._cli
fd.deconvolve([range(32)] * 2, [1, 0.5], axis=-1, method="linear")
assert not {"pandas", "xarray", "astropy", "pint", "h5py", "openpyxl", "dask"} & set(sys.modules)
"""
    )


def test_a_tables_names_count_on_every_route():
    frame, kernel = (pd.DataFrame(v, index=["a", "b"]) for v in (Y[0], KERNEL))
    for found in (
        fd.deconvolve(frame.T, fd.Kernel(kernel[::-1]), axis=0).estimate,
        fd.Plan(kernel, 128)(frame[::-1]),
        fd.deconvolve(DATA[0], kernel[::-1]).estimate,
        fd.deconvolve(frame, kernel.set_axis(["k1", "k2"])).estimate,
    ):
        assert_close(np.asarray(found), WANTED[0])


def test_what_cannot_be_honoured_is_refused_or_named():
    for tagged in (Y[0] * u.V, DATA[0]):
        for take in (fd.Stream(KERNEL[:, :9]).push, lambda values: fd.NoiseSpectrum(values**2)):
            with pytest.raises(TypeError, match="units or labels"):
                take(tagged)
    with pytest.warns(fd.FitWarning, match="origin=5"):
        fd.Plan(TAPS.assign_coords(lag=np.arange(128) - 5), 128)
