"""Dead channels, against the two chi-squares."""

import numpy as np

from fastdecon_kernels._noise import dead
from scene import ACTIVE, L, gains_of, measure, noise_of, random_observed, white_spectra


def survivors(observed, b):
    usable = observed.channels["usable"][b] > 0
    y, gains = observed.spectra[b, :, 1:], gains_of(observed, b)[:, 1:]
    noise = L * noise_of(observed, b)[:, 1:]
    loudness = abs(y) ** 2 / noise
    witness = np.argmax(usable * loudness.sum(axis=1))
    loud, transfer = loudness[witness] > dead._LOUD, gains / gains[witness]
    misfit = abs(y - transfer * y[witness]) ** 2 / (noise + abs(transfer) ** 2 * noise[witness])
    if_dead, if_alive, count = loudness @ loud, misfit @ loud, loud.sum()
    refuted = if_alive > dead._FITS * if_dead + dead._REFUTED * count + dead._REFUTED_SLACK
    return usable & ~(refuted & (if_dead < dead._FITS * count + dead._FITS_SLACK))


def test_a_channel_is_dead_if_silence_fits_it_and_the_witnesss_signal_does_not(rng):
    lost = 0
    for _ in range(300):
        observed, faded = random_observed(rng), rng.integers(3)
        response = observed.response.copy()
        observed.response[:, faded] *= rng.choice([0, 0.1, 0.3, 1])
        measure(observed, 10 ** rng.uniform(0, 1.5) * white_spectra(rng), rng)
        observed.response[:] = response
        expected = [survivors(observed, b) for b in ACTIVE]
        dead.find_dead(observed)
        np.testing.assert_array_equal(observed.channels["usable"][::2], expected)
        assert observed.channels["usable"][1].all()
        assert np.delete(expected[0], faded).all()
        lost += not expected[0][faded]
    assert 30 < lost < 200


def test_hum_where_the_witness_passes_nothing_is_no_evidence(observed, rng):
    observed.response[:], observed.response[:, 0, 9] = 1, 0
    measure(observed, 30 * white_spectra(rng), rng)
    observed.spectra[0, 0, 9], observed.spectra[0, 1:] = 1e5, 0
    dead.find_dead(observed)
    assert observed.channels["usable"][0].tolist() == [1, 0, 0]
