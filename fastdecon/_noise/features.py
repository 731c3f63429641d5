"""The frequency bands of the noise analysis, and the steps that describe them."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import rows, zeros
from fastdecon._runtime.steps import Step, bind
from fastdecon_kernels._noise.bands import BAND, DIAGNOSTIC, Analysis, Bands, Diagnostics, Layout
from fastdecon_kernels._noise.coherence import MOST_COMPARED, compare_channels
from fastdecon_kernels._noise.features import (
    FEATURES,
    TAPERED,
    describe_channels,
    find_quantisation,
)
from fastdecon_kernels._noise.taper import taper_records
from fastdecon_kernels._problem.state import Observed
from fastdecon_kernels._runtime.arrays import Integers, Reals

from .filter_bank import FilterBank

_WIDEST, _WIDEST_AT_LOW = 16, 4  # parts of all frequencies; and of those below a band's top
_FINE_ENOUGH = 16  # frequencies; a short record's bands are not split further for the first limit


def _edges(frequencies: int) -> Integers:
    """From 1 to past Nyquist. Each band holds two frequencies or more."""
    edges, widest = [frequencies], max(frequencies // _WIDEST, _FINE_ENOUGH)
    while edges[-1] > 5:
        edges.append(edges[-1] - max(min(edges[-1] // _WIDEST_AT_LOW, widest), 3))
    return np.array([1, *edges[::-1]])


def _taper(n: int) -> Reals:
    """Tukey's window."""
    inside = np.minimum(np.arange(n) + 0.5, n - 0.5 - np.arange(n)) / (TAPERED * n)
    return np.sin(np.pi / 2 * np.minimum(inside, 1)) ** 2


class BandFeatures:
    """The tables for one model. An open record is ``tapered``, unless its gap has been filled."""

    def __init__(self, model: Model, *, tapered: bool = True) -> None:
        self._model, self._bank = model, FilterBank(model.length, model.dtype)
        self.taper = _taper(model.n) if model.is_open and tapered else np.ones(1)
        edges = _edges(model.frequencies)
        centres = (edges[:-1] + edges[1:] - 1) / 2
        self.layout = Layout(
            edges,
            np.log(2 * np.sin(np.pi * centres / model.length)),
            np.abs(centres[:, None] - self._bank.centres).argmin(axis=1),
            self._bank.spans,
            float(np.mean(self.taper**2)),
        )

    def new_analysis(self, block: Block) -> Analysis:
        shape, count = block.channels.shape, len(self.layout.windows)
        return Analysis(
            self.layout,
            Bands(np.zeros((*shape, count), BAND)),
            Diagnostics(np.zeros(shape, DIAGNOSTIC)),
            np.zeros((*shape, count, FEATURES), np.float32),
        )

    def first_step(self, block: Block, analysis: Analysis) -> Step:
        """On the samples as they came. It marks every channel as due."""
        n = 0 if self._model.is_complex else self._model.n  # a part's steps depend on the phase
        return bind(find_quantisation, block.samples, n, block.state, analysis.diagnostics)

    def steps(self, block: Block, analysis: Analysis) -> tuple[Observed, list[Step]]:
        """The spectra that are described, which an open record's taper changes, and the steps."""
        model, seen, steps = (
            self._model,
            block.observed._replace(response=self._model.extrapolated),
            [],
        )
        if len(self.taper) > 1:
            tapered = rows(block.real(model.channels, model.length))
            seen = seen._replace(spectra=block.complex(model.channels, model.frequencies))
            steps += [
                bind(taper_records, rows(block.samples), self.taper, model.length, tapered),
                block.transforms.forward(tapered, rows(seen.spectra), model.length),
            ]
        envelopes, filtering = self._bank.steps(block, rows(seen.spectra), np.complex64)
        scratch = zeros(2, model.frequencies, dtype=np.float32)
        steps += [*filtering, bind(describe_channels, seen, envelopes, scratch, analysis)]
        if model.channels > 1:
            steps.append(bind(compare_channels, seen, np.zeros((3, MOST_COMPARED)), analysis))
        return seen, steps
