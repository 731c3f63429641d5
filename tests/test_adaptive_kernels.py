"""The adaptive estimator's kernels against plain NumPy."""

import numba
import numpy as np
import pytest

import reference
from fastdecon._basis.bands import lay_out, meyer_filters
from fastdecon._problem.constants import CONSTANTS
from fastdecon_kernels._estimators.adaptive import damping as _damping
from fastdecon_kernels._estimators.adaptive import envelopes as _envelopes
from fastdecon_kernels._estimators.adaptive import haar as _haar
from fastdecon_kernels._estimators.adaptive import prior as _prior
from fastdecon_kernels._estimators.adaptive import traits as _traits
from fastdecon_kernels._maths import algebra as _algebra
from fastdecon_kernels._maths.arithmetic import rough_exp, rough_log
from fastdecon_kernels._noise import profile as _profile
from fastdecon_kernels._problem.state import FIT, RECORD
from helpers import assert_close


@pytest.fixture
def records():
    state = np.zeros(1, RECORD)
    state["active"] = 1
    return state


def test_rough_functions_keep_their_stated_accuracy():
    both = numba.njit(lambda x: (rough_exp(x), rough_log(np.exp(x))))
    x = np.linspace(-600, 600, 5003)
    exps, logs = np.transpose([both(value) for value in x])
    assert np.abs(exps / np.exp(x) - 1).max() < 3e-4
    assert np.abs(logs - x).max() < 6e-3


def test_banded_solver(rng):
    bands, vector = np.c_[5 + rng.random(9), rng.random((9, 2))], rng.random(9)
    upper = sum(np.diag(bands[: 9 - k, k], k) for k in range(3))
    expected = np.linalg.solve(upper + np.triu(upper, 1).T, vector)
    _algebra.solve_banded(bands, vector, 9, 2)
    assert_close(vector, expected)


def test_damping(rng):
    inverse, start = rng.standard_normal((2, 40)).view(complex)
    variance, prior, edges = rng.random(20), rng.random(20), np.array([0, 5, 20])
    variance[3] = 0
    estimate, powers = start.copy(), np.empty((2, 2))
    _damping.damp(inverse, variance, prior, edges, np.log([2, 3, 5, 7]), 1.0, estimate, powers)
    gain = (variance > 0) * prior / (prior + 6 * variance)
    assert_close(estimate, start + gain * (inverse - start))
    error = gain**2 * variance + 35 * (1 - gain) ** 2 * prior
    assert_close(powers, np.add.reduceat([error, gain**2 * prior], edges[:-1], axis=1))


def test_prior_follows_a_spectrum_into_the_noise(rng):
    m = np.arange(2049.0).clip(1)
    truth, variance = 1e3 * m**-2.5, np.full(2049, 1e-3)
    inverse = np.sqrt(2048 * (truth + variance)) * rng.standard_normal(4098).view(complex)
    edges = np.unique(np.geomspace(1, 2049, 34).round().astype(int))
    centres, out = 0.5 * np.log(edges[:-1] * (edges[1:] - 1.0)), np.empty(2049)
    scratch = np.zeros((len(centres), _prior.SCRATCH_COLUMNS))
    _prior.fit_prior(
        inverse, variance, 4096, edges, centres, np.log(m), CONSTANTS["prior"], scratch, out
    )
    assert np.abs(np.log((out / truth)[16:400])).max() < 0.7


@pytest.mark.parametrize("stage", [0, 1])
def test_haar_shrinkage_equals_direct_sums(stage, records, rng):
    n, halo, levels = 50, 8, 3
    data, pilot = (x - x.mean() for x in rng.standard_normal((2, n)))
    sums = np.zeros((2, n + 2 * halo))
    sums[:, halo:-halo] = n * (np.cumsum([data, pilot], axis=1) - [data, pilot])
    gains, powers = rng.random((levels, 1)), np.full((1, 2, 1), 4.0)
    constants = np.log([[0.3, 1, 1, 1, 1], [0.6, 1, 1, 1, 1]])
    fits, removed = np.zeros(1, FIT), np.zeros((1, n))
    unused = (
        np.zeros(2),
        np.zeros((1, 0)),
        np.zeros(0),
        np.zeros((2, 4 * n)),
        np.ones((1, levels, 5)),
    )
    _haar.shrink_haar(
        stage,
        sums,
        halo,
        n,
        gains,
        powers,
        constants,
        *unused,
        records,
        fits,
        np.zeros((1, 8)),
        removed,
    )
    integrator = np.append(0, 1 / np.expm1(2j * np.pi * np.arange(1, n // 2 + 1) / n))
    estimate = np.fft.rfft(data)[None].copy()
    _haar.subtract_removed(np.fft.rfft(removed), integrator, n, records, estimate)

    expected = data.copy()
    for level in range(levels):
        detail, guide = (reference.haar_detail(x, 2**level) for x in (data, pilot))
        variance = 2 * gains[level, 0] * 4.0 / n
        evidence = (0.3 * detail**2 + 0.6 * stage * guide**2) / variance
        expected -= reference.haar_adjoint(detail / (1 + evidence ** (3 - stage)), 2**level)
    assert_close(np.fft.irfft(estimate[0]), expected)


@pytest.mark.parametrize("n", [64, 85, 86, 100])
def test_envelope_bands_add_up_to_the_spectrum(n, records, rng):
    top = 5 if n < 86 else 6
    filters = meyer_filters(range(2, top + 1), 1, n)
    bank = lay_out(filters, lambda level: 1 << level, np.dtype(float))
    spectrum, parts = np.fft.rfft(rng.standard_normal(n)), np.zeros((1, bank.samples), complex)
    _envelopes.split(spectrum, bank.bands, bank.filters, parts[0])
    for grid, at in bank.bands[["grid", "samples"]].tolist():
        parts[0, at : at + grid] *= grid  # an FFT there and back
    total = (spectrum * reference.scaling(np.arange(n // 2 + 1), 2, 1) ** 2)[None].copy()
    _envelopes.merge(parts, bank.bands, bank.filters, records, total)
    assert_close(total[0], spectrum)


@pytest.mark.parametrize("step", [1, 2])
def test_neighbours_wrap_around(step, rng):
    energy, out = rng.random(8 * step), np.empty(8 * step)
    _envelopes.with_neighbours(energy, 3, 2.0, 3.0, out)
    assert_close(out, 2 * energy + 1.5 * (np.roll(energy, step) + np.roll(energy, -step)))


def test_resampling(rng):
    source = rng.random(16)
    for size, expected in (
        (16, source),
        (4, source.reshape(4, 4).mean(axis=1)),
        (32, source.repeat(2)),
        (64, np.roll(source.repeat(4), -2)),
    ):
        target = np.ones(size)
        _traits.add_resampled(source, 2.0, target)
        assert_close(target, 1 + 2 * expected)


def test_local_noise_is_a_circular_moving_mean(rng):
    variance, profile, out = rng.random(30), np.empty(31), np.empty(10)
    _profile.accumulate_profile(variance, 0.2, profile)
    _profile.local_mean(profile, 4, out)
    means = np.mean([np.roll(variance.clip(0.2), lag) for lag in range(-2, 3)], axis=0)
    assert_close(out, means[::3])
