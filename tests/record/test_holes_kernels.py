"""Patches and clipped samples, against their formulas."""

import numpy as np
import pytest
from scipy import stats

from fastdecon_kernels._problem.state import CLIPPED_HIGH, CLIPPED_LOW, MISSING
from fastdecon_kernels._record import holes
from helpers import assert_close
from scene import ACTIVE, B, F, L, M, complexes, gains_of


def patched(y):
    out = np.empty_like(y)
    holes.patch(y, (np.isnan(y) * MISSING).astype(np.int8), out)
    return out


def test_holes_get_straight_lines(rng):
    y = rng.standard_normal(L)
    y[[0, 1, 10, 20, 21, 22, L - 1]] = np.nan
    seen = np.flatnonzero(np.isfinite(y))
    assert_close(patched(y[None, None])[0, 0], np.interp(np.arange(L), seen, y[seen]))


def test_holes_get_as_much_noise_as_the_intact_samples_show(observed, rng):
    channels, marks = observed.channels, np.zeros((B, M, 8000), np.int8)
    samples = np.linspace(0, 500, 8000) + 3 * rng.standard_normal(marks.shape)
    samples[..., 1000:4000], marks[..., 1000:4000] = 1e6, MISSING
    holes.guess_noise(samples, marks, 8000, channels)
    assert channels["sigma"] == pytest.approx(3, rel=0.06)
    rough = samples.copy()
    holes.roughen(marks, channels, rough)
    assert rough[..., 1000:4000].std(axis=-1) == pytest.approx(channels["sigma"], rel=0.05)
    assert (rough == samples)[marks == 0].all()


def test_an_empty_channel_is_constant_and_an_empty_record_nan(rng):
    y = rng.standard_normal((2, 2, L))
    y[0, 0, 15:] = y[1, :, 15:] = np.nan
    out = patched(y)
    assert not out[0, 0].any() and (out[0, 1] == y[0, 1]).all() and np.isnan(out[1]).all()


def test_estimates_are_blurred_with_each_channels_mean(observed, rng):
    spectrum, out = complexes(rng, B, F), np.zeros((B, M, F), complex)
    holes.blur_estimates(observed, spectrum, out)
    for b in ACTIVE:
        expected = gains_of(observed, b) * spectrum[b]
        expected[:, 0] = observed.spectra[b, :, 0]
        assert_close(out[b], expected / L)


def test_a_clipped_sample_gets_a_truncated_gaussians_mean(observed, rng):
    fitted, limits, samples = rng.uniform(-1, 1, (3, B, M, L))
    marks = rng.choice([0, MISSING, CLIPPED_HIGH, CLIPPED_LOW], (B, M, L)).astype(np.int8)
    sigma = observed.channels["sigma"][..., None]
    depth = (limits - fitted) / sigma
    above, below = stats.norm.pdf(depth) / [stats.norm.sf(depth), -stats.norm.cdf(depth)]
    expected = np.where(marks == CLIPPED_HIGH, fitted + sigma * above, samples)
    expected = np.where(marks == CLIPPED_LOW, fitted + sigma * below, expected)
    expected[1] = samples[1]
    count = holes.lift_clipped(fitted, limits, marks, observed, samples)
    assert_close(samples, expected)
    assert count == (marks[::2] >= CLIPPED_HIGH).sum()
