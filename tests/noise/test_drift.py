"""Drift behind a sensor that passes no DC: the kernels, and records."""

import numpy as np
import pytest
from scipy import signal as dsp

import fastdecon as fd
from fastdecon import simulate
from fastdecon._noise.drift import watch_for
from fastdecon_kernels._noise import drift
from fastdecon_kernels._problem.state import CHANNEL, RECORD, Observed, State
from helpers import assert_close, rmse

pytestmark = pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")

N = 1500
T, M = np.arange(N) / N, np.arange(257.0)
HIGH_PASS = M / np.hypot(M, 30) + 0j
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


def test_tapering(rng):
    samples, taper, out = rng.random((2, 3, 16)), rng.random(10), np.ones((2, 3, 16))
    drift.taper_records(samples, taper, 16, out)
    centred = samples[..., :10] - np.average(samples[..., :10], -1, taper)[..., None]
    assert_close(out, np.pad(taper * centred, [(0, 0), (0, 0), (0, 6)]))


def test_the_plausible_variance(rng):
    signal = rng.random(257) / (1 + M) ** 2
    walk = min(np.mean((M * signal)[m : 2 * m] ** 2) for m in (11, 22))
    expected = drift._OVER_BAND * np.sum(signal[11:] ** 2) + drift._OVER_WALK * walk / 2
    response = M / np.hypot(M, 31) + 0j  # |G|² passes 0.1 at 11
    assert drift._plausible(signal * response, response, 2) == pytest.approx(expected)


def test_the_survey_of_octaves():
    counts, levels = np.array([8, 8, 16, 32, 64, 129]), np.array([1e6, 50, 900, 300, 2, 70])
    chance = np.sqrt(1 + drift._HEARD_ERRORS / np.sqrt([8, 16, 32, 64, 128]))
    high, low = levels[1:] * chance, levels[1:] / chance
    found = drift._survey(np.sqrt(np.repeat(levels, counts)) + 0j, HIGH_PASS, 1.0)
    expected = high.min(), low[2:].max(), max(low / np.minimum.accumulate(high))
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("slow", "rest", "expected"),
    [
        ([100, 100, 100], M > 60, True),
        ([1, 1, 1], M > 60, False),
        ([1.5, 0, 0], M > 60, True),
        ([1.5, 1, 0], M > 60, False),
        ([100, 100, 100], 0 * M, False),
        ([100, 100, 100], M < 64, False),
        ([100, 0, 0], M < 64, True),
        ([100, 100, 100], 100 * (M < 13) + (M > 60), False),
    ],
    ids=["loud", "plausible", "one way", "a wave", "alone", "red", "red, one way", "no rise"],
)
def test_the_verdict(slow, rest, expected):
    spectrum = 0.01 + rest + 0j
    spectrum[1:4] = slow
    assert drift._is_drifting(spectrum, HIGH_PASS, 1.0) == expected


def test_only_drifting_rows_behind_blocked_kernels_lose_their_polynomial(rng):
    channels, records = np.zeros((2, 3), CHANNEL), np.zeros(2, RECORD)
    channels["varies"], channels["mean"], records["active"] = 1, 5, [1, 0]
    spectra = np.tile(0.01 + (M > 60) + 0j, (2, 3, 1))
    spectra[:, :2, 1] = 100
    samples, t = rng.random((2, 3, 512)), np.linspace(-1, 1, 512)
    seen = Observed(spectra, np.tile(HIGH_PASS, (1, 3, 1)), samples, channels, records, 512)
    trends = np.linalg.qr(np.vander(t, 4))[0].T.copy()
    expected = samples.copy()
    expected[0, 0] -= np.polyval(np.polyfit(t, samples[0, 0], 3), t)
    watch = drift.Watch(np.array([[True, False, True]]), t, trends)
    drift.remove_drift(seen, watch, samples, State(channels, records))
    assert_close(samples, expected)
    assert channels["found"].tolist() == [[drift.DRIFT, 0, 0], [0, 0, 0]]
    assert channels[0, 0][["mean", "spread"]].item() == pytest.approx((0, expected[0, 0].std()))


def test_the_noise_rises_to_the_drifts_envelope(rng):
    channels, records = np.zeros((1, 2), CHANNEL), np.zeros(1, RECORD)
    channels["sigma"], channels["found"], records["active"] = 0.1, [drift.DRIFT, 0], 1
    spectra, tilt = (
        np.tile(rng.random(257) + 3e3 / (1 + M) ** 2 + 0j, (1, 2, 1)),
        np.ones((1, 2, 257)),
    )
    drift.allow_for_drift(Observed(spectra, spectra, tilt, channels, records, 512), 512)
    octaves = np.split(abs(M * spectra[0, 0]) ** 2, 2 ** np.arange(2, 9))[1:]
    least = np.minimum.accumulate([drift._MARGIN * octave.mean() for octave in octaves])
    m = M.clip(1)
    envelope = least[np.log2(M.clip(4)).astype(int) - 2] / m**2 * np.maximum(4 / m, 1) ** 2
    assert_close(1 / tilt[0], [np.maximum(envelope / (512 * 0.1**2), 1), np.ones(257)], 1e-12)


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("kind", DRIFTS)
def test_drift_is_not_signal(kind, sensor, boundary):
    y = record(BURST, SENSORS[sensor], boundary) + DRIFTS[kind] + 7
    result = fd.deconvolve(y, SENSORS[sensor], boundary=boundary)
    assert "drift removed" in str(result)
    assert rmse(result.estimate, BURST) < (0.06 if kind == "walk" else 0.02)


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_channels_and_records_drift_on_their_own(boundary, dtype):
    taps = np.array([SENSORS["highpass 2"], SENSORS["bandpass 1"], np.eye(300)[3]])
    steady = np.array([record(BURST, row, boundary) for row in taps])
    y = np.array([steady + np.array([DRIFTS["curved"], -DRIFTS["warm-up"], 0 * T]), steady])
    result = fd.deconvolve(y, taps, boundary=boundary, dtype=dtype)
    assert str(result).count("drift removed (1)") == 2
    assert rmse(result.estimate[0], BURST) < 2 * rmse(result.estimate[1], BURST)
    assert result.noise_spectrum[0, 0, 1] > 10 * result.noise_spectrum[1, 0, 1]


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("sensor", SENSORS)
def test_slow_signals_stay(sensor, boundary):
    slow = [np.exp(-(((T - 0.5) / 0.1) ** 2)), 5 * DRIFTS["walk"], BURST + np.sin(4 * np.pi * T)]
    y = [record(signal, SENSORS[sensor], boundary) for signal in [*slow, simulate.blocks(N)]]
    assert "drift" not in str(fd.deconvolve(y, SENSORS[sensor], boundary=boundary))


def test_only_the_default_behind_such_a_sensor_looks():
    taps = SENSORS["highpass 2"]
    for options in ({"method": "threshold"}, {"noise": "farima"}):
        assert "drift" not in str(fd.deconvolve(record(BURST, taps) + 3 * T, taps, **options))
    assert watch_for(fd.Plan([1, -0.9], N)._solver.pipeline.model) is None
