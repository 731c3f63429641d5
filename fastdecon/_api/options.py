"""A plan's options, checked."""

import os
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fastdecon._checks import Array, choice, memory, positive, series
from fastdecon._noise.choice import NAMES, Stated
from fastdecon._noise.spectrum import NoiseSpectrum
from fastdecon._runtime.fft import EFFORTS
from fastdecon._runtime.threads import thread_count

from .methods import Adaptive, Method, Settings, WaveD, settings_of


class Options(NamedTuple):
    """In their plain form; arrays are copies."""

    method: Settings
    sigma: Array | None
    alpha: Array | None
    noise: Array | NoiseSpectrum | str | None
    boundary: str
    workers: int
    dtype: str
    on_invalid: str
    effort: str
    wisdom: str | None

    @property
    def working_dtype(self) -> np.dtype:
        """Running sums and conjugate gradients need double precision, whatever goes in and out."""
        delicate = isinstance(self.method, Adaptive) or self.boundary == "open"
        return np.dtype("float64" if delicate else self.dtype)

    @property
    def stated(self) -> Stated:
        white = self.alpha is None and isinstance(self.method, WaveD)
        return Stated(self.sigma, np.ones(1) if white else self.alpha, self.noise)


def _dtype(value: DTypeLike) -> str:
    try:
        name = np.dtype(value).name
    except TypeError:
        name = None
    if name not in ("float64", "float32"):
        raise ValueError(f"dtype must be 'float64' or 'float32', not {value!r}")
    return name


def _noise(
    noise: ArrayLike | NoiseSpectrum | str | None, beside_numbers: bool
) -> Array | NoiseSpectrum | str | None:
    if noise is None:
        return None
    if beside_numbers and not (isinstance(noise, str) and noise == "farima"):
        raise ValueError("give noise, or sigma and alpha, not both: noise sets the other two")
    if isinstance(noise, NoiseSpectrum):
        return noise
    if not isinstance(noise, str):
        return series("noise", noise).copy()
    if noise not in NAMES:
        listed = " or ".join(map(repr, NAMES))
        raise ValueError(f"noise must be a recording, a NoiseSpectrum, {listed}, not {noise!r}")
    return noise


def check_options(
    *,
    method: Method,
    sigma: ArrayLike | None,
    alpha: ArrayLike | None,
    noise: ArrayLike | NoiseSpectrum | str | None,
    boundary: str,
    workers: int,
    dtype: DTypeLike,
    on_invalid: str,
    effort: str = "estimate",
    wisdom: str | os.PathLike[str] | None = None,
) -> Options:
    thread_count(workers)
    if not isinstance(wisdom, str | os.PathLike | None):
        raise TypeError(f"wisdom must be a file's path, not {wisdom!r}")
    return Options(
        settings_of(method),
        None if sigma is None else positive("sigma", sigma, zero_allowed=True).copy(),
        None if alpha is None else memory(alpha).copy(),
        _noise(noise, sigma is not None or alpha is not None),
        choice("boundary", boundary, ("periodic", "open")),
        int(workers),
        _dtype(dtype),
        choice("on_invalid", on_invalid, ("raise", "flag")),
        choice("effort", effort, EFFORTS),
        None if wisdom is None else os.fspath(wisdom),
    )
