"""Fitting and removing lines, those that the user names too."""

import pickle

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from fastdecon_kernels._noise import hum
from helpers import METHODS, assert_close, rmse
from scene import complexes

N, SIZE = 2048, 0.02
T = np.arange(N)
SIGNAL, KERNEL = simulate.lidar(N), np.exp(-np.arange(60) / 8) / 8.5
CLEAN = simulate.blur(SIGNAL, KERNEL)


def mains(frequency, heights=(4, 0, 2)):
    return SIZE * sum(
        a * np.sin(2 * np.pi * k * frequency * T + k) for k, a in enumerate(heights, 1)
    )


def test_demodulation_is_a_tapered_inverse_transform(rng):
    spectrum, out, k = complexes(rng, 129), np.zeros(16, complex), np.fft.fftfreq(16, 1 / 16)
    hum.demodulate(spectrum, 40, 256, out.copy(), out)
    taper = np.where(abs(k) <= 4, 1, np.sin(np.pi * k / 8) ** 2)
    assert_close(out, np.fft.ifft(taper * spectrum[40 + k.astype(int)]) * 16 * 2 / 256)


@pytest.mark.parametrize("rate", [-3, 0, 2])
def test_a_tone_is_fitted_past_outliers(rate, rng):
    u = (np.arange(64) - 31.5) / 64
    values = (2 + 1j) * (1 + 0.1 * u) * np.exp(1j * rate * u) + 0.01 * complexes(rng, 64)
    values[[5, 6, 40]] += 5
    level, slope, found, significance = hum.fit_tone(values)
    assert (level, slope, found) == pytest.approx((2 + 1j, 0.2 + 0.1j, rate), abs=0.02)
    assert significance > 1e5 > 24 > hum.fit_tone(complexes(rng, 64))[3]


@pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")
@pytest.mark.parametrize("boundary", ["periodic", "open", "zero"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("loudness", [1, 100])
def test_named_hum_costs_little_with_any_method(method, boundary, loudness, rng):
    clean = CLEAN if boundary == "periodic" else np.convolve(SIGNAL, KERNEL)[:N]
    y, options = clean + SIZE * rng.standard_normal(N), {"method": method, "boundary": boundary}
    kernel = fd.Kernel(KERNEL, 0)
    result = fd.deconvolve(y + loudness * mains(0.0713), kernel, hum=0.071, **options)
    assert rmse(result.estimate, SIGNAL) < 1.2 * rmse(fd.Plan(kernel, N, **options)(y), SIGNAL)
    assert "hum removed" in str(result) and "taken for hum" not in str(result)
    assert result.noise_spectrum[146] > 500 * result.noise_spectrum[700]


def test_several_fundamentals_in_a_batch_a_stream_and_a_pickle(rng):
    y = CLEAN + SIZE * rng.standard_normal((3, N))
    plan = pickle.loads(pickle.dumps(fd.Plan(KERNEL, N, hum=[0.03, 0.11], noise="farima")))
    hummed = y + np.array([mains(0.03), mains(0.11) + mains(0.03), 0 * T])
    plain = rmse(fd.Plan(KERNEL, N, noise="farima")(y), SIGNAL)
    assert rmse(plan(hummed), SIGNAL) < 1.15 * plain
    stream = fd.Stream(KERNEL, hum=(0.03, 0.11), noise="farima")
    assert rmse(np.append(stream.push(hummed[1]), stream.flush()), SIGNAL) < 1.3 * plain


def test_naming_hum_leaves_the_signals_other_tones(rng):
    signal = np.sin(0.2 * T) + 0.5 * np.sin(0.4 * T + 1)
    y = np.convolve(signal, KERNEL)[:N] + SIZE * rng.standard_normal(N) + 5 * mains(0.0713)
    assert rmse(fd.Plan(KERNEL, N, boundary="open", hum=0.0713)(y), signal) < 0.05


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (50, "divide hertz"),
        (0, "positive"),
        (np.nan, "finite"),
        ([[0.1]], "shape"),
        (0.001, "cannot be fitted"),
        (0.4999, "cannot be fitted"),
    ],
)
def test_bad_frequencies_are_refused(value, cause):
    with pytest.raises(ValueError, match=f"hum.*{cause}"):
        fd.Plan(KERNEL, N, hum=value)


@pytest.mark.parametrize(
    ("title", "step", "flag"),
    [("time (ms)", 1, "71.3"), ("t", 0.001, "71.3"), ("t", 0.001, "0.0713")],
)
def test_the_flag_is_in_hertz_where_the_step_has_a_unit(title, step, flag, command, rng):
    y = CLEAN + SIZE * rng.standard_normal(N) + mains(0.0713)
    np.savetxt("hum.csv", np.c_[T * step, y], delimiter=",", header=f"{title},v", comments="")
    np.savetxt("taps.csv", KERNEL)
    status, said, _ = command(f"run hum.csv --kernel taps.csv --hum {flag} --noise farima -o x.npy")
    assert status == 0 and "hum removed" in said
    assert_close(np.load("x.npy").ravel(), fd.Plan(KERNEL, N, hum=0.0713, noise="farima")(y), 1e-6)
    assert (
        "Nyquist frequency, 500" in command("run hum.csv --kernel taps.csv --hum 600 -o x.npy")[2]
    )
