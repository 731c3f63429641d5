"""The signal's fitted spectrum, against dense penalised scoring."""

import numpy as np
import pytest

from fastdecon_kernels._estimators.adaptive import prior
from fastdecon_kernels._estimators.adaptive.state import FIT, Posterior
from helpers import assert_close
from scene import (
    ACTIVE,
    B,
    inverted,
    measure,
    random_observed,
    rough_exp,
    rough_log,
    white_spectra,
)

L, F = 4096, 2049
FREQUENCY = np.arange(F).clip(1)
EDGES = np.unique(np.geomspace(1, F, 34).round().astype(int))
CENTRES = 0.5 * np.log(EDGES[:-1] * (EDGES[1:] - 1.0))
TRUTH = 1e3 * FREQUENCY**-2.5
STIFFNESS = prior.Stiffness(
    slope=-2.7,
    log_shallower=-0.3,
    log_steeper=-3.0,
    log_slope_limit=-0.4,
    log_upward_bend=0.2,
    log_downward_bend=-0.5,
    log_bend_limit=1.2,
)


@pytest.fixture
def curve():
    scratch = np.zeros((len(CENTRES), prior.SCRATCH_COLUMNS))
    return prior.Curve(EDGES, CENTRES, np.log(FREQUENCY), scratch)


def first_guess(inverse, variance, curve):
    prior._first_guess(inverse, variance, L, curve, float(L))
    return curve.scratch[:, [prior._LEVEL, prior._MOST]].T


def binned(values):
    return np.add.reduceat(values, EDGES[:-1])


def penalties(levels):
    """Their gradient and curvature, with the Cauchy weights held fixed."""
    rule, widths = STIFFNESS, np.diff(CENTRES)
    slopes, spans = (
        np.diff(np.eye(len(levels)), axis=0) / widths[:, None],
        (widths[1:] + widths[:-1]) / 2,
    )
    bends = np.diff(slopes, axis=0) / spans[:, None]
    off, bend = slopes @ levels - rule.slope, bends @ levels
    penalty = widths * rough_exp(np.where(off > 0, rule.log_shallower, rule.log_steeper))
    penalty /= 1 + (off * rough_exp(-rule.log_slope_limit)) ** 2
    rigidity = spans * rough_exp(
        np.where(bend > 1e-6, rule.log_upward_bend, rule.log_downward_bend)
    )
    rigidity /= 1 + (bend * rough_exp(-rule.log_bend_limit)) ** 2
    gradient = slopes.T @ (penalty * off) + bends.T @ (rigidity * bend)
    return gradient, slopes.T * penalty @ slopes + bends.T * rigidity @ bends


def test_the_fit_is_penalised_fisher_scoring_and_follows_a_spectrum_into_the_noise(curve, rng):
    variance, out = np.full(F, 1e-3), np.empty(F)
    variance[50] = 0
    inverse = np.sqrt(TRUTH + variance) * white_spectra(rng, length=L)
    levels, most = first_guess(inverse, variance, curve)
    for _ in range(prior._SCORING_STEPS):
        signal = np.repeat(rough_exp(levels), np.diff(EDGES[1:], prepend=0))
        share = (variance > 0) * signal / (signal + variance)
        score = binned(share * (abs(inverse) ** 2 / (L * (signal + variance)) - 1))
        gradient, curvature = penalties(levels)
        curvature += np.diag(binned(share**2) + abs(score) / 2 + prior._LEAST_CURVATURE)
        step = np.linalg.solve(curvature, score - gradient)
        levels = np.minimum(levels + step.clip(-prior._LONGEST_STEP, prior._LONGEST_STEP), most)
    prior.fit_prior(inverse, variance, L, curve, STIFFNESS, float(L), out)
    assert_close(curve.scratch[:, prior._LEVEL], levels, 1e-8)
    line = np.interp(np.log(FREQUENCY), CENTRES, levels)
    assert out[0] == 0 and np.abs(np.log(out[1:1800]) - line[1:1800]).max() < 0.01
    assert np.abs(np.log(out[16:400] / TRUTH[16:400])).max() < 0.7


def test_the_first_guess_is_the_excess_power_and_then_falls_from_what_could_hide(curve):
    variance, signal = np.full(F, 1e-3), TRUTH * (EDGES[10] > FREQUENCY)
    levels, _ = first_guess(np.sqrt(L * (signal + variance)) + 0j, variance, curve)
    assert_close(levels[:10], np.log((binned(signal) / np.diff(EDGES))[:10]))
    count = np.diff(EDGES)[10]
    unseen = np.log(1e-3 * (prior._SIGNIFICANT * np.sqrt(count) + prior._SIGNIFICANT_SLACK) / count)
    assert_close(levels[10:], unseen + prior._USUAL_SLOPE * (CENTRES[10:] - CENTRES[10]))


