"""The compiled network is the one that was trained, and its answers become a spectrum."""

import numpy as np
import pytest

from asv_benches.training import model
from fastdecon._noise.network import network_step, trained_weights
from fastdecon_kernels._noise import bands as tables
from fastdecon_kernels._noise import discarded, dispute, network, spectrum
from fastdecon_kernels._noise.features import PEAK_SHARE
from fastdecon_kernels._problem.state import COLOURED, GLITCHES, LINE, MOST_LINES, UNEVEN
from helpers import assert_close
from scene import B, M, blank_analysis, random_observed, state_of

L = 1024


@pytest.fixture
def observed(rng):
    return random_observed(rng, L)


@pytest.mark.parametrize("length", [16, 64, 1000, 2**16])
def test_the_kernel_agrees_with_the_trained_function(length, rng):
    analysis = layout, bands, found, features = blank_analysis(length)
    features[:] = rng.standard_normal(features.shape)
    levels = rng.standard_normal((*bands.shape, 3))
    bands["level"], bands["steady"], bands["residual"] = np.moveaxis(levels, -1, 0)
    bands["peak"], found["changed"] = rng.integers(2, size=bands.shape), [[1], [0], [1]]
    network_step(analysis)()
    out = model.outputs(np, trained_weights(), model.compressed(np, features[2]))
    noise = model.noise_levels(np, out, levels[2], np.tile(layout.log_sine, (M, 1)))
    np.testing.assert_allclose(bands["noise"][2], noise, atol=5e-3)
    is_noise = (out[network.PEAKS_ARE_NOISE] > 0) & (bands["peak"][2] > 0)
    assert (bands["peaks_are_noise"][2] == is_noise).all()
    assert (bands["peak_is_hum"][2] == is_noise & (out[network.PEAK_IS_HUM] > 0)).all()
    odds = [found[name][2] for name in ("glitches", "uneven", "drift", "hidden", "too_wide")]
    assert_close(odds, out[network.GLITCHES :].mean(axis=2), 1e-4)
    assert not bands["noise"][1].any()


def test_a_channels_answers_do_not_depend_on_those_beside_it(rng):
    analysis = _, bands, found, features = blank_analysis(256)
    features[:], found["changed"] = rng.standard_normal(features.shape), 1
    step = network_step(analysis)
    step()
    together = bands["noise"].copy()
    assert together.all() and found.size > 6
    for place in np.ndindex(found.shape):
        bands["noise"] = found["changed"] = 0
        found["changed"][place] = 1
        step()
        assert_close(bands["noise"][place], together[place], 1e-6)


