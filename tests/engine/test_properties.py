import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import fastdecon as fd
from helpers import METHODS, UNITLESS, assert_close, problem, rmse

seeds, lengths = st.integers(0, 999), st.sampled_from([64, 100, 257, 1024])
magnitudes = st.integers(-150, 150).map(lambda power: 10.0**power)


def estimate(y, kernel, **options):
    return fd.Plan(fd.Kernel(kernel), y.shape[-1], **options)(y)


@pytest.mark.parametrize("method", UNITLESS)
@given(seeds, lengths, magnitudes, st.floats(-1e3, 1e3), st.sampled_from([-3e-9, 1, 5e7]))
def test_units_offset_and_gain_do_not_matter(method, seed, n, unit, offset, gain):
    _, kernel, y, _ = problem(n, alpha=[1, 0.5], seed=seed)
    if method == "adaptive":  # polarity tells it whether a line may be hum that channels share
        gain = abs(gain)
    gains = np.array([[gain], [7.0]])
    changed = estimate(unit * gains * (y + offset), gains * kernel, method=method)
    assert_close(
        changed / unit - offset,
        estimate(y, kernel, method=method),
        1e-4 if method == "adaptive" else 1e-7,
    )


@pytest.mark.parametrize("method", UNITLESS)
@given(seeds, lengths, st.permutations(range(3)))
def test_channel_order_does_not_matter(method, seed, n, order):
    _, kernel, y, _ = problem(n, (0.3, 0.5, 0.8), alpha=[1, 0.5, 0.8], seed=seed)
    assert_close(
        estimate(y[order], kernel[order], method=method), estimate(y, kernel, method=method), 1e-8
    )


@pytest.mark.parametrize("method", METHODS)
@given(seeds, st.integers(1, 1023))
def test_a_shift_shifts_the_estimate(method, seed, shift):
    """Exactly where all shifts are used, and to a small part of the error on coarser grids."""
    signal, kernel, y, sigma = problem(1024, seed=seed)
    options = {"method": method, "sigma": sigma, "alpha": 1}
    plain = estimate(y, kernel, **options)
    moved = np.roll(estimate(np.roll(y, shift, axis=1), kernel, **options), -shift)
    assert rmse(moved, plain) < (1e-10 if method in ("linear", "waved") else 0.2) * rmse(
        plain, signal
    )


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("method", METHODS)
@given(
    st.data(),
    st.integers(16, 80),
    magnitudes,
    st.sampled_from(
        [{}, {"alpha": 0.01}, {"sigma": 1e-150}, {"sigma": 1e150, "alpha": 1}, {"noise": "poisson"}]
    ),
)
def test_finite_input_gives_finite_output(method, boundary, data, n, magnitude, options):
    values = st.floats(-1, 1).map(lambda x: x * magnitude) | magnitudes
    y = data.draw(arrays(float, (2, n), elements=values))
    kernel = data.draw(
        arrays(float, (2, 5), elements=st.integers(-3, 3)).filter(lambda k: k.any(axis=1).all())
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fd.FitWarning)
        y = np.abs(y) if "noise" in options else y
        result = fd.deconvolve(y, kernel, method=method, boundary=boundary, **options)
    for field in (result.estimate, result.sigma, result.alpha, result.thresholds, result.residuals):
        assert np.isfinite(field).all()
