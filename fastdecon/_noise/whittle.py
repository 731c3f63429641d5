"""The FARIMA noise that is nearest to a series with no signal in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._checks import series
from fastdecon._runtime.steps import call
from fastdecon._stored import Public
from fastdecon_kernels._noise.whittle import whittle
from fastdecon_kernels._runtime.arrays import Reals

_SHORTEST = 4


@dataclass(frozen=True)
class NoiseEstimate(metaclass=Public):
    """FARIMA noise: its innovation deviation ``sigma``, and ``alpha`` in (0, 1]."""

    sigma: Any  # a number or an array, which a union would make every caller test for
    alpha: Any

    @property
    def hurst(self) -> Any:
        return 1 - self.alpha / 2


def _periodograms(values: Reals) -> tuple[Reals, Reals]:
    """Those of rows brought to size 1, whose squares cannot overflow, and that scale."""
    shifted = values - values[..., :1]
    scale = np.abs(shifted).max(axis=-1, keepdims=True)
    shifted /= np.where(scale > 0, scale, 1)
    spectra = np.fft.rfft(shifted - shifted.mean(axis=-1, keepdims=True))[:, 1:]
    return np.ascontiguousarray(np.abs(spectra) ** 2 / values.shape[-1]), scale[..., 0]


def _log_sine(n: int) -> Reals:
    return np.log(2 * np.sin(np.pi * np.arange(1, n // 2 + 1) / n))


def fit_farima(rows: Reals) -> tuple[Reals, Reals]:
    """Each row's sigma and alpha."""
    periodograms, scale = _periodograms(rows)
    variance, alpha = np.empty((2, len(rows)))
    call(whittle, periodograms, _log_sine(rows.shape[-1]), variance, alpha)
    return scale * np.sqrt(variance), alpha


def estimate_noise(y: ArrayLike) -> NoiseEstimate:
    """Fit FARIMA(0, d, 0) noise to a series with no signal in it, by Whittle's likelihood.

    Each row of ``y`` (..., n) gets its own fit; one series gives plain numbers. The standard error
    of alpha is about ``1.56 / sqrt(n)``. A series with negative memory gives alpha 1, and one that
    is not stationary gives the least alpha, 0.02.

    >>> import fastdecon as fd
    >>> noise = fd.estimate_noise(fd.simulate.farima(20000, alpha=0.4, sigma=2, rng=0))
    >>> round(noise.sigma, 1), round(noise.alpha, 1), round(noise.hurst, 1)
    (2.0, 0.4, 0.8)
    """
    values = series("y", y)
    n = values.shape[-1]
    if n < _SHORTEST:
        raise ValueError(
            f"y has shape {values.shape}; its last axis, time, needs at least {_SHORTEST} samples"
        )
    sigma, alpha = fit_farima(values.reshape(-1, n))
    if values.ndim == 1:
        return NoiseEstimate(sigma.item(), alpha.item())
    return NoiseEstimate(sigma.reshape(values.shape[:-1]), alpha.reshape(values.shape[:-1]))
