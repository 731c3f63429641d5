"""The periodised Meyer basis: coefficients from spectra, and back."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from fastdecon._checks import Array
from fastdecon._problem.model import top_level
from fastdecon._runtime.buffers import zeros
from fastdecon._runtime.pool import Pool
from fastdecon._runtime.steps import Step, bind, chain
from fastdecon._runtime.transforms import Transforms
from fastdecon_kernels._basis.meyer import fold, unfold

from .bands import peer_wavelet_filter, scaling_filter, wavelet_filter, with_phase

_BLOCK_SAMPLES = 2**14
_LONGEST_KEPT = 2**20


class _Buffers:
    def __init__(self, n: int, size: int, filters: list[tuple[int, int, int, Array]]) -> None:
        transforms = Transforms("estimate")
        self.samples, self.coefficients = (zeros(size, n, dtype=float) for _ in range(2))
        self.spectra = zeros(size, n // 2 + 1, dtype=complex)
        folded = zeros(size, n // 2 + 1, dtype=complex)
        analysis: list[Step] = []
        synthesis: list[Step] = [partial(self.spectra.fill, 0)]
        for count, offset, start, band in filters:
            analysis += [
                bind(fold, self.spectra, band, start, n, count, folded),
                transforms.backward(folded, self.coefficients, count, at=(offset, 0)),
            ]
            synthesis += [
                transforms.forward(self.coefficients, folded, count, at=(offset, 0)),
                bind(unfold, folded, band, start, count, self.spectra),
            ]
        self.analyse = chain(analysis)
        self.forward = chain([transforms.forward(self.samples, self.spectra, n), *analysis])
        self.inverse = chain([*synthesis, transforms.backward(self.spectra, self.samples, n)])


class Basis:
    """Orthonormal, unless it has the R packages' finest filter (``peer``). Rows are records."""

    def __init__(self, n: int, j0: int, degree: int, peer: bool) -> None:
        self._n = n
        filters = [(2**j0, 0, 0, scaling_filter(j0, degree, n).values / np.sqrt(n * 2.0**j0) + 0j)]
        for level in range(j0, top_level(n) + 1):
            wavelet = (
                peer_wavelet_filter(level, degree, n)
                if peer
                else with_phase(wavelet_filter(level, degree, n))
            )
            filters.append(
                (2**level, 2**level, wavelet.start, wavelet.values / np.sqrt(n * 2.0**level))
            )
        self._size = max(_BLOCK_SAMPLES // n, 1)
        self._pools = {size: Pool(partial(_Buffers, n, size, filters)) for size in {1, self._size}}

    def _map(self, rows: Array, route: Callable[[_Buffers], tuple[Array, Step, Array]]) -> Array:
        size = self._size if 3 * len(rows) > self._size else 1
        buffers = self._pools[size].take()
        source, step, target = route(buffers)
        result = np.empty((len(rows), self._n))
        for start in range(0, len(rows), size):
            part = rows[start : start + size]
            source[: len(part), : part.shape[1]] = part
            source[: len(part), part.shape[1] :] = 0
            step()
            result[start : start + size] = target[: len(part), : self._n]
        self._pools[size].give_back(buffers)
        return result

    def forward(self, samples: Array) -> Array:
        return self._map(samples, lambda b: (b.samples, b.forward, b.coefficients))

    def analyse(self, spectra: Array) -> Array:
        """Like `forward`, from unnormalised spectra. Missing frequencies count as zero."""
        return self._map(spectra, lambda b: (b.spectra, b.analyse, b.coefficients))

    def inverse(self, coefficients: Array) -> Array:
        return self._map(coefficients, lambda b: (b.coefficients, b.inverse, b.samples))


_kept = lru_cache(maxsize=4)(Basis)


def basis(n: int, j0: int, degree: int, *, peer: bool = False) -> Basis:
    return (_kept if n <= _LONGEST_KEPT else Basis)(n, j0, degree, peer)
