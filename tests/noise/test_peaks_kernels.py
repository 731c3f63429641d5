"""Sharp peaks, on spectra with a floor of constant power."""

import numpy as np
import pytest

from fastdecon_kernels._noise import peaks
from helpers import assert_close


def floor(rng, size=129):
    return np.exp(2j * np.pi * rng.random(size))


def levelled(spectrum):
    out = spectrum.copy()
    peaks.level_peaks(out, 256.0)
    return out


def test_peaks_sink_to_their_valley_and_their_variance_is_told(rng):
    expected = floor(rng)
    expected[2] *= 100  # too slow to count
    spectrum = expected.copy()
    spectrum[[30, 31, 90]] *= [50, 20, 10]
    tones = peaks.level_peaks(spectrum, 250.0)
    assert_close(spectrum, expected)
    assert_close(tones, np.array([50**2 + 20**2 + 10**2, 129 - peaks.FIRST_PEAK]) / (250 * 128))


@pytest.mark.parametrize(("power", "left"), [(39, 39), (41, 1)])
def test_a_peak_is_far_over_its_valley(power, left, rng):
    spectrum = floor(rng)
    spectrum[60] *= np.sqrt(power)
    assert abs(levelled(spectrum)[60]) ** 2 == pytest.approx(left)


@pytest.mark.parametrize(("width", "left"), [(5, 1), (12, 30)])
def test_a_band_is_no_peak(width, left, rng):
    spectrum = floor(rng)
    spectrum[60 : 60 + width] *= 30
    assert_close(abs(levelled(spectrum)[60 : 60 + width]), np.full(width, left))


@pytest.mark.parametrize(("beyond", "left"), [(0.3, 1), (0.1, 10)])
def test_the_top_of_a_narrow_band_is_no_peak(beyond, left, rng):
    spectrum = floor(rng) * np.where(abs(np.arange(129) - 60) > 8, beyond, 1)
    spectrum[60] *= 10
    assert abs(levelled(spectrum)[60]) == pytest.approx(left)


def test_a_peak_is_levelled_once_its_neighbours_are(rng):
    spectrum = floor(rng)
    spectrum[60:67] *= 30  # only the middle ones have a valley on both sides at first
    assert_close(abs(levelled(spectrum)), np.ones(129))


@pytest.mark.parametrize("n", [16, 17, 31])
def test_the_shortest_records_have_peaks_short_of_nyquist(n, rng):
    size = n // 2 + 1
    for m in range(size):
        spectrum = floor(rng, size)
        spectrum[m] *= 30
        left = 1 if peaks.FIRST_PEAK <= m < size - 1 else 30
        assert abs(levelled(spectrum)[m]) == pytest.approx(left)
    assert peaks.level_peaks(np.zeros(size, complex), float(n)) == (0, 0)