@pytest.mark.parametrize(("excess", "believed"), [(10, False), (100, True)])
def test_amplified_noise_passes_for_signal_only_beyond_doubt(curve, excess, believed):
    late = EDGES[-4] <= FREQUENCY
    variance = np.where(late, 1e4, 1e-3)
    inverse = np.sqrt(L * (TRUTH + variance * (1 + excess * late))) + 0j
    levels, _ = first_guess(inverse, variance, curve)
    highest_trusted = np.max(levels[:-3] + CENTRES[:-3])  # it may fall as slowly as 1 / m
    expected = np.log(1e4 * excess) if believed else highest_trusted - CENTRES[-1] + 1
    assert levels[-1] == pytest.approx(expected)


def test_each_records_wiener_filter_is_summarised(curve, rng):
    observed, fits = random_observed(rng, L), np.zeros(B, FIT)
    measure(observed, np.sqrt(1e3 * TRUTH) * white_spectra(rng, length=L), rng)
    posterior = Posterior(np.zeros((B, F), complex), *np.zeros((3, B, F)), EDGES)
    prior.fit_priors(observed, curve, STIFFNESS, posterior, fits)
    for b in ACTIVE:
        (inverse, noise), signal = inverted(observed, b), np.empty(F)
        prior.fit_prior(inverse, noise, L, curve, STIFFNESS, float(L), signal)
        assert_close(posterior.prior[b], signal, 1e-8)
        assert_close(posterior.variance[b], noise, 1e-8)
        inverse, noise, signal = inverse[1:], noise[1:], signal[1:]
        gain = signal / (signal + noise)
        trust, freedom = np.sqrt(gain) / (L * noise), 1 + gain.sum()
        fading = (gain @ (1 - gain) + prior._LEAST_FADING) / (prior._MIDDLE_FADING * freedom)
        assert_close(posterior.trust[b, 1:], trust, 1e-8)
        expected = {
            "freedom": freedom,
            "softness": np.tanh(np.log(fading)),
            "complexity": 1 + 2 * rough_log(1 + signal / noise).sum(),
            "residual": trust @ abs((1 - gain) * inverse) ** 2,
            "cells": 2 ** np.ceil(np.log2(2 * gain.sum())),
        }
        assert {name: fits[b][name] for name in expected} == pytest.approx(expected)


def test_a_leap_upwards_needs_more_evidence(curve):
    count, variance = F - EDGES[-2], np.ones(F)
    margin = (prior._SIGNIFICANT * np.sqrt(count) + prior._SIGNIFICANT_SLACK) / count
    for excess, believed in ((1.2 * margin, False), (20 * margin, True)):
        inverse = np.sqrt(L * (1 + TRUTH + excess * (EDGES[-2] <= FREQUENCY))) + 0j
        levels, _ = first_guess(inverse, variance, curve)
        assert (abs(levels[-1] - np.log(excess)) < 0.01) == believed


def test_only_a_bin_beside_a_cliff_is_lifted(curve, rng):
    levels = curve.scratch[:, prior._LEVEL]
    levels[20:22], levels[25] = 9.0, 4.0
    inverse, variance = 50 * white_spectra(rng, length=L), rng.uniform(50, 100, F)
    heard = np.minimum(abs(inverse) ** 2 / L - 30 * variance, rough_exp(9.0))
    inside = (np.arange(F) >= EDGES[20]) & (np.arange(F) < EDGES[22])
    lifted = np.ones(F)
    prior._lift_peaks(inverse, variance, L, curve, lifted)
    assert_close(lifted, np.where(inside, np.maximum(heard, 1), 1))


@pytest.mark.parametrize("power", [0.0, 50.0])
def test_the_guess_does_not_rise_towards_dc_where_the_sensor_hears_nothing(curve, power):
    first = 9
    faint = EDGES[first] > FREQUENCY
    variance = np.where(faint, 1e8, 1.0)
    inverse = np.sqrt(L * (variance + power * ~faint)) + 0j
    levels, most = first_guess(inverse, variance, curve)
    assert_close(most[:first], np.full(first, np.log(power) if power else levels[first]))
    assert (levels <= most).all()
