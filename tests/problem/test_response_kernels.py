"""A response's scale and noise floor, against their formulas."""

import numpy as np
import pytest

from fastdecon_kernels._problem import response as kernels
from helpers import assert_close
from scene import F, M, complexes, positives


@pytest.mark.parametrize("size", [1e-200, 1.0, 1e200])
def test_normalisation(size, rng):
    plain = complexes(rng, 3, F) * np.arange(F) ** 2
    plain[1, 0], plain[2] = 1e4, 0
    response, gain, peak = size * plain, np.zeros(3), np.zeros(3, np.int64)
    kernels.normalise(response, F, 0.01, gain, peak)
    assert_close(gain / size, abs(plain).max(axis=1))
    unit = plain[:2] / abs(plain[:2]).max(axis=1, keepdims=True)
    assert_close(response[:2], unit * (abs(unit) > 0.01))
    assert peak.tolist() == [np.argmax(abs(unit[0]) > 0.5), 1, 0]
    assert not response[2].any()


def test_sixth_difference(rng):
    taps = rng.random(12)
    assert_close([kernels._sixth_difference(taps, i) for i in range(6)], np.diff(taps, 6))


def dropped(taps):
    whole = np.fft.rfft(taps, 512)
    gain = abs(whole).max(keepdims=True)
    response, floors, given = (whole / gain)[None], np.zeros(1), taps[None]
    given.flags.writeable = False
    kernels.drop_noise_floor(given, response, gain, 257, floors)
    return whole / gain, response[0], floors[0]


BELL = np.exp(-0.5 * ((np.arange(100) - 40) / 5) ** 2)


@pytest.mark.parametrize("noise", [1e-5, 1e-2])
def test_a_noisy_response_ends_where_it_last_stands_clear_of_its_floor(noise, rng):
    whole, response, error = dropped(BELL + noise * rng.standard_normal(100))
    floor = np.mean(abs(whole[2 * 257 // 3 :]) ** 2)
    last = np.flatnonzero(abs(whole) ** 2 >= kernels._CLEAR * floor)[-1]
    assert_close(response, whole * (np.arange(257) <= last), 0)
    systematic = min(kernels._SYSTEMATIC * floor, kernels._MOST_SYSTEMATIC)
    assert error == pytest.approx(kernels._MARGIN * floor + systematic)


@pytest.mark.parametrize("case", ["few", "loud", "coloured", "edge"])
def test_other_roughness_is_the_instruments_own(case, rng):
    noise = rng.standard_normal(100)
    taps = {
        "few": BELL + 1e-3 * noise * (np.arange(100) < 15),
        "loud": np.hanning(100) + 0.08 * noise,
        "coloured": BELL + 1e-3 * np.sin(np.arange(100.0)),
        "edge": np.exp(-np.arange(100) / 40) + 1e-5 * noise,
    }[case]
    whole, response, error = dropped(taps)
    assert error == 0 and (response == whole).all()


def test_kernel_errors_add_to_the_variance_unless_one_kernel_is_exact(rng):
    response, floors = complexes(rng, M, F), 2 * positives(rng, M)
    prior, start = positives(rng, 2, F)
    start[4] = 0
    variance, clarity = start.copy(), (1 / floors) @ abs(response) ** 2
    kernels.add_kernel_error(response, floors * [1, 0, 1], prior, variance)
    assert (variance == start).all()
    kernels.add_kernel_error(response, floors, prior, variance)
    error = prior * np.minimum(1 / clarity, kernels._MARGIN / clarity**2)
    assert_close(variance, start + (start > 0) * error)
