"""The Meyer filters against their formulas."""

import numpy as np
import pytest

import fastdecon_kernels as kernels
import reference
from helpers import assert_close


@pytest.mark.parametrize("degree", range(5))
@pytest.mark.parametrize("level", [0, 3, 6])
def test_meyer_tables(level, degree):
    m, out = np.arange(200), np.empty(200)
    kernels.meyer_scaling(level, degree, out)
    assert_close(out, reference.scaling(m, level, degree), 1e-14)
    for finest in (False, True):
        kernels.meyer_wavelet(level, degree, 0, finest, out)
        assert_close(out, np.abs(reference.wavelet(m, level, degree, finest)), 1e-14)


@pytest.mark.parametrize("level", range(12))
def test_support_is_where_the_wavelet_lives(level):
    alive = np.flatnonzero(np.abs(reference.wavelet(np.arange(2**13), level, 0)) > 1e-9)
    assert kernels.support(level) == (alive[0], alive[-1] + 1)
