"""Random building blocks of the simulated records."""

from collections.abc import Callable, Mapping
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, rfft, rfftfreq

Array: TypeAlias = NDArray[np.float64]
Choice = TypeVar("Choice")
Shape: TypeAlias = Callable[[Array], Array]  # a gain at frequencies in cycles per sample


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (max(high, low) / low) ** rng.random())


def chance(rng: Generator, probability: float) -> bool:
    return rng.random() < probability


def one_of(rng: Generator, *options: Choice) -> Choice:
    return options[rng.integers(len(options))]


def weighted(rng: Generator, weights: Mapping[Choice, float]) -> Choice:
    totals = np.cumsum(list(weights.values()))
    return list(weights)[np.searchsorted(totals, rng.random() * totals[-1])]


def standardised(x: Array) -> Array:
    centred = x - x.mean()
    return centred / (np.sqrt(centred @ centred / len(x)) + 1e-150)


def frequencies(n: int) -> Array:
    return rfftfreq(n).clip(0.5 / n)


def filtered(x: Array, gain: Array) -> Array:
    return irfft(rfft(x) * gain, len(x))


def gaussian(rng: Generator, n: int, gain: Array) -> Array:
    """Gaussian noise with that amplitude spectrum, standardised."""
    return standardised(irfft(rng.standard_normal(2 * len(gain)).view(complex) * gain, n))


def slow(rng: Generator, n: int, cycles: float) -> Array:
    """A smooth curve with about that many swings."""
    return gaussian(rng, n, np.exp(-np.minimum((frequencies(n) * n / cycles) ** 2, 50)))


def low_pass(f: Array, corner: float, order: float) -> Array:
    return 1 / np.sqrt(1 + np.minimum(f / corner, 1e3) ** (2 * order))


def resonance(f: Array, centre: float, quality: float) -> NDArray[np.complex128]:
    return 1 / (1 - (f / centre) ** 2 + 1j * f / (centre * quality))
