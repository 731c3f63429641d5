"""Filling the gap at a lower sampling rate."""

import numpy as np
import pytest
from scipy.signal import fftconvolve

import fastdecon as fd
from fastdecon._record import open_ends
from fastdecon_kernels._record import decimation
from fastdecon_kernels._record.open_ends import Gap
from helpers import assert_close
from scene import B, F, L, M

LAGS = np.arange(128)


def test_sums_keep_the_variance_of_white_noise(rng):
    samples, out = rng.random((3, L)), np.zeros((3, L // 4))
    decimation.decimate(samples, 4, L // 4, out)
    assert_close(out, samples.reshape(3, -1, 4).sum(axis=2) / 2)


@pytest.mark.parametrize("n", [37, 40])
def test_the_gap_runs_straight_between_the_middles_of_the_sums(n, observed, rng):
    coarse, samples = rng.random((B, M, L // 4)), rng.random((B, M, L))
    expected, middles = samples.copy(), 4 * np.arange(8, L // 4 + 1) + 1.5
    for b, c in np.ndindex(B, M):
        inner = coarse[b, c, 10:] / 2
        if observed.records["active"][b]:
            line = np.r_[
                3 * inner[0] - 2 * inner[1], np.pad(inner, 1, "reflect", reflect_type="odd")
            ]
            expected[b, c, n:] = np.interp(np.arange(n, L), middles, line)
    decimation.interpolate_gap(coarse, 4, Gap(n, L), observed.records, samples)
    assert_close(samples, expected)


@pytest.mark.parametrize(
    ("frequency", "snr", "noise", "allowed"),
    [
        (20, 0.09, 2.9, 1),
        (20, 0.11, 1, 0),
        (4, 1.5, 1, 1),
        (4, 1.7, 1, 0),
        (20, 0, 3.1, 0),
        (3, 0, 9, 1),
    ],
)
def test_only_faint_signal_in_flat_noise_is_dropped(frequency, snr, noise, allowed, observed):
    prior, left, chosen = np.zeros((B, F)), np.ones(B, np.int64), observed.records.copy()
    observed.whitening[:] = 1
    prior[0, frequency], observed.whitening[0, 1, frequency] = 2 * snr, 1 / noise
    arguments = observed, prior, np.full((B, F), 2.0)
    assert decimation.select_records(*arguments, 4, left, chosen) == 1 + allowed
    assert chosen["active"].tolist() == [allowed, 0, 1]
    decimation.select_records(*arguments, 1, left, chosen)
    assert chosen["active"].tolist() == [1 - allowed, 0, 0]


def cut_records(kernel, n, snr, rng):
    shots = np.tile(fd.simulate.blocks(1500), 4)
    signals = np.array([np.roll(shots, 171 * k)[: n + 127] for k in range(8)])
    clean = np.stack([fftconvolve(signals, taps[None], "valid", axes=1) for taps in kernel], 1)
    return signals[:, 127:], clean + 10 ** (-snr / 20) * clean.std() * rng.normal(size=clean.shape)


@pytest.mark.parametrize("n", [2048, 2047])
@pytest.mark.parametrize(
    "kernel",
    [np.exp(-LAGS / np.c_[[8, 24]]), np.exp(-(((LAGS - 64) / np.c_[[12]]) ** 2)), [LAGS < 50]],
    ids=["decays", "bell", "box"],
)
def test_a_lower_rate_costs_no_accuracy(kernel, n, monkeypatch, rng):
    kernel = kernel / np.sum(kernel, axis=1, keepdims=True)
    signals, y = cut_records(kernel, n, 20, rng)
    kernel = fd.Kernel(kernel, origin=0)
    quick = fd.Plan(kernel, n, boundary="open")(y)
    monkeypatch.setattr(open_ends, "_FACTORS", ())
    full = fd.Plan(kernel, n, boundary="open")(y)
    assert not np.allclose(quick, full)
    assert np.std(quick - signals) < 1.015 * np.std(full - signals)


def test_each_record_of_a_batch_has_its_own_rate(rng):
    kernel = np.exp(-LAGS / np.c_[[16]]) / 16
    y = np.concatenate([cut_records(kernel, 1024, snr, rng)[1][:3] for snr in (5, 20, 35, 60)])
    plan = fd.Plan(kernel, 1024, boundary="open", method="threshold")
    assert_close(plan(y), [plan(record) for record in y], 1e-9)
