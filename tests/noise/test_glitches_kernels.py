"""Glitches, against Gaussian conditioning and on records where they were planted."""

import numpy as np
import pytest
from scipy.linalg import circulant

from fastdecon_kernels._noise import glitches
from helpers import assert_close
from scene import complexes, positives, white_spectra

L = 512


def gaussian(width, length=L):
    return np.exp(-0.5 * (2 * np.pi * width * np.fft.rfftfreq(length)) ** 2) + 0j


def integrator(length):
    return 1 / (1 - np.exp(-2j * np.pi * np.arange(length // 2 + 1).clip(1) / length))


def surprise_of(samples, response, total):
    length, out = len(samples), np.zeros((glitches.SURPRISE_ROWS, len(total)), complex)
    height = glitches.weigh_surprise(np.fft.rfft(samples), response, total, integrator(length), out)
    rows = length * np.fft.irfft(out, length)
    return glitches.Surprise(*rows, np.zeros(max(length + 1, 128))), height


def repaired(samples, response=None, n=None, deviation=1.0, signal=100):
    """For unit white noise, under a blurred white signal of that power."""
    response = gaussian(3, len(samples)) if response is None else response
    surprise, height = surprise_of(samples, response, 1 + signal * abs(response) ** 2)
    out, doubted = samples[:n].copy(), np.zeros(len(samples), bool)
    assert glitches.repair_glitches(surprise, height, deviation, out, doubted) == doubted.sum()
    assert (out == samples[:n])[~doubted[:n]].all()
    return out, np.flatnonzero(doubted).tolist()


@pytest.fixture
def noise(rng):
    """Of unit variance, and with no tails that could pass for glitches."""
    return np.sqrt(3) * rng.uniform(-1, 1, L)


@pytest.fixture
def record(noise, rng):
    return np.fft.irfft(10 * gaussian(3) * white_spectra(rng, length=L)) + noise


def test_each_surprise_is_a_matched_filter_of_unit_variance(rng):
    length, samples = 64, rng.standard_normal(64)
    response, total = complexes(rng, 33), positives(rng, 33)
    total[-1] = 1e30  # the kernel's sums count Nyquist twice
    surprise, height = surprise_of(samples, response, total)
    precision = circulant(np.fft.irfft(np.append(0, 1 / total[1:])))
    for found, shape in zip(
        surprise, [1 + 0 * response, response, response * integrator(length)], strict=False
    ):
        shapes = circulant(np.fft.irfft(shape)).T
        assert_close(
            found, shapes @ precision @ samples / np.sqrt(shapes[0] @ precision @ shapes[0])
        )
    assert height == pytest.approx(precision[0, 0] ** -0.5)
    assert_close(surprise.echo, precision[0] / precision[0, 0])
    assert_close(surprise.taps, length * np.fft.irfft(response))


@pytest.mark.parametrize(
    "heights", [[30], [-12], [40, -40], [40, 40], [30, -40, 50], [60, 50, 70, 60]]
)
def test_a_glitch_becomes_what_the_other_samples_predict(record, heights):
    run = np.arange(200, 200 + len(heights))
    record[run] += heights
    out, doubted = repaired(record)
    assert doubted == run.tolist()
    precision = circulant(np.fft.irfft(np.append(0, 1 / (1 + 100 * abs(gaussian(3)[1:]) ** 2))))
    misses = np.linalg.solve(precision[np.ix_(run, run)], precision[run] @ record)
    assert out[run] == pytest.approx(record[run] - misses, abs=0.3)


def test_most_sound_records_are_left_alone(rng):
    signals, noises = white_spectra(rng, 2, 200, length=L)
    assert sum(bool(repaired(y)[1]) for y in np.fft.irfft(10 * gaussian(3) * signals + noises)) < 30


@pytest.mark.parametrize("shape", ["spike", "edges"])
@pytest.mark.parametrize("width", [0.7, 3])
def test_a_signals_own_features_stay(shape, width, noise):
    t, response = np.arange(L), gaussian(width)
    signal = 300.0 * (t == 200) if shape == "spike" else 100.0 * (abs(t - 250) < 50)
    samples = np.fft.irfft(np.fft.rfft(signal) * response) + noise
    assert repaired(samples, response, signal=3)[1] == []


def test_without_blur_a_spike_is_signal(noise):
    samples = noise + 30 * (np.arange(L) == 200)
    assert repaired(samples, gaussian(0), signal=0)[1] == []
    assert repaired(samples, gaussian(3), signal=0)[1] == [200]


def test_a_glitch_must_top_the_noises_deviation(record):
    record[200] += 20
    assert [repaired(record, deviation=d)[1] for d in (6.0, 10.0)] == [[200], []]


@pytest.mark.parametrize(("loudness", "doubted"), [(0, [200]), (4, [])])
def test_a_glitch_must_top_a_loud_stretch_beside_it(record, loudness, doubted):
    record[200] += 12
    record[205:235] += loudness * (-1) ** np.arange(30)
    assert repaired(record)[1] == doubted


@pytest.mark.parametrize(("others", "found"), [([100], False), ([100, 300], True)])
def test_several_glitches_lower_the_bar(others, found):
    samples = (-1.0) ** np.arange(L)
    samples[others], samples[200] = 30, 3.7
    assert (200 in repaired(samples, signal=0)[1]) == found


@pytest.mark.parametrize(("n", "doubted"), [(L, [1, 398]), (401, [])])
def test_no_glitch_is_sought_beside_the_padding(record, n, doubted):
    record[[1, 398]] += 30
    assert repaired(record, n=n)[1] == doubted


@pytest.mark.parametrize("n", [16, 17, 129])
def test_a_glitch_is_found_anywhere_in_the_shortest_records(n, rng):
    noise = rng.uniform(-1, 1, n)
    for t in range(n):
        out, doubted = repaired(noise + 40 * (np.arange(n) == t), gaussian(3, n), signal=0)
        assert t in doubted and abs(out[t]) < 5


@pytest.mark.parametrize("rival", ["spike", "edge"])
@pytest.mark.parametrize(
    ("lead", "lag", "curve", "width"),
    [(1.4, 8, 0, 0), (1.6, 8, 0, 1), (1.4, 9, 0, 1), (2.9, -8, 1, 0), (3.1, -8, 1, 1)],
)
@pytest.mark.parametrize("delay", [0, 300])
def test_a_glitch_must_lead_its_rivals_and_by_more_on_a_bend(rival, lead, lag, curve, width, delay):
    surprise = glitches.Surprise(*np.zeros((6, L)))
    surprise.glitch[200], surprise.echo[0] = 10, 1
    getattr(surprise, rival)[200 + lag - delay] = 10 / np.sqrt(lead)
    scales = glitches.Scales(
        height=1.0, least=2.5, variance=1.0, limit=18.0, reach=8, delay=delay, blunt=0
    )
    samples = curve * (np.arange(L) - 200.0) ** 2
    assert glitches.find_run(surprise, 200, scales, samples) == (200, width)
