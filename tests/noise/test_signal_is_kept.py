"""What may as well be signal is kept; what is discarded is announced; and nothing blows up."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal as dsp
from scipy import stats

import fastdecon as fd
from asv_benches.accuracy.signals import TUNING
from fastdecon import simulate
from helpers import rmse

pytestmark = pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")

N = 3000
T = np.arange(N)
LAGS = np.arange(80)
KERNELS = {
    "gaussian": np.exp(-0.5 * ((LAGS[:33] - 16) / 3) ** 2),
    "decay": np.exp(-LAGS / 11),
    "box": np.ones(11),
    "hann": np.hanning(21),
}
KERNELS = {name: taps / taps.sum() for name, taps in KERNELS.items()}
seeds, kernels = st.integers(0, 9999), st.sampled_from(list(KERNELS))


def note(rng):
    pitch, heights = rng.uniform(0.005, 0.02), rng.uniform(0.3, 1, 7) * np.hanning(15)[7:14]
    waves = np.sin(2 * np.pi * (pitch * np.arange(1, 8)[:, None] * T + rng.random((7, 1))))
    return heights @ waves * np.exp(-T / 5000)


def pulse(rng):
    beat = T / rng.uniform(60, 200) % 1
    wander = np.cumsum(rng.normal(0, 0.02, N))
    return (
        np.exp(-(((beat - 0.3) / 0.1) ** 2)) + 0.4 * np.exp(-(((beat - 0.6) / 0.15) ** 2)) + wander
    )


def knocks(rng):
    low, drive = rng.uniform(0.03, 0.1), (T % rng.integers(60, 150) == 0) + rng.normal(0, 0.03, N)
    return dsp.lfilter(*dsp.butter(2, [low, 1.3 * low], "band"), drive)


def resonance(rng):
    angle = rng.uniform(0.03, 0.25)
    return dsp.lfilter([1], [1, -1.96 * np.cos(angle), 0.98**2], rng.standard_normal(N))


@settings(max_examples=60)
@given(st.sampled_from([note, pulse, knocks, resonance]), kernels, seeds, st.floats(20, 45))
def test_under_white_noise_the_default_is_near_one_that_is_told(family, kernel, seed, decibels):
    rng, taps = np.random.default_rng(seed), fd.Kernel(KERNELS[kernel], 0)
    truth = family(rng)
    clean = np.convolve(truth, KERNELS[kernel])[200:N]
    sigma = clean.std() * 10 ** (-decibels / 20)
    y = clean + sigma * rng.standard_normal(len(clean))
    blind, told = (
        rmse(fd.deconvolve(y, taps, boundary="open", **noise).estimate[:-100], truth[200:-100])
        for noise in ({}, {"sigma": sigma, "alpha": 1})
    )
    assert blind < 2.5 * told


def disturbance(kind, frequency, rng):
    if kind == "hum":
        return np.sqrt(2) * np.sin(2 * np.pi * frequency * T + 1)
    band = dsp.butter(4, [frequency - 0.03, frequency + 0.03], "band", fs=1)
    noise = dsp.lfilter(*band, rng.standard_normal(2 * N))[N:]
    return noise / noise.std()


@given(st.sampled_from(["hum", "colour"]), st.floats(0.2, 0.45), st.floats(0.25, 0.9), seeds)
def test_a_large_share_that_is_discarded_is_announced(kind, frequency, share, seed):
    rng, truth, taps = np.random.default_rng(seed), simulate.lidar(N), KERNELS["gaussian"]
    clean = simulate.blur(truth, taps)
    y = clean + clean.std() * (np.sqrt(share / (1 - share)) * disturbance(kind, frequency, rng))
    result = fd.deconvolve(y + rng.normal(0, 0.01, N), fd.Kernel(taps, 0))
    said = [text for text in result.warnings if "% of the variance" in text]
    assert said and all('noise="farima"' in text for text in said)
    assert sum(int(text.partition("%")[0]) for text in said) / 100 == pytest.approx(share, abs=0.13)
    named = [float(found) for text in said for found in re.findall(r"0\.\d+", text)]
    assert max(abs(np.array(named) - frequency)) < 0.07
    assert rmse(result.estimate, truth) < 0.5 * truth.std()


@settings(max_examples=150)
@given(
    st.sampled_from(list(TUNING)),
    kernels,
    st.sampled_from(["periodic", "open", "zero"]),
    st.sampled_from(
        [
            {},
            {"sigma": 0},
            {"sigma": 1e-6, "alpha": 1},
            {"noise": "farima"},
            {"noise": fd.NoiseSpectrum([1e-9, 1e-9])},
        ]
    ),
    st.sampled_from(["none", "noise", "line", "rhythm"]),
    seeds,
)
def test_nothing_blows_up(family, kernel, boundary, noise, kind, seed):
    rng, taps, n = np.random.default_rng(seed), KERNELS[kernel], 600
    truth = TUNING[family](np.arange(n) / n, rng)
    clean = simulate.blur(truth, taps) if boundary == "periodic" else np.convolve(truth, taps)[:n]
    wave, size = np.sin(2 * np.pi * rng.uniform(0.03, 0.48) * T[:n]), 10 ** rng.uniform(-3, -0.7)
    added = {
        "none": 0,
        "noise": rng.standard_normal(n),
        "line": wave,
        "rhythm": wave * clean / clean.std(),
    }
    y = clean + clean.std() * size * added[kind]
    result = fd.deconvolve(y, fd.Kernel(taps, 0), boundary=boundary, **noise)
    assert rmse(result.estimate, truth) < 8 * truth.std()


def test_an_estimate_that_had_to_be_damped_says_so(rng):
    taps = np.arange(200) ** 2 * np.exp(-np.arange(200) / 8)
    y = np.convolve(simulate.blocks(N), taps / taps.sum())[300:N] + rng.normal(0, 0.01, N - 300)
    plan = fd.Plan(fd.Kernel(taps / taps.sum(), 0), len(y), boundary="open", sigma=0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = plan.fit(y)
    assert any("blew up" in str(warning.message) for warning in caught)
    assert rmse(result.estimate, simulate.blocks(N)[300:]) < 1
    assert rmse(plan(y), result.estimate) < 1e-12  # nothing is left from the last call


@pytest.mark.parametrize("cycles", [307, 307.4, 700.2])
def test_a_line_that_the_stated_noise_lacks_is_not_amplified(cycles, rng):
    truth, taps = simulate.bumps(2048), simulate.gaussian_kernel(2048, 0.002).ravel()
    y = simulate.blur(truth, taps) + rng.normal(0, 1e-4, 2048)
    y += 0.02 * np.sin(2 * np.pi * T[:2048] * cycles / 2048)
    estimate = fd.deconvolve(y, taps, noise=fd.NoiseSpectrum([1e-8, 1e-8])).estimate
    assert rmse(estimate, truth) < 0.4 * truth.std()


def test_a_noise_free_step_with_zero_ends_and_sigma_0():
    truth, taps = 1.0 * (np.arange(3501) >= 500), np.exp(-(np.linspace(-5, 5, 1001) ** 2))
    y, kernel = np.convolve(truth, taps, "same"), fd.Kernel(taps, origin="same")
    assert rmse(fd.deconvolve(y, kernel, boundary="zero", sigma=0).estimate, truth) < 0.05


def test_daily_counts_with_a_weekly_rhythm(rng):
    days, delay = np.arange(130), np.diff(stats.gamma.cdf(np.arange(36), 4, scale=2.5))
    truth = 20 + 6000 * stats.gamma.pdf(days, 3, scale=12) / stats.gamma.pdf(24, 3, scale=12)
    mean = np.convolve(truth, delay)[:130] * (1 + 0.15 * np.sin(2 * np.pi * days / 7))
    for _ in range(20):
        result = fd.deconvolve(rng.poisson(mean * rng.lognormal(0, 0.1, 130)), delay)
        assert result.warnings or rmse(result.estimate, truth) < 0.3 * rmse(truth)
