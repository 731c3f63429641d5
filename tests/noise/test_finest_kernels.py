"""The finest level's coefficients and their median, against the basis."""

import numpy as np
import pytest

import reference
from fastdecon_kernels._noise import finest
from helpers import assert_close
from scene import ACTIVE, B, F, L, M, complexes, positives, random_state


@pytest.mark.parametrize("size", [16, 32])
def test_folding_gives_the_scaling_coefficients_of_the_mirrored_spectrum(size, rng):
    x, level = rng.standard_normal((2, L)), size.bit_length() - 1
    scaling = reference.scaling(np.arange(2 * size // 3 + 1), level)
    out = np.zeros((2, size // 2 + 1), complex)
    finest.fold_finest(np.fft.rfft(x), L // 2, scaling, size, out)
    expected = (x * (-1) ** np.arange(L)) @ reference.basis(L, level)[:size].T
    assert_close(np.fft.irfft(out) * np.sqrt(size / L), expected)


def test_filtering(rng):
    spectra, wavelet, out = complexes(rng, 2, F), complexes(rng, F - 9), np.ones((2, F), complex)
    finest.filter_finest(spectra, wavelet, 9, out)
    assert_close(out, spectra * np.append(np.zeros(9), wavelet))


@pytest.mark.parametrize("centred", [False, True])
def test_sigma_is_a_median_deviation(centred, rng):
    state, factor, details = random_state(rng), positives(rng, M), rng.normal(1, 1, (B, M, 48))
    state.channels["live"], details[0, 0] = 0.75, 0
    expected = state.channels["sigma"].copy()
    for b in ACTIVE:
        for c, row in enumerate(details[b, :, :40]):
            deviation = reference.mad(row) if centred else 1.4826 * np.median(abs(row[:30]))
            expected[b, c] = max(factor[c] * deviation, 1e-15)
    finest.sigma_from_details(details.reshape(B * M, -1), 40, factor, centred, state)
    np.testing.assert_allclose(state.channels["sigma"], expected, rtol=1e-12)
