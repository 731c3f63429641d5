"""Holes, dropouts and clipping: what is noticed, what is left alone, and what it costs."""

import pickle

import dask.array as da
import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from fastdecon_kernels._problem import state
from fastdecon_kernels._record.damage import mark_damage
from helpers import METHODS, assert_close, rmse

N = 1024
TAPS = np.array([np.exp(-np.arange(40) / 5), np.hanning(40)])
TAPS /= TAPS.sum(axis=1, keepdims=True)
KERNEL, PAIR = fd.Kernel(TAPS[0]), fd.Kernel(TAPS)
SIGNAL = simulate.heavisine(N) + simulate.lidar(N) + 8


def measured(rng, taps=TAPS[0], signal=SIGNAL, sigma=0.03, size=()):
    return simulate.blur(signal, taps) + sigma * rng.standard_normal((*size, *taps.shape[:-1], N))


def marks_of(y):
    marks = np.zeros((1, 1, len(y)), np.int8)
    mark_damage(np.array(y, float)[None, None], True, True, marks)
    return marks[0, 0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("taps", [TAPS[0], TAPS], ids=["one channel", "two"])
def test_a_tenth_missing_costs_little(method, boundary, taps, rng):
    y, options = measured(rng, taps, size=(24,)), {"method": method, "boundary": boundary}
    holed, kernel = np.where(rng.random(y.shape) < 0.1, np.nan, y), fd.Kernel(taps)
    filled = fd.Plan(kernel, N, on_invalid="fill", **options)(holed)
    assert rmse(filled, SIGNAL) < 1.3 * rmse(fd.Plan(kernel, N, **options)(y), SIGNAL)


def test_the_fill_of_scattered_holes_does_not_hang_on_rounding(rng):
    holed = np.where(rng.random((2, N)) < 0.1, np.nan, measured(rng, TAPS))
    plan = fd.Plan(PAIR, N, on_invalid="fill")
    assert_close(plan(holed * (1 + 1e-14)), plan(holed), 1e-9)


def test_masks_infinities_and_dask_mean_the_same_as_nan(rng):
    y, plan = measured(rng, size=(2,)), fd.Plan(KERNEL, N, on_invalid="fill")
    mask = rng.random(y.shape) < 0.05
    holed = np.where(mask, np.nan, y)
    expected = plan(holed)
    assert np.isnan(holed).sum() == mask.sum()
    for same in (np.ma.array(y, mask=mask), np.where(mask, np.inf, y), da.from_array(holed, 1)):
        assert_close(np.asarray(plan(same)), expected, 1e-4)
    result = pickle.loads(pickle.dumps(plan.fit(holed)))
    assert (np.isnan(result.residuals) == mask).all()
    assert f"{mask.sum()} of 2048 samples were missing" in result.summary()


def test_a_refusal_names_fill_and_an_empty_record_is_announced(rng):
    y = measured(rng, size=(2,))
    y[1, 5:] = np.nan
    with pytest.raises(ValueError, match='on_invalid="fill"'):
        fd.deconvolve(y, KERNEL)
    with pytest.warns(fd.FitWarning, match="record 1.*16 finite samples"):
        assert fd.deconvolve(y, KERNEL, on_invalid="fill").invalid.tolist() == [False, True]


def test_another_channel_covers_a_gap(rng):
    y, gap = measured(rng, TAPS), slice(780, 980)
    y[0, gap] = np.nan
    covered = fd.Plan(PAIR, N, on_invalid="fill")(y)
    alone = fd.Plan(fd.Kernel(TAPS[1]), N)(y[1])
    assert rmse((covered - SIGNAL)[gap]) < 1.2 * rmse((alone - SIGNAL)[gap])


def test_the_standard_error_widens_over_a_gap(rng):
    y = measured(rng)
    y[500:540] = np.nan
    error = fd.deconvolve(y, KERNEL, on_invalid="fill").standard_error
    assert error[510:530].min() > 3 * np.median(error)


def test_a_dropout_is_named_and_bridged_by_the_default_alone(rng):
    y = measured(rng)
    intact = rmse(fd.Plan(KERNEL, N)(y), SIGNAL)
    y[400:420] = 0
    with pytest.warns(fd.FitWarning, match="20 samples, from index 400"):
        assert rmse(fd.deconvolve(y, KERNEL).estimate, SIGNAL) < 1.3 * intact
    for literal in ({"method": "threshold"}, {"noise": "farima"}):
        assert rmse(fd.Plan(KERNEL, N, **literal)(y), SIGNAL) > 5 * intact


@pytest.mark.parametrize("sign", [1, -1])
def test_a_clipped_sample_is_a_bound(sign, rng):
    signal = sign * np.exp(-0.5 * ((np.arange(N) - 500) / 25) ** 2)
    y = measured(rng, signal=signal, sigma=0.003).clip(-0.9, 0.9)
    with pytest.warns(fd.FitWarning, match="clipped"):
        mended = fd.deconvolve(y, KERNEL).estimate
    assert rmse(mended, signal) < 0.6 * rmse(fd.Plan(KERNEL, N, noise="farima")(y), signal)


def test_each_kind_of_damage_gets_its_mark(rng):
    y = np.round(200 * measured(rng))
    high, low = np.quantile(y, [0.95, 0.1]).round()
    y = y.clip(low, high)
    expected = state.CLIPPED_HIGH * (y == high) + state.CLIPPED_LOW * (y == low)
    y[10], y[300:310] = np.nan, 0
    expected[10], expected[300:310] = state.MISSING, state.DROPPED
    assert marks_of(y).tolist() == expected.tolist()


def test_a_dropout_is_seen_in_a_clean_oscillation(rng):
    y = np.sin(np.arange(N) / 3) + 0.005 * rng.standard_normal(N)
    y[600:612] = 0
    assert np.flatnonzero(marks_of(y)).tolist() == list(range(600, 612))


@pytest.mark.parametrize(
    "true",
    [
        lambda rng: rng.poisson(0.3, N),
        lambda rng: rng.poisson(1000 * np.sin(np.arange(N) / 9 + 1).clip(0) ** 2),
        lambda rng: rng.poisson(400 * (np.arange(N) % 100 < 90) * np.linspace(0, 1, N) ** 4),
        lambda rng: np.pad(measured(rng), (0, 300)),
        lambda rng: np.pad(measured(rng), 200),
        lambda rng: simulate.blur(simulate.blocks(N), np.ones(8)).astype("float32"),
        lambda rng: np.round(measured(rng) - 8),
    ],
    ids=["sparse", "valleys", "gated", "padded", "padded twice", "no noise", "rounded"],
)
def test_true_zeros_and_plateaus_are_left_alone(true, rng):
    assert not marks_of(true(rng))[: N // 2].any()
