"""FARIMA noise of a given alpha, with sigma from the median of the finest level."""

import numpy as np

from fastdecon._basis.bands import peer_wavelet_filter, scaling_filter
from fastdecon._checks import Array
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import complex_type, rows
from fastdecon._runtime.steps import bind
from fastdecon_kernels._noise.finest import filter_finest, fold_finest, sigma_from_details
from fastdecon_kernels._runtime.arrays import Reals

from .farima import GivenFarima
from .model import Stages

_ENOUGH_LEVEL = 13  # so many coefficients give sigma to 1.3 %; longer records use their top part
_DEGREE = 3


def _detail_buffers(block: Block, size: int) -> list[Array]:
    count, dtype = block.size * block.model.channels, block.model.dtype
    return block.scratch(((count, size // 2 + 1), complex_type(dtype)), ((count, size), dtype))


class FinestLevel(GivenFarima):
    """From the orthonormal coefficients, allowing for alpha."""

    def __init__(self, model: Model, alpha: Reals, *, paper: bool) -> None:
        super().__init__(model, None, alpha, paper=paper)
        finest = model.length.bit_length() - 2
        level = min(finest, max(finest - 2, _ENOUGH_LEVEL))
        self._size = 2**level
        scaling = scaling_filter(level, _DEGREE, model.length).values
        log_sine = model.log_frequency(paper=False)[: -len(scaling) - 1 : -1]
        weights = np.append(1, 2 * scaling[1:] ** 2)
        passed = np.array([np.sum(weights * np.exp((a - 1) * log_sine)) for a in alpha])
        self._scaling, self._factor = scaling.astype(model.dtype), (model.length * passed) ** -0.5

    def stages(self, block: Block) -> Stages:
        size, nyquist = self._size, self.model.length // 2
        folded, details = _detail_buffers(block, size)
        return Stages(
            measure=[
                bind(fold_finest, rows(block.spectra), nyquist, self._scaling, size, folded),
                block.transforms.backward(folded, details, size),
                bind(sigma_from_details, details, size, self._factor, False, block.state),
            ]
        )


class PeerFinestLevel(GivenFarima):
    """As the R packages have it: at every shift, whatever alpha is."""

    def __init__(self, model: Model, alpha: Reals, degree: int, *, paper: bool) -> None:
        super().__init__(model, None, alpha, paper=paper)
        self._wavelet = peer_wavelet_filter(model.top_level, degree, model.length)
        self._factor = np.full(model.channels, np.sqrt(2) / model.length)

    def stages(self, block: Block) -> Stages:
        n, (_, start, wavelet) = self.model.length, self._wavelet
        filtered, details = _detail_buffers(block, n)
        return Stages(
            measure=[
                bind(filter_finest, rows(block.spectra), wavelet, start, filtered),
                block.transforms.backward(filtered, details, n),
                bind(sigma_from_details, details, n, self._factor, True, block.state),
            ]
        )
