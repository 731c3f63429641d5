"""Sensors that pass no DC: the error over the signal's deviation, with both means taken off."""

import itertools
import zlib
from collections.abc import Callable, Mapping

import numpy as np
from scipy import signal

import fastdecon as fd
from fastdecon import simulate

from .cases import geometric_mean
from .signals import Array, Family

_LENGTHS, _SNRS = (1000, 3000), (20, 35, 50)
_TAPS, _ROUNDS = 256, 2


def _band_pass(order: int, width: float) -> Array:
    sections = signal.butter(order, [0.1 / width, 0.3], "band", output="sos")
    return signal.sosfilt(sections, signal.unit_impulse(_TAPS))


def _lags(width: float) -> Array:
    return np.arange(-round(5 * width), round(5 * width) + 1) / width


SENSORS: dict[str, Callable[[float], Array]] = {
    "first-order high-pass": lambda width: _band_pass(1, width),
    "second-order high-pass": lambda width: _band_pass(2, width),
    "Ricker pulse": lambda width: (1 - 2 * _lags(width) ** 2) * np.exp(-(_lags(width) ** 2)),
    "tone burst": lambda width: np.sin(4 * _lags(width)) * np.exp(-(_lags(width) ** 2)),
}


def errors(sensor: str, boundary: str, families: Mapping[str, Family]) -> Array:
    found = []
    for name, snr, n, turn in itertools.product(families, _SNRS, _LENGTHS, range(_ROUNDS)):
        rng = np.random.default_rng(zlib.crc32(f"{sensor} {name} {snr} {n} {turn}".encode()))
        taps, size = SENSORS[sensor](rng.uniform(2, 6)), n + 2 * _TAPS * (boundary == "open")
        whole = families[name](np.arange(1, size + 1) / size, rng)
        blurred = simulate.blur(whole, taps)
        truth, clean = (values[(size - n) // 2 :][:n] for values in (whole, blurred))
        if truth.std() > 0.1 * whole.std():  # else the record has missed the signal
            y = clean + clean.std() * 10 ** (-snr / 20) * rng.standard_normal(n)
            estimate = fd.Plan(fd.Kernel(taps, origin=0), n, boundary=boundary)(y)
            found.append(np.std(estimate - truth) / truth.std())
    return np.array(found)


def print_table(families: Mapping[str, Family]) -> None:
    for sensor, boundary in itertools.product(SENSORS, ("periodic", "open")):
        found = errors(sensor, boundary, families)
        print(
            f"{sensor:24}{boundary:9}{geometric_mean(found):.4f}  worst {found.max():.2f}  "
            f"{np.sum(found > 1)} of {len(found)} above 1"
        )
