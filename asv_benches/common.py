"""The workload, and timing in units of one FFT."""

import os
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyfftw
from numpy.typing import NDArray

import fastdecon as fd
from fastdecon import simulate

QUICK = bool(os.environ.get("FASTDECON_QUICK"))  # only show that the suite still runs
CASES = ("threshold", "threshold_sigma_estimated", "linear", "waved", "adaptive")


def sweep(*values: Any) -> list[Any]:
    """A parameter's values; in a quick run, only the first."""
    return list(values[:1] if QUICK else values)


def lengths(*powers: int) -> list[int]:
    return sweep(*(2**power for power in powers))


class Timed:
    """asv's settings for calls from microseconds to seconds."""

    timeout, rounds, repeat, warmup_time = 300, 1, (3, 10, 2.0), 0.05


class Workload(NamedTuple):
    signal: NDArray[np.float64]
    kernel: NDArray[np.float64]
    y: NDArray[np.float64]
    sigma: NDArray[np.float64]
    alpha: NDArray[np.float64]

    def options(self, case: str) -> dict[str, Any]:
        """Adaptive is told nothing, the others alpha, and plain threshold sigma too."""
        if case == "adaptive":
            return {}
        known = {"sigma": self.sigma} if case == "threshold" else {}
        return {"method": case.partition("_")[0], "alpha": self.alpha, **known}

    def plan(self, case: str, **options: Any) -> fd.Plan:
        return fd.Plan(self.kernel, len(self.signal), **self.options(case), **options)


def workload(n: int, channels: int = 3, records: int | tuple[()] = ()) -> Workload:
    """The LIDAR signal through Gamma blurs at 20 dB, with long-memory noise."""
    signal, alpha = simulate.lidar(n), np.resize([0.8, 0.6, 1.0], channels)
    kernel = simulate.gamma_kernel(n, np.resize([0.5, 0.6, 0.7], channels))
    y, sigma = simulate.observe(signal, kernel, 20, alpha, size=records, rng=0)
    return Workload(signal, kernel, y, sigma, alpha)


def planned_fft(n: int) -> Callable[[], None]:
    """The unit F."""
    samples, spectrum = pyfftw.empty_aligned(n), pyfftw.empty_aligned(n // 2 + 1, complex)
    plan = pyfftw.FFTW(samples, spectrum, flags=["FFTW_ESTIMATE"])
    samples[:] = np.random.default_rng(0).standard_normal(n)
    return plan.execute


def stopwatch(call: Callable[[], Any], window: float = 0.002) -> Callable[[], float]:
    """A function that times ``call`` over about ``window`` seconds."""

    def measure(repeats: int) -> float:
        start = time.perf_counter()
        for _ in range(repeats):
            call()
        return (time.perf_counter() - start) / repeats

    call()
    repeats = max(int(window / measure(3)), 1)
    return lambda: measure(repeats)


def paired(first: Callable[[], float], second: Callable[[], float], seconds: float = 1.0) -> float:
    """The median ratio of two stopwatches run in turns, which a noisy machine slows alike."""
    ratios, end = [], time.perf_counter() + seconds
    while len(ratios) < 5 or time.perf_counter() < end:
        ratios.append(first() / second())
    return statistics.median(ratios)


def cost(call: Callable[[], Any], n: int, seconds: float = 0.0 if QUICK else 0.5) -> float:
    """The time of ``call`` in F."""
    return paired(stopwatch(call), stopwatch(planned_fft(n)), seconds)
