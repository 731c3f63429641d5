"""Families of instrument noise. Constants are chosen on `TUNING`, and reported on `HELD_OUT`.

A family takes a generator, the blurred signal and the noise's deviation. It returns the record, and
the one that the yardstick gets: without the hum or the glitches, which can be taken out whole.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from scipy import signal as dsp

from .signals import Array

Records: TypeAlias = tuple[Array, Array]
Noise: TypeAlias = Callable[[Generator, Array, float], Records]
Draw: TypeAlias = Callable[[Generator, int], Array]


def _added(draw: Draw) -> Noise:
    def record(rng: Generator, clean: Array, size: float) -> Records:
        noise = draw(rng, len(clean))
        y = clean + size * noise / noise.std()
        return y, y

    record.__name__ = draw.__name__
    return record


def _filtered(rng: Generator, n: int, b: Array | list[float], a: Array | list[float]) -> Array:
    """Cut out of a longer series, so its ends do not meet."""
    noise = dsp.lfilter(b, a, rng.standard_normal(2 * n))[n:]
    return noise / noise.std()


def _resonator(rng: Generator, n: int) -> Array:
    angle, radius = np.pi * rng.uniform(0.08, 0.8), rng.uniform(0.85, 0.98)
    return _filtered(rng, n, [1.0], [1, -2 * radius * np.cos(angle), radius**2])


def _lines(rng: Generator, n: int, heights: dict[int, float]) -> Array:
    phase = 2 * np.pi * rng.uniform(0.03, 0.48 / max(*heights, 3)) * np.arange(n)
    return sum(h * np.sin(k * phase + rng.uniform(0, 7)) for k, h in heights.items())


def _spikes(rng: Generator, n: int, count: int, width: int = 1) -> Array:
    spikes = np.zeros(n)
    places = rng.integers(0, n - width, (count, 1)) + np.arange(width)
    spikes[places] = rng.uniform(15, 80, (count, 1)) * rng.choice([-1, 1], (count, 1))
    return spikes


def _rounded(y: Array, step: float) -> Records:
    y = np.round(y / step) * step
    return y, y


@_added
def white(rng: Generator, n: int) -> Array:
    return rng.standard_normal(n)


@_added
def butterworth(rng: Generator, n: int) -> Array:
    return _filtered(rng, n, *dsp.butter(rng.integers(2, 9), rng.uniform(0.2, 0.85)))


@_added
def lag(rng: Generator, n: int) -> Array:
    return _filtered(rng, n, [1.0], [1, -rng.uniform(0.4, 0.9)])


@_added
def differenced(rng: Generator, n: int) -> Array:
    return _filtered(rng, n, [1, -rng.uniform(0.5, 1)], [1.0])


@_added
def resonance(rng: Generator, n: int) -> Array:
    return _resonator(rng, n)


@_added
def student(rng: Generator, n: int) -> Array:
    return rng.standard_t(rng.uniform(2.5, 5), n)


@_added
def louder_part(rng: Generator, n: int) -> Array:
    loud = np.roll(np.arange(n) < n * rng.uniform(0.15, 0.7), rng.integers(n))
    return rng.standard_normal(n) * np.where(loud, rng.uniform(2, 8), 1)


@_added
def filter_and_floor(rng: Generator, n: int) -> Array:
    passed = _filtered(rng, n, *dsp.butter(4, rng.uniform(0.15, 0.6)))
    return passed + 10 ** rng.uniform(-2, -0.5) * rng.standard_normal(n)


def hum(rng: Generator, clean: Array, size: float) -> Records:
    y, _ = white(rng, clean, size)
    return y + size * _lines(rng, len(y), {1: rng.uniform(1, 5), 3: rng.uniform(0, 1.5)}), y


def glitches(rng: Generator, clean: Array, size: float) -> Records:
    y, _ = white(rng, clean, size)
    return y + size * _spikes(rng, len(y), rng.integers(1, 8)), y


def rounded(rng: Generator, clean: Array, size: float) -> Records:
    y, _ = white(rng, clean, size * rng.uniform(0, 0.6))
    return _rounded(y, size * 12**0.5)


def shot(rng: Generator, clean: Array, size: float) -> Records:
    level = clean - clean.min()
    unit = size**2 / level.mean()
    y = clean.min() + unit * rng.poisson(level / unit)
    return y, y


@_added
def chebyshev(rng: Generator, n: int) -> Array:
    return _filtered(rng, n, *dsp.cheby1(rng.integers(3, 7), 1, rng.uniform(0.2, 0.8)))


@_added
def elliptic(rng: Generator, n: int) -> Array:
    return _filtered(rng, n, *dsp.ellip(5, 0.5, 50, rng.uniform(0.25, 0.8)))


@_added
def moving_average(rng: Generator, n: int) -> Array:
    return _filtered(rng, n, np.ones(rng.integers(2, 9)), [1.0])


@_added
def band_pass(rng: Generator, n: int) -> Array:
    edges = [rng.uniform(0.02, 0.15), rng.uniform(0.3, 0.7)]
    return _filtered(rng, n, *dsp.butter(2, edges, "bandpass"))


@_added
def two_resonances(rng: Generator, n: int) -> Array:
    return _resonator(rng, n) + _resonator(rng, n) + 0.5 * rng.standard_normal(n)


@_added
def flicker_and_floor(rng: Generator, n: int) -> Array:
    spectrum = np.fft.rfft(rng.standard_normal(2 * n))
    corner = rng.uniform(0.01, 0.1)
    return np.fft.irfft(spectrum * np.sqrt(1 + corner / np.fft.rfftfreq(2 * n).clip(1 / n)))[:n]


@_added
def bursts(rng: Generator, n: int) -> Array:
    distance = (np.arange(n) - rng.integers(0, n, (rng.integers(2, 6), 1))) / n
    loud = (np.abs(distance) < rng.uniform(0.005, 0.03, (len(distance), 1))).any(axis=0)
    return rng.standard_normal(n) * np.where(loud, rng.uniform(4, 10), 1)


@_added
def drifting_gain(rng: Generator, n: int) -> Array:
    return rng.standard_normal(n) * np.geomspace(1, rng.uniform(3, 10), n)


@_added
def laplace(rng: Generator, n: int) -> Array:
    return rng.laplace(size=n)


def harmonics(rng: Generator, clean: Array, size: float) -> Records:
    y, _ = white(rng, clean, size)
    heights = {k: rng.uniform(1, 4) / k**0.5 for k in range(1, rng.integers(4, 8))}
    return y + size * _lines(rng, len(y), heights), y


def wide_glitches(rng: Generator, clean: Array, size: float) -> Records:
    y, _ = white(rng, clean, size)
    return y + size * _spikes(rng, len(y), rng.integers(1, 5), rng.integers(2, 4)), y


def clicks(rng: Generator, clean: Array, size: float) -> Records:
    """Glitches that ring for three samples."""
    y, _ = white(rng, clean, size)
    shape = rng.uniform(-0.7, 0.7) ** np.arange(3)
    return y + size * dsp.lfilter(shape, [1.0], _spikes(rng, len(y), rng.integers(1, 5))), y


def speckle(rng: Generator, clean: Array, size: float) -> Records:
    """Noise in proportion to the signal's height, over a floor."""
    noise = rng.standard_normal(len(clean)) * (clean - clean.min() + 0.3 * clean.std())
    y = clean + size * noise / noise.std()
    return y, y


