"""Complex records, each of which takes two rows of a block: its parts, or its sidebands."""

import numpy as np

from fastdecon._checks import Array
from fastdecon_kernels._problem.sidebands import ROOT_HALF

from .model import Model


def two_sided(sidebands: Array, length: int) -> Array:
    """From (..., 2 R, M, F) to (..., R, M, L), in the order of `numpy.fft.fftfreq`."""
    upper, lower = sidebands[..., 0::2, :, :], sidebands[..., 1::2, :, :]
    negative = lower[..., length // 2 : 0 : -1].conj()
    return np.concatenate([upper[..., : (length + 1) // 2], negative], axis=-1)


def filtered(signals: Array, response: Array, model: Model) -> Array:
    """``signals`` (..., R, 1 or M, up to L) through a ``response`` with a row for each sideband."""
    length = model.length
    if model.is_complex:
        return np.fft.ifft(np.fft.fft(signals, length) * two_sided(response, length))
    return np.fft.irfft(np.fft.rfft(signals, length) * response, length)


def as_real_records(values: Array) -> Array:
    """(2, ..., n): real series whose spectra are the two sidebands of ``values`` (..., n)."""
    real, imaginary = np.fft.rfft([values.real, values.imag]) * ROOT_HALF
    return np.fft.irfft([real + 1j * imaginary, imaginary + 1j * real], values.shape[-1])
