"""Steady sinusoids: the test for one, against its formula, and fits to known ones."""

import numpy as np
import pytest

from fastdecon_kernels._noise import lines
from helpers import assert_close
from scene import complexes, white_spectra

L, F = 2048, 1025
FLAT = np.ones(F, complex)


def tone(cycles, amplitude, n=L):
    return np.real(amplitude * np.exp(2j * np.pi * cycles * np.arange(n) / L))


def fitted(spectrum, m, length=L, n=L):
    line = np.zeros(1, lines.LINE)[0]
    return lines.fit_line(spectrum, m, length, n, np.zeros(lines.MOMENTS, complex), line), line


@pytest.mark.parametrize("strict", [True, False])
@pytest.mark.parametrize(
    ("m", "near", "far"), [(6, 2, 3), (20, 3, 9), (300, 3, 20), (F - 5, 3, 20)]
)
@pytest.mark.parametrize("gain", [0.1, 5])
def test_a_line_tops_what_chance_and_the_kernel_explain(m, near, far, strict, gain, rng):
    spectrum, response, lags = complexes(rng, F), complexes(rng, F), np.arange(near, far + 1)
    response[m] = gain
    sides = np.array([m - lags, np.where(m + lags < F, m + lags, m - lags)])
    means = np.mean(abs(spectrum[sides]) ** 2, axis=1)
    chance = sides.size * ((F * np.exp(lines._CHANCE)) ** (1 / sides.size) - 1)
    limit = chance * max(gain**2 / np.mean(abs(response[sides]) ** 2), 1)
    limit *= means.max() if strict else lines._LENIENT * means.min()
    for factor in (0.99, 1.01):
        spectrum[m] = np.sqrt(factor * limit)
        assert lines.stands_out(spectrum, response, m, strict) == (factor > 1)


def test_lines_are_found_in_order_and_noise_has_none(rng):
    noises = white_spectra(rng, 50, length=L)
    assert not any(lines.next_line(noise, FLAT, lines.FEWEST_CYCLES, True) for noise in noises)
    spectrum = noises[0] + np.fft.rfft(tone(50.2, 1) + tone(700, 1j) + tone(F - 2, 1))
    found = [lines.next_line(spectrum, FLAT, start, True) for start in (6, 51, 701, F - 1)]
    assert found == [50, 700, F - 2, 0]


def test_the_top_of_a_cliff_passes_only_the_lenient_test():
    spectrum = np.where(np.arange(F) < 300, 100 + 0j, 1)
    spectrum[299] = 200
    assert [lines.next_line(spectrum, FLAT, 290, strict) for strict in (True, False)] == [0, 299]


@pytest.mark.parametrize("count", [8, 22, 64])
def test_the_baseband_is_a_tapered_inverse_transform(count, rng):
    spectrum, out, k = complexes(rng, F), np.ones(count, complex), np.arange(count) - count // 2
    inside = ((1 - abs(2 * k / count)) / (1 - lines._FLAT_TOP)).clip(max=1)
    tapered = np.sin(np.pi / 2 * inside) ** 2 * spectrum[100 + k]
    lines.baseband(spectrum, 100, L, out)
    assert_close(out, 2 / L * count * np.fft.ifft(np.fft.ifftshift(tapered)))


@pytest.mark.parametrize("burst", [0, 20])
@pytest.mark.parametrize("shift", [-3.0, 0.4])
def test_a_tone_is_fitted_past_a_burst(shift, burst, rng):
    band = (1 - 2j) * np.exp(1j * shift * (np.arange(60) - 29.5) / 60) + 0.05 * complexes(rng, 60)
    band[10:14] += burst
    level, found, significance = lines.fit_tone(band)
    assert level == pytest.approx(1 - 2j, abs=0.03) and found == pytest.approx(shift, abs=0.04)
    assert significance == pytest.approx(30 * 5 / 0.005, rel=0.5)


@pytest.mark.parametrize(("growth", "steady"), [(0.8, True), (1.4, False)])
def test_a_tone_must_keep_its_amplitude(growth, steady, rng):
    band = 1 + growth * np.linspace(-0.5, 0.5, 60) + 0.05 * complexes(rng, 60)
    assert (lines.fit_tone(band)[2] > 0) == steady


def test_slow_misses_count_for_fewer_moments():
    quick, slow = (lines.fit_tone(1 + 0.1 * np.exp(1j * w * np.arange(60)))[2] for w in (2, 0.7))
    r = np.cos(0.7) * 59 / 60
    assert slow / quick == pytest.approx(2 * (1 - r) / (1 + r), rel=0.1)


@pytest.mark.parametrize("cycles", [40.3, 300, 611.5, F - 12.2])
@pytest.mark.parametrize("n", [L, 1101])
def test_a_line_is_fitted_to_the_samples_that_are_not_padding(cycles, n, rng):
    samples = tone(cycles, 1 - 2j, n) + 0.02 * rng.standard_normal(n)
    significance, line = fitted(np.fft.rfft(samples, L), round(cycles), n=n)
    assert significance > 100 and line["amplitude"] == pytest.approx(1 - 2j, abs=0.05)
    assert line["angle"] * L / (2 * np.pi) == pytest.approx(cycles, abs=0.01)


@pytest.mark.parametrize("n", [16, 17, 31])
def test_the_shortest_records_are_read_within_their_bounds(n, rng):
    size = n // 2 + 1
    for m in range(lines.FEWEST_CYCLES, size - 1):
        # A NaN on either side would spoil whatever read it.
        spectrum = np.full(3 * size, np.nan, complex)[size : 2 * size]
        spectrum[:] = white_spectra(rng, length=n)
        spectrum[m] = 1e4
        assert lines.next_line(spectrum, FLAT[:size], lines.FEWEST_CYCLES, True) == m
        significance, line = fitted(spectrum, m, n, n)
        assert (significance > 100) == (m < size - 2)  # next to Nyquist it has too few moments
        assert line["angle"] == pytest.approx(2 * np.pi * m / n * (m < size - 2), abs=0.01)


@pytest.mark.parametrize("size", [4, 13, 58])
def test_a_band_with_no_scatter_at_all_does_not_raise(size, rng):
    for level in complexes(rng, 50):
        assert lines.fit_tone(np.full(size, level))[0] == pytest.approx(level)
