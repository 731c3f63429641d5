"""What a result derives on demand."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from helpers import assert_close, problem, rmse


@pytest.mark.parametrize("method", ["adaptive", "threshold", "linear"])
def test_standard_error_matches_repeated_measurements(method):
    _, kernel, y, _ = problem(512, alpha=[1, 0.6], snr=20, size=200, signal="bumps")
    spread = fd.Plan(kernel, 512, method=method)(y).std(axis=0)
    told = fd.deconvolve(y[:8], kernel, method=method).standard_error
    assert (0.7 if method == "threshold" else 0.8) < rmse(told) / rmse(spread) < 1.25
    if method == "adaptive":
        assert np.corrcoef(told.mean(axis=0), spread)[0, 1] > 0.8


def test_residuals_are_the_data_less_the_blurred_estimate():
    _, kernel, y, sigma = problem(size=3)
    result = fd.deconvolve(y, kernel)
    assert_close(result.residuals, y - simulate.blur(result.estimate, kernel))
    assert result.residuals.std(axis=(0, 2)) == pytest.approx(sigma, rel=0.1)


def test_standard_errors_follow_each_records_kernel_and_skip_invalid_ones():
    _, kernel, y, sigma = problem(64, size=3)
    gains = np.array([1.0, 1.0, 100.0])[:, None, None]
    y[1, 0, 0], y[2] = np.nan, 100 * y[2]
    options = {"method": fd.Linear(j0=4), "sigma": sigma, "alpha": 1}
    with pytest.warns(fd.FitWarning):
        errors = fd.deconvolve(y, gains * kernel, on_invalid="flag", **options).standard_error
    alone = rmse(fd.deconvolve(y[0], kernel, **options).standard_error)
    assert [rmse(errors[0]), 100 * rmse(errors[2])] == pytest.approx([alone] * 2, rel=0.1)
    assert np.isnan(errors[1]).all()
