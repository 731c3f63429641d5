"""What a result's figure shows."""

import numpy as np
import pytest

import fastdecon as fd
from helpers import problem

SIGNAL, KERNEL, Y, SIGMA = problem(200)
TIME = np.arange(200) * 0.5


@pytest.mark.parametrize("method", ["adaptive", "threshold", "linear", "waved"])
def test_plot_shows_the_result(method):
    from matplotlib import pyplot

    result = fd.deconvolve([2 * Y, Y], KERNEL, method=method, boundary="open")
    figure = result.plot(record=1, time=TIME)
    data, _, signal, levels, noise = figure.axes
    np.testing.assert_array_equal(data.lines[1].get_data(), [TIME, Y[1]])
    np.testing.assert_array_equal(signal.lines[0].get_ydata(), result.estimate[1])
    if method in ("threshold", "waved"):
        assert len(levels.collections) == result.j1[1] - result.j0[1] + 1
    else:
        np.testing.assert_allclose(levels.lines[0].get_ydata(), result.residuals[1, 0], atol=1e-9)
    assert noise.lines[1].get_ydata()[-1] == pytest.approx(
        result.noise_spectrum[1, 0, -1] ** 0.5, 0.02
    )
    pyplot.close(figure)
