"""Patches and clipped samples, against their formulas."""

import numpy as np
import pytest
from scipy import stats

from fastdecon_kernels._problem.state import CLIPPED_HIGH, CLIPPED_LOW, MISSING
from fastdecon_kernels._record import holes
from helpers import assert_close
from scene import ACTIVE, B, F, L, M, complexes, gains_of


def patched(y, floor=-np.inf):
    out = np.empty_like(y)
    holes.patch(y, (np.isnan(y) * MISSING).astype(np.int8), floor, out)
    return out


def test_short_holes_get_the_cubic_through_their_neighbours(rng):
    y = rng.standard_normal((1, 1, L))
    y[..., [10, 20, 21]] = np.nan
    expected = y[0, 0].copy()
    for around, hole in (([8, 9, 11, 12], [10]), ([18, 19, 22, 23], [20, 21])):
        expected[hole] = np.polynomial.Polynomial.fit(around, expected[around], 3)(np.array(hole))
    assert_close(patched(y)[0, 0], expected)


def test_long_holes_get_a_line_with_the_records_noise(rng):
    line = np.linspace(0, 500, 4000)
    y = (line + rng.standard_normal(4000))[None, None]
    y[..., 1000:2000], y[..., :3] = np.nan, np.nan
    out = patched(y, floor=0.0)[0, 0]
    assert np.std(np.diff(out[1300:1700])) == pytest.approx(1, abs=0.15)
    assert abs(out - line)[1000:2000].max() < 4 and (out[:3] >= 0).all()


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
