"""A plan's options, checked, and the model that they describe."""

import os
from typing import Any, NamedTuple

import numpy as np

from fastdecon._checks import SHORTEST, Array, choice, memory, per_channel, positive, series
from fastdecon._noise.whittle import estimate_noise, recorded_tilt
from fastdecon._problem.model import Blur, Model
from fastdecon._road.pipeline import thread_count
from fastdecon._runtime.fft import EFFORTS

from .methods import Adaptive, Settings, WaveD, settings_of


def _dtype(value: Any) -> str:
    try:
        name = np.dtype(value).name
    except TypeError:
        name = None
    if name not in ("float64", "float32"):
        raise ValueError(f"dtype must be 'float64' or 'float32', not {value!r}")
    return name


class Options(NamedTuple):
    method: Settings
    sigma: Array | None
    alpha: Array | None
    noise: Array | str | None
    boundary: str
    workers: int
    dtype: str
    on_invalid: str
    effort: str
    wisdom: str | None

    def checked(self) -> "Options":
        """The same options in their plain form; arrays are copies."""
        noise = self.noise
        if noise is not None and (self.sigma is not None or self.alpha is not None):
            raise ValueError("give noise, or sigma and alpha, not both: noise sets the other two")
        if isinstance(noise, str):
            if noise != "poisson":
                raise ValueError(
                    f"noise must be a noise-only recording or 'poisson', not {noise!r}"
                )
        elif noise is not None:
            noise = series("noise", noise).copy()
        thread_count(self.workers)
        if not isinstance(self.wisdom, str | os.PathLike | None):
            raise TypeError(f"wisdom must be a file's path, not {self.wisdom!r}")
        return Options(
            settings_of(self.method),
            None if self.sigma is None else positive("sigma", self.sigma, zero_allowed=True).copy(),
            None if self.alpha is None else memory(self.alpha).copy(),
            noise,
            choice("boundary", self.boundary, ("periodic", "open")),
            int(self.workers),
            _dtype(self.dtype),
            choice("on_invalid", self.on_invalid, ("raise", "flag")),
            choice("effort", self.effort, EFFORTS),
            None if self.wisdom is None else os.fspath(self.wisdom),
        )

    @property
    def working_dtype(self) -> np.dtype:
        """Running sums and conjugate gradients need double precision, whatever goes in and out."""
        delicate = isinstance(self.method, Adaptive) or self.boundary == "open"
        return np.dtype("float64" if delicate else self.dtype)

    def model(self, n: int, blur: Blur) -> Model:
        channels = blur.response.shape[1]
        if isinstance(self.noise, str):
            return Model(n, blur, None, np.ones(channels), poisson=True, effort=self.effort)
        if self.noise is not None:
            return Model(n, blur, *_recorded(self.noise, channels, blur.length), effort=self.effort)
        alpha = np.ones(1) if self.alpha is None and isinstance(self.method, WaveD) else self.alpha
        return Model(
            n,
            blur,
            None if self.sigma is None else per_channel("sigma", self.sigma, channels),
            None if alpha is None else per_channel("alpha", alpha, channels),
            effort=self.effort,
        )


def _recorded(noise: Array, channels: int, length: int) -> tuple[Array, Array, Array]:
    if noise.shape[:-1] not in ((), (1,), (channels,)) or noise.shape[-1] < SHORTEST:
        raise ValueError(
            f"noise must be one recording, or one per channel ({channels}), of at least {SHORTEST} "
            f"samples on its last axis, not shape {noise.shape}"
        )
    recordings = np.broadcast_to(noise, (channels, noise.shape[-1]))
    fit = estimate_noise(recordings)
    if not fit.sigma.all():
        raise ValueError(
            f"noise is constant in channel {np.argmin(fit.sigma)}, so it shows no noise"
        )
    parts = zip(recordings, fit.alpha, fit.sigma, strict=True)
    return fit.sigma, fit.alpha, np.array([recorded_tilt(*part, length) for part in parts])
