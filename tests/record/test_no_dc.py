"""Sensors that pass no DC leave the baseline to be guessed."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate

N, T = 1000, np.arange(-100, 1100)
BUMP = np.hanning(9) / 4
FIRST_ORDER, SECOND_ORDER = np.convolve([1, -1], BUMP), np.convolve([1, -2, 1], BUMP)


def peaks(*centres):
    return sum(np.exp(-0.5 * ((T - centre) / 6) ** 2) for centre in centres)


def cut(whole, taps, origin, sigma, rng):
    clean = np.convolve(whole, taps)[100 + origin :][:N]
    return whole[100:-100], clean + 0.3 + sigma * rng.standard_normal(N)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("origin", [0, 5, 9])
@pytest.mark.parametrize(
    ("taps", "whole"),
    [(FIRST_ORDER, 1.0 * (T > 800)), (FIRST_ORDER, peaks(0, 400)), (SECOND_ORDER, peaks(0, 999))],
    ids=["step", "peak at one end", "peaks at both"],
)
def test_an_open_records_ends_are_not_made_to_meet(taps, whole, origin, dtype, rng):
    sigma = 1e-5
    truth, y = cut(whole, taps, origin, sigma, rng)
    result = fd.deconvolve(y, fd.Kernel(taps, origin), boundary="open", sigma=sigma, dtype=dtype)
    assert not result.mean_known and abs(result.estimate.mean()) < 1e-6
    assert np.std(result.estimate - truth) < 0.2 * truth.std()
    assert np.std(result.residuals) < 2 * sigma  # so the gap was levelled along with the record


def test_each_kernel_has_its_own_baseline_also_on_a_reused_road(rng):
    taps = np.array([np.r_[FIRST_ORDER, 0], SECOND_ORDER, np.r_[BUMP, 0, 0]])
    y = np.array([cut(peaks(0, 700), row, 0, 1e-4, rng)[1] for row in taps])
    together = fd.deconvolve(y[:, None], fd.Kernel(taps[:, None], 0), boundary="open").estimate
    for row, record, expected in zip(taps, y, together, strict=True):
        alone = fd.deconvolve(record, fd.Kernel(row, 0), boundary="open").estimate
        assert np.abs(alone - expected).max() < 1e-4


def test_noise_below_the_pass_band_is_not_taken_for_slow_signal(rng):
    truth = np.convolve(
        (rng.random(2048) < 0.01) * rng.standard_normal(2048), np.hanning(21), "same"
    )
    clean = simulate.blur(truth, SECOND_ORDER)
    y = clean + 0.1 * clean.std() * rng.standard_normal((32, 2048))
    errors = np.std(fd.Plan(fd.Kernel(SECOND_ORDER, 0), 2048)(y) - truth, axis=1)
    assert errors.mean() < truth.std()
