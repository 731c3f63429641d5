"""Pickles open, whichever release made them."""

import pickle

import numpy as np
import pytest

import fastdecon as fd
from fastdecon._stored import FORMAT
from helpers import DATA, assert_close


def test_format_1_opens():
    stored = pickle.loads((DATA / "format1.pickle").read_bytes())
    y, result = stored["y"], stored["result"]
    assert_close(stored["plan"](y), stored["estimate"])
    assert_close(result.estimate, stored["estimate"], 0)
    assert_close(result.residuals, stored["residuals"])
    assert result.method == fd.Threshold(j1=4) and "j1 = 4" in str(result)
    for kernel, estimate in stored["kernels"]:
        assert_close(fd.Plan(kernel, 64, method=fd.Linear(j0=4), sigma=0.1, alpha=1)(y), estimate)
    assert np.isfinite(stored["adaptive"](y)).all()


def test_a_newer_format_is_refused_by_name():
    state = fd.Kernel([1.0]).__getstate__() | {"format": FORMAT + 1}
    with pytest.raises(ValueError, match="newer fastdecon"):
        fd.Kernel([1.0]).__setstate__(state)
