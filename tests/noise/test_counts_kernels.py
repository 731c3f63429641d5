"""Photon noise and its profile along the record, against sums in time."""

import numpy as np
import pytest

from fastdecon_kernels._noise import counts, profile
from helpers import assert_close
from scene import ACTIVE, B, F, K, L, M, moving_mean, profile_of, random_state


def test_the_relative_variance_is_the_counts_spread_by_the_blame(observed, rng):
    channels, y = observed.channels, rng.poisson(rng.uniform(5, 50, (B, M, L)))
    channels["mean"] = mean = y.mean(axis=2)
    observed.spectra[:] = np.fft.rfft((y - mean[..., None]) / channels["unit"][..., None])
    blame, out = rng.dirichlet(np.ones(L), (K, M)), np.ones((B, F), complex)
    counts.poisson_noise(observed, np.fft.rfft(blame), out)
    for b in ACTIVE:
        assert_close(channels["sigma"][b] * channels["unit"][b], np.sqrt(mean[b]))
        spread, relative = blame[observed.records["kernel"][b]], y[b] / mean[b, :, None]
        each = sum(spread[:, [lag]] * np.roll(relative, lag, axis=1) for lag in range(L))
        weights = channels["usable"][b] / channels["sigma"][b] ** 2
        assert_close(L * np.fft.irfft(out[b]), np.average(each, axis=0, weights=weights))


def test_no_sample_is_darker_than_half_a_count(rng):
    state, variance, found = random_state(rng), rng.normal(1, 1, (B, L)), np.zeros((B, L + 1))
    state.channels["mean"] = [[1, 5, 2], [0.1, 0.2, 0], [1e6, 1, 1]]
    counts.finish_profiles(variance, L, state, found)
    assert_close(found, profile_of(np.maximum(variance, np.c_[[0.1, 1, counts._DARKEST]])))
    assert state.records["uneven"].all()


@pytest.mark.parametrize("width", [1, 4, 9, 100])
def test_local_noise_is_a_circular_moving_mean(width, rng):
    variance, out = rng.random(30), np.empty(10)
    profile.local_mean(profile_of(variance), width, out)
    assert_close(out, moving_mean(variance, width)[::3])
