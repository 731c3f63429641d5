"""The scalar helpers and the little linear algebra."""

import itertools

import numba
import numpy as np
import pytest

from fastdecon_kernels._maths import algebra, arithmetic
from fastdecon_kernels._maths.matrix import add_product
from fastdecon_kernels._runtime.baseline import host_has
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


@numba.njit
def compiled_product(start, left, right, out, avx512):
    add_product(start, left, right, out, avx512)


@pytest.mark.parametrize("depth", [1, 32, 44])
@pytest.mark.parametrize("count", [0, 1, 2, 6, 15])
def test_the_product_of_small_matrices(depth, count, rng):
    shapes = (17, depth), (depth, 32), (count, 32), (1, 32)
    left, right, *starts = (rng.standard_normal(shape, np.float32) for shape in shapes)
    for start, avx512 in itertools.product(starts, {False, host_has("avx512f")}):
        out = np.ones((count + 1, 32), np.float32)
        compiled_product(start, left, right, out[:count], avx512)
        np.testing.assert_allclose(out[:count], start + left[:count] @ right, atol=1e-4)
        assert (out[count] == 1).all()


@pytest.mark.parametrize("size", [1, 2, 3, 9])
def test_pentadiagonal_solver(size, rng):
    bands, vector = np.c_[5 + rng.random(size), rng.random((size, 2))], rng.random(size)
    bands[-1:, 1] = bands[-2:, 2] = 0
    upper = sum(np.eye(size, k=k) * bands[:, k, None] for k in range(3))
    expected = np.linalg.solve(upper + np.triu(upper, 1).T, vector)
    algebra.solve_pentadiagonal(bands, vector)
    assert_close(vector, expected)
