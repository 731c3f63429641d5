"""What each noise model finds, and what that gains."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from helpers import problem, rmse


def oracle_wiener_error(y, kernel, signal):
    n = len(signal)
    response, roughness = np.fft.rfft(kernel, n), (2 * np.sin(np.pi * np.fft.rfftfreq(n))) ** 4
    filters = (
        response.conj() / (abs(response) ** 2 + p * roughness) for p in np.logspace(-4, 9, 53)
    )
    return min(rmse(np.fft.irfft(np.fft.rfft(y) * f, n), signal) for f in filters)


@pytest.mark.parametrize("shapes", [(0.5,), (0.3, 0.5, 0.7)])
@pytest.mark.parametrize("noise", [None, "farima"])
def test_noise_is_found_under_the_signal(shapes, noise):
    errors = []
    for signal in ("lidar", "doppler", "bumps"):
        for alpha in (1, 0.6, 0.2):
            _, kernel, y, sigma = problem(4096, shapes, 20, alpha, 8, signal)
            result = fd.deconvolve(y, kernel, noise=noise)
            errors.append([result.alpha - alpha, result.sigma / sigma - 1])
    alpha_error, sigma_error = np.sqrt(np.mean(np.square(errors), axis=(0, 2, 3)))
    slack = 1 if noise else 2  # the network aims at the estimate's error, and errs high
    assert alpha_error < slack * (0.08 if len(shapes) == 1 else 0.045)
    assert sigma_error < slack * 0.04


@pytest.mark.parametrize("method", ["adaptive", "threshold", "linear"])
def test_alpha_alone_is_estimated_when_sigma_is_given(method):
    _, kernel, y, sigma = problem(4096, alpha=[0.9, 0.3], size=4)
    result = fd.deconvolve(y, kernel, method=method, sigma=sigma)
    assert result.alpha.mean(axis=0) == pytest.approx([0.9, 0.3], abs=0.05)
    assert (result.sigma == sigma).all()


def test_channels_expose_noise_that_the_signal_hides_everywhere(rng):
    signal, kernel = rng.standard_normal(2048), simulate.gamma_kernel(2048, [0.1, 0.2, 0.3])
    y, sigma = simulate.observe(signal, kernel, 30, size=4, rng=rng)
    assert fd.deconvolve(y, kernel).sigma.mean(axis=0) == pytest.approx(sigma, rel=0.3)


@pytest.mark.parametrize("noise", [0.0, 1.0, 0.01])
def test_a_dead_or_constant_channel_is_left_out(noise, rng):
    signal, kernel, y, sigma = problem(1024, (0.4, 0.5, 0.6))
    y[0] = 5 + noise * sigma[0] * rng.standard_normal(1024)
    with pytest.warns(fd.FitWarning, match="no signal in channel 0"):
        result = fd.deconvolve(y, kernel)
    assert result.dead.tolist() == [True, False, False]
    assert rmse(result.estimate, signal) < 1.05 * rmse(
        fd.deconvolve(y[1:], kernel[1:]).estimate, signal
    )


def test_a_noise_recording_removes_colour_and_hum(rng):
    signal, kernel = simulate.blocks(2048), simulate.gamma_kernel(2048, 0.4)

    def noise(n):
        coloured = np.convolve(rng.standard_normal(n + 3), [1, 2, 2, 1], "valid")
        return 0.02 * coloured + 0.2 * np.sin(2 * np.pi * (np.arange(n) / 16 + rng.random()))

    y = simulate.blur(signal, kernel) + noise(2048)
    blind = rmse(fd.Plan(kernel, 2048, noise="farima")(y), signal)
    for length in (1024, 20000):
        result = fd.deconvolve(y, kernel, noise=noise(length))
        assert rmse(result.estimate, signal) < 0.4 * blind
        assert 0 < result.standard_error.mean() < rmse(result.estimate, signal) * 2


def test_poisson_counts(rng):
    t = np.arange(2048)
    signal = 2 + 3000 * np.exp(-np.abs(t - 300) / 120) * (t >= 300)
    kernel = simulate.gaussian_kernel(2048, 0.002)
    counts = rng.poisson(simulate.blur(signal, kernel), (8, 2048))
    result = fd.deconvolve(counts, kernel, noise="poisson")
    assert rmse(result.estimate, signal) < 0.75 * oracle_wiener_error(counts, kernel, signal)
    error = result.standard_error.mean(axis=0)
    assert error[330:400].mean() > 5 * error[1500:].mean()
    bright, method = slice(350, 500), fd.Threshold(j1=7)
    local, even = (
        fd.Plan(kernel, 2048, method=method, **noise)(counts)[:, bright].std(axis=0).mean()
        for noise in ({"noise": "poisson"}, {"sigma": result.sigma[0], "alpha": 1})
    )
    assert local < 0.7 * even
    with pytest.raises(ValueError, match="counts, none negative, but is -"):
        fd.deconvolve(counts[0] - 9, kernel, noise="poisson")


def test_a_dead_channel_is_found_when_the_noise_is_given(rng):
    _, kernel, y, sigma = problem(1024, (0.4, 0.5, 0.6))
    y[0] = sigma[0] * rng.standard_normal(1024)
    with pytest.warns(fd.FitWarning, match="no signal in channel 0"):
        assert fd.deconvolve(y, kernel, sigma=sigma, alpha=1).dead.tolist() == [True, False, False]


def test_a_short_records_quiet_stretch_bounds_its_noise(rng):
    signal = rng.standard_normal((20, 128)) * (np.arange(128) < 92)
    result = fd.deconvolve(signal + 1e-3 * rng.standard_normal((20, 128)), [1.0], noise="farima")
    assert np.median(result.sigma) < 5e-3
