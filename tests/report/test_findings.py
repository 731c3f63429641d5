"""The warnings that a fit gives."""

import pytest

import fastdecon as fd
from fastdecon import simulate
from helpers import problem


def test_a_model_that_does_not_fit_is_reported():
    signal, kernel, y, sigma = problem(2048, alpha=0.2, snr=30)
    narrow, _ = simulate.observe(signal, simulate.gaussian_kernel(2048, 0.001), 40, rng=0)
    for data, taps, options, sign in (
        (y, kernel[::-1], {}, "residuals"),
        (y, kernel, {"sigma": sigma / 5}, "given noise model"),
        (y[0], kernel[0], {"sigma": sigma[0] * 5}, "given noise model"),
        (y[0], kernel[0], {"alpha": 1}, "given noise model"),
        (narrow, simulate.gaussian_kernel(2048, 0.01), {}, "too wide|residuals"),
        (narrow, simulate.boxcar_kernel(2048, 0.05), {}, "wrong shape"),
    ):
        with pytest.warns(fd.FitWarning) as caught:
            result = fd.deconvolve(data, taps, **options)
        assert [str(w.message) for w in caught] == list(result.warnings)
        assert any(any(word in text for word in sign.split("|")) for text in result.warnings)
    assert not fd.deconvolve(y, kernel, sigma=sigma, alpha=0.2).warnings
