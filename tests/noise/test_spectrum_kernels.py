"""The noise at every frequency, against plain NumPy and Whittle's likelihood."""

import numpy as np
import pytest
from test_walk_kernels import W, readings_of

from fastdecon_kernels._noise import spectrum as kernels
from fastdecon_kernels._noise.belief import LEAST_ALPHA
from fastdecon_kernels._problem.state import COLOURED, HUM
from scene import log_sine, positives, random_state, white_spectra

L, F = 2048, 1025


def smoothed(values):
    reaches = (np.arange(len(values)) // kernels._REACH_SHARE).clip(kernels._LEAST_REACH)
    return np.array([values[max(m - r, 0) : m + r + 1].mean() for m, r in enumerate(reaches)])


def test_noise_that_fell_takes_in_the_seam_and_has_a_bottom():
    readings = readings_of(np.ones(W))[:7].copy()
    # The first is too narrow to show the noise's level, and the second is mostly signal.
    readings["count"] = [4, 20, 20, 20, 20, 20, 20]
    readings["noise"] = [9, 5, 0, -5, -5, -20, -0.5]
    readings["total"] = [9, 8, 0.5, -3, 2, -20, 2]
    readings["rim"] = np.exp(-1)
    kernels.settle_noise(readings)
    expected = [9, 5, 0, -4, -kernels._SLACK, -kernels._DEEPEST, -0.5]
    assert readings["noise"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("count", [1, 2, W])
def test_windows_are_joined_by_straight_lines_on_log_axes(count, rng):
    readings, (noise, total) = readings_of(np.ones(W), n=L)[:count].copy(), np.zeros((2, F))
    readings["noise"], readings["total"] = rng.normal(size=(2, count))
    places = np.log(np.arange(F).clip(1))
    kernels.interpolate_windows(readings, places, noise, total)
    for found, name in ((noise, "noise"), (total, "total")):
        expected = np.interp(places, readings["place"], readings[name])
        assert np.log(found) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("length", [16, L])
def test_detail_is_the_twice_smoothed_periodogram(length, rng):
    spectrum, size = white_spectra(rng, length=length), length // 2 + 1
    spectrum[0], spectrum[400:600] = 1e6, 0
    noise, total = rng.uniform(0.1, 3, size), positives(rng, size)
    detail = abs(spectrum) ** 2 / (0.9 * length * total)
    detail = smoothed(smoothed(np.r_[detail[1], detail[1:]])).clip(np.exp(-kernels._DEEPEST))
    share = (noise / total).clip(max=1) * (noise < kernels._TOO_HIGH * total)
    expected = noise * (1 + share * (detail - 1))
    expected = [expected, np.maximum(total * detail, expected)]
    kernels.add_detail(spectrum, 0.9 * length, np.ones((2, length + 1)), noise, total)
    assert np.array([noise, total]) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("slope", [-2, -0.6, -0.2, 0.5])
@pytest.mark.parametrize("in_place", [False, True])
def test_an_adopted_spectrum_gets_the_nearest_farima(slope, in_place, rng):
    channel, sines = random_state(rng).channels[0, 0], log_sine(L)
    noise, channel["found"] = positives(rng, F) * np.exp(slope * sines), HUM
    source = noise.copy()
    tilt = source if in_place else np.zeros(F)
    kernels.adopt_spectrum(source, sines, channel, tilt)

    def variance(alpha):
        return np.mean(noise[1:] * np.exp((1 - alpha) * sines[1:]))

    alphas = np.linspace(LEAST_ALPHA, 1, 200)
    best = min(alphas, key=lambda a: np.log(variance(a)) + (a - 1) * sines[1:].mean())
    assert channel["alpha"] == pytest.approx(best, abs=0.01)
    assert channel["sigma"] ** 2 == pytest.approx(variance(channel["alpha"]), rel=1e-3)
    assert channel["sigma"] ** 2 / tilt == pytest.approx(noise)
    assert channel["found"] == HUM | COLOURED


def test_no_adopted_noise_is_under_the_number_formats(rng):
    channel, tilt = random_state(rng).channels[0, 0], np.zeros(F)
    channel["rounding"] = 0.1
    kernels.adopt_spectrum(1e-6 * positives(rng, F), log_sine(L), channel, tilt)
    assert channel["sigma"] == pytest.approx(0.1) and tilt == pytest.approx(1)
