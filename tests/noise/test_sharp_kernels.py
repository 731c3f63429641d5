"""Under white noise, learning the noise must lose little to FARIMA, whatever the kernel makes."""

import numpy as np
import pytest
from scipy import signal

import fastdecon as fd
from fastdecon import simulate
from helpers import assert_close

N = 1000


def burst(period, width):
    lags = np.arange(-4 * width, 4 * width + 1)
    return np.sin(2 * np.pi * lags / period) * np.exp(-((lags / width) ** 2))


def losses(truths, taps, snr, rng):
    clean = simulate.blur(truths, taps)
    y = clean + clean.std() * 10 ** (-snr / 20) * rng.standard_normal(clean.shape)
    learned, farima = (
        np.std(fd.Plan(fd.Kernel(taps, 0), N, **options)(y) - truths, axis=1)
        for options in ({}, {"noise": "farima"})
    )
    return learned / farima


@pytest.mark.parametrize("delay", [0, 200])
@pytest.mark.parametrize(("period", "width"), [(3.3, 2), (4.5, 3), (6, 4)])
def test_a_tone_bursts_echoes_are_no_glitches(period, width, delay, rng):
    truths = np.array([np.roll(simulate.blocks(N), shift) for shift in range(4)])
    assert losses(truths, np.pad(burst(period, width), (delay, 0)), 40, rng).max() < 1.5


def test_a_digital_filters_zero_at_nyquist_shows_the_noise_under_a_broad_signal(rng):
    taps = signal.lfilter(*signal.butter(2, 0.5), signal.unit_impulse(100))
    assert losses(rng.standard_normal((16, N)), taps, 45, rng).max() < 4  # sigma is still a guess


def test_closing_a_long_open_record_does_not_turn_its_signal_into_noise(rng):
    n, taps = 50000, np.hanning(11)
    events = (rng.random((8, n + 200)) < 0.02) * rng.standard_normal((8, n + 200))
    clean = signal.lfilter(np.convolve(np.hanning(21), taps), 1, events)[:, 200:]
    sigma = 0.01 * clean.std()
    y = clean + sigma * rng.standard_normal(clean.shape)
    assert_close(
        fd.deconvolve(y, fd.Kernel(taps, 0), boundary="open").sigma / sigma, np.ones(8), 0.3
    )
