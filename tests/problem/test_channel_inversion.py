"""Weighted inversion against direct sums."""

import numpy as np
import pytest

import fastdecon_kernels as kernels
import reference


def test_inversion_and_level_variance(rng):
    spectra, response = rng.standard_normal((2, 3, 80)).view(complex)
    weights, inverse, variance = rng.random((3, 40)), np.empty(40, complex), np.empty(40)
    response[:, 7] = 0
    kernels.invert_channels(spectra, response, weights, inverse, variance)
    for m in range(40):
        precision = sum(weights[c, m] * abs(response[c, m]) ** 2 for c in range(3))
        total = sum(weights[c, m] * response[c, m].conjugate() * spectra[c, m] for c in range(3))
        assert (inverse[m], variance[m]) == pytest.approx(
            (total / precision, 1 / precision) if m != 7 else (0, 0)
        )
    wavelet = np.abs(reference.wavelet(np.arange(40), 4))
    expected = 2 / 16 * sum(w**2 * v for w, v in zip(wavelet, variance, strict=True))
    assert kernels.level_variance(wavelet, variance, 4) == pytest.approx(expected)
