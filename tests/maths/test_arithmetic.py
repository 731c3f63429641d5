"""The scalar helpers and the little linear algebra."""

import numpy as np
import pytest

from fastdecon_kernels._maths import algebra, arithmetic
from fastdecon_kernels._maths.matrix import add_product
from helpers import assert_close
from scene import rough_exp, rough_log


def test_rough_functions_keep_their_stated_accuracy():
    x = np.linspace(-690, 690, 5003)
    assert np.abs(rough_exp(x) / np.exp(x) - 1).max() < 3e-4
    assert np.abs(rough_log(np.exp(x)) - x).max() < 6e-3
    assert_close(rough_log(2.0 ** np.arange(-9, 9)), np.log(2) * np.arange(-9, 9), 1e-15)


def test_floor_log2():
    for count in (1, 2, 3, 4, 1023, 1024, 2**40 - 1, 2**40):
        assert arithmetic.floor_log2(count) == count.bit_length() - 1


def test_dot_and_mean(rng):
    first, second = rng.random(9), rng.random(12)
    assert algebra.dot(first, second) == pytest.approx(first @ second[:9])
    assert algebra.mean(first) == pytest.approx(first.mean())


def test_banded_solver(rng):
    bands, vector = np.c_[5 + rng.random(9), rng.random((9, 2))], rng.random(9)
    upper = sum(np.diag(bands[: 9 - k, k], k) for k in range(3))
    expected = np.linalg.solve(upper + np.triu(upper, 1).T, vector)
    algebra.solve_banded(bands, vector, 9, 2)
    assert_close(vector, expected)


def test_the_coarse_logarithm_is_right_on_average(rng):
    x = np.exp(rng.uniform(-80, 80, 2000)).astype(np.float32)
    errors = np.array([arithmetic.coarse_log(value) for value in x]) - np.log(x)
    assert np.abs(errors).max() < 0.041 and abs(errors.mean()) < 0.002


@pytest.mark.parametrize("depth", [1, 32, 44])
def test_the_product_of_small_matrices(depth, rng):
    left, right, out = (
        rng.standard_normal(shape, np.float32) for shape in ((11, depth), (depth, 32), (8, 32))
    )
    expected = out + left[:8] @ right
    add_product(left, right, out)
    np.testing.assert_allclose(out, expected, atol=1e-4)
