"""Whittle's estimate of FARIMA noise."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from helpers import assert_close


@pytest.mark.parametrize("n", [663, 4096])
@pytest.mark.parametrize("alpha", [0.2, 0.7])
def test_estimate_noise_is_efficient(n, alpha):
    found = fd.estimate_noise(1e150 * simulate.farima(n, alpha, 2.0, size=300, rng=0))
    assert np.sqrt(np.mean((found.alpha - alpha) ** 2)) < 1.2 * 1.56 / np.sqrt(n)
    assert found.sigma.mean() == pytest.approx(2e150, rel=0.01)
    assert_close(found.hurst, 1 - found.alpha / 2)
    assert fd.estimate_noise(np.ones(9)) == fd.NoiseEstimate(0.0, 1.0)
