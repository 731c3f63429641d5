"""Coarse rounding, on staircases and against the formula of its floor."""

import numpy as np
import pytest

from fastdecon_kernels._noise import rounding
from helpers import assert_close
from scene import F, L, log_sine


def staircase(changes, repeats):
    return 0.123 + 0.25 * np.cumsum(np.r_[0, changes, np.zeros(repeats)])


def test_the_step_of_a_rounded_record_is_found(rng):
    levels = np.round(8 * np.sin(np.arange(999) / 50) + 0.3 * rng.standard_normal(999))
    expected = 0.37, np.mean(np.diff(levels) == 0)
    assert rounding.rounding_step(0.37 * levels + 0.1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("changes", "repeats", "step"),
    [
        ([1, -2] * 34 + [1], 31, 0.25),
        ([1, -2] * 35 + [1], 29, 0),  # the noise dithers it
        ([1, -1, 1, -1, 3], 50, 0.25),
        ([1, -1, 1, 2, 3], 50, 0),  # too few single steps
        ([1] * 39 + [2.5], 50, 0.25),
        ([1] * 37 + [2.5] * 3, 50, 0),
        ([1, 2.04] * 5, 50, 0.25),
        ([1, 2.06] * 5, 50, 0),
        ([1, 1e5] * 5, 50, 0),
        ([], 15, 0),
    ],
)
def test_a_step_needs_repeats_and_a_grid(changes, repeats, step):
    assert rounding.rounding_step(staircase(changes, repeats))[0] == pytest.approx(step)


@pytest.mark.parametrize("repeats", [0.4, 0.9])
def test_the_noise_is_raised_to_the_roundings_floor(repeats):
    run = 1 / (1 - repeats)
    floor = 0.5**2 / 24 * (1 + run / (1 + (np.exp(log_sine(L)) * run / 3) ** 2))
    noise = floor * np.resize([0.5, 2], F)
    rounding.add_rounding(0.5, repeats, log_sine(L), noise)
    assert_close(noise, floor * np.resize([1, 2], F))
