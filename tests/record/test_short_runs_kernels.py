"""The preconditioner for short runs, against its formulas."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fastdecon_kernels._problem.state import CHANNEL
from fastdecon_kernels._record import short_runs
from helpers import assert_close


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from([1, 2, 30, 31, 32, 33])), min_size=1))
def test_long_runs_are_found(stretches):
    marks = np.repeat(*np.transpose(stretches)).astype(np.int8)
    sizes = [(marked, len(list(run))) for marked, run in itertools.groupby(marks > 0)]
    expected = [
        marked and size >= short_runs.LONG_RUN for marked, size in sizes for _ in range(size)
    ]
    long = np.full((1, 1, len(marks)), 9, np.int8)
    short_runs.find_long_runs(marks[None, None], long)
    assert long[0, 0].tolist() == expected


def test_each_kind_of_run_gets_its_own_weight(rng):
    residual, long = rng.standard_normal((2, 3, 50)), rng.integers(0, 2, (2, 3, 50), np.int8)
    out, channels = np.ones_like(residual), np.zeros((2, 3), CHANNEL)
    channels["sigma"] = rng.uniform(1, 2, (2, 3))
    assert short_runs.keep_long_runs(residual, long, out) == long.sum()
    assert_close(out, residual * long)
    short_runs.weigh_short_runs(residual, long, channels, out)
    level = short_runs.FAVOUR * 50 * channels["sigma"][..., None] ** 2
    assert_close(out, residual * np.where(long, 1, level))
