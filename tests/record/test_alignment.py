"""Channels with their own delays and gains."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from helpers import rmse

N = 2048
KERNEL, SIGNAL = simulate.gamma_kernel(N, [0.5, 0.7, 0.4], 0.01), simulate.bumps(N)
DELAYS, GAINS = np.array([0, -23.3, 4.6]), np.array([1, 1.4, -0.7])


def records(rng, delays=DELAYS, gains=GAINS):
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(N) * np.c_[delays])
    clean = np.fft.irfft(np.fft.rfft(simulate.blur(SIGNAL, KERNEL)) * turn)
    return np.c_[gains] * (clean + 0.01 * rng.standard_normal(clean.shape))


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("method", ["adaptive", "threshold"])
def test_delays_and_gains_are_found_and_undone(boundary, method, rng):
    options = {"boundary": boundary, "method": method}
    result = fd.deconvolve(records(rng), KERNEL, align=True, **options)
    np.testing.assert_allclose(result.delays, DELAYS, atol=0.1)
    np.testing.assert_allclose(result.gains, GAINS, rtol=0.02)
    best = fd.deconvolve(records(rng, np.zeros(3), np.ones(3)), KERNEL, **options)
    assert rmse(result.estimate, SIGNAL) < 1.25 * rmse(best.estimate, SIGNAL)
    assert "delay 4.6" in result.summary() and not best.warnings


def test_each_record_of_a_batch_has_its_own(rng):
    result = fd.deconvolve([records(rng), records(rng, -DELAYS)], KERNEL, align=True)
    np.testing.assert_allclose(result.delays, [DELAYS, -DELAYS], atol=0.1)
    assert result.residuals.std() < 0.013


def test_without_the_option_a_warning_names_it(rng):
    with pytest.warns(fd.FitWarning) as caught:
        result = fd.deconvolve(records(rng, gains=np.ones(3)), KERNEL)
    assert any("look shifted" in str(w.message) and "align=True" in str(w.message) for w in caught)
    assert not result.delays.any()


def test_counts_are_refused_by_name():
    with pytest.raises(ValueError, match=r"align=True.*poisson"):
        fd.Plan(KERNEL, N, align=True, noise="poisson")


def test_the_edge_of_a_calibration_does_not_pull_the_delay(rng):
    t, f = np.arange(500), np.fft.rfftfreq(500)
    pulse = np.fft.rfft(np.exp(-(((t - 200) / 20) ** 2)) * np.cos(t / 3))
    clean = np.fft.irfft(pulse * np.exp(-2j * np.pi * f * np.c_[[0, 3.25]]))
    y = clean + 0.01 * rng.standard_normal((20, 2, 500))
    kernel = fd.Kernel.from_response(f[:201], np.ones((2, 201)))
    np.testing.assert_allclose(fd.deconvolve(y, kernel, align=True).delays[:, 1], 3.25, atol=0.1)
