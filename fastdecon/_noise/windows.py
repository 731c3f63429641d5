"""Each channel's FARIMA noise as its own spectrum shows it, window by window."""

import itertools

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import rows
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind
from fastdecon._runtime.transforms import Transforms
from fastdecon_kernels._noise import windows
from fastdecon_kernels._noise.belief import BELIEF, Beliefs, Known
from fastdecon_kernels._noise.lines import LINE, MOST_LINES, Lines
from fastdecon_kernels._noise.suspects import VERDICT, Dossier, Verdicts
from fastdecon_kernels._noise.walk import CANDIDATES, READING, Readings, SignalWalk
from fastdecon_kernels._noise.windows import WINDOW, FitScratch, Windows
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Table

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
    def __init__(self, model: Model, response: Complexes) -> None:
        self._model, spans = model, _spans(model.length)
        self._sizes = sizes = spans["size"][::-1].tolist()
        shapes = {size: _taper(size) for size in set(sizes)}
        tapers = np.concatenate([shapes[size] for size in sizes], dtype=model.dtype)
        response = rows(response)
        self.windows = Windows(spans, tapers, np.zeros((len(response), len(spans))), model.length)
        model.follow(bind(windows.mean_gains, response, self.windows))
        centres = np.pi * (spans["start"] + (spans["size"] - 1) / 2) / model.length
        self.blank_readings = readings = np.zeros(len(spans), READING)
        readings["tilt"] = np.log(2 * np.sin(centres))
        readings["pitch"] = _SAMPLED * np.log(np.sin(centres)) + (1 - _SAMPLED) * np.log(centres)
        middles = centres * model.length / np.pi
        borders = np.concatenate([[0], (middles[1:] + middles[:-1]) / 2, [model.frequencies]])
        readings["place"], readings["width"] = np.log(middles), np.diff(borders) / model.frequencies

    def band_steps(
        self, block: Block, plan: Transforms, spectra: Complexes
    ) -> tuple[Complexes, list[Step]]:
        """Scratch for each row's windows in time, and the steps that fill it."""
        layout = ((len(spectra), sum(self._sizes)), spectra.dtype)
        cut, bands = block.scratch(layout, layout)
        steps: list[Step] = [bind(windows.cut_windows, spectra, self.windows, cut)]
        offset = 0
        for size, group in itertools.groupby(self._sizes):
            span = slice(offset, offset + size * len(list(group)))
            source, target = (a[:, span].reshape(len(a), -1, size) for a in (cut, bands))
            steps.append(plan.complex(source, target, backward=True))
            offset = span.stop
        return bands, steps

    def reading_steps(self, block: Block, readings: Readings) -> list[Step]:
        bands, steps = self.band_steps(block, block.transforms, rows(block.spectra))
        energies = np.zeros(self._sizes[0])
        return [
            *steps,
            bind(windows.read_block, bands, self.windows, energies, block.state, readings),
        ]

    def steps(self, block: Block, known: Known, dossier: Dossier, *, fresh: bool) -> list[Step]:
        """Fill the readings and beliefs. ``fresh`` says that the samples are intact."""
        short = self._model.n if fresh and self._model.n in _SHORT else 0
        scratch = FitScratch(np.zeros(short), dossier.readings, np.zeros(CANDIDATES))
        fit, state = windows.fit_band_noise, block.state
        return [
            *self.reading_steps(block, dossier.readings),
            bind(fit, block.samples, short, known, SIGNAL_WALK, scratch, state, dossier.beliefs),
        ]


def new_dossier(block: Block, fit: WindowFit) -> Dossier:
    shape = block.channels.shape
    return Dossier(
        Readings(np.tile(fit.blank_readings, (*shape, 1))),
        Beliefs(np.zeros(shape, BELIEF)),
        Verdicts(np.zeros(shape, VERDICT)),
        Lines(np.zeros((*shape, MOST_LINES), LINE)),
    )
