"""Blurs, noisy records, and the oracle-tuned Wiener filter that they are scored against."""

import itertools
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fastdecon import simulate

from .signals import Array, Family

BLURS = ("gaussian", "boxcar", "exponential", "lorentzian", "ringing")
SNRS = (5, 20, 35, 50)
LENGTHS = (64, 256, 1024, 4096, 16384, 65536)


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def random_kernel(blur: str, n: int, rng: np.random.Generator) -> Array:
    """A blur of random width. The box-car's length divides n, so its response has exact zeros."""
    width = max(n * 10 ** rng.uniform(-3, -1.8), rng.uniform(0.8, 2))
    lag = np.arange(n) / width
    distance = np.minimum(lag, n / width - lag)
    taps = {
        "gaussian": lambda: np.exp(-0.5 * distance**2),
        "boxcar": lambda: 1.0 * (np.arange(n) < 2 ** round(np.log2(3 * width))),
        "exponential": lambda: np.exp(-lag / 2),
        "lorentzian": lambda: 1 / (1 + distance**2),
        "ringing": lambda: np.exp(-lag / 4) * np.sin(lag),
    }[blur]()
    return taps / taps.sum()


@dataclass(frozen=True)
class Case:
    signal: str
    blur: str
    snr: float
    truth: Array
    kernel: Array
    records: Array  # independent replicates
    sigma: float

    def error(self, estimates: Array) -> float:
        return float(np.sqrt(np.mean((estimates - self.truth) ** 2, axis=-1)).mean())

    def wiener_error(self) -> float:
        """The Laplacian Wiener filter's error, with the penalty that the truth shows to be best."""
        n = len(self.truth)
        response, truth = np.fft.rfft(self.kernel), np.fft.rfft(self.truth)
        roughness, gain = (2 * np.sin(np.pi * np.fft.rfftfreq(n))) ** 4, np.abs(response) ** 2
        matched = response.conj() * np.fft.rfft(self.records)
        twice = np.r_[1, np.full(n // 2 - 1, 2), 1]
        squares, products = twice * np.abs(matched) ** 2, twice * (matched * truth.conj()).real
        energy = twice @ np.abs(truth) ** 2

        def error(log_penalty: float) -> float:
            weights = 1 / (gain + 10**log_penalty * roughness)
            return (
                np.sqrt(np.abs(squares @ weights**2 - 2 * products @ weights + energy)).mean() / n
            )

        coarse = min(np.arange(-8, 17.0), key=error)
        return min(map(error, coarse + np.arange(-1, 1, 0.1)))


def wide_suite(
    families: Mapping[str, Family],
    lengths: Sequence[int] = LENGTHS,
    replicates: int = 8,
    long_replicates: int = 2,
) -> Iterator[Case]:
    """Every signal, blur, SNR and length: one channel, white noise, and fewer long records."""
    for name, blur, snr, n in itertools.product(families, BLURS, SNRS, lengths):
        rng = np.random.default_rng(zlib.crc32(f"{name} {blur} {snr} {n}".encode()))
        truth = families[name](np.arange(1, n + 1) / n, rng)
        kernel = random_kernel(blur, n, rng)
        records, sigma = simulate.observe(
            truth, kernel, snr, size=long_replicates if n > 4096 else replicates, rng=rng
        )
        yield Case(name, blur, snr, truth, kernel, records, float(sigma))
