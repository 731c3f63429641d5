"""Other libraries' methods, each with the setting that the truth shows to be best."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pylops
from skimage import restoration

import fastdecon as fd
from fastdecon import simulate

from .cases import random_kernel
from .signals import HELD_OUT, Array

N = 1024
SIGNALS = ("lidar", "doppler", "bumps", "blocks", "rough")


def wiener(y: Array, kernel: Array, balance: float) -> Array:
    centred, laplacian = np.fft.fftshift(kernel)[None], np.array([[-1.0, 2, -1]])
    return restoration.wiener(y[None], centred, balance, laplacian, clip=False)[0]


def richardson_lucy(y: Array, kernel: Array, iterations: int) -> Array:
    """It needs positive data and has no periodic mode, so the record is lifted and tiled."""
    lift, centred = max(-1.1 * y.min(), 0.0), np.append(np.zeros(N - 1), kernel)
    if kernel[-1] > kernel[N // 2]:
        centred = np.append(np.fft.fftshift(kernel), 0)
    tiled = restoration.richardson_lucy(np.tile(y + lift, 7), centred, iterations, clip=False)
    return tiled[3 * N : 4 * N] - lift


def total_variation(y: Array, kernel: Array, weight: float) -> Array:
    response = np.fft.rfft(kernel)
    blur = pylops.FunctionOperator(
        lambda x: np.fft.irfft(np.fft.rfft(x) * response),
        lambda x: np.fft.irfft(np.fft.rfft(x) * response.conj()),
        N,
    )
    slope = pylops.FunctionOperator(lambda x: np.roll(x, -1) - x, lambda x: np.roll(x, 1) - x, N)
    # The shrinkage threshold is epsRL1s and their squares weigh the split, so mu sets the balance.
    step = 0.1 * y.std()
    options = {"mu": step**2 / weight, "epsRL1s": [step], "tol": 0, "iter_lim": 10}
    return pylops.optimization.sparsity.splitbregman(
        blur, y, [slope], x0=y.copy(), niter_outer=60, niter_inner=1, **options
    )[0]


def _best(
    method: Callable[..., Array], settings: Iterable[Any], y: Array, kernel: Array, truth: Array
) -> tuple[float, float]:
    """The least error, and the time of that one run."""
    runs = []
    for setting in settings:
        start = time.perf_counter()
        estimate = method(y, kernel, setting)
        runs.append((np.sqrt(np.mean((estimate - truth) ** 2)), time.perf_counter() - start))
    return min(runs)


def print_table() -> None:
    print("| Signal | Blur | adaptive | Wiener | Richardson-Lucy | Total variation |")
    rng, times = np.random.default_rng(0), []
    for blur in ("gamma", "gaussian"):
        kernel = simulate.gamma_kernel(N) if blur == "gamma" else random_kernel(blur, N, rng)
        for name in SIGNALS:
            truth = HELD_OUT[name](np.arange(1, N + 1) / N, rng)
            truth = truth / truth.std()
            y, sigma = simulate.observe(truth, kernel, 25, rng=rng)
            contest = (
                (lambda y, kernel, plan: plan(y), [fd.Plan(kernel, N)] * 3),
                (wiener, np.logspace(-4, 5, 37)),
                (richardson_lucy, 2 ** np.arange(10)),
                (total_variation, sigma * y.std() * np.logspace(-2.5, 0.5, 10)),
            )
            errors, seconds = zip(
                *(_best(*entry, y, kernel, truth) for entry in contest), strict=True
            )
            times.append(seconds)
            cells = (f"**{e:.3f}**" if e == min(errors) else f"{e:.3f}" for e in errors)
            print(f"| {name} | {blur} | {' | '.join(cells)} |", flush=True)
    print(
        f"| Median time, ms | | {' | '.join(f'{t:.3g}' for t in 1e3 * np.median(times, axis=0))} |"
    )
