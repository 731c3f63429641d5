"""The network's features, against plain NumPy. Their logs are coarse, so the tolerance is too."""

import numpy as np
import pytest
from scipy.signal.windows import tukey

from fastdecon._noise.features import BandFeatures
from fastdecon._noise.filter_bank import FilterBank
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon_kernels._noise import coherence
from fastdecon_kernels._noise import features as f
from fastdecon_kernels._noise.taper import taper_records
from fastdecon_kernels._noise.windows import trimmed_mean
from helpers import assert_close
from scene import B, M, blur_of, random_observed

L, PEAK = 1024, 301


@pytest.fixture
def described(rng):
    """Three channels of a signal with a burst; channel 1 has a line of its own."""
    source = random_observed(rng, L)
    model = Model(L, blur_of(source.response))
    block, tables = Block(model, B, None, uneven=False), BandFeatures(model)
    analysis = tables.new_analysis(block)
    seen, steps = tables.steps(block, analysis)
    block.channels[:], block.records[:] = source.channels, source.records
    signal = np.fft.rfft(rng.standard_normal(L) * (1 + 9 * (abs(np.arange(L) - 700) < 60)))
    block.spectra[..., :513] = source.spectra + signal * source.response[source.records["kernel"]]
    block.spectra[:, 1, PEAK] += 5000
    block.spectra[2, 0, :513] = signal  # a random kernel would spread the burst
    block.samples[..., :L] = np.round(rng.standard_normal((B, M, L))) / 4
    for step in (tables.first_step(block, analysis), *steps):
        step()
    return seen, analysis, block.samples


def close(found, expected):
    np.testing.assert_allclose(found, expected, atol=0.06)


