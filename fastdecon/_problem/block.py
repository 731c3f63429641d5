"""One thread's buffers for a fixed number of records."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from fastdecon._checks import Array
from fastdecon._runtime.steps import complex_type, padded, zeros
from fastdecon._runtime.transforms import Transforms
from fastdecon_kernels._problem.state import CHANNEL, MOST_LEVELS, RECORD

from .model import Model

_IN_PLACE_FROM = 2**22  # slower, but it halves the memory


def user_sigma(channels: Array) -> Array:
    """Sigma in the user's units. A constant channel has none."""
    return channels["sigma"] * channels["unit"] * channels["varies"]


class Block:
    """``tilt`` is shared when the noise's shape is known, and each record's own otherwise."""

    def __init__(self, model: Model, size: int, tilt: Array | None) -> None:
        self.model, self.size = model, size
        self.transforms = Transforms(model.dtype, model.effort)
        self.channels = np.zeros((size, model.channels), CHANNEL)
        self.records = np.zeros(size, RECORD)
        self.spectra = self.complex(model.channels, model.frequencies)
        if model.length >= _IN_PLACE_FROM and model.length == model.n:
            self.spectrum = self.complex(model.frequencies)
            self.samples = self.spectra.view(model.dtype)
            self.estimate = self.spectrum.view(model.dtype)
        else:
            # The samples are spent before there is an estimate, so they share their cache lines.
            width, half = padded(model.length), padded(model.frequencies)
            shared = self.real(max(model.channels * width, width + 2 * half)).reshape(-1)
            self.samples = shared[: size * model.channels * width].reshape(size, -1, width)
            self.estimate = shared[: size * width].reshape(size, width)
            spectrum = shared[size * width :][: 2 * size * half]
            self.spectrum = spectrum.view(self.spectra.dtype).reshape(size, half)
        self.inverse = self.complex(model.frequencies)
        self.variance = self.real(model.frequencies)
        self.tilt = self.real(model.channels, model.frequencies) if tilt is None else tilt
        self.band_spectra = self.complex(0)  # the shrunk levels', once an estimator has any
        self._arena = zeros(0, dtype=np.uint8)
        self.thresholds = np.zeros((size, MOST_LEVELS))
        self.profile = np.zeros((size, model.length + 1 if model.poisson else 0))

    def real(self, *shape: int) -> Array:
        """A new buffer of that shape for each record."""
        return zeros(self.size, *shape, dtype=self.model.dtype)

    def scratch(self, *layouts: tuple[tuple[int, ...], DTypeLike]) -> list[Array]:
        """Buffers, by shape and type, for one stage. Stages share the memory, and so the cache."""
        shapes = [((*shape[:-1], padded(shape[-1])), np.dtype(kind)) for shape, kind in layouts]
        ends = np.cumsum([math.prod(shape) * kind.itemsize for shape, kind in shapes])
        if ends[-1] > len(self._arena):
            self._arena = zeros(int(ends[-1]), dtype=np.uint8)
        parts = np.split(self._arena, ends)
        return [part.view(k).reshape(s) for part, (s, k) in zip(parts, shapes, strict=False)]

    def complex(self, *shape: int) -> Array:
        return zeros(self.size, *shape, dtype=complex_type(self.model.dtype))

    @property
    def state(self) -> tuple[Any, Any]:
        return self.channels, self.records

    @property
    def data(self) -> tuple[Any, Any, Any]:
        """What the inversion reads."""
        return self.spectra, self.model.blur.response, self.tilt
