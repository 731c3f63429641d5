"""Overlapping windows of a spectrum, each transformed to its complex envelope in time."""

import itertools

import numpy as np
from numpy.typing import DTypeLike

from fastdecon._problem.block import Block
from fastdecon._runtime.steps import Step, bind
from fastdecon_kernels._noise.windows import WINDOW, cut_windows
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Table

_SMALLEST_WINDOW = 4
_WIDEST_WINDOW = 4096  # wider ones would leave the cache, and gain nothing
_HALVED_BELOW = 2.7  # widths from frequency 0


def _spans(length: int) -> Table:
    """Up to Nyquist, about three to an octave, each overlapping the next by a third."""
    spans, top = [], length // 2 + 1
    size = min(max(2 ** ((top // 3).bit_length() - 1), _SMALLEST_WINDOW), _WIDEST_WINDOW)
    while top > size:
        spans.append((top - size, size))
        # A long record has frequencies to spare, so its windows leave gaps.
        top -= max(round(size * 2 / 3), top // 8)
        if top < _HALVED_BELOW * size:
            size = max(size // 2, _SMALLEST_WINDOW)
    offsets = itertools.accumulate(size for _, size in spans)  # the widest first, for alignment
    entries = [(*span, end - span[1]) for span, end in zip(spans, offsets, strict=True)]
    return np.array(entries[::-1], WINDOW)


def _taper(size: int) -> Reals:
    edge = np.minimum(np.arange(size) + 0.5, size - 0.5 - np.arange(size)) * 3 / size
    taper = np.sin(np.pi / 2 * np.minimum(edge, 1))
    return taper / np.linalg.norm(taper)


class FilterBank:
    def __init__(self, length: int, dtype: DTypeLike) -> None:
        self.spans = spans = _spans(length)
        self.centres = spans["start"] + (spans["size"] - 1) / 2
        self._sizes = sizes = spans["size"][::-1].tolist()
        shapes = {size: _taper(size) for size in set(sizes)}
        self.tapers = np.concatenate([shapes[size] for size in sizes], dtype=dtype)

    def steps(
        self, block: Block, spectra: Complexes, dtype: DTypeLike
    ) -> tuple[Complexes, list[Step]]:
        """Scratch for the envelopes of each row of ``spectra``, and the steps that fill it."""
        layout = ((len(spectra), sum(self._sizes)), dtype)
        cut, envelopes = block.scratch(layout, layout)
        steps: list[Step] = [bind(cut_windows, spectra, self.spans, self.tapers, cut)]
        offset = 0
        for size, group in itertools.groupby(self._sizes):
            span = slice(offset, offset + size * len(list(group)))
            source, target = (a[:, span].reshape(len(a), -1, size) for a in (cut, envelopes))
            steps.append(block.transforms.complex(source, target, backward=True))
            offset = span.stop
        return envelopes, steps
