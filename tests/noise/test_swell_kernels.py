"""The noise's course along a record, against least squares and on known swells."""

import numpy as np
import pytest

from fastdecon_kernels._noise import swell as kernels
from fastdecon_kernels._problem.state import WITH_HEIGHT, WITH_TIME
from helpers import assert_close
from scene import F, complexes, positives

N = 4001
T = np.linspace(0, 1, N)
HEIGHT = np.sign(np.sin(np.arange(N) / 2))  # too quick to follow in time
DRIFT = np.exp(1.2 * np.sin(2 * np.pi * T))


def fitted(noise, band=1.0):
    n, swell = len(noise), np.zeros(len(noise))
    heard = kernels.Listening(noise.copy(), HEIGHT[:n], np.zeros((2, n + 1)))
    return kernels.fit_swell(heard, band, swell), swell


@pytest.mark.parametrize("purest", [0.6, 1])
def test_noise_is_heard_where_it_is_pure_and_the_kernel_is_faint(purest, rng):
    spectrum, response, total = complexes(rng, F), complexes(rng, F), positives(rng, F)
    share, out = np.append(0, rng.uniform(0.3, purest, F - 1)), np.zeros((2, F), complex)
    noise = total * np.append(1, share[1:])
    passed, purity = abs(response) ** 2 / noise, share**kernels._PURITY
    weights = purity / (1 + (passed / np.average(passed, weights=purity)) ** 2)
    band = kernels.split_noise(spectrum, response, noise, total, out)
    assert_close(out, spectrum * [np.sqrt(weights / total), (1 - kernels._WARY * share).clip(0)])
    typical = max(np.average(weights, weights=weights), kernels._LEAST_WEIGHT)
    assert band == pytest.approx(weights.mean() / typical)


def test_the_damped_inverse(rng):
    response, out = complexes(rng, F) * np.linspace(1, 0, F) ** 4, np.ones(F, complex)
    kernels.damped_inverse(response, out)
    assert_close(out, response.conj() / (abs(response) ** 2 + kernels.BLAME_FLOOR))


def test_height_is_followed_by_reweighted_least_squares(rng):
    height, found, swell = rng.uniform(-1.2, 1, 301), np.zeros(301), np.ones(301)
    energy = (1 + height).clip(0) * rng.chisquare(1, 301) + 1e3 * (np.arange(301) == 7)
    kernels.follow_height(energy, height, found)
    for _ in range(kernels._HEIGHT_STEPS):
        line = np.polyfit(height, np.minimum(energy, kernels._OUTLIER * swell), 1, w=1 / swell)
        swell = np.maximum(np.polyval(line, height), kernels._STEEPEST * swell)
        swell = swell.clip(kernels._DARKEST)
    assert_close(found, swell)


@pytest.mark.parametrize(("reach", "gap"), [(3, 0), (6, 1), (6, 3), (50, 2)])
@pytest.mark.parametrize("n", [16, 41])
def test_time_is_followed_by_a_moving_mean_with_a_gap(n, reach, gap, rng):
    energy, swell, out = rng.chisquare(1, n) * (np.arange(n) > 8), positives(rng, n), np.zeros(n)
    kernels.follow_time(energy, swell, reach, gap, np.ones(n + 1), out)
    lags = abs(np.subtract.outer(np.arange(n), np.arange(n)))
    within = (lags >= gap) & (lags <= reach)
    assert_close(out, swell * (within @ (energy / swell) / within.sum(1)).clip(kernels._DARKEST))


@pytest.mark.parametrize(
    ("variance", "expected"),
    [
        (np.ones(N), 0),
        (1 + 0.15 * HEIGHT, 0),  # certain, but too slight to earn its place
        (1 + 0.8 * HEIGHT, WITH_HEIGHT),
        (DRIFT, WITH_TIME),
        (DRIFT * (1 + 0.8 * HEIGHT), WITH_HEIGHT + WITH_TIME),
    ],
)
def test_a_swell_is_told_by_what_it_follows(variance, expected, rng):
    found, swell = fitted(7 * np.sqrt(variance) * rng.standard_normal(N))
    assert found == expected and swell.mean() == pytest.approx(1)
    assert np.std(np.log(swell / variance)) < 0.25


def test_a_signals_edges_are_no_swell(rng):
    noise = np.sqrt(1 + 0.8 * HEIGHT) * rng.standard_normal(N)
    noise[::200] = 12
    assert fitted(noise)[0] == 0


@pytest.mark.parametrize(("width", "expected"), [(20, 0), (400, WITH_TIME)])
def test_a_swells_loud_part_must_hold_enough_values(width, expected, rng):
    noise = rng.choice([-1.0, 1], N)
    noise[2000 : 2000 + width] *= 100
    assert fitted(noise, 0.2)[0] & WITH_TIME == expected


@pytest.mark.parametrize(("n", "expected"), [(16, 0), (17, 0), (23, 0), (25, 1), (33, 1)])
def test_the_shortest_records_say_nothing(n, expected):
    found, swell = fitted(np.sqrt(1 + 0.98 * HEIGHT[:n]))
    assert found == expected * WITH_HEIGHT and (swell == 1).all() != expected


def test_silence_has_no_swell():
    found, swell = fitted(np.zeros(N))
    assert found == 0 and (swell == 1).all()
