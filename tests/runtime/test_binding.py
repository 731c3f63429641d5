"""What stands between an array and machine code that checks nothing."""

import os

import numpy as np
import pytest

from fastdecon._runtime.buffers import zeros
from fastdecon._runtime.steps import bind
from fastdecon._runtime.threads import thread_count
from fastdecon_kernels._record.scaling import all_finite


def test_strides_and_keywords_are_refused():
    values = np.arange(8.0)
    assert bind(all_finite, values)() == 1
    with pytest.raises(TypeError, match="contiguous"):
        bind(all_finite, values[::2])
    with pytest.raises(TypeError, match="no keywords, such as values"):
        bind(all_finite, values=values)


@pytest.mark.parametrize("dtype", ["f4", "f8", "c16"])
def test_every_row_of_a_buffer_is_aligned(dtype):
    buffers = [zeros(3, width, dtype=dtype) for width in range(1, 40)]
    assert {row.ctypes.data % 64 for buffer in buffers for row in buffer} == {0}


def test_all_cores_are_those_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 2, 5}, raising=False)
    assert thread_count(-1) == 3
