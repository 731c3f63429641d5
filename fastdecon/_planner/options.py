"""A plan's options, and what follows from them."""

from typing import NamedTuple

import numpy as np

from fastdecon._checks import Array
from fastdecon._noise.choice import Stated
from fastdecon._noise.spectrum import NoiseSpectrum
from fastdecon._problem.model import Repairs
from fastdecon._runtime.buffers import complex_type
from fastdecon_kernels._noise.hum import FEWEST_CYCLES

from .methods import Adaptive, Settings, Threshold, WaveD, name_of

NYQUIST = 0.5


class Options(NamedTuple):
    """In their plain form; arrays are copies."""

    method: Settings = Adaptive()
    sigma: Array | None = None
    alpha: Array | None = None
    noise: Array | NoiseSpectrum | str | None = None
    boundary: str = "periodic"
    workers: int = 1
    dtype: str = "float64"
    on_invalid: str = "raise"
    effort: str = "estimate"
    wisdom: str | None = None
    bounds: tuple[float, float] | None = None
    align: bool = False
    axis: int | None = None
    hum: tuple[float, ...] = ()
    sparse: bool | None = None

    @property
    def repairs(self) -> Repairs:
        pinned = isinstance(self.noise, str) and self.noise == "farima"
        return Repairs(
            fill=self.on_invalid == "fill",
            notices=self.is_adaptive and not pinned,
            zero_ends=self.boundary == "zero",
            align=self.align,
            bounds=self.bounds,
            sparse=self.sparse,
            hum=self.hum,
        )

    @property
    def working_dtype(self) -> np.dtype:
        """Running sums and conjugate gradients need double precision, whatever goes in and out."""
        delicate = self.boundary != "periodic" or any(self.repairs)
        delicate |= self.is_adaptive
        return np.dtype(float) if delicate else np.finfo(self.dtype).dtype

    @property
    def is_adaptive(self) -> bool:
        return isinstance(self.method, Adaptive)

    @property
    def is_complex(self) -> bool:
        return self.dtype.startswith("complex")

    def for_complex_records(self) -> "Options":
        """These options in the complex type of their precision, unless one needs real records."""
        method = self.method
        refused = {
            f"method={name_of(method)!r}": not isinstance(method, Adaptive | Threshold),
            "translation_invariant=False": not getattr(method, "translation_invariant", True),
            "resolution": getattr(method, "resolution", "auto") != "auto",
            'noise="poisson"': self.counts,
            'on_invalid="fill"': self.on_invalid == "fill",
            "bounds": self.bounds is not None,
            "align=True": self.align,
            "hum": bool(self.hum),
        }
        for name in (name for name, is_used in refused.items() if is_used):
            raise ValueError(
                f"{name} needs real records, but y, the kernel or dtype is complex; leave it out"
            )
        return self._replace(dtype=complex_type(self.dtype).name)

    @property
    def counts(self) -> bool:
        return isinstance(self.noise, str) and self.noise == "poisson"

    @property
    def stated(self) -> Stated:
        white = self.alpha is None and isinstance(self.method, WaveD)
        return Stated(self.sigma, np.ones(1) if white else self.alpha, self.noise)


def check_resolved(hum: tuple[float, ...], n: int) -> None:
    """A line must lie far enough from frequency 0 and from Nyquist to be fitted."""
    for frequency in hum:
        if min(frequency, NYQUIST - frequency) * n < FEWEST_CYCLES:
            raise ValueError(
                f"hum at {frequency:g} cycles per sample cannot be fitted in {n} samples: it "
                f"must lie {FEWEST_CYCLES / n:.3g} or more from 0 and from {NYQUIST}"
            )
