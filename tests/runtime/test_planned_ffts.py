"""Planned transforms, and their end."""

import threading

import numpy as np
import pytest

from fastdecon._runtime import fft
from fastdecon._runtime.buffers import zeros
from fastdecon._runtime.transforms import Transforms
from helpers import assert_close


@pytest.mark.parametrize("rows", [1, 9])
@pytest.mark.parametrize("n", [16, 17, 34, 97, 100, 256, 663, 1058, 4099])
def test_planned_transforms_of_any_length(n, rows, rng):
    samples, spectra = zeros(rows, n, dtype=float), zeros(rows, n // 2 + 1, dtype=complex)
    plan = Transforms("estimate")
    forward, backward = plan.forward(samples, spectra, n), plan.backward(spectra, samples, n)
    samples[:, :n] = x = rng.standard_normal((rows, n))
    forward()
    assert_close(spectra[:, : n // 2 + 1], np.fft.rfft(x), 1e-13)
    backward()
    assert_close(samples[:, :n], n * x, 1e-13)


@pytest.mark.parametrize(("precision", "error"), [(np.float32, 3e-7), (np.float64, 2e-6)])
@pytest.mark.parametrize("n", [34, 97, 1058, 4093, 5120])
def test_single_precision_is_rough_only_where_the_plan_has_double(n, precision, error, rng):
    samples, spectra = zeros(1, n, dtype=np.float32), zeros(1, n // 2 + 1, dtype=np.complex64)
    plan = Transforms("estimate", dtype=precision)
    forward, backward = plan.forward(samples, spectra, n), plan.backward(spectra, samples, n)
    samples[:, :n] = x = rng.standard_normal((1, n), np.float32)
    forward()
    assert np.std(spectra[:, : n // 2 + 1] - np.fft.rfft(x.astype(float))) < error * n**0.5
    backward()
    assert np.std(samples[:, :n] / n - x) < error


def test_a_plan_is_not_destroyed_while_another_thread_plans(monkeypatch):
    destroyed = []

    class Recorder:
        def __init__(self, *arrays, **options):
            pass

        def execute(self):
            pass

        def __del__(self):
            destroyed.append(threading.current_thread())

    monkeypatch.setattr(fft._fftw, "FFTW", Recorder)
    buffer = zeros(16, dtype=complex)
    steps = [fft.plan(buffer, buffer, "estimate", backward=False) for _ in range(2)]
    with fft.building:
        dropper = threading.Thread(target=steps.__delitem__, args=(0,))
        dropper.start()
        dropper.join()
        assert not destroyed
    steps.clear()
    assert destroyed == [threading.current_thread()] * 2
