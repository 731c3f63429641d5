"""Noise learned from the record: FARIMA, unless a quick look and then a close one say otherwise."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from weakref import WeakKeyDictionary

import numpy as np

from fastdecon._problem.block import Block, user_sigma
from fastdecon._problem.model import Model
from fastdecon._problem.remark import Inspection, Remark
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind
from fastdecon_kernels._noise.discord import SCORES, Jury, settle_discord
from fastdecon_kernels._noise.hum import IN_STEP
from fastdecon_kernels._noise.lines import Lines
from fastdecon_kernels._noise.suspects import (
    Dossier,
    find_contested,
    find_rounding,
    find_suspects,
    hedge_hidden_noise,
)
from fastdecon_kernels._noise.walk import CANDIDATES, Readings
from fastdecon_kernels._problem.state import COLOURED, DRIFT, GLITCHES, ROUNDED, UNEVEN
from fastdecon_kernels._runtime.arrays import Complexes, Flags, Reals

from .colour import COLOUR_PRIOR, prior_for
from .drift import watch_for, with_drift
from .examiner import Examiner, Marks
from .farima import FittedFarima
from .model import Description, NoiseModel, Stages
from .windows import SIGNAL_WALK

_HIDDEN = (
    "signal and noise cannot be told apart{where}: the signal may top the noise at every "
    "frequency, so sigma {0:.3g} is a guess; pass sigma= (sigma=0 if there is no noise), or "
    "noise= with a recording"
)
_DOUBTFUL = (
    "signal and noise cannot be told apart{where}: part of the band may as well be coloured "
    "noise as signal; pass noise= with a recording, or sigma="
)
_REMOVED = (
    "signal and noise cannot be told apart{where}: a steady line at {1:.4g} cycles per sample was "
    'taken for hum and removed; pass noise="farima" or sigma= to keep it'
)
_KEPT = (
    "signal and noise cannot be told apart{where}: a steady line at {1:.4g} cycles per sample, "
    "where the kernel passes little, was kept; if it is hum, pass noise= with a recording"
)
_TOO_SHARP = (
    "the data{where} have sharper features than the kernel can make, and they were taken for "
    "noise: the kernel is probably too wide or of the wrong shape"
)
_ALONE = 1.0  # log power within which a window is all noise; the misfit lies under such a window's
_TAKEN, _SEAM = 0.3, 0.5  # log power by which it may lie under its own noise; its share at the ends
_LOCAL, _STOPPED, _WIDE = 3.0, -7.0, 12.0  # a window's mean / steady power, log |G|² and count
_LOUD_NOISE, _NARROW = 0.05, 0.12  # its share of the variance, and of the band
_DWARFS = 3.0  # times the record's variance, once deblurred
_LOUD_LINE = 10.0  # its amplitude over sigma; hum is seldom louder
_LINE_BULK = 0.9  # of the variance
_LINE_PASSED, _LINE_SHARE = 0.05, 0.1  # |G|² at which it may be signal; and of the variance


def _examine(
    count_suspects: Callable[[], int], examiner: Callable[[], Examiner], dossier: Dossier
) -> None:
    if count_suspects():
        for b in np.flatnonzero(dossier.verdicts["suspect"].any(axis=1)).tolist():
            examiner().examine(b)


def _line_remark(text: str, lines: Lines, doubtful: Flags) -> Remark:
    """It names the first doubtful line of each channel."""
    count = doubtful.sum(axis=-1)
    angle = np.take_along_axis(lines["angle"], doubtful.argmax(axis=-1)[..., None], -1)[..., 0]
    return Remark(text, count > 0, (count, angle / (2 * np.pi)))


def _doubtful_lines(block: Block, dossier: Dossier) -> list[Remark]:
    lines, channels = dossier.lines, block.channels[..., None]
    size = np.abs(lines["amplitude"])
    size *= np.arange(lines.shape[-1]) < dossier.verdicts["lines"][..., None]
    energy, variance, removed = size**2 / 2, channels["spread"] ** 2, lines["noise"] > 0
    loud = (size > _LOUD_LINE * channels["sigma"]) | (energy > _LINE_SHARE * variance)
    cycles = lines["angle"] * block.model.n / (2 * np.pi)
    repeats = np.abs(cycles - cycles.round()) < IN_STEP
    plausible = (lines["passed"] > _LINE_PASSED) | (energy > _LINE_BULK * variance)
    dwarfs = energy > _DWARFS * lines["passed"] * variance
    return [
        _line_remark(_REMOVED, lines, removed & loud & plausible),
        _line_remark(_KEPT, lines, ~removed & dwarfs & ~repeats),
    ]


def _too_sharp(block: Block, readings: Readings) -> Remark:
    """Coloured noise would explain a wrong kernel's misfit away, but for being local."""
    inner = np.exp(readings["total"] - readings["power"]) * (1 - readings["rim"])
    local = (inner > _LOCAL) & (readings["passed"] < _STOPPED) & (readings["count"] > _WIDE)
    alone = np.where(readings["noise"] > readings["total"] - _ALONE, readings["noise"], -np.inf)
    local &= readings["total"] < np.maximum.accumulate(alone, axis=-1) - _ALONE
    local &= (readings["total"] > readings["noise"] - _TAKEN) & (readings["rim"] < _SEAM)
    steady_colour = block.channels["found"] & (COLOURED | UNEVEN | ROUNDED) == COLOURED
    return Remark(_TOO_SHARP, steady_colour & (local.sum(axis=-1) > 1))


