"""Records of any length."""

import pytest

import fastdecon as fd
from helpers import METHODS, UNITLESS, problem, rmse


@pytest.mark.parametrize("method", METHODS)
def test_every_short_length_works(method):
    for n in [*range(16, 48), 85, 86, 97, 171, 172]:
        signal, kernel, y, _ = problem(n, snr=60, signal="heavisine")
        result = fd.deconvolve(y, kernel, method=method)
        assert result.estimate.shape == result.standard_error.shape == (n,)
        assert rmse(result.estimate, signal) < 0.4 * signal.std()


@pytest.mark.parametrize("method", UNITLESS)
@pytest.mark.parametrize("n", [1000, 1021, 1023, 1031])
def test_awkward_lengths_lose_no_accuracy(n, method):
    errors = []
    for length in (n, 1024):
        signal, kernel, y, _ = problem(length, size=24, signal="doppler")
        errors.append(rmse(fd.Plan(kernel, length, method=method)(y), signal))
    assert errors[0] < 1.1 * errors[1]
