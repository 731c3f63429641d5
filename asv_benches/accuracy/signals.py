"""Random signal families. Constants are chosen on `TUNING`; figures are reported on `HELD_OUT`."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fastdecon import simulate

Array: TypeAlias = NDArray[np.float64]
Family: TypeAlias = Callable[[Array, Generator], Array]


def _events(t: Array, rng: Generator, most: int, narrowest: float, widest: float) -> Array:
    """Signed circular distances from a few random places, each in units of a random width."""
    count = rng.integers(2, most + 1)
    widths = np.exp(rng.uniform(np.log(narrowest), np.log(widest), (count, 1)))
    return ((t - rng.random((count, 1)) + 0.5) % 1 - 0.5) / np.maximum(widths, 0.7 / len(t))


def _stack(shapes: Array, rng: Generator) -> Array:
    return rng.uniform(0.3, 1, len(shapes)) @ shapes


def _coloured(t: Array, rng: Generator, amplitude: Callable[[Array], Array]) -> Array:
    m = np.arange(1.0, len(t) // 2 + 1)
    draws = rng.standard_normal(2 * len(m)).view(complex)
    return np.fft.irfft(np.append(0, amplitude(m) * draws), len(t))


def _pieces(t: Array, rng: Generator, most: int) -> NDArray[np.intp]:
    count = rng.integers(3, most + 1)
    return np.searchsorted(np.sort((np.arange(count) + rng.normal(0.5, 0.6, count)) / count), t)


def _cycles(t: Array, rng: Generator) -> float:
    """A frequency that the record resolves well."""
    return float(np.exp(rng.uniform(np.log(4), np.log(min(len(t) / 10, 120)))))


def steps(t: Array, rng: Generator) -> Array:
    return rng.standard_normal(21)[_pieces(t, rng, 20)]


def polygon(t: Array, rng: Generator) -> Array:
    count = rng.integers(4, 24)
    return np.interp(t, rng.random(count), rng.standard_normal(count), period=1)


def broken_waves(t: Array, rng: Generator) -> Array:
    slow = _coloured(t, rng, lambda m: np.exp(-m / 2))
    return slow / slow.std() + rng.uniform(0.2, 1) * rng.standard_normal(7)[_pieces(t, rng, 6)]


def echoes(t: Array, rng: Generator) -> Array:
    return _stack(np.exp(-0.5 * _events(t, rng, 10, 0.002, 0.03) ** 2), rng)


def needles(t: Array, rng: Generator) -> Array:
    return _stack(np.exp(-np.abs(_events(t, rng, 14, 0.0007, 0.02))), rng)


def decays(t: Array, rng: Generator) -> Array:
    since = _events(t, rng, 6, 0.005, 0.1)
    return _stack((since > 0) * np.exp(-np.abs(since)), rng)


def steps_and_peaks(t: Array, rng: Generator) -> Array:
    return 0.4 * rng.standard_normal(7)[_pieces(t, rng, 6)] + echoes(t, rng)


def bursts(t: Array, rng: Generator) -> Array:
    distance = _events(t, rng, 5, max(0.004, 3 / len(t)), 0.06)
    return _stack(np.exp(-0.5 * distance**2) * np.cos(rng.uniform(2, 6) * distance), rng)


def sweep(t: Array, rng: Generator) -> Array:
    power = rng.uniform(2, 8)
    return np.sin(np.pi * t) ** 0.5 * np.sin(2 * np.pi * (2 * t + _cycles(t, rng) * t**power / 2))


def glide(t: Array, rng: Generator) -> Array:
    """An exponential sweep, whose fast end the blur often hides."""
    slowest, fastest = rng.uniform(0.2, 2), min(len(t) / 5, 10 ** rng.uniform(2, 3))
    rate = np.log(fastest / slowest)
    phase = slowest * np.exp(rate * t) / rate + rng.random()
    return np.sin(np.pi * t) ** rng.uniform(0.2, 1) * np.sin(2 * np.pi * phase)


def brownian(t: Array, rng: Generator) -> Array:
    exponent = rng.uniform(0.7, 1.3)
    return _coloured(t, rng, lambda m: m**-exponent)


def swell(t: Array, rng: Generator) -> Array:
    corner, order = _cycles(t, rng) / 2, rng.uniform(0.7, 2)
    return _coloured(t, rng, lambda m: (1 + (m / corner) ** 2) ** -order)


def narrowband(t: Array, rng: Generator) -> Array:
    centre, width = _cycles(t, rng), rng.uniform(0.05, 0.4)
    return _coloured(t, rng, lambda m: np.exp(-0.5 * (np.log(m / centre) / width) ** 2))


def chord(t: Array, rng: Generator) -> Array:
    cycles = np.array([[round(_cycles(t, rng))] for _ in range(rng.integers(1, 7))])
    return _stack(np.sin(2 * np.pi * (cycles * t + rng.random(cycles.shape))), rng)


def overtones(t: Array, rng: Generator) -> Array:
    """Partials a fixed ratio or a fixed step apart, that fall off as a power law."""
    first, k = rng.integers(1, 7), np.arange(24)
    cycles = first * np.round(rng.uniform(1.5, 3) ** k if rng.random() < 0.6 else k + 1.0)
    cycles = np.unique(cycles[cycles < len(t) / 2])[:, None]
    waves = np.sin(2 * np.pi * (cycles * t + rng.random(cycles.shape)))
    return (waves * cycles ** -rng.uniform(0.4, 1.2)).sum(axis=0)


def beats(t: Array, rng: Generator) -> Array:
    """A pulse or a square wave that repeats exactly."""
    phase = (round(_cycles(t, rng) / 3 + 1) * t + rng.random()) % 1
    return 1.0 * (phase < rng.uniform(0.2, 0.6)) if rng.random() < 0.5 else np.exp(-12 * phase)


def ringing(t: Array, rng: Generator) -> Array:
    """Narrow peaks in a falling spectrum."""
    centres, width = [_cycles(t, rng) for _ in range(rng.integers(1, 3))], rng.uniform(0.03, 0.2)
    return _coloured(t, rng, lambda m: sum(1 / np.hypot(m - c, width * c) for c in centres))


def rough(t: Array, rng: Generator) -> Array:
    """Fractional Brownian motion with H = 0.25."""
    return _coloured(t, rng, lambda m: m**-0.75)


def drift(t: Array, rng: Generator) -> Array:
    """Integrated Brownian motion, for which the Laplacian Wiener filter is the best there is."""
    return _coloured(t, rng, lambda m: np.sin(np.pi * m / len(t)) ** -2)


def weierstrass(t: Array, rng: Generator) -> Array:
    octaves = 2.0 ** np.arange(np.log2(len(t)) - 1)[:, None]
    waves = np.cos(2 * np.pi * (octaves * t + rng.random(octaves.shape)))
    return (waves / np.sqrt(octaves)).sum(axis=0)


def tones(t: Array, rng: Generator) -> Array:
    cycles = np.array([[round(_cycles(t, rng))] for _ in range(3)])
    return _stack(np.cos(2 * np.pi * (cycles * t + rng.random((3, 1)))), rng)


def resonance(t: Array, rng: Generator) -> Array:
    centre = _cycles(t, rng)
    return _coloured(t, rng, lambda m: 1 / np.hypot(1 - (m / centre) ** 2, 0.2 * m / centre))


def sawtooth(t: Array, rng: Generator) -> Array:
    return (rng.integers(2, 8) * t + rng.random()) % 1


def lines(t: Array, rng: Generator) -> Array:
    """A spectrum of Lorentzian lines."""
    return _stack(1 / (1 + _events(t, rng, 12, 0.001, 0.01) ** 2), rng)


def seismogram(t: Array, rng: Generator) -> Array:
    since = _events(t, rng, 4, 0.03, 0.1)
    return _stack((since > 0) * np.exp(-np.abs(since)) * np.sin(8 * since), rng)


def _named(signal: Callable[[int], Array]) -> Family:
    return lambda t, rng: signal(len(t))


TUNING: dict[str, Family] = {
    family.__name__: family
    for family in (
        *(steps, polygon, broken_waves, echoes, needles, decays, steps_and_peaks),
        *(bursts, sweep, glide, brownian, swell, narrowband),
    )
}
# Signals that hum or coloured noise could be mistaken for; they serve the noise model's constants.
LOOKALIKES: dict[str, Family] = {f.__name__: f for f in (chord, overtones, beats, ringing)}
HELD_OUT: dict[str, Family] = {name: _named(signal) for name, signal in simulate.SIGNALS.items()}
HELD_OUT |= {
    family.__name__: family
    for family in (rough, drift, weierstrass, tones, resonance, sawtooth, lines, seismogram)
}