def _is_loud_and_narrow(block: Block) -> Flags:
    """A lone channel's noise of that kind may as well be its signal's resonance."""
    coloured = (block.channels["found"] & COLOURED) > 0
    channels = block.channels[coloured]
    shape = 1 / block.tilt[coloured][:, 1 : block.model.frequencies].astype(float)
    mean = shape.mean(axis=-1)
    share = mean * (channels["sigma"] / channels["spread"]) ** 2
    coloured[coloured] = (share > _LOUD_NOISE) & (mean**2 < _NARROW * (shape**2).mean(axis=-1))
    return coloured


def _doubts(block: Block, dossier: Dossier, contest: Sequence[Step]) -> list[Remark]:
    for step in contest:
        step()
    verdicts, channels, remarks = dossier.verdicts, block.channels, []
    if np.count_nonzero(verdicts["kind"]):
        remarks.append(_too_sharp(block, dossier.readings))
        if contest:
            verdicts["contested"] |= _is_loud_and_narrow(block)
    if np.count_nonzero(verdicts["hidden"]):
        remarks.append(Remark(_HIDDEN, verdicts["hidden"] > 0, (user_sigma(channels),)))
    if np.count_nonzero(verdicts["contested"]):
        remarks.append(Remark(_DOUBTFUL, verdicts["contested"] > 0))
    return [*remarks, *_doubtful_lines(block, dossier)] if verdicts["lines"].any() else remarks


class Learned(FittedFarima):
    uneven = True

    def __init__(self, model: Model) -> None:
        super().__init__(model, None, None, paper=False)
        self._marks: WeakKeyDictionary[Block, Marks] = WeakKeyDictionary()
        self._watch = watch_for(model)

    def _response(self) -> Complexes:
        return self.model.heard

    def stages(self, block: Block) -> Stages:
        return with_drift(self._stages(block), block, self._watch)

    def _stages(self, block: Block) -> Stages:
        model, farima, dossier = self.model, super().stages(block), self.dossier(block)
        shape = (*block.channels.shape, model.length)
        marks = self._marks[block] = Marks(np.zeros(shape), np.zeros(shape, bool))
        rows, prior = np.zeros(CANDIDATES), prior_for(model.channels)
        observed = block.observed._replace(response=model.heard)
        look = bind(find_suspects, observed, dossier, SIGNAL_WALK, prior, rows)
        # Most records never need the examiner, so it is planned and compiled when one does.
        examine = partial(
            _examine, look, cache(partial(Examiner, block, self.fit, dossier, marks)), dossier
        )
        screen = [bind(find_rounding, block.samples, model.length, block.state, dossier.verdicts)]
        *fit, retilt = farima.measure
        if model.channels == 1:
            hedge = bind(hedge_hidden_noise, dossier, COLOUR_PRIOR.hedge, block.state)
            return Stages(screen, [*fit, examine, hedge, retilt])
        inverse, variance = block.inverse.values[0], block.inverse.variance[0, : model.frequencies]
        jury = Jury(
            model.edges, self.log_sine, inverse, variance, np.zeros((model.channels, SCORES))
        )
        settle = bind(settle_discord, block.observed, dossier.readings, jury)
        return Stages(screen, [*fit, examine, retilt], [*farima.refine, settle])

    def inspection(self, block: Block, *, audited: bool) -> Inspection:
        dossier, rows, contest = self.dossier(block), np.zeros(CANDIDATES), []
        if self.model.channels == 1:  # several settle such doubts among themselves
            contest = [bind(find_contested, dossier, block.state, SIGNAL_WALK, COLOUR_PRIOR, rows)]
        return partial(_doubts, block, dossier, contest)

    def shape(self, block: Block) -> Reals:
        coloured = (block.channels["found"][..., None] & (COLOURED | DRIFT)) > 0
        tilt = block.tilt[..., : self.model.frequencies]
        return np.divide(1, tilt, out=super().shape(block), where=coloured)

    def swell(self, block: Block) -> Reals:
        uneven = block.channels["found"][..., None] & UNEVEN
        return np.where(uneven, self._marks[block].swell[..., : self.model.n], 1)

    def doubted(self, block: Block) -> Flags:
        repaired = (block.channels["found"][..., None] & GLITCHES) > 0
        return repaired & self._marks[block].doubted[..., : self.model.n]

    def hum(self, block: Block) -> Reals:
        """The envelope of a line's leakage: a² n / 4, and 1 / (πd)² of that d frequencies away."""
        dossier, model = self.dossier(block), self.model
        power = np.zeros((*block.channels.shape, model.frequencies))
        angles = 2 * np.pi * np.arange(model.frequencies) / model.length
        for b, c in np.argwhere(dossier.verdicts["lines"]).tolist():
            for line in dossier.lines[b, c, : dossier.verdicts[b, c]["lines"]]:
                distance = np.maximum(np.abs(angles - line["angle"]) * model.n / 2, 1)
                size = line["noise"] * abs(line["amplitude"]) / block.channels[b, c]["sigma"]
                power[b, c] += (size / distance) ** 2 * model.n / 4
        return power

    def replicates(
        self, clean: Reals, found: Description, count: int, rng: np.random.Generator
    ) -> Reals:
        plain = (found.found[..., None] & (COLOURED | UNEVEN | DRIFT)) == 0
        farima = super().replicates(clean, found, count, rng)
        if plain.all():
            return farima
        return np.where(plain, farima, NoiseModel.replicates(self, clean, found, count, rng))
