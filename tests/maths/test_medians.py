"""Medians against NumPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastdecon_kernels as kernels
import reference
from fastdecon_kernels._maths.median import finite_median


@given(st.lists(st.floats(-1e100, 1e100) | st.integers(-2, 2), min_size=1, max_size=70))
def test_mad_is_exact_with_ties_and_wild_values(values):
    values = np.array(values, float)
    assert kernels.mad(values, np.empty_like(values)) == pytest.approx(
        reference.mad(values), rel=1e-14, abs=1e-300
    )


@pytest.mark.parametrize("size", [4096, 4097])
def test_mad_of_long_series(size, rng):
    for values in (
        rng.standard_normal(size),
        rng.standard_cauchy(size),
        rng.poisson(3, size) * 1.0,
    ):
        assert kernels.mad(values, np.empty(size)) == pytest.approx(
            reference.mad(values), rel=1e-14
        )


@given(st.lists(st.floats(-1e100, 1e100) | st.integers(-2, 2), min_size=1, max_size=70))
def test_median(values):
    values = np.array(values, float)
    assert finite_median(values) == pytest.approx(np.median(values), rel=1e-15, abs=1e-300)
