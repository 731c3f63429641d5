"""Shrinkage of whole bands, and its thresholds, against their formulas."""

import numpy as np
import pytest

import reference
from fastdecon_kernels._estimators import peers, shrinking, threshold
from fastdecon_kernels._maths.shrinkage import SOFT
from helpers import assert_close
from scene import (
    ACTIVE,
    B,
    F,
    K,
    L,
    M,
    blank_inverse,
    blur_of,
    gains_of,
    inverted,
    meyer_bank,
    moving_mean,
    positives,
    profile_of,
    random_state,
    state_of,
)


def test_under_uneven_noise_the_threshold_follows_the_local_deviation(rng):
    bank, records = meyer_bank(2, 3), random_state(rng).records
    records["level"], records["uneven"] = [3, 5, 4], [0, 0, 1]
    variance, thresholds = positives(rng, B, L) ** 3, positives(rng, B, 5) / (4 * L)
    samples = rng.standard_normal((B, bank.samples))
    expected = samples.copy()
    for b in ACTIVE:
        for i in range(1, records["level"][b]):
            level, grid, at = bank.bands[["level", "grid", "samples"]][i].tolist()
            local = moving_mean(variance[b], 2 * L >> level)[:: L // grid] if b else 1
            limit, span = thresholds[b, i] * L * np.sqrt(2**level * local), slice(at, at + grid)
            expected[b, span] = reference.shrink(samples[b, span], limit, "soft")
    limits = shrinking.Limits(thresholds, profile_of(variance), np.zeros(L), L)
    shrinking.shrink_bands(
        samples, bank.bands, limits, shrinking.Shrinkage(SOFT, 1, False), records
    )
    assert_close(samples, expected)


@pytest.mark.parametrize("blockwise", [False, True])
def test_thresholds_go_by_the_best_channels_alpha_or_for_boxcars_the_least(observed, blockwise):
    bank, inverse, thresholds = meyer_bank(2, 3), blank_inverse(), np.zeros((B, 5))
    observed.channels["alpha"], observed.channels["spread"] = [0.5, 0.3, 0.8], 100
    observed.records["best"], flags = 2, np.full(K, blockwise)
    threshold.invert_to_level(observed, bank, threshold.Resolution(4, flags, 3.0), inverse)
    threshold.set_thresholds(inverse, bank, flags, L, -1.0, state_of(observed), thresholds)
    for b, least in zip(ACTIVE, (0.3, 0.5), strict=True):
        precision = np.append(1, 1 / inverted(observed, b)[1][1:F]) * L
        zeta = np.sqrt(least if blockwise else 0.8)
        assert_close(thresholds[b], [0, *reference.thresholds(precision, range(2, 5), zeta), 0])


def test_the_peers_mean_is_the_plain_one_over_channels_that_pass_it(observed, rng):
    observed.response[1, 2, 0] = 0
    blur = blur_of(observed.response)._replace(gain=positives(rng, K, M))
    peers.plain_means(blur, state_of(observed))
    for b, used in zip(ACTIVE, ([0, 1], [0, 2]), strict=True):
        dc = gains_of(observed, b)[:, 0].real * blur.gain[observed.records["kernel"][b]]
        expected = np.mean(observed.channels["mean"][b, used] / dc[used])
        assert observed.records["mean"][b] == pytest.approx(expected)
    assert observed.records["mean_known"].tolist() == [1, 0, 1]
