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
