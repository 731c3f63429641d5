"""Records cut out of a longer signal."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon import simulate
from helpers import rmse

PULSE = np.exp(-0.5 * ((np.arange(41) - 14) / 3.0) ** 2) + 0.3 * np.exp(
    -np.abs(np.arange(41) - 20) / 5
)


@pytest.mark.parametrize("method", ["adaptive", fd.Threshold(j1=6)], ids=["adaptive", "threshold"])
@pytest.mark.parametrize("shape", ["ramp", "decay"])
@pytest.mark.parametrize(
    "taps",
    [PULSE, np.ones(32), np.exp(-np.arange(64) / 8), np.array([PULSE, PULSE[::-1]])],
    ids=["pulse", "boxcar", "exponential", "two"],
)
def test_open_ends_cost_little(taps, shape, method, rng):
    n, k = 1000, taps.shape[-1]
    t = np.arange(2 * n) / n
    whole = {"ramp": 4 * t + (t > 0.9), "decay": 5 * np.exp(-t) + np.exp(-(((t - 1) / 0.02) ** 2))}[
        shape
    ]
    kernel, signal = fd.Kernel(taps / taps.sum(axis=-1, keepdims=True)), whole[n // 2 : -n // 2]
    noise = 0.02 * rng.standard_normal((8, *taps.shape[:-1], n))
    cut = (
        simulate.blur(whole, taps / taps.sum(axis=-1, keepdims=True))[..., n // 2 : -n // 2] + noise
    )
    with pytest.warns(fd.FitWarning) as caught:
        fd.deconvolve(cut, kernel, method=method)
    assert 'boundary="open"' in str(caught[0].message)
    result = fd.deconvolve(cut, kernel, method=method, boundary="open")
    periodic = fd.Plan(kernel, n, method=method)(
        simulate.blur(signal, taps / taps.sum(axis=-1, keepdims=True)) + noise
    )
    assert rmse(result.estimate[:, :-k], signal[:-k]) < 1.3 * rmse(periodic[:, k:-k], signal[k:-k])
    assert result.residuals.std() == pytest.approx(0.02, rel=0.25)
    assert not result.warnings


def test_open_ends_read_a_wrapped_kernel_as_centred(rng):
    kernel = simulate.gaussian_kernel(500, 0.01)
    y = np.linspace(0, 5, 500) + 0.01 * rng.standard_normal(500)
    assert rmse(fd.deconvolve(y, kernel, boundary="open").estimate, np.linspace(0, 5, 500)) < 0.01
