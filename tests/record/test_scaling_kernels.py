"""From the user's arrays into the buffers and back, against plain NumPy."""

import numpy as np
import pytest

from fastdecon._runtime.buffers import read_only
from fastdecon_kernels._record import scaling
from helpers import assert_close
from scene import B, K, M, positives, random_state

N, L = 5000, 5120
EPSILON = np.finfo(float).eps
GAIN, SIGMA, ALPHA = np.arange(1.0, 7).reshape(K, M), np.array([0, 0.5, 1e300]), np.full(M, 0.7)


def load(y, rng, index=(), non_negative=False):
    state, samples = random_state(rng), np.zeros((B, M, L))
    state.records["uneven"] = 1
    known = scaling.Loading(GAIN, SIGMA, ALPHA, L, EPSILON, non_negative)
    index = read_only(np.array(index, np.int64))
    invalid = scaling.load(read_only(y), index, known, samples, state)
    return invalid, samples[..., : y.shape[2]], *state


@pytest.mark.parametrize("size", [1e-200, 1.0, 1e200])
@pytest.mark.parametrize("spike", [0, 1e9])
def test_records_are_brought_to_order_one(size, spike, rng):
    plain = rng.standard_normal((2, M, N)) + np.c_[[0, 100, -5]]
    plain[0, 1, 1] += spike  # between the samples that are glimpsed
    invalid, samples, channels, records = load(size * plain, rng, [1, 0])
    assert invalid == 0 and records["active"].tolist() == [1, 1, 0]
    assert records[["kernel", "uneven"]][:2].tolist() == [(1, 0), (0, 0)]
    for b, found in enumerate(channels[:2]):
        unit, centre = found["unit"] / size, found["centre"] / size
        assert_close(found["unit"], records["unit"][b] * GAIN[1 - b])
        assert_close(samples[b], (plain[b] - np.c_[centre]) / np.c_[unit])
        assert_close(found["mean"] / size, plain[b].mean(axis=1))
        assert_close(found["spread"], plain[b].std(axis=1) / unit)
        assert 0.2 < np.abs(samples[b]).mean(axis=1).max() < 5
        rounding = EPSILON * (plain[b].std(axis=1) + abs(plain[b].mean(axis=1))) / unit
        assert_close(found["rounding"], rounding)
        with np.errstate(over="ignore"):
            sigma = np.clip(SIGMA / found["unit"], rounding, 1 / EPSILON)
        np.testing.assert_allclose(found["sigma"], sigma, rtol=1e-9)
        assert found[["alpha", "live", "usable", "varies"]].tolist() == [(0.7, N / L, 1, 1)] * M


def test_a_constant_channel_is_usable_only_among_its_like(rng):
    y = np.full((2, M, N), 3.0)
    y[0, 0] = rng.random(N)
    _, samples, channels, _ = load(y, rng)
    assert channels["varies"][:2].tolist() == [[1, 0, 0], [0, 0, 0]]
    assert channels["usable"][:2].tolist() == [[1, 0, 0], [1, 1, 1]]
    assert (channels["mean"][1] == 3).all() and not samples[0, 1:].any()


def test_trailing_zeros_are_padding_unless_the_record_is_short_or_starts_with_zeros(rng):
    y = positives(rng, 1, M, N)
    y[..., 1000:], y[0, 1, :2], y[0, 2, 63:] = 0, 0, 0
    assert (L * load(y, rng)[2]["live"][0]).tolist() == pytest.approx([1000, N, N])


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, -1e-9])
@pytest.mark.parametrize("place", [0, 1, N - 1])
def test_a_bad_sample_anywhere_makes_its_record_invalid(value, place, rng):
    y = positives(rng, B, M, N)
    y[1, 2, place] = value
    invalid, _, _, records = load(y, rng, non_negative=bool(np.isfinite(value)))
    assert (invalid, records["active"].tolist()) == (1, [1, 0, 1])
    assert scaling.all_finite(read_only(y.ravel())) == np.isfinite(value)


def test_storing_restores_the_units_and_counts_overflows(rng):
    records, estimate, out = random_state(rng).records, positives(rng, B, L), np.zeros((B, N))
    records["mean"], records["unit"][2], estimate[2, 9] = 5, 1e300, 1e300
    assert scaling.store(estimate, L, records, out) == 1
    assert_close(out[0], estimate[0, :N] * records["unit"][0] / L + 5)
    assert np.isnan(out[1:]).all() and records["active"].tolist() == [1, 0, 0]


def test_single_precision_is_scaled_by_factors_that_it_cannot_hold(rng):
    y, out = (1e-40 * positives(rng, 100)).astype(np.float32), np.zeros(100, np.float32)
    scaling._standardise(read_only(y), 0.0, 1e-40, out)
    assert_close(out, y.astype(float) / 1e-40, 1e-6)
