"""Glitches and the variance along the record, against their formulas."""

import numpy as np
import pytest

from fastdecon_kernels._noise import glitches, variance
from fastdecon_kernels._problem.state import GLITCHES, WITH_HEIGHT, WITH_TIME
from helpers import assert_close
from scene import blank_analysis, positives, profile_of, random_observed, state_of

L, F = 512, 257
T, PLACE = np.arange(L), np.array([2, 0])
INTEGRATOR = np.append(0, 1 / (np.exp(2j * np.pi * np.arange(1, F) / L) - 1))


def statistics_of(y, response, total, rng):
    observed, spectra = random_observed(rng, L), np.zeros((5, F), complex)
    observed.spectra[2, 0], observed.response[0, 0] = np.fft.rfft(y), response
    glitches.whiten(observed, PLACE, total, INTEGRATOR, spectra)
    return glitches.Statistics(*(L * np.fft.irfft(spectra))), state_of(observed)


def test_z_is_each_samples_distance_from_what_the_others_predict(rng):
    y, total = rng.standard_normal(L), positives(rng, F)
    found, _ = statistics_of(y, np.ones(F), total, rng)
    precision = np.fft.irfft(np.append(0, 1 / total[1:]))[(T[:, None] - T) % L]
    assert_close(found.glitch * found.echo[0], precision @ y / precision[0, 0], 0.01)
    assert_close(found.spike, found.glitch)


@pytest.mark.parametrize("run", [[30], [30, 30], [25, -15, 10], []])
def test_glitches_are_replaced_and_a_signals_edge_and_spike_are_not(run, rng):
    response = np.fft.rfft(np.exp(-T / 6))
    signal = 20 * (abs(T - 100) < 40) + 60 * (T == 300)
    y = np.fft.irfft(np.fft.rfft(signal) * response) + rng.standard_normal(L)
    hit, total = y.copy(), 5 + abs(response) ** 2 * (7 + 2 * abs(INTEGRATOR) ** 2)
    hit[400 : 400 + len(run)] += run
    statistics, state = statistics_of(hit, response, total, rng)
    samples, found = np.tile(hit, (3, 3, 1)), blank_analysis().diagnostics
    glitches.repair_glitches(
        statistics, PLACE, np.zeros(L + glitches.SCRATCH), state, found, samples
    )
    assert np.abs(samples[2, 0] - y).max() < 5 and (samples[:2] == hit).all()
    assert (samples[2, 0] == hit)[np.r_[55:66, 135:145, 295:305]].all()
    assert not run or (state.channels[2, 0]["found"], found[2, 0]["changed"]) == (GLITCHES, 1)


def new_fit(energy=0, height=0):
    series = np.zeros((3, L))
    series[0], series[1] = energy, height
    return variance.VarianceFit(
        PLACE,
        np.ones((2, F)),
        np.zeros((3, F), complex),
        series,
        np.ones(1),
        np.zeros((2, 2 * L + 1)),
        np.zeros(L),
    )


def test_the_split_of_a_spectrum(rng):
    observed, fit = random_observed(rng, L), new_fit()
    fit.densities[1] += rng.exponential(size=F)
    variance.split_noise(observed, fit)
    y, g, (noise, total) = observed.spectra[2, 0], observed.response[0, 0], fit.densities
    share, gain = np.append(0, noise[1:] / total[1:]), abs(g) ** 2
    weight = share**4 / (1 + (gain / np.average(gain, weights=share**4)) ** 2)
    assert_close(
        fit.spectra, [y * np.sqrt(weight / total), y * (1 - share) ** 2, g.conj() / (gain + 1e-3)]
    )
    assert fit.independent[0] == pytest.approx(
        weight.sum() * min(weight.sum() / (weight @ weight), 4) / F
    )


@pytest.mark.parametrize("gap", [0, 3])
def test_the_moving_mean_leaves_out_the_nearest(gap, rng):
    energy, before, out = *positives(rng, 2, 40), np.zeros(40)
    sums = rng.random((2, 81))
    variance.running_sums(energy, before, sums)
    variance.follow_time(sums, before, 8, gap, out)
    distance = abs(np.arange(40)[:, None] - np.arange(40))
    near = (distance <= 8) & (distance >= gap)
    assert_close(out, before * (near @ (energy / before)) / near.sum(axis=1))


@pytest.mark.parametrize(
    ("true", "kind"),
    [(1 + 0 * T, 0), (1.1 + np.sin(T / 3), WITH_HEIGHT), (1 + 20 * (T > 300), WITH_TIME)],
)
def test_each_account_of_the_variance_must_earn_its_place(true, kind, rng):
    fit, found = new_fit(np.sqrt(true) * rng.standard_normal(L), np.sin(T / 3)), np.zeros(L)
    assert variance.fit_variance(fit, found) == kind
    assert np.median(abs(np.log(found * true.mean() / true))) < 0.3


def test_a_channels_variance_is_spread_and_joins_the_profile_in_its_share(rng):
    observed, fit, profile = random_observed(rng, L), new_fit(), np.zeros((3, L + 1))
    excess, taps = rng.uniform(-0.5, 0.5, L), rng.random(L)
    fit.spectra[:2] = np.fft.rfft([excess, taps])
    variance.spread_variance(L, fit.spectra)
    spread = taps[(T[:, None] - T) % L] @ excess / taps.sum()
    assert_close(L * np.fft.irfft(fit.spectra[0]), spread)
    observed.channels["found"][2, 0], weights = WITH_TIME, observed.channels["sigma"][2, ::2] ** -2
    for count in (1, 2):
        fit.series[0] = spread
        variance.add_to_profile(observed, fit, profile)
        assert_close(profile[2], profile_of(1 + count * spread * weights[0] / weights.sum()))
