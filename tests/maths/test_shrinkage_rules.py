"""The shrinkage rules against their formulas."""

import numpy as np
import pytest

import fastdecon_kernels as kernels
import reference
from fastdecon_kernels._maths.shrinkage import GARROTE, HARD, SOFT, shrink_in_place
from helpers import assert_close


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("rule", ["hard", "soft", "garrote"])
def test_shrinkage(rule, dtype, rng):
    values = np.append(rng.standard_normal(99), 0).astype(dtype)
    out = np.empty_like(values)
    getattr(kernels, rule)(values, 0.7, out)
    assert_close(out, reference.shrink(values, 0.7, rule), 4 * np.finfo(dtype).eps)


@pytest.mark.parametrize(("rule", "code"), [("hard", HARD), ("soft", SOFT), ("garrote", GARROTE)])
def test_shrinkage_in_place(rule, code, rng):
    values = np.append(rng.standard_normal(99), [0, 0.7, -0.7])
    expected = reference.shrink(values, 0.7, rule)
    shrink_in_place(values, 0.7, code)
    assert_close(values, expected, 1e-15)
