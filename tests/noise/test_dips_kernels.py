"""A claimed noise must be heard in the response's dips."""

import numpy as np
import pytest

from fastdecon_kernels._noise.dips import is_refuted
from scene import white_spectra

L = 4096


@pytest.mark.parametrize(
    ("is_signal", "taps", "refuted"), [(True, 500, True), (False, 500, False), (True, 3, False)]
)
def test_power_that_fades_in_many_dips_is_no_noise(is_signal, taps, refuted, rng):
    response = np.fft.rfft(rng.standard_normal(taps), L) / np.sqrt(taps)
    spectrum = white_spectra(rng, length=L) * (response if is_signal else 1)
    assert is_refuted(spectrum, response, np.ones(L // 2 + 1), float(L)) == refuted


@pytest.mark.parametrize("excess", [2, 100])
def test_a_claim_that_is_too_high_everywhere_says_nothing_of_the_dips(excess, rng):
    response = np.fft.rfft(rng.standard_normal(500), L)
    claimed = np.full(L // 2 + 1, float(excess))
    assert not is_refuted(white_spectra(rng, length=L), response, claimed, float(L))


def test_a_faint_signal_past_a_filters_edge_does_not_refute_its_noise(rng):
    response = np.fft.rfft(rng.standard_normal(500), L) / np.sqrt(500)
    below = np.arange(L // 2 + 1) < 300
    spectrum = white_spectra(rng, length=L) * np.where(below, 1, 0.03 * response)
    assert not is_refuted(spectrum, response, np.where(below, 1, 0.03**2), float(L))
