"""Estimates between bounds."""

import pickle

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from fastdecon_kernels._estimators import bounds
from fastdecon_kernels._problem.state import Inverse
from helpers import METHODS, assert_close, rmse
from scene import B, F, L, positives, white_spectra

N = 1024
TAPS = np.exp(-0.5 * (np.arange(-10, 11) / 2) ** 2) / 5
KERNEL = fd.Kernel(TAPS, "center")


def measured(signal, rng, sigma=0.02):
    return np.roll(simulate.blur(signal, TAPS), -10) + sigma * rng.standard_normal((4, N))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("boundary", ["periodic", "open"])
def test_spikes_gain_more_than_clipping_gives(sign, boundary, rng):
    signal = sign * (rng.random(N) < 0.02) * rng.uniform(1, 5, N)
    y, limits = measured(signal, rng, 0.005), (0, None)[::sign]
    free = fd.Plan(KERNEL, N, boundary=boundary)(y)
    bounded = fd.Plan(KERNEL, N, boundary=boundary, bounds=limits)(y)
    assert (sign * bounded).min() >= 0
    assert rmse(bounded, signal) < 0.65 * rmse(free.clip(*limits), signal)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_shapes_are_no_worse_and_stay_inside(method, dtype, rng):
    signal = simulate.blocks(N).clip(0.1, 3.3)
    y, options = measured(signal, rng), {"method": method, "dtype": dtype}
    bounded = fd.Plan(KERNEL, N, bounds=(0.1, 3.3), **options)(y).astype(float)
    assert bounded.min() >= 0.1 and bounded.max() <= 3.3
    assert rmse(bounded, signal) < rmse(fd.Plan(KERNEL, N, **options)(y), signal)


def test_wrong_bounds_are_named(rng):
    with pytest.warns(fd.FitWarning, match="leaves the bounds"):
        fd.deconvolve(measured(simulate.blocks(N), rng), KERNEL, bounds=(0, None))


@pytest.mark.parametrize("limits", [0, (1, 0), (0,), ("0", 1), (np.nan, 1)])
def test_bad_bounds(limits):
    with pytest.raises(ValueError, match="bounds"):
        fd.Plan(KERNEL, N, bounds=limits)


def test_the_splitting_reaches_the_constrained_least_squares_solution(rng):
    from scipy.optimize import lsq_linear

    data = Inverse(white_spectra(rng, B), positives(rng, B, F))
    terms = np.zeros(B, bounds.TERMS)
    terms["low"], terms["high"], terms["error"], terms["running"] = -0.5, 0.8, 1, 1
    pull, spectrum = np.zeros((2, B, F), complex)
    split = bounds.Splitting(
        L, 0.05, False, terms, pull, np.zeros((B, F)), *np.zeros((4, B, L)), spectrum
    )
    bounds.pose(data.values, data, L, False, split)
    for _ in range(500):
        spectrum[:] = np.fft.rfft(split.series)
        bounds.solve(L, split)
        split.series[:] = L * np.fft.irfft(spectrum)
        bounds.confine(L, False, split)
    for b in range(B):
        root = np.sqrt(data.variance[b] + 0.05)
        root[0] = 1e4  # the area is kept
        matrix = np.fft.irfft(root * np.fft.rfft(np.eye(L)))
        best = lsq_linear(matrix, matrix @ np.fft.irfft(data.values[b]), (-0.5, 0.8), "bvls")
        assert_close(split.inside[b], best.x, 1e-5)


def test_a_very_clean_train_still_fits_its_data(rng):
    signal, taps = np.zeros(208), np.exp(-0.5 * ((np.arange(60) - 25) / 4.5) ** 2) / 11.3
    signal[[40, 52, 120]] = 900, 600, 1500
    y = simulate.blur(signal, taps) + 0.5 * rng.standard_normal((40, 208))
    result = fd.deconvolve(y, fd.Kernel(taps), bounds=(0, None))
    assert result.residuals.std(axis=1).max() < 0.65 and not result.warnings


def decay(rng, height):
    bins = np.arange(1024)
    truth = height * np.exp(-np.abs(bins - 200) / 60) * (bins >= 200)
    irf = rng.poisson(8000 * np.exp(-0.5 * ((np.arange(100) - 50) / 10) ** 2))
    y = rng.poisson(np.convolve(truth, irf / irf.sum())[50:1074])
    return truth, fd.Kernel(irf / irf.sum(), origin=50), y


@pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")
@pytest.mark.parametrize("height", [100, 2000, 10_000, 1e5])
@pytest.mark.parametrize("noise", ["poisson", None])
def test_a_decay_never_becomes_a_comb(height, noise, rng):
    for _ in range(5):
        truth, kernel, y = decay(rng, height)
        free, bounded = (fd.deconvolve(y, kernel, noise=noise, bounds=b) for b in (None, (0, None)))
        assert rmse(bounded.estimate, truth) < 1.1 * rmse(free.estimate, truth)
        assert "no spike model" in str(bounded) and "bounds" not in str(free)
        assert bounded.estimate.sum() == pytest.approx(y.sum(), rel=0.01)


def test_the_user_can_choose_the_model_and_the_summary_names_it(rng):
    signal = (rng.random(N) < 0.02) * rng.uniform(1, 5, N)
    y, found = measured(signal, rng, 0.005)[0], {}
    for sparse in (None, True, False):
        found[sparse] = result = fd.deconvolve(y, KERNEL, bounds=(0, None), sparse=sparse)
        assert ("sparse train" in str(pickle.loads(pickle.dumps(result)))) == (sparse is not False)
        assert result.estimate.sum() == pytest.approx(signal.sum(), rel=0.02)
    assert_close(found[None].estimate, found[True].estimate)
    assert rmse(found[True].estimate, signal) < 0.7 * rmse(found[False].estimate, signal)
    _, kernel, counts = decay(rng, 2000)
    comb = fd.Plan(kernel, 1024, noise="poisson", bounds=(0, None), sparse=True)(counts)
    assert np.mean(comb[200:400] < 1e-6) > 0.5
    both = fd.deconvolve([y, measured(simulate.bumps(N) + 1, rng)[0]], KERNEL, bounds=(0, None))
    assert "1 of 2 records" in str(both)


def test_sparse_needs_a_bound_and_a_truth_value():
    with pytest.raises(ValueError, match=r"sparse=True needs a bound"):
        fd.Plan(KERNEL, N, sparse=True)
    with pytest.raises(TypeError, match="sparse must be"):
        fd.Plan(KERNEL, N, bounds=(0, None), sparse="yes")


def test_whiteness_weighs_the_barely_resolved_frequencies(rng):
    spectrum, precision = white_spectra(rng), np.geomspace(1e4, 1e-4, F)
    power = abs(spectrum[1:]) ** 2
    ratio = power.mean() * precision[1:] / L
    expected = np.average(power, weights=ratio / (1 + ratio) / (1 + ratio / 100)) / power.mean()
    assert bounds.whiteness(spectrum, precision, L) == pytest.approx(expected)
