"""Whittle's estimate of FARIMA noise."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from fastdecon_kernels._noise.whittle import whittle
from helpers import assert_close
from scene import log_sine


@pytest.mark.parametrize("n", [663, 4096])
@pytest.mark.parametrize("alpha", [0.2, 0.7])
def test_estimate_noise_is_efficient(n, alpha):
    found = fd.estimate_noise(1e150 * simulate.farima(n, alpha, 2.0, size=300, rng=0))
    assert np.sqrt(np.mean((found.alpha - alpha) ** 2)) < 1.2 * 1.56 / np.sqrt(n)
    assert found.sigma.mean() == pytest.approx(2e150, rel=0.01)
    assert_close(found.hurst, 1 - found.alpha / 2)
    assert fd.estimate_noise(np.ones(9)) == fd.NoiseEstimate(0.0, 1.0)


@pytest.mark.parametrize("truth", [-0.5, 0.1, 0.6, 0.95, 1.5])
def test_the_kernel_minimises_whittles_criterion(truth, rng):
    logs = log_sine(512)[1:]
    periodograms = rng.exponential(3, (2, 256)) * np.exp((truth - 1) * logs) * [[1], [0]]
    variance, alpha = np.empty((2, 2))
    whittle(periodograms, logs, variance, alpha)
    grid = np.linspace(0.02, 1, 9801)
    variances = np.mean(periodograms[0] * np.exp(np.outer(1 - grid, logs)), axis=1)
    best = np.argmin(np.log(variances) - (1 - grid) * logs.mean())
    assert alpha == pytest.approx([grid[best], 1], abs=1e-4)
    assert variance == pytest.approx([variances[best], 0], rel=1e-4)
