"""The scalar helpers and the little linear algebra."""

import numpy as np
import pytest

from fastdecon_kernels._maths import algebra, arithmetic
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
