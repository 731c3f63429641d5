"""Each channel's FARIMA noise as its own spectrum shows it, window by window."""

import itertools

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import complex_type, rows
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind, call
from fastdecon_kernels._noise import windows
from fastdecon_kernels._noise.belief import Beliefs, Known
from fastdecon_kernels._noise.posterior import CANDIDATES, READING, Readings, SignalWalk
from fastdecon_kernels._noise.windows import WINDOW, FitScratch, Heard, Windows
from fastdecon_kernels._runtime.arrays import Reals, Table

# Fitted: `python -m asv_benches.accuracy.tune` rewrites it.
SIGNAL_WALK = SignalWalk(
    usual_decay=2.77,
    log_reversion=-0.61,
    log_level_noise=-2.2,
    log_decay_noise=-0.63,
    log_scatter=-3.93,
    log_jump=-4.8,
    log_vanish=-2.04,
    first_decay=1.4,
    log_first_doubt=0.09,
    log_white=0.39,
    depth_cost=0.39,
)

_SMALLEST_WINDOW = 4
_WIDEST_WINDOW = 4096  # wider ones would leave the cache, and gain nothing
_HALVED_BELOW = 2.7  # widths from frequency 0
_SHORT = range(48, 513)  # lengths whose windows resolve too little time
_SAMPLED = 0.75  # a sampled spectrum flattens towards Nyquist, unless it was filtered first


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


class WindowFit:
    def __init__(self, model: Model) -> None:
        self._model, spans = model, _spans(model.length)
        self._sizes = sizes = spans["size"][::-1].tolist()
        tapers = np.concatenate([_taper(size) for size in sizes], dtype=model.dtype)
        response = rows(model.blur.response)
        self.windows = Windows(spans, tapers, np.zeros((len(response), len(spans))), model.length)
        call(windows.mean_gains, response, self.windows)
        centres = np.pi * (spans["start"] + (spans["size"] - 1) / 2) / model.length
        self._readings = readings = np.zeros(len(spans), READING)
        readings["tilt"] = np.log(2 * np.sin(centres))
        readings["pitch"] = _SAMPLED * np.log(np.sin(centres)) + (1 - _SAMPLED) * np.log(centres)

    def steps(self, block: Block, known: Known, beliefs: Beliefs, *, fresh: bool) -> list[Step]:
        """Fill ``beliefs``, changing nothing else. ``fresh`` says that the samples are intact."""
        model = self._model
        layout = ((block.size * model.channels, sum(self._sizes)), complex_type(model.dtype))
        spectra, bands = block.scratch(layout, layout)
        steps: list[Step] = [bind(windows.cut_windows, rows(block.spectra), self.windows, spectra)]
        offset = 0
        for size, group in itertools.groupby(self._sizes):
            span = slice(offset, offset + size * len(list(group)))
            source, target = (a[:, span].reshape(len(a), -1, size) for a in (spectra, bands))
            steps.append(block.transforms.complex(source, target, backward=True))
            offset = span.stop
        heard = Heard(bands, block.samples, model.n if fresh and model.n in _SHORT else 0)
        scratch = FitScratch(
            np.zeros(max(self._sizes[0], heard.short)),
            Readings(self._readings.copy()),
            np.zeros(CANDIDATES),
        )
        fit = windows.fit_band_noise
        return [
            *steps,
            bind(fit, heard, self.windows, known, SIGNAL_WALK, scratch, block.state, beliefs),
        ]
