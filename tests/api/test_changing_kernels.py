"""A planner that served one kernel gives, for the next, what a new plan would."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from fastdecon._planner import planner
from helpers import METHODS, assert_close

N = 300


def kernels(channels):
    for width in (4, 4.2, 9, 9.5):
        lags = np.arange(24) * np.c_[np.linspace(1, 2, channels)]
        yield width * np.exp(-lags / width)
        yield np.exp(-((lags / width) ** 2)) + 1e-4 * np.sin(lags**2 + width)
    yield np.ones((channels, 24))
    yield np.tile(np.arange(24) < 7, (channels, 1))


@pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sigma": 0.1, "alpha": 0.7},
        {"boundary": "open"},
        {"noise": "poisson"},
        {"bounds": (0, 9)},
    ],
    ids=str,
)
def test_a_shared_planner_keeps_nothing_of_its_last_kernel(method, channels, options, rng):
    for kernel in kernels(channels):
        y = rng.poisson(100 * simulate.blur(simulate.lidar(N) + 1, kernel).clip(0)) / 100
        found = fd.deconvolve(y, kernel, method=method, **options)
        expected = fd.Plan(kernel, N, method=method, **options).fit(y)
        assert_close(found.estimate, expected.estimate)
        assert str(found) == str(expected)


def test_new_kernels_are_not_planned_anew(monkeypatch, rng):
    y, laid, lay = rng.random(N + 1), [], planner.estimator_for
    monkeypatch.setattr(planner, "estimator_for", lambda *a, **k: laid.append(1) or lay(*a, **k))
    for tail in (0.3, 0.4, 0.5):
        fd.deconvolve(y, [1, tail], method="linear")
    assert len(laid) == 1
