"""What is read off the taps, against plain NumPy."""

import numpy as np
import pytest

from fastdecon_kernels._problem.taps import find_boxcars, wrap_taps
from helpers import assert_close


@pytest.mark.parametrize("k", [1, 7, 16, 40])
def test_taps_wrap_around_their_origin(k, rng):
    taps, origins, out = rng.random((3, k)), rng.integers(0, k, 3), np.ones((3, 20))
    wrap_taps(taps, origins, 16, out)
    for row, origin, found in zip(taps, origins, out, strict=True):
        assert_close(found, np.bincount((np.arange(k) - origin) % 16, row, 20))


def test_a_kernel_is_a_boxcar_if_all_its_rows_are():
    box, edged, ramp, spike = [0, -2, -2, -2, 0], [0.5, 1, 1, 0.3, 0], range(5), [0, 1, 0, 0, 0]
    out = np.zeros(3, bool)
    find_boxcars(np.array([box, edged, box, ramp, spike, box], float), out)
    assert out.tolist() == [True, False, False]
