"""Unnormalised real FFTs of any length, on the first columns of two-dimensional buffers."""

from functools import cache

import numpy as np

from fastdecon_kernels._runtime import gridding, packing
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.gridding import TAPS, Grid
from fastdecon_kernels._runtime.packing import Reach

from . import fft
from .buffers import complex_type, zeros
from .steps import Step, bind, chain

_GRIDDED = range(48, 2**21)  # shorter is quick anyway; for longer the tables grow too large
_PACKED_WHOLE = range(32, 1025)  # lengths at which packing pays
_PACKED_IN_PART = range(32, 2**15)  # and when only low frequencies matter
_FEWEST_ROWS = 8
_FAST_PRIMES = (2, 3, 5, 7, 11, 13)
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
    return np.array([turns, turns.conj()], dtype)


def _grid(n: int, dtype: np.dtype) -> Grid:
    """Kaiser-Bessel tables that read a DFT of length n off a longer one, to rounding."""
    size = fft.fast_length(2 * n - n // 16)
    shape = np.pi * TAPS * (1 - n / (2 * size)) * _NARROWING
    place = np.arange(n // 2 + 1) * size
    first = place // n - TAPS // 2 + 1
    distance = (first[:, None] * n - place[:, None]) / n + np.arange(TAPS)
    root = np.sqrt(np.maximum(1 - (2 * distance / TAPS) ** 2, 1e-30))
    time = (np.arange(n) - n // 2) / size
    transform = np.pi * TAPS / 2 * np.i0(np.sqrt(shape**2 - (np.pi * TAPS * time) ** 2))
    turns = np.arange(n // 2 + 1) * (n // 2) % n / n
    return Grid(
        size,
        window=(np.sinh(shape) / transform).astype(dtype),
        first=first + TAPS,
        taps=(np.sinh(shape * root) / root / np.sinh(shape)).astype(dtype),
        phase=np.exp(-2j * np.pi * turns).astype(complex_type(dtype)),
    )


class Transforms:
    """Plans transforms for one thread. Those of one awkward length share tables and scratch."""

    def __init__(self, effort: str) -> None:
        self._effort, self._grid = effort, cache(_grid)
        self._scratch: dict[tuple[int, int, np.dtype], tuple[Reals, Complexes]] = {}

    def _gridded(self, n: int, samples: Reals) -> tuple[Grid, Reals, Complexes]:
        count, dtype = len(samples), samples.dtype
        grid = self._grid(n, dtype)
        if (n, count, dtype) not in self._scratch:
            self._scratch[n, count, dtype] = (
                zeros(count, grid.size, dtype=dtype),
                zeros(count, grid.size // 2 + 2 * TAPS + 1, dtype=complex_type(dtype)),
            )
        return grid, *self._scratch[n, count, dtype]

    def paired(self, samples: Reals, spectra: Complexes, *, backward: bool) -> Step:
        """The complex FFT of pairs of ``samples``, between them and the start of ``spectra``."""
        pairs, packed = samples.view(spectra.dtype), spectra[:, : samples.shape[1] // 2]
        if backward:
            return self.complex(packed, pairs, backward=True)
        return fft.plan(pairs, packed, self._effort, backward=False, spare=True)

    def _packed(
        self, samples: Reals, spectra: Complexes, at: int, reach: Reach | None, *, backward: bool
    ) -> Step | None:
        """The real transform by way of `paired`, where that is faster."""
        count, n = samples.shape
        if not (
            packs_well(n, _PACKED_IN_PART) if reach else packs_well(n) and count >= _FEWEST_ROWS
        ):
            return None
        turns = twiddles(n, spectra.dtype)[int(backward)]
        repack = bind(packing.repack, spectra, at, n // 2, turns, backward, reach or _EVERYTHING)
        transform = self.paired(samples, spectra[:, at:], backward=backward)
        return chain([repack, transform] if backward else [transform, repack])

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
        source, target = samples[:, at[0] :][:, :n], spectra[:, at[1] :][:, : n // 2 + 1]
        spare = not np.may_share_memory(samples, spectra)
        if packed := self._packed(source, spectra, at[1], reach, backward=False):
            return packed
        if not is_awkward(n):
            return fft.plan(source, target, self._effort, backward=False, spare=spare)
        grid, long_samples, long = self._gridded(n, samples)
        flat, reach = long.view(samples.dtype), reach or _EVERYTHING
        return chain(
            [
                bind(gridding.pad_centred, samples, at[0], grid, long_samples),
                self.forward(long_samples, long, grid.size, at=(0, TAPS)),
                bind(gridding.interpolate, long, flat, grid, spectra, at[1], reach),
            ]
        )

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
        source, target = spectra[:, at[1] :][:, : n // 2 + 1], samples[:, at[0] :][:, :n]
        if packed := self._packed(target, spectra, at[1], reach, backward=True):
            return packed
        if not is_awkward(n):
            return fft.plan(source, target, self._effort, backward=True)
        grid, long_samples, long = self._gridded(n, samples)
        return chain(
            [
                bind(gridding.spread, spectra, at[1], grid, long, reach or _EVERYTHING),
                self.backward(long, long_samples, grid.size, at=(0, TAPS)),
                bind(gridding.crop_centred, long_samples, grid, samples, at[0]),
            ]
        )

    def complex(self, source: Complexes, target: Complexes, *, backward: bool) -> Step:
        return fft.plan(source, target, self._effort, backward=backward)
