"""Noise that was recorded on its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fastdecon._checks import Array, series
from fastdecon._runtime.steps import call
from fastdecon_kernels._noise.whittle import whittle

_SHORTEST = 4
_SMOOTHED_OVER = 48  # periodogram values, so that the spectrum is good to about 15 %
_MOST_SEGMENTS = 256


@dataclass(frozen=True)
class NoiseEstimate:
    """FARIMA noise: its innovation deviation ``sigma``, and ``alpha`` in (0, 1]."""

    sigma: Any
    alpha: Any

    @property
    def hurst(self) -> Any:
        return 1 - self.alpha / 2


def _centred(values: Array) -> tuple[Array, Array]:
    """Rows of mean 0 and size 1, whose squares cannot overflow, and their scale."""
    shifted = values - values[..., :1]
    scale = np.abs(shifted).max(axis=-1, keepdims=True)
    shifted /= np.where(scale > 0, scale, 1)
    return shifted - shifted.mean(axis=-1, keepdims=True), scale[..., 0]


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
    centred, scale = _centred(values.reshape(-1, n))
    periodograms = np.ascontiguousarray(np.abs(np.fft.rfft(centred)[:, 1:]) ** 2 / n)
    log_sine = np.log(2 * np.sin(np.pi * np.arange(1, n // 2 + 1) / n))
    variance, alpha = np.empty((2, len(centred)))
    call(whittle, periodograms, log_sine, variance, alpha)
    sigma = scale * np.sqrt(variance)
    if values.ndim == 1:
        return NoiseEstimate(sigma.item(), alpha.item())
    return NoiseEstimate(sigma.reshape(values.shape[:-1]), alpha.reshape(values.shape[:-1]))


def _smoothed(values: Array, reach: int) -> Array:
    """A triangular average. A running sum would lose the quiet end of a steep spectrum."""
    window = np.bartlett(2 * reach + 3)[1:-1]
    return np.convolve(np.pad(values, reach, mode="symmetric"), window / window.sum(), "valid")


def recorded_tilt(recording: Array, alpha: float, sigma: float, length: int) -> Array:
    """Sigma² over the power that such noise has in an FFT of ``length``, leakage included.

    The periodogram is smoothed relative to the FARIMA fit; lines, such as mains hum, stay sharp.
    """
    width = min(len(recording), length)
    hop = max(width // 2, len(recording) // _MOST_SEGMENTS)
    segments = sliding_window_view((recording - recording.mean()) / sigma, width)[::hop]
    spectra = np.fft.rfft(segments - segments.mean(axis=1, keepdims=True), length)[:, 1:]
    fitted = (2 * np.sin(np.pi * np.arange(1, length // 2 + 1) / length)) ** (1 - alpha)
    ratio = np.mean(np.abs(spectra) ** 2, axis=0) / width * fitted
    independent = min(len(recording) / width, len(segments))
    stride = length // width  # a short recording's periodogram is smooth already
    coarse = ratio[stride - 1 :: stride]
    reach = min(int(0.75 * _SMOOTHED_OVER / independent), len(coarse) // 4)
    line = 1 + 4 / np.sqrt(independent) + 8 / independent
    floor = _smoothed(coarse, reach)
    for _ in range(4):
        floor = _smoothed(np.minimum(coarse, line * floor), reach)
    floor = np.interp(np.arange(len(ratio)), np.arange(stride - 1, len(ratio), stride), floor)
    tilt = fitted / np.maximum(np.where(ratio > line * floor, ratio, floor), 1e-10)
    return np.append(tilt[0], tilt)
