"""The paper's estimators against its formulas."""

import numpy as np
import pytest

import fastdecon as fd
import reference
from fastdecon import simulate
from helpers import assert_close, problem, rmse

ALPHA = [0.8, 0.4]


@pytest.mark.parametrize("rule", ["hard", "soft", "garrote"])
@pytest.mark.parametrize(("j0", "j1"), [(3, 4), (1, 5), (5, 5)])
def test_decimated_estimator_is_the_papers(rule, j0, j1):
    _, kernel, y, sigma = problem(64, alpha=ALPHA, snr=30)
    method = fd.Threshold(j0=j0, j1=j1, zeta=0.9, shrink=rule, translation_invariant=False)
    result = fd.deconvolve(y, kernel, method=method, sigma=sigma, alpha=ALPHA)
    spectrum, precision = reference.inverse(y, kernel, sigma, ALPHA)
    limits = reference.thresholds(precision, range(j0, j1 + 1), 0.9)
    assert_close(result.thresholds, limits)
    assert_close(result.estimate, reference.decimated_estimate(spectrum, j0, limits, rule))
    raw = reference.basis(64, j0) @ np.fft.irfft(spectrum) / 8
    assert_close(result.coefficients, raw * (np.arange(64) < 2 ** (j1 + 1)))


@pytest.mark.parametrize("size", [(), 400])
def test_default_estimator_averages_over_all_shifts(size):
    _, kernel, y, sigma = problem(64, alpha=ALPHA, snr=30, size=size)
    result = fd.deconvolve(y, kernel, method="threshold", sigma=sigma, alpha=ALPHA)
    last = (-1,) * (y.ndim - 2)
    spectrum, precision = reference.inverse(y[last], kernel, sigma, ALPHA)
    zeta = np.sqrt(ALPHA[np.asarray(result.best_channel)[last]])
    limits = reference.thresholds(precision, range(3, np.asarray(result.j1)[last] + 1), zeta)
    assert_close(result.estimate[last], reference.spun_estimate(spectrum, 3, limits, "hard"))


def test_band_limited_grids_lose_next_to_nothing():
    signal, kernel, y, sigma = problem(4096, alpha=ALPHA, snr=20, signal="lidar")
    result = fd.deconvolve(y, kernel, method="threshold", sigma=sigma, alpha=ALPHA)
    spectrum, m = reference.inverse(y, kernel, sigma, ALPHA)[0], np.arange(2049)
    total = spectrum * reference.scaling(m, 3) ** 2
    for j, limit in enumerate(result.thresholds, 3):
        wavelet = reference.wavelet(m, j)
        kept = reference.shrink(np.fft.irfft(spectrum * wavelet), limit * 2 ** (j / 2), "hard")
        total += np.fft.rfft(kept) * wavelet.conj()
    assert rmse(result.estimate, signal) == pytest.approx(
        rmse(np.fft.irfft(total), signal), rel=0.03
    )


@pytest.mark.parametrize("snr", [10, 20, 30])
def test_stopping_time_picks_the_channel_and_level(snr):
    alphas = [1.0, 0.5, 0.9]
    _, kernel, y, sigma = problem(2048, (0.8, 0.6, 0.5), snr, alphas)
    relative = sigma / (3 * y.std(axis=1))
    stops = [
        reference.stopping_time(*channel) for channel in zip(kernel, relative, alphas, strict=True)
    ]
    result = fd.deconvolve(y, kernel, method="threshold", sigma=sigma, alpha=alphas)
    assert result.best_channel == np.argmax(stops)
    assert result.j1 == int(np.log2(max(stops) + 1)) - 1
    probed = fd.deconvolve(
        y, kernel, method=fd.Threshold(resolution="probe"), sigma=sigma, alpha=alphas
    )
    assert result.j1 - 2 <= probed.j1 <= result.j1


def test_boxcars_get_the_level_variance_rule():
    signal, kernel = simulate.lidar(2048), simulate.boxcar_kernel(2048, channels=2)
    y, sigma = simulate.observe(signal, kernel, 30, rng=0)
    found = {
        rule: fd.deconvolve(y, kernel, method=fd.Threshold(resolution=rule), sigma=sigma, alpha=1)
        for rule in ("auto", "block", "smooth")
    }
    scale, m = 0.75 * y.std(axis=1), np.arange(1025)
    precision = reference.inverse(y, kernel, sigma, [1, 1])[1]
    limit = scale.min() ** 2 / np.log(2048 * (scale / sigma) ** 2).sum()
    noisy = next(
        j for j in range(3, 11) if np.sum(abs(reference.wavelet(m, j)) ** 2 / precision) > limit
    )
    assert found["auto"].j1 == found["block"].j1 == noisy - 1 > found["smooth"].j1
    assert rmse(found["auto"].estimate, signal) < rmse(found["smooth"].estimate, signal)


def test_linear_estimator_is_a_projection():
    _, kernel, y, sigma = problem(64)
    spectrum = reference.inverse(y, kernel, sigma, [1, 1])[0]
    for invariant, estimate in (
        (False, reference.decimated_estimate),
        (True, reference.spun_estimate),
    ):
        method = fd.Linear(j0=4, translation_invariant=invariant)
        result = fd.deconvolve(y, kernel, method=method, sigma=sigma, alpha=1)
        assert_close(result.estimate, estimate(spectrum, 4, [], "hard"))
        assert (result.j0, result.thresholds.size) == (4, 0)


@pytest.mark.parametrize("snr", [15, 45])
def test_linear_level_from_the_data_is_near_the_best(snr):
    signal, kernel = simulate.heavisine(1024), simulate.super_smooth_kernel(1024, [0.2, 0.3])
    y, _ = simulate.observe(signal, kernel, snr, size=20, rng=0)
    errors = [rmse(fd.Plan(kernel, 1024, method=fd.Linear(j0=j))(y), signal) for j in range(2, 8)]
    assert rmse(fd.Plan(kernel, 1024, method="linear")(y), signal) < 1.25 * min(errors)


def test_linear_level_from_the_papers_formula():
    _, kernel, y, _ = problem(1024)
    result = fd.deconvolve(y, kernel, method=fd.Linear(theta=0.01, beta=2), alpha=0.8)
    assert result.j0 == int(np.log2((0.8 * np.log(1024) / 0.02) ** 0.5))
