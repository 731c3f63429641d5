"""Pulse trains under white noise: what learning the noise costs, over ``noise="farima"``."""

import itertools
import zlib
from collections.abc import Callable

import numpy as np
from scipy.signal import windows

import fastdecon as fd
from fastdecon import simulate

from .cases import geometric_mean
from .signals import Array

_ROUNDS, _MARGIN, _FAILED = 8, 200, 2.0
_SHAPES: dict[str, Callable[[int], Array]] = {
    "hann": np.hanning,
    "gaussian": lambda width: windows.gaussian(2 * width, width / 5),
    "decay": lambda width: np.exp(-2 * np.arange(6 * width) / width),
}
_PULSES = _SHAPES | {"box": np.ones}
_KERNELS = _SHAPES | {"no DC": lambda width: np.convolve([1, -1], np.hanning(width))}


def ratios(boundary: str, n: int) -> Array:
    found, size = [], n + 2 * _MARGIN * (boundary == "open")
    for pulse, blur, turn in itertools.product(_PULSES, _KERNELS, range(_ROUNDS)):
        rng = np.random.default_rng(zlib.crc32(f"{pulse} {blur} {n} {turn}".encode()))
        events = (rng.random(size) < 10 ** rng.uniform(-2.5, -1.5)) * rng.standard_normal(size)
        whole = np.convolve(events, _PULSES[pulse](int(rng.integers(8, 40))), "same")
        taps = _KERNELS[blur](int(rng.integers(6, 16)))
        blurred = simulate.blur(whole, taps)
        truth, clean = (values[(size - n) // 2 :][:n] for values in (whole, blurred))
        y = clean + blurred.std() * 10 ** rng.uniform(-3, -1) * rng.standard_normal(n)
        learned, farima = (
            np.std(fd.Plan(fd.Kernel(taps, 0), n, boundary=boundary, noise=noise)(y) - truth)
            for noise in (None, "farima")
        )
        found.append(learned / farima)
    return np.array(found)


def print_table() -> None:
    for boundary, n in itertools.product(("periodic", "open"), (2000, 12000, 50000)):
        found = ratios(boundary, n)
        print(
            f"{boundary:9}{n:6}  {geometric_mean(found):.2f}  worst {found.max():.3g}  "
            f"{np.sum(found > _FAILED)} of {len(found)} above {_FAILED:g}"
        )