def test_the_density_joins_the_bands_and_adds_the_peaks_that_are_noise(observed, rng):
    analysis, out = blank_analysis(L), np.zeros((2, 513))
    bands, edges = analysis.bands[2, 0], analysis.layout.edges
    bands["noise"], bands["level"], bands["limit"] = *rng.normal(size=(2, len(bands))), 100
    observed.spectra[2, 0, [300, 400]] = np.sqrt(500 * L)
    first, second = np.searchsorted(edges, [300, 400], "right") - 1
    bands["peak"][[first, second]], bands["peaks_are_noise"][first] = [300, 400], 1
    spectrum.fill_densities(observed, analysis, np.array([2, 0]), out)
    m = np.arange(513)
    for row, name, peaks in ((out[0], "noise", [300]), (out[1], "level", [300, 400])):
        expected = np.interp(m + 0.5, (edges[:-1] + edges[1:]) // 2, np.exp(bands[name]))
        expected += sum(500 * (m == peak) for peak in peaks)
        np.testing.assert_allclose(row, expected, rtol=1e-3)


@pytest.mark.parametrize("bump", [0, 3])
def test_a_channel_gets_the_nearest_farima_and_the_spectrum(bump, observed):
    analysis = layout, bands, found, _ = blank_analysis(L)
    bands["noise"] = np.log(4) - 0.4 * layout.log_sine + bump * (abs(layout.edges[1:] - 250) < 60)
    bands["level"], bands["gain"] = bands["noise"], 1
    found["changed"][0], found["glitches"], found["uneven"] = 1, [5, -5, 5], [-5, -5, 5]
    spectrum.adopt_changes(observed, analysis)
    channel, middles = observed.channels[0, 1], (layout.edges[:-1] + layout.edges[1:]) // 2
    assert channel["found"] == (COLOURED if bump else 0)
    assert bump or (channel["sigma"], channel["alpha"]) == pytest.approx((2, 0.6), rel=1e-3)
    assert_close(
        np.log(channel["sigma"] ** 2 / observed.whitening[0, 1, middles[-3:]]),
        bands["noise"][0, 1, -3:],
        0.01,
    )
    assert found["due"][0].tolist() == [GLITCHES, 0, GLITCHES + UNEVEN]
    assert tables.count_changed(found) == 0
    place, visited = np.zeros(2, np.int64), []
    while tables.next_due(found, GLITCHES, place):
        visited.append(place.tolist())
    assert visited == [[0, 0], [0, 2]] and found["due"][0].tolist() == [0, 0, UNEVEN]


def test_the_discarded_shares(observed):
    analysis, state = blank_analysis(L), state_of(observed)
    lines, shares = np.zeros((B, M, MOST_LINES), LINE), np.zeros((B, M), discarded.SHARE)
    edges, bands = analysis.layout.edges, analysis.bands
    state.channels["spread"], bands["gain"], analysis.diagnostics["hidden"] = 10, 1, -9
    assert discarded.measure_discarded(analysis, lines, state, shares) == 0
    lines[0, 0, :3] = [(0.1, 5, 0), (0.2, 20, 0), (0.3, 50, 1)]
    state.channels["lines"][0, 0], state.channels["drift"][0, 1] = 3, 40
    bands["level"][0, 2, -3] = bands["noise"][0, 2, -3] = np.log(481)
    bands["level"][2, 0], analysis.diagnostics["hidden"][2, 0] = np.log(5), 0
    assert discarded.measure_discarded(analysis, lines, state, shares) == 4
    assert shares[0, 0][["hum", "line"]].item() == pytest.approx((0.25, 0.2))
    assert (shares["drift"][0, 1], shares["guess"][2, 0]) == pytest.approx((0.4, 0.2), rel=1e-3)
    expected = 480 / 16 / 100, (edges[-4] - 1) / L, (edges[-3] - 1) / L
    assert shares[0, 2][["colour", "low", "high"]].item() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("level", "noise", "hidden", "refuted", "louder"),
    [
        (0.5, 0.5, -9, 0, 0),
        (3, 3, -9, 1, 0),
        (3, 3, 0, 0, 0),
        (-3, -3, 9, 1, 0),
        ("bump", "bump", -9, 0, np.exp(5 - 4 / 32**0.5)),
        ("bump", 0, -9, 0, 0),
    ],
    ids=["near", "too low", "hidden", "too high", "coloured", "signal"],
)
def test_objections_to_a_stated_noise(level, noise, hidden, refuted, louder, observed):
    analysis, found = blank_analysis(L), np.zeros((B, M), dispute.OBJECTION)
    bump = 5 * (abs(analysis.layout.edges[1:] - 300) < 60)
    observed.channels["sigma"] = observed.channels["alpha"] = 1
    analysis.bands["level"] = analysis.bands["steady"] = bump if level == "bump" else level
    analysis.bands["noise"] = bump if noise == "bump" else noise
    analysis.diagnostics["hidden"] = hidden
    assert dispute.find_objections(analysis, state_of(observed), found) == 5 * bool(
        refuted or louder
    )
    assert found[0, 0][["refuted", "louder"]].item() == pytest.approx((refuted, louder))


def test_the_noise_is_continued_past_a_cutoff():
    row = blank_analysis(L).bands[0, 0]
    row["gain"] = 1
    for gain, carried in ((1, 0), (1e-13, -30)):  # a kernel that fades as fast explains it
        row["level"] = row["noise"] = np.where(np.arange(len(row)) < len(row) - 4, 0, -30)
        row["gain"][-4:] = gain
        spectrum.extend_past_cutoff(row)
        assert (row["noise"][-4:] == carried).all()


@pytest.mark.parametrize("scatter", [0.1, 3])
def test_only_slight_scatter_around_farima_is_smoothed(scatter, rng):
    layout, bands, _, _ = blank_analysis(L)
    row = bands[0, 0]
    noise = row["noise"] = -0.4 * layout.log_sine + scatter * rng.standard_normal(len(row))
    level, alpha, distance = spectrum.nearest_farima(row, layout)
    spectrum.smooth_towards_farima(row, layout)
    line, kept = level + (alpha - 1) * layout.log_sine, min(distance / 0.25, 1) ** 2
    assert_close(row["noise"], line + kept * (noise - line))
    assert (kept < 0.3) == (scatter < 1)


def test_peaks_that_fill_a_wide_band_are_no_lines():
    layout, bands, _, features = blank_analysis(L)
    row, read = bands[0, 0], features[0, 0]
    row["peaks_are_noise"] = row["peak_is_hum"] = 1
    read[:, PEAK_SHARE] = 0.1
    read[[0, -1], PEAK_SHARE] = 0.9  # the first band is too narrow for that to mean anything
    spectrum.keep_broad_peaks(row, read, layout.edges)
    for verdict in ("peaks_are_noise", "peak_is_hum"):
        assert np.flatnonzero(row[verdict] == 0).tolist() == [len(row) - 1]
