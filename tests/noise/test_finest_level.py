"""Sigma from the finest level."""

import pytest

import fastdecon as fd
from helpers import problem


@pytest.mark.parametrize("alpha", [1.0, 0.3])
@pytest.mark.parametrize("n", [4096, 3001])
def test_sigma_from_the_finest_level_is_unbiased(n, alpha):
    _, kernel, y, sigma = problem(n, alpha=alpha, size=16)
    result = fd.deconvolve(y, kernel, method="threshold", alpha=alpha)
    assert result.sigma.mean(axis=0) == pytest.approx(sigma, rel=0.025)
