"""Unnormalised real FFTs of any length, on the first columns of two-dimensional buffers."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from fastdecon_kernels._problem.sidebands import to_parts, to_sidebands
from fastdecon_kernels._runtime import gridding, packing
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.gridding import MARGIN, Grid
from fastdecon_kernels._runtime.packing import Reach
from fastdecon_kernels._runtime.stencil import BITS_PER_TAP

from . import fft
from .buffers import complex_type, zeros
from .steps import Step, bind, chain

_GRIDDED = range(48, 2**21)  # shorter is quick anyway; for longer the tables grow too large
_PACKED_WHOLE = range(32, 1025)  # lengths at which packing pays
_PACKED_IN_PART = range(32, 2**14)  # and in single precision, or for low frequencies alone
_FEWEST_ROWS = 8
_FAST_PRIMES = (2, 3, 5, 7, 11, 13)
_OVERSAMPLING, _ROUGH_OVERSAMPLING = 1.9375, 1.5  # errors of 1 and of 5 roundings
_NARROWING = 0.995  # of the Kaiser-Bessel window, whose error is least just inside its limit

_EVERYTHING = Reach(np.zeros(0, np.int64), np.zeros(0, [("level", "i8")]))


def is_awkward(n: int) -> bool:
    """Whether FFTW is several times slower at this length than at a convenient one."""
    rest = n
    for prime in _FAST_PRIMES:
        while rest % prime == 0:
            rest //= prime
    return n in _GRIDDED and (n % 2 == 1 or rest > 1)


def packs_well(n: int, lengths: range = _PACKED_WHOLE) -> bool:
    return n in lengths and n % 2 == 0 and not is_awkward(n)


def twiddles(n: int, dtype: np.dtype) -> Complexes:
    """A row for unpacking a transform of length n, and one for packing it."""
    turns = -1j * np.exp(-2j * np.pi * np.arange(n // 4 + 1) / n)
    return np.array([turns, -turns.conj()], dtype)


def _grid(n: int, dtype: np.dtype, oversampling: float) -> Grid:
    """Kaiser-Bessel tables that read a DFT of length n off a longer one."""
    taps = np.finfo(dtype).bits // BITS_PER_TAP
    size = fft.fast_length(math.ceil(oversampling * n))
    shape = np.pi * taps * (1 - n / (2 * size)) * _NARROWING
    place = np.arange(n // 2 + 1) * size
    first = place // n - taps // 2 + 1
    distance = (first[:, None] * n - place[:, None]) / n + np.arange(taps)
    root = np.sqrt(np.maximum(1 - (2 * distance / taps) ** 2, 1e-30))
    time = (np.arange(n) - n // 2) / size
    transform = np.pi * taps / 2 * np.i0(np.sqrt(shape**2 - (np.pi * taps * time) ** 2))
    turns = np.arange(n // 2 + 1) * (n // 2) % n / n
    return Grid(
        size,
        window=(np.sinh(shape) / transform).astype(dtype),
        first=first + MARGIN,
        taps=(np.sinh(shape * root) / root / np.sinh(shape)).astype(dtype),
        phase=np.exp(-2j * np.pi * turns).astype(complex_type(dtype)),
    )


class Transforms:
    """Plans transforms for one thread. Those of one awkward length share tables and scratch.

    With so many ``pairs``, the buffers hold that many complex records, as their two parts and their
    two sidebands. Buffers with less precision than ``dtype`` are for what need not be exact.
    """

    def __init__(self, effort: str, pairs: int = 0, dtype: DTypeLike = np.float32) -> None:
        self._effort, self._pairs, self._grid = effort, pairs, cache(_grid)
        self._precision = np.dtype(dtype).itemsize
        self._scratch: dict[tuple[int, int, np.dtype], tuple[Reals, Complexes]] = {}

    def _gridded(self, n: int, samples: Reals) -> tuple[Grid, Reals, Complexes]:
        count, dtype = len(samples), samples.dtype
        is_rough = dtype.itemsize < self._precision
        grid = self._grid(n, dtype, _ROUGH_OVERSAMPLING if is_rough else _OVERSAMPLING)
        if (n, count, dtype) not in self._scratch:
            self._scratch[n, count, dtype] = (
                zeros(count, grid.size, dtype=dtype),
                zeros(count, grid.size // 2 + 2 * MARGIN + 1, dtype=complex_type(dtype)),
            )
        return grid, *self._scratch[n, count, dtype]

    def paired(self, samples: Reals, spectra: Complexes, *, backward: bool) -> Step:
        """The complex FFT between pairs of ``samples`` and packed ``spectra``; see `pack_row`."""
        pairs, packed = samples.view(spectra.dtype), spectra[:, : samples.shape[1] // 2]
        if backward:
            return self.complex(packed, pairs, backward=False)
        return fft.plan(pairs, packed, self._effort, backward=False, spare=True)

    def _packed(
        self, samples: Reals, spectra: Complexes, at: int, reach: Reach | None, *, backward: bool
    ) -> Step | None:
        """The real transform by way of `paired`, where that is faster."""
        count, n = samples.shape
        is_short = packs_well(n) and count >= _FEWEST_ROWS
        is_cheaper = reach or samples.dtype == np.float32
        if not (is_short or (is_cheaper and packs_well(n, _PACKED_IN_PART))):
            return None
        turns = twiddles(n, spectra.dtype)[int(backward)]
        repack = bind(packing.repack, spectra, at, n // 2, turns, backward, reach or _EVERYTHING)
        transform = self.paired(samples, spectra[:, at:], backward=backward)
        return chain([repack, transform] if backward else [transform, repack])

    def _real(
        self,
        samples: Reals,
        spectra: Complexes,
        n: int,
        at: tuple[int, int],
        reach: Reach | None,
        *,
        backward: bool,
    ) -> Step:
        times, frequencies = samples[:, at[0] :][:, :n], spectra[:, at[1] :][:, : n // 2 + 1]
        if packed := self._packed(times, spectra, at[1], reach, backward=backward):
            return packed
        if not is_awkward(n):
            if backward:
                return fft.plan(frequencies, times, self._effort, backward=True)
            spare = not np.may_share_memory(samples, spectra)
            return fft.plan(times, frequencies, self._effort, backward=False, spare=spare)
        (grid, padded, long), reach = self._gridded(n, samples), reach or _EVERYTHING
        transform = self._real(padded, long, grid.size, (0, MARGIN), None, backward=backward)
        if backward:
            before = bind(gridding.spread, spectra, at[1], grid, long, reach)
            return chain(
                [before, transform, bind(gridding.crop_centred, padded, grid, samples, at[0])]
            )
        after = bind(gridding.interpolate, long, grid, spectra, at[1], reach)
        return chain([bind(gridding.pad_centred, samples, at[0], grid, padded), transform, after])

    def _by_pairs(
        self, convert: Callable[[Complexes, int], None], spectra: Complexes, n: int
    ) -> list[Step]:
        shape = self._pairs, 2, -1, spectra.shape[-1]
        return [bind(convert, spectra.reshape(shape), n)] if self._pairs else []

    def forward(
        self,
        samples: Reals,
        spectra: Complexes,
        n: int,
        *,
        at: tuple[int, int] = (0, 0),
        reach: Reach | None = None,
    ) -> Step:
        """Transform n samples from column ``at[0]`` into a spectrum from column ``at[1]``.

        Frequencies out of ``reach`` may be left wrong.
        """
        transform = self._real(samples, spectra, n, at, reach, backward=False)
        return chain([transform, *self._by_pairs(to_sidebands, spectra, n)])

    def backward(
        self,
        spectra: Complexes,
        samples: Reals,
        n: int,
        *,
        at: tuple[int, int] = (0, 0),
        reach: Reach | None = None,
    ) -> Step:
        """The reverse of `forward`, with the same ``at``. It may overwrite the spectra.

        They must be zero out of ``reach``.
        """
        transform = self._real(samples, spectra, n, at, reach, backward=True)
        return chain([*self._by_pairs(to_parts, spectra, n), transform])

    def complex(self, source: Complexes, target: Complexes, *, backward: bool) -> Step:
        return fft.plan(source, target, self._effort, backward=backward)
