"""Counts from a detector that may report more or less than one unit a photon."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._problem.remark import Inspection, Remark
from fastdecon._runtime.steps import bind, call
from fastdecon_kernels._noise.colour import FARIMA, KNEED
from fastdecon_kernels._noise.counts import doubt_counts, is_gain
from fastdecon_kernels._noise.suspects import Dossier
from fastdecon_kernels._problem.state import GAIN
from fastdecon_kernels._runtime.arrays import Reals

from .bench import Bench
from .counts import Counts
from .model import Description, NoiseModel, Stages
from .windows import WindowFit, new_dossier

_GAIN = (
    "the noise{where} has up to {0:.3g} times the variance of counts, so the detector has a gain, "
    "or noise of its own; that was allowed for. Divide y by the gain, or leave out "
    'noise="poisson"'
)
_SHARP = 3.0  # the precision of log(sigma²) when a noise floor is in view
_MOST_PASSED = 0.25  # |G|² at the top of the band, over which any excess there may be signal


def _measure_gains(
    count_suspects: Callable[[], int], bench_of: Callable[[], Bench], dossier: Dossier
) -> None:
    for b, c in np.argwhere(dossier.verdicts["suspect"]).tolist() if count_suspects() else ():
        bench, top = bench_of(), dossier.readings[b, c, -1]
        bench.take(b, c)
        bench.weigh_all_power()
        kind, gain = bench.verdict["kind"], np.median(bench.noise) / bench.channel["sigma"] ** 2
        in_view = kind == KNEED or (kind == FARIMA and bench.belief["level_level"] > _SHARP)
        in_view &= top["passed"] < np.log(_MOST_PASSED)
        if (gain < 1 or in_view) and call(is_gain, float(gain), top):
            bench.channel["found"] |= GAIN
            bench.adopt_spectrum()


class GainedCounts(Counts):
    """The variance follows the counts along the record; its spectrum is checked against them."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.tilt, self._fit = None, WindowFit(model, model.heard)

    def stages(self, block: Block) -> Stages:
        dossier, (count, *profile) = new_dossier(block, self._fit), super().stages(block).measure
        look = bind(doubt_counts, dossier, block.state, block.tilt)
        bench = cache(partial(Bench, block, self._fit, dossier))
        read = self._fit.reading_steps(block, dossier.readings)
        return Stages(
            measure=[count, *read, partial(_measure_gains, look, bench, dossier), *profile]
        )

    def _gains(self, block: Block) -> Reals:
        channels = block.channels
        variance = np.median(self.shape(block), axis=-1) * channels["sigma"] ** 2 * channels["unit"]
        gained = (channels["found"] & GAIN) > 0
        return np.divide(
            variance * channels["unit"], channels["mean"], out=np.ones(gained.shape), where=gained
        )

    def inspection(self, block: Block, *, audited: bool) -> Inspection:
        def inspect() -> list[Remark]:
            gained = (block.channels["found"] & GAIN) > 0
            return [Remark(_GAIN, gained, (self._gains(block),))] if gained.any() else []

        return inspect

    def shape(self, block: Block) -> Reals:
        tilt = block.tilt[..., : self.model.frequencies]
        return np.divide(1, tilt, out=np.ones(tilt.shape), where=tilt > 0)

    def replicates(
        self, clean: Reals, found: Description, count: int, rng: np.random.Generator
    ) -> Reals:
        """Counts as they are; with a gain, Gaussian noise of that spectrum which follows them."""
        counts, gained = super().replicates(clean, found, count, rng), (found.found & GAIN) > 0
        if not gained.any():
            return counts
        level = np.clip(clean, 0, None)
        swell = level / np.maximum(level.mean(axis=-1, keepdims=True), np.finfo(float).tiny)
        drawn = NoiseModel.replicates(self, clean, found._replace(swell=swell), count, rng)
        return np.where(gained[..., None], np.clip(drawn, 0, None), counts)
