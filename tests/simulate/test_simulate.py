"""Signals, blurs and noise."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import gamma

from fastdecon import simulate
from helpers import assert_close


def test_signals_at_known_places():
    at = {name: signal(1000)[299] for name, signal in simulate.SIGNALS.items()}  # t = 0.3
    assert at["lidar"] == pytest.approx(1.4)
    assert at["blocks"] == pytest.approx(3)
    assert at["doppler"] == pytest.approx(2.4 * np.sqrt(0.21) * np.sin(6 * np.pi), abs=1e-12)
    assert at["cusp"] == pytest.approx(2.4 * np.sqrt(0.07))
    assert at["heavisine"] == pytest.approx(4 * np.sin(1.2 * np.pi) - 1)
    assert simulate.bumps(1000)[649] == pytest.approx(1.8 * 4.3, rel=1e-3)


def test_kernels():
    density = stats.gamma.pdf(np.arange(1, 65) / 64, 0.7, scale=0.25)
    assert_close(simulate.gamma_kernel(64, 0.7), density / density.sum())
    m = np.arange(1, 33)
    assert_close(
        np.fft.rfft(simulate.super_smooth_kernel(64, 0.1, 1.5, 2))[1:], np.exp(-0.1 * m**1.5) / m**2
    )
    assert_close(
        np.fft.rfft(simulate.gaussian_kernel(64, 0.05))[1:], np.exp(-2 * (np.pi * 0.05 * m) ** 2)
    )
    boxes = simulate.boxcar_kernel(4096, channels=3)
    assert_close((boxes > 0).mean(axis=1), simulate.boxcar_widths(3), 0.01)
    assert np.abs(np.fft.rfft(boxes)).max(axis=0).min() > 1e-5


@pytest.mark.parametrize("alpha", [1.0, 0.6, 0.1])
def test_noise_has_the_exact_covariance(alpha):
    lag, d = np.arange(12), (1 - alpha) / 2
    farima = (
        gamma(1 - 2 * d) * gamma(lag + d) / (gamma(d) * gamma(1 - d) * gamma(lag + 1 - d))
        if d
        else lag == 0
    )
    fgn = ((lag + 1) ** (2 - alpha) - 2 * lag ** (2 - alpha) + np.abs(lag - 1) ** (2 - alpha)) / 2
    for draw, expected in ((simulate.farima, farima), (simulate.fractional_gaussian_noise, fgn)):
        x = draw(12, alpha, 2.0, size=100_000, rng=0)
        assert_close(x[:, 0] @ x / len(x), 4.0 * expected, 0.02)
        np.testing.assert_array_equal(
            draw(12, alpha, rng=3), draw(12, alpha, rng=np.random.default_rng(3))
        )


def test_observe_scales_the_noise_to_the_snr():
    y, sigma = simulate.observe(np.full(20000, 5.0), [[1, 0], [1, 1]], [20, 40], rng=0)
    assert_close(sigma, [0.5, 0.1])
    assert y.std(axis=1) == pytest.approx(sigma, rel=0.02)
