"""Data and blurs at the edge of the model, through every method."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from helpers import METHODS, UNITLESS, assert_close, rmse


@pytest.mark.parametrize("method", UNITLESS)
def test_noise_free_data_come_back(method, rng):
    signal, kernel = rng.standard_normal(256), simulate.gamma_kernel(256, [0.5, 0.7])
    result = fd.deconvolve(simulate.blur(signal, kernel), kernel, method=method, sigma=0, alpha=1)
    assert_close(result.estimate, signal, 1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [0.0, 3.0])
def test_constant_data(method, level):
    kernel = 2 * simulate.gamma_kernel(64, [0.5, 0.7])
    result = fd.deconvolve(np.full((2, 64), level), kernel, method=method)
    np.testing.assert_allclose(result.estimate, level / 2, atol=1e-14)
    assert result.sigma.tolist() == [0, 0]
    assert not result.warnings


@pytest.mark.parametrize("method", METHODS)
def test_exact_zeros_in_the_response(method):
    signal, kernel = simulate.heavisine(512), np.ones(16) / 16
    y, _ = simulate.observe(signal, kernel, 40, rng=0)
    assert rmse(fd.deconvolve(y, kernel, method=method).estimate, signal) < 0.4 * rmse(y, signal)
