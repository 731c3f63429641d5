"""The cache behind `deconvolve`."""

import weakref

import numpy as np

import fastdecon as fd
from fastdecon._runtime import fft
from fastdecon._runtime.cache import PlanCache
from helpers import problem

_, KERNEL, BATCH, SIGMA = problem(256, size=700)
KNOWN = {"method": "threshold", "sigma": SIGMA, "alpha": 1}


class Value:
    pass


def survivors(n, count, *parts):
    """Which of ``count`` different plans of length n a cache still holds."""
    cache = PlanCache()
    made = [weakref.ref(cache.get((key, *parts), 1, n, Value)[0]) for key in range(count)]
    return [key for key, value in enumerate(made) if value() is not None]


def test_it_keeps_the_last_16():
    assert survivors(64, 40) == list(range(24, 40))


def test_long_plans_are_bounded_in_bytes():
    """No plan can be smaller than 8 arrays of length n, so 512 MiB hold at most 8 of these."""
    kept = survivors(2**20, 16)
    assert 1 <= len(kept) <= 8 and kept[-1] == 15


def test_what_is_too_large_is_not_kept_and_evicts_nothing():
    cache = PlanCache()
    small, _ = cache.get((0,), 1, 64, Value)
    assert not cache.get((1,), 1, 2**26, Value)[1]
    assert not cache.get((np.broadcast_to(1.0, 2**27),), 1, 64, Value)[1]
    assert cache.get((0,), 1, 64, Value) == (small, True)


def test_use_keeps_a_plan_fresh_and_arrays_count_by_content():
    cache = PlanCache()
    first = cache.get((np.arange(3),), 1, 64, Value)[0]
    for key in range(40):
        assert cache.get((np.arange(3) + key + 1,), 1, 64, Value)[0] is not first
        assert cache.get((np.arange(3),), 1, 64, Value)[0] is first


def test_deconvolve_plans_once(monkeypatch):
    first = fd.deconvolve(BATCH[0], KERNEL, **KNOWN).estimate
    monkeypatch.delattr(fft, "plan")
    np.testing.assert_array_equal(fd.deconvolve(BATCH[0], KERNEL.copy(), **KNOWN).estimate, first)