def continuum(power, edges):
    """Each band's power with its peaks replaced, and their places."""
    halves = np.c_[edges[:-1], (edges[:-1] + edges[1:]) // 2, edges[1:]]
    logs = np.array([[np.log(power[a:b]).mean(), np.log(power[b:c]).mean()] for a, b, c in halves])
    typical = logs.mean(axis=1) + np.euler_gamma
    usual = np.exp(np.convolve(np.pad(typical, 1, "edge"), np.ones(3) / 3, "valid"))
    parts = np.split(power, edges)[1:-1]
    peaks = [
        (p > (np.log(513) + 4) * u) & (a >= 6) for p, u, a in zip(parts, usual, edges, strict=False)
    ]
    return [np.where(*three) for three in zip(peaks, usual, parts, strict=True)], typical, logs


@pytest.mark.parametrize("length", [16, 17, 100, 4096, 2**20])
def test_bands_tile_the_spectrum(length):
    edges = BandFeatures(
        Model(length, blur_of(np.ones((1, 1, 9), complex))._replace(length=length))
    ).layout.edges
    assert edges[0] == 1 and edges[-1] == length // 2 + 1
    assert np.diff(edges).min() >= 2 and len(edges) < 60


def test_the_spectral_features(described):
    seen, (layout, bands, _, found), _ = described
    power, gain = abs(seen.spectra[0, 1, :513]) ** 2 / L, abs(seen.response[1, 1]) ** 2
    (parts, typical, logs), edges = continuum(power, layout.edges), layout.edges
    found, bands, counts = found[0, 1, : len(parts)], bands[0, 1], np.diff(edges)
    level, gains = np.log([part.mean() for part in parts]), np.split(gain, edges)[1:-1]
    total = np.log(np.add.reduceat(power, edges[:-1]) / counts)
    passed = np.log([g.mean() for g in gains])
    weights = [(g / g.mean() + 0.01) ** -2 for g in gains]
    dips = np.log([np.average(p, weights=w) for p, w in zip(parts, weights, strict=True)])
    floor = np.min(bands["steady"] + 2 / np.sqrt(counts))
    close(bands["level"], level)
    for feature, expected in {
        f.OVER_FLOOR: level - floor,
        f.SHARE: total + np.log(counts / power[1:].sum()),
        f.RISE: np.diff(level, prepend=level[0]),
        f.FLATNESS: typical - level,
        f.GAIN: passed,
        f.SIGNAL_RISE: np.diff(level - passed, prepend=level[0] - passed[0]),
        f.SIGNAL_LEVEL: level - passed - total.max(),
        f.DIP_POWER: dips - level,
        f.DIP_GAIN: np.log([np.average(g, weights=w) for g, w in zip(gains, weights, strict=True)])
        - passed,
        f.PEAK_POWER: total - level,
        f.COUNT: np.log(counts),
        f.STEADY_OVER_FLOOR: bands["steady"] - floor,
        f.QUANTISATION: np.log(1 / 16) - level,
    }.items():
        close(found[:, feature], expected)
    close(found[4:, f.INNER_RISE], np.diff(logs)[4:, 0])
    k = np.searchsorted(edges, PEAK, "right") - 1
    assert bands["peak"][k] == PEAK
    rings = [
        power[PEAK + np.r_[lags, np.negative(lags)]].mean() for lags in ([1], [2, 3], [4, 5, 6])
    ]
    close(found[k, f.PEAK_BESIDE : f.PEAK_FAR + 1], np.log(rings / power[PEAK]))


def test_the_envelopes_features(described):
    seen, (layout, _, _, found), _ = described
    start, size, offset = layout.spans[layout.windows[-1]].tolist()
    taper = FilterBank(L, float).tapers[offset:][:size]
    energy = abs(np.fft.ifft(seen.spectra[2, 0, start:][:size] * taper)) ** 2
    inner = energy[round(0.075 * size) : -round(0.075 * size)]
    means = np.array(
        [inner[k * len(inner) // 8 : (k + 1) * len(inner) // 8].mean() for k in range(8)]
    )
    typical = np.exp(np.log(inner).mean() + np.euler_gamma)
    steady, whole = trimmed_mean(inner, typical), energy.mean()
    ratios = [
        steady / whole,
        typical / whole,
        means.min() / steady,
        inner.max() / steady,
        whole / means.mean(),
    ]
    growth = means @ np.linspace(-7 / 8, 7 / 8, 8) / means.sum()
    close(found[2, 0, len(layout.windows) - 1, f.STEADY : f.GROWTH + 1], [*np.log(ratios), growth])
    assert steady < 0.4 * whole and growth > 0.15  # the burst is late


def test_the_other_channels_predict_the_signal_and_not_the_line(described):
    seen, (layout, bands, _, found), _ = described
    k = len(layout.windows) - 2
    span = slice(*layout.edges[k : k + 2])
    assert span.stop - span.start <= coherence.MOST_COMPARED
    y = seen.spectra[0, :, span]
    g = seen.response[1, :, span]
    w = np.exp(-bands["level"][0, :, k, None])
    precision = w * abs(g) ** 2
    guess = g[0] * np.sum((w * g.conj() * y)[1:], axis=0) / precision[1:].sum(axis=0)
    root = np.sqrt(precision[1:].sum(axis=0) / precision.sum(axis=0))
    left = np.linalg.lstsq((root * guess)[:, None], root * y[0])[1][0] / (len(root) - 1)
    freedom, misses = np.mean(root**2), np.mean(abs(root * (y[0] - guess)) ** 2)
    trust, alone = freedom / (freedom + 0.03), bands["level"][0, 0, k] + found[0, 0, k, f.DIP_POWER]
    close(bands["residual"][0, 0, k], trust * np.log(left / L) + (1 - trust) * alone)
    close(found[0, 0, k, [f.RESIDUAL, f.FREEDOM]], trust * np.log([misses / L * w[0, 0], freedom]))
    assert abs(np.median(bands["residual"][0, :, 8:])) < 0.5 < 2 < np.median(bands["level"][0])
    assert found[0, 1, np.argmax(bands["peak"][0, 1] == PEAK), f.PEAK_MISMATCH] > -0.5


def test_the_quantisation_step_and_inactive_records(described):
    _, (_, _, diagnostics, found), samples = described
    assert (diagnostics["step"][::2] == 0.25).all()
    assert_close(diagnostics["repeats"][::2], np.sum(np.diff(samples[::2]) == 0, axis=-1) / L)
    assert not found[1].any() and diagnostics["changed"].tolist() == [[1] * M, [0] * M, [1] * M]


def test_an_open_record_is_tapered(rng):
    samples, out = rng.random((3, 256)), np.ones((3, 256))
    taper = BandFeatures(Model(200, blur_of(np.ones((1, 1, 129), complex)))).taper
    assert_close(taper, tukey(200, 0.15), 0.06)
    taper_records(samples, taper, 256, out)
    centred = samples[:, :200] - np.average(samples[:, :200], -1, taper)[:, None]
    assert_close(out, np.pad(taper * centred, [(0, 0), (0, 56)]))
