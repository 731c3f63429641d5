"""One thread's buffers for a fixed number of records."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from fastdecon._checks import Array
from fastdecon._runtime.buffers import complex_type, padded, zeros
from fastdecon._runtime.steps import Step
from fastdecon._runtime.transforms import Transforms
from fastdecon_kernels._problem.state import (
    CHANNEL,
    LINE,
    MOST_LEVELS,
    MOST_LINES,
    PADDING,
    RECORD,
    Channels,
    Inverse,
    Lines,
    Observed,
    Records,
    State,
)
from fastdecon_kernels._runtime.arrays import Complexes, Marks, Reals

from .model import Model

_IN_PLACE_FROM = 2**22  # slower, but it halves the memory


def user_sigma(channels: Array) -> Reals:
    """Sigma in the user's units. A constant channel has none."""
    return channels["sigma"] * channels["unit"] * channels["varies"] * np.abs(channels["gain"])


class Block:
    """The arrays that a record passes through, in order. A complex record takes two rows of B.

    ``whitening`` is given when all records' noise has one shape. Only ``uneven`` noise has a
    profile. A ``holed`` block takes records with unobserved samples. A ``native`` one never
    returns to Python.
    """

    samples: Reals  # (B, M, L)
    damage: Marks  # (B, M, n), as the records came
    marks: Marks  # (B, M, L), of the samples as they are now
    spectra: Complexes  # (B, M, F)
    whitening: Reals  # sigma² over the noise's spectrum
    profile: Reals  # (B, L + 1), how the inverse's variance runs along the record
    inverse: Inverse
    thresholds: Reals  # (B, levels)
    band_spectra: Complexes  # the shrunk levels', if the estimator has any
    spectrum: Complexes  # (B, F)
    estimate: Reals  # (B, L)

    def __init__(
        self,
        model: Model,
        size: int,
        whitening: Reals | None,
        *,
        uneven: bool,
        holed: bool = False,
        native: bool = False,
    ) -> None:
        self.model, self.size, self.native, repairs = model, size, native, model.repairs
        self.holed = holed or (repairs.align and model.is_open)  # a shift vacates samples
        self.keeps_samples = self.holed or model.is_open or repairs.align
        self.marks = np.zeros((size, model.channels, model.length * self.keeps_samples), np.int8)
        self.marks[..., model.n :] = PADDING
        self.damage = np.zeros((size, model.channels, model.n * holed), np.int8)
        self.transforms = Transforms(model.effort, size // 2 * model.is_complex, model.dtype)
        self.channels = Channels(np.zeros((size, model.channels), CHANNEL))
        self.records = Records(np.zeros(size, RECORD))
        self.lines = Lines(np.zeros((size, model.channels, MOST_LINES), LINE))
        self.spectra = self.complex(model.channels, model.frequencies)
        if self.holed:
            self.samples = self.real(model.channels, model.length)
            self.spectrum, self.estimate = self.complex(model.frequencies), self.real(model.length)
        elif model.length >= _IN_PLACE_FROM and not (self.keeps_samples or uneven or repairs.hum):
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
        self.inverse = Inverse(self.complex(model.frequencies), self.real(model.frequencies))
        shares_whitening = model.response_error is None
        self.whitening = (
            whitening
            if whitening is not None and shares_whitening
            else self.real(model.channels, model.frequencies)
        )
        self.profile = np.zeros((size, model.length + 1 if uneven else 0))
        self.thresholds = np.zeros((size, MOST_LEVELS))
        self.band_spectra = self.complex(0)
        self.state = State(self.channels, self.records)
        self.observed = Observed(
            self.spectra, model.blur.response, self.whitening, *self.state, model.length
        )
        self._arena = zeros(0, dtype=np.uint8)

    def when_needed(self, build: Callable[[], Step]) -> Step:
        """A step that few records take. Unless the block is native, the first one plans it."""
        if self.native:
            return build()
        later = cache(build)
        return lambda: later()()

    def real(self, *shape: int) -> Reals:
        """A new buffer of that shape for each record."""
        return zeros(self.size, *shape, dtype=self.model.dtype)

    def complex(self, *shape: int) -> Complexes:
        return zeros(self.size, *shape, dtype=complex_type(self.model.dtype))

    def scratch(self, *layouts: tuple[tuple[int, ...], DTypeLike]) -> list[Array]:
        """Buffers, by shape and type, for one stage. Stages share the memory, and so the cache."""
        shapes = [((*shape[:-1], padded(shape[-1])), np.dtype(kind)) for shape, kind in layouts]
        ends = np.cumsum([math.prod(shape) * kind.itemsize for shape, kind in shapes])
        if ends[-1] > len(self._arena):
            self._arena = zeros(int(ends[-1]), dtype=np.uint8)
        parts = np.split(self._arena, ends)
        return [part.view(k).reshape(s) for part, (s, k) in zip(parts, shapes, strict=False)]
