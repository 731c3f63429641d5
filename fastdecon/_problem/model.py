"""The shape of a problem: its lengths, its blur and its frequency bins."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fastdecon_kernels._problem.state import Blur
from fastdecon_kernels._runtime.arrays import Integers, Reals

_BINS_PER_OCTAVE = 3


class Repairs(NamedTuple):
    """What is done to records beyond the paper's case."""

    fill: bool = False  # whether samples that are not finite are unobserved
    notices: bool = False  # whether clipping and dropouts are looked for
    zero_ends: bool = False
    align: bool = False
    bounds: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """Records have n samples; with open ends they are padded to the blur's ``length``."""

    n: int
    blur: Blur
    effort: str = "estimate"
    repairs: Repairs = field(default_factory=Repairs)
    uncertainty: Reals | None = None  # (K, M, F), of the blur's response

    @property
    def length(self) -> int:
        return self.blur.length

    @property
    def is_open(self) -> bool:
        return self.length > self.n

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

    def log_frequency(self, *, paper: bool) -> Reals:
        """The log of what the noise spectrum is a power of: m / n in the paper, or FARIMA's own."""
        frequency = np.arange(self.frequencies, dtype=float)
        frequency[0] = 1
        frequency /= self.length
        return np.log(frequency if paper else 2 * np.sin(np.pi * frequency))

    @cached_property
    def edges(self) -> Integers:
        """Frequency bins of equal ratio, from 1 to past Nyquist."""
        ratios = 2.0 ** (-np.arange(_BINS_PER_OCTAVE * self.length.bit_length()) / _BINS_PER_OCTAVE)
        return np.array(sorted({max(round(self.frequencies * ratio), 1) for ratio in ratios}))


def top_level(length: int) -> int:
    """The finest level: J - 1 for length 2**J, and always the first whose band reaches Nyquist."""
    return max((3 * (length // 2) - 1).bit_length() - 2, 0)
