"""Photon noise and its profile along the record, against sums in time."""

import numpy as np
import pytest
from test_suspects_kernels import dossier_of
from test_walk_kernels import W, readings_of

from fastdecon_kernels._noise import counts, profile
from fastdecon_kernels._noise.windows import LEAST_WORTH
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
    state.channels["sigma"] = np.sqrt(state.channels["mean"].clip(1e-9)) / state.channels["unit"]
    counts.finish_profiles(variance, L, state, found)
    assert_close(found, profile_of(np.maximum(variance, np.c_[[0.1, 1, counts._DARKEST]])))
    assert state.records["uneven"].all()


def test_a_gain_turns_counts_into_fewer_photons(rng):
    state, found = random_state(rng), np.zeros((B, L + 1))
    state.channels["mean"] = [[40], [40], [0]]
    state.channels["sigma"] = np.sqrt(40 * np.c_[[1, 8, 1]]) / state.channels["unit"]
    counts.finish_profiles(np.zeros((B, L)), L, state, found)
    assert_close(found[:, -1] / L, [0.5 / 40, 0.5 / 5, 1])


@pytest.mark.parametrize(("passing", "worth"), [(0, 1), (1, np.exp(-1)), (5, LEAST_WORTH)])
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_gain_must_top_chance_in_what_the_window_is_worth(sign, passing, worth):
    top = readings_of(np.ones(W))[-1]
    top["total"] += passing
    limit = counts._LEAST_GAIN + counts._GAIN_ERRORS / np.sqrt(worth * top["count"])
    assert [counts.is_gain(np.exp(sign * limit * f), top) for f in (0.99, 1.01)] == [False, True]


def test_live_channels_whose_top_is_not_poisson_are_doubted(rng):
    state, tilt = random_state(rng), np.zeros((B, M, F))
    dossier = dossier_of(readings_of(np.ones(W)), 0.0)
    gains = np.array([[1.1, 3, 0.3], [3, 3, 3], [3, 3, 3]])
    top = dossier.readings[..., -1]
    top["power"] = top["total"] = np.log(gains * state.channels["sigma"] ** 2)
    state.channels["varies"][2, 0], dossier.verdicts["suspect"] = 0, 1
    assert counts.doubt_counts(dossier, state, tilt) == 3
    assert dossier.verdicts["suspect"].tolist() == [[0, 1, 1], [0, 0, 0], [0, 0, 1]]
    assert (tilt == 1).all()


@pytest.mark.parametrize("width", [1, 4, 9, 100])
def test_local_noise_is_a_circular_moving_mean(width, rng):
    variance, out = rng.random(30), np.empty(10)
    profile.local_mean(profile_of(variance), width, out)
    assert_close(out, moving_mean(variance, width)[::3])