def filtered_and_rounded(rng: Generator, clean: Array, size: float) -> Records:
    y, _ = butterworth(rng, clean, size)
    return _rounded(y, size * rng.uniform(0.3, 3))


def filter_hum_and_glitches(rng: Generator, clean: Array, size: float) -> Records:
    y, _ = chebyshev(rng, clean, size)
    n = len(y)
    return y + size * (_lines(rng, n, {1: rng.uniform(1, 4)}) + _spikes(rng, n, 2)), y


@_added
def coloured_and_louder(rng: Generator, n: int) -> Array:
    swell = 1 + rng.uniform(1, 4) * np.sin(np.pi * (np.arange(n) / n + rng.random())) ** 2
    return swell * _filtered(rng, n, *dsp.bessel(3, rng.uniform(0.2, 0.7)))


def _by_name(*families: Noise) -> dict[str, Noise]:
    return {family.__name__: family for family in families}


TUNING = _by_name(
    *(white, butterworth, lag, differenced, resonance, filter_and_floor),
    *(hum, glitches, wide_glitches, student, rounded, louder_part, shot),
)
HELD_OUT = _by_name(
    *(chebyshev, elliptic, moving_average, band_pass, two_resonances, flicker_and_floor),
    *(harmonics, clicks, laplace, bursts, drifting_gain, speckle),
    *(filtered_and_rounded, filter_hum_and_glitches, coloured_and_louder),
)
