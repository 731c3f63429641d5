"""Drift behind a sensor that passes no DC: the kernels, and records."""

import numpy as np
import pytest
from scipy import signal as dsp

import fastdecon as fd
from fastdecon import simulate
from fastdecon_kernels._noise import drift
from helpers import assert_close, rmse
from scene import blank_analysis, random_state

pytestmark = pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")

N = 1500
T = np.arange(N) / N
BURST = np.exp(-(((T - 0.45) / 0.12) ** 2)) * np.sin(0.3 * np.arange(N))
SENSORS = {
    f"{kind} {order}": dsp.lfilter(*dsp.butter(order, band, kind), dsp.unit_impulse(300))
    for kind, band in (("highpass", 0.04), ("bandpass", [0.04, 0.25]))
    for order in (1, 2)
}
DRIFTS = {
    "linear": 3 * T,
    "curved": 8 * (T - 0.3) ** 2,
    "warm-up": 4 * np.exp(-T / 0.15),
    "walk": np.cumsum(np.random.default_rng(1).standard_normal(N)) / 20,
}


def record(signal, taps, boundary="periodic"):
    clean = simulate.blur(signal, taps) if boundary == "periodic" else np.convolve(signal, taps)[:N]
    return clean + 0.01 * np.random.default_rng(0).standard_normal(clean.shape)


def test_only_drifting_rows_behind_blocked_kernels_lose_their_polynomial(rng):
    state, diagnostics = random_state(rng), blank_analysis().diagnostics
    samples, t = rng.random((3, 3, 64)), np.linspace(-1, 1, 50)
    diagnostics["drift"] = [[2, 2, -1], [2, 2, 2], [-1, -1, -1]]
    blocked = np.array([[True, False, True]] * 2)
    expected, trend = samples.copy(), np.polyval(np.polyfit(t, samples[0, 0, :50], 3), t)
    expected[0, 0, :50] -= trend
    trends = np.linalg.qr(np.vander(t, 4, increasing=True))[0].T.copy()
    drift.remove_drift(trends, blocked, diagnostics, state, samples)
    assert_close(samples, expected)
    assert (
        np.argwhere(state.channels["found"]).tolist()
        == np.argwhere(diagnostics["changed"]).tolist()
        == [[0, 0]]
    )
    assert state.channels[0, 0][["centre", "drift"]].item() == pytest.approx((0, trend.var()))


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("kind", DRIFTS)
def test_drift_is_not_signal(kind, sensor, boundary):
    y = record(BURST, SENSORS[sensor], boundary) + DRIFTS[kind] + 7
    result = fd.deconvolve(y, SENSORS[sensor], boundary=boundary)
    assert "drift removed" in str(result)
    assert rmse(result.estimate, BURST) < (0.16 if kind == "walk" else 0.02)


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_channels_and_records_drift_on_their_own(boundary, dtype):
    taps = np.array([SENSORS["highpass 2"], SENSORS["bandpass 1"], np.eye(300)[3]])
    steady = np.array([record(BURST, row, boundary) for row in taps])
    y = np.array([steady + np.array([DRIFTS["curved"], -DRIFTS["warm-up"], 0 * T]), steady])
    result = fd.deconvolve(y, taps, boundary=boundary, dtype=dtype)
    assert str(result).count("drift removed (1)") == 2
    assert rmse(result.estimate[0], BURST) < 2 * rmse(result.estimate[1], BURST)
    assert result.noise_spectrum[0, 0, 1] > 3 * result.noise_spectrum[1, 0, 1]


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("sensor", SENSORS)
def test_slow_signals_stay(sensor, boundary):
    slow = [np.exp(-(((T - 0.5) / 0.1) ** 2)), 5 * DRIFTS["walk"], BURST + np.sin(4 * np.pi * T)]
    if boundary == "open" and sensor.endswith("1"):
        slow.pop()  # two bare cycles through such a sensor look just like drift
    y = [record(signal, SENSORS[sensor], boundary) for signal in [*slow, simulate.blocks(N)]]
    assert "drift" not in str(fd.deconvolve(y, SENSORS[sensor], boundary=boundary))


def test_only_the_default_behind_such_a_sensor_looks():
    taps = SENSORS["highpass 2"]
    for options in ({"method": "threshold"}, {"noise": "farima"}):
        assert "drift" not in str(fd.deconvolve(record(BURST, taps) + 3 * T, taps, **options))
    assert "drift" not in str(fd.deconvolve(record(BURST, [1, -0.9]) + 3 * T, [1, -0.9]))
