"""The stages that set each channel's sigma and alpha."""

import itertools
from abc import ABC, abstractmethod

import numpy as np

from fastdecon._basis.bands import peer_wavelet_filter, scaling_filter
from fastdecon._checks import Array
from fastdecon._problem.block import Block
from fastdecon._problem.constants import CONSTANTS
from fastdecon._problem.model import Model
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind, call, complex_type, rows
from fastdecon_kernels._noise import counts as _counts
from fastdecon_kernels._noise import cross as _cross_noise
from fastdecon_kernels._noise import finest as _finest_noise
from fastdecon_kernels._noise import posterior as posterior
from fastdecon_kernels._noise import windows as _band_noise

_SMALLEST_WINDOW = 4
_WIDEST_WINDOW = 4096  # wider ones would leave the cache, and gain nothing
_FEWEST_COMPARED = 513
_ENOUGH_LEVEL = 13  # so many coefficients give sigma to 1.3 %; longer records use their top part
_SHORT = range(48, 513)
_BLAME_FLOOR = 1e-3


class NoiseStage(ABC):
    def __init__(self, model: Model) -> None:
        self.model = model

    @abstractmethod
    def steps(self, block: Block) -> list[Step]: ...


def _detail_buffers(block: Block, size: int) -> list[Array]:
    count, dtype = block.size * block.model.channels, block.model.dtype
    return block.scratch(((count, size // 2 + 1), complex_type(dtype)), ((count, size), dtype))


class DecimatedMad(NoiseStage):
    """Sigma from the finest level's orthonormal coefficients, allowing for the given alpha."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        assert model.alpha is not None
        finest = model.length.bit_length() - 2
        level = min(finest, max(finest - 2, _ENOUGH_LEVEL))
        self._size = 2**level
        scaling = scaling_filter(level, 3, model.length).values
        log_sine = model.log_frequency(paper=False)[: -len(scaling) - 1 : -1]
        weights = np.append(1, 2 * scaling[1:] ** 2)
        passed = np.array([np.sum(weights * np.exp((a - 1) * log_sine)) for a in model.alpha])
        self._scaling, self._factor = scaling.astype(model.dtype), (model.length * passed) ** -0.5

    def steps(self, block: Block) -> list[Step]:
        model, size = self.model, self._size
        folded, details = _detail_buffers(block, size)
        spectra, nyquist = rows(block.spectra), model.length // 2
        return [
            bind(_finest_noise.fold_finest, spectra, nyquist, self._scaling, size, folded),
            block.transforms.backward(folded, details, size),
            bind(
                _finest_noise.sigma_from_details, details, size, self._factor, False, *block.state
            ),
        ]


class PeerMad(NoiseStage):
    """Sigma as the R packages have it: the finest level at every shift, whatever alpha is."""

    def __init__(self, model: Model, degree: int) -> None:
        super().__init__(model)
        self._wavelet = peer_wavelet_filter(model.top_level, degree, model.length)
        self._factor = np.full(model.channels, np.sqrt(2) / model.length)

    def steps(self, block: Block) -> list[Step]:
        model, (_, start, wavelet) = self.model, self._wavelet
        n = model.length
        filtered, details = _detail_buffers(block, n)
        return [
            bind(_finest_noise.filter_finest, rows(block.spectra), wavelet, start, filtered),
            block.transforms.backward(filtered, details, n),
            bind(_finest_noise.sigma_from_details, details, n, self._factor, True, *block.state),
        ]


class Counts(NoiseStage):
    """Poisson noise, and how it varies along the inverse."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        response = model.blur.response[..., : model.frequencies]
        damped = response.conj() / (np.abs(response) ** 2 + _BLAME_FLOOR)
        blame = np.fft.rfft(np.fft.irfft(damped, model.length) ** 2)
        blame /= np.maximum(blame[..., :1].real, np.finfo(model.dtype).tiny)
        self._blame = np.ascontiguousarray(blame, complex_type(model.dtype))

    def steps(self, block: Block) -> list[Step]:
        length = self.model.length
        spectrum, variance = block.complex(self.model.frequencies), block.real(length)
        return [
            bind(_counts.poisson_noise, block.spectra, self._blame, length, *block.state, spectrum),
            block.transforms.backward(spectrum, variance, length),
            bind(_counts.finish_profiles, variance, length, block.channels, block.profile),
        ]


def _windows(length: int) -> Array:
    """Up to Nyquist, about three to an octave, each overlapping the next by a third."""
    spans, top = [], length // 2 + 1
    size = min(max(2 ** ((top // 3).bit_length() - 1), _SMALLEST_WINDOW), _WIDEST_WINDOW)
    while top > size:
        spans.append((top - size, size))
        # A long record has frequencies to spare, so its windows leave gaps.
        top -= max(round(size * 2 / 3), top // 8)
        if top < 2.7 * size:
            size = max(size // 2, _SMALLEST_WINDOW)
    offsets = itertools.accumulate(size for _, size in spans)  # the widest first, for alignment
    entries = [(*span, end - span[1]) for span, end in zip(spans, offsets, strict=True)]
    return np.array(entries[::-1], _band_noise.WINDOW)


def _taper(size: int) -> Array:
    edge = np.minimum(np.arange(size) + 0.5, size - 0.5 - np.arange(size)) * 3 / size
    taper = np.sin(np.pi / 2 * np.minimum(edge, 1))
    return taper / np.linalg.norm(taper)


class SpectralFit:
    """Sigma and alpha from each channel's spectrum, then from the channels' disagreement."""

    def __init__(self, model: Model, *, sigma_known: bool, alpha_known: bool) -> None:
        self.model, self._known = model, (sigma_known, alpha_known)
        self._windows = _windows(model.length)
        self._sizes = sizes = self._windows["size"][::-1].tolist()
        self._tapers = np.concatenate([_taper(size) for size in sizes], dtype=model.dtype)
        centres = np.pi * (self._windows["start"] + (self._windows["size"] - 1) / 2) / model.length
        self._table = np.zeros((posterior.TABLE, len(sizes)))
        self._table[posterior.TILT] = np.log(2 * np.sin(centres))
        # A sampled spectrum flattens towards Nyquist, unless it was filtered first.
        self._table[posterior.PITCH] = 0.75 * np.log(np.sin(centres)) + 0.25 * np.log(centres)
        response = rows(model.blur.response)
        self._passed = np.zeros((len(response), len(sizes)))
        call(_band_noise.mean_gains, response, self._windows, self._tapers, self._passed)
        self._log_sine = model.log_frequency(paper=False)

    def new_beliefs(self, block: Block) -> Array:
        return np.zeros((block.size, self.model.channels, posterior.BELIEF))

    def own_steps(self, block: Block, beliefs: Array, *, fresh: bool = True) -> list[Step]:
        """Fill ``beliefs``, changing nothing else. ``fresh`` says that the samples are intact."""
        model, windows, tapers = self.model, self._windows, self._tapers
        layout = ((block.size * model.channels, len(tapers)), complex_type(model.dtype))
        spectra, samples = block.scratch(layout, layout)
        steps = [bind(_band_noise.cut_windows, rows(block.spectra), windows, tapers, spectra)]
        offset = 0
        for size, group in itertools.groupby(self._sizes):
            span = slice(offset, offset + size * len(list(group)))
            source, target = (a[:, span].reshape(len(a), -1, size) for a in (spectra, samples))
            steps.append(block.transforms.complex(source, target, backward=True))
            offset = span.stop
        short = model.n if fresh and model.n in _SHORT else 0
        candidates = np.zeros(posterior.CANDIDATES)
        scratch = (
            CONSTANTS["noise"],
            np.zeros(max(self._sizes[0], short)),
            self._table.copy(),
            candidates,
        )
        tables = (self._passed, windows, model.length, *self._known)
        fit = bind(
            _band_noise.fit_band_noise,
            samples,
            block.samples,
            short,
            *tables,
            *scratch,
            *block.state,
            beliefs,
        )
        return [*steps, fit]

    def adopt_step(self, block: Block, beliefs: Array) -> Step:
        return bind(_band_noise.adopt_beliefs, beliefs, *self._known, *block.state)

    def cross_step(self, block: Block, beliefs: Array) -> Step:
        model = self.model
        # Each channel's own fit has seen the top half of the spectrum well enough.
        edges = model.edges[model.edges <= max(model.frequencies // 2 + 1, _FEWEST_COMPARED)]
        stop = int(edges[-1])
        (tilt,) = block.scratch(((model.channels, stop), model.dtype))
        data = (
            block.spectra,
            model.blur.response,
            tilt,
            model.length,
            edges,
            self._log_sine[:stop],
        )
        scratch = (block.inverse[0], block.variance[0, :stop])
        return bind(_cross_noise.refine_noise, *data, beliefs, *self._known, *block.state, *scratch)
