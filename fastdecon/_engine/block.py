"""One thread's buffers for a fixed number of records."""

from typing import Any

import numpy as np

from fastdecon_kernels._state import CHANNEL, MOST_LEVELS, RECORD

from .._checks import Array
from .model import Model
from .steps import complex_type, zeros
from .transforms import Transforms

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
        self.spectrum = self.complex(model.frequencies)
        if model.length >= _IN_PLACE_FROM and model.length == model.n:
            self.samples = self.spectra.view(model.dtype)
            self.estimate = self.spectrum.view(model.dtype)
        else:
            self.samples = self.real(model.channels, model.length)
            self.estimate = self.real(model.length)
        self.inverse = self.complex(model.frequencies)
        self.variance = self.real(model.frequencies)
        self.tilt = self.real(model.channels, model.frequencies) if tilt is None else tilt
        self.band_spectra = self.complex(
            0
        )  # of the shrunk levels, for the estimators that have any
        self.thresholds = np.zeros((size, MOST_LEVELS))
        self.profile = np.zeros((size, model.length + 1 if model.poisson else 0))

    def real(self, *shape: int) -> Array:
        """A new buffer of that shape for each record."""
        return zeros(self.size, *shape, dtype=self.model.dtype)

    def complex(self, *shape: int) -> Array:
        return zeros(self.size, *shape, dtype=complex_type(self.model.dtype))

    @property
    def state(self) -> tuple[Any, Any]:
        return self.channels, self.records

    @property
    def data(self) -> tuple[Any, Any, Any]:
        """What the inversion reads."""
        return self.spectra, self.model.blur.response, self.tilt
