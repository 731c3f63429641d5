"""Everything about a problem that does not depend on the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastdecon._checks import Array
from fastdecon._runtime.steps import call, rows, zeros
from fastdecon_kernels._record.scaling import normalise

_BINS_PER_OCTAVE = 3


@dataclass(frozen=True, eq=False)
class Blur:
    """Frequency responses at ``length`` points, for (kernels, channels)."""

    length: int
    response: Array  # over its peak gain, with padded rows
    gain: Array
    peak: Array  # where the pass band begins
    floor: Array  # the power of the error in a measured kernel's response, or 0
    boxcar: Array  # one flag a kernel

    @classmethod
    def normalised(cls, length: int, response: Array, boxcar: Array, dtype: np.dtype) -> "Blur":
        """Take over ``response``, a complex128 buffer. A row of zeros gets gain 0."""
        gain, peak = np.zeros(response.shape[:2]), np.zeros(response.shape[:2], np.int64)
        floor = 1e-13 if dtype == np.float64 else 1e-6
        call(normalise, rows(response), length // 2 + 1, floor, gain.ravel(), peak.ravel())
        if dtype != np.float64:
            response = response.astype(np.complex64)
        return cls(length, response, gain, peak, np.zeros_like(gain), boxcar)


@dataclass(frozen=True, eq=False)
class Model:
    """Records have n samples; with open ends they are padded to the blur's ``length``."""

    n: int
    blur: Blur
    sigma: Array | None = None
    alpha: Array | None = None
    recorded_tilt: Array | None = None  # sigma² over the spectrum of a noise recording
    poisson: bool = False
    effort: str = "estimate"

    @property
    def length(self) -> int:
        return self.blur.length

    @property
    def frequencies(self) -> int:
        return self.length // 2 + 1

    @property
    def channels(self) -> int:
        return self.blur.response.shape[1]

    @property
    def dtype(self) -> np.dtype:
        return self.blur.response.real.dtype

    @property
    def top_level(self) -> int:
        return top_level(self.length)

    def log_frequency(self, *, paper: bool) -> Array:
        """The log of what the noise spectrum is a power of: m / n in the paper, or FARIMA's own."""
        frequency = np.arange(self.frequencies, dtype=float)
        frequency[0] = 1
        frequency /= self.length
        return np.log(frequency if paper else 2 * np.sin(np.pi * frequency))

    def tilt(self, *, paper: bool) -> Array:
        """Sigma² over the noise spectrum, when that does not depend on the data."""
        assert self.alpha is not None
        tilt = zeros(1, self.channels, self.frequencies, dtype=self.dtype)
        if self.recorded_tilt is not None:
            factor = (2 * np.pi) ** (self.alpha[:, None] - 1) if paper else 1.0
            tilt[0, :, : self.frequencies] = factor * self.recorded_tilt
            return tilt
        log_frequency = self.log_frequency(paper=paper)
        for alpha, row in zip(self.alpha.tolist(), tilt[0], strict=True):
            np.exp((1 - alpha) * log_frequency, out=row[: self.frequencies])
        return tilt

    @cached_property
    def edges(self) -> Array:
        """Frequency bins of equal ratio, from 1 to past Nyquist."""
        ratios = 2.0 ** (-np.arange(_BINS_PER_OCTAVE * self.length.bit_length()) / _BINS_PER_OCTAVE)
        return np.array(sorted({max(round(self.frequencies * ratio), 1) for ratio in ratios}))


def top_level(length: int) -> int:
    """The finest level: J - 1 for length 2**J, and always the first whose band reaches Nyquist."""
    return max((3 * (length // 2) - 1).bit_length() - 2, 0)
