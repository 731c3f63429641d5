"""The order of the stages. Every estimator and every front end travels it."""

from collections.abc import Sequence
from typing import NamedTuple

from fastdecon._estimators.bounds import bounds_steps
from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.calibration import with_doubt
from fastdecon._noise.hum import named_hum_steps
from fastdecon._noise.model import NoiseModel
from fastdecon._problem.block import Block
from fastdecon._record.alignment import alignment_steps
from fastdecon._record.baseline import levelling_steps
from fastdecon._record.clipping import Clipping
from fastdecon._record.open_ends import bridge_steps, fill_steps, rehearsal_steps
from fastdecon._record.zero_ends import zero_steps
from fastdecon._runtime.buffers import rows
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind
from fastdecon_kernels._noise.dead import find_dead
from fastdecon_kernels._runtime.packing import Reach


class Road(NamedTuple):
    """A block's steps, in the order in which they run. Loading comes before, and storing after."""

    mend: Sequence[Step]  # on the samples
    forward: Sequence[Step]
    noise: Sequence[Step]  # with the filling of gaps, which needs it and improves it
    estimate: Sequence[Step]  # from the weighted inversion to the estimate's spectrum
    backward: Sequence[Step]
    finish: Sequence[Step] = ()  # on the estimate's samples


def lay_road(block: Block, noise: NoiseModel, estimator: Estimator) -> Road:
    model, plan = block.model, block.transforms
    stops, estimate = estimator.stops_step(block), estimator.steps(block)
    stages = noise.stages(block)
    reach = None
    if estimator.reach is not None and model.repairs.bounds is None:
        reach = Reach(estimator.reach, block.records)
    backward = [plan.backward(block.spectrum, block.estimate, model.length, reach=reach)]
    samples, spectra = rows(block.samples), rows(block.spectra)
    if (
        reach
        and not (stages.measure or block.keeps_samples or model.repairs.hum)
        and model.doubt is None
    ):
        # The finest level is known beforehand, so only its frequencies are transformed.
        partly = plan.forward(samples, spectra, model.length, reach=reach)
        return Road(stages.screen, [stops, partly], [], estimate, backward)
    forward = plan.forward(samples, spectra, model.length)
    align, clipping = alignment_steps(block, forward), Clipping(block, forward)
    mend = [*bridge_steps(block), *align.whole, *stages.screen]
    if align.whole:
        mend += bridge_steps(block)
    compared = model.channels > 1 and (noise.compares_channels or estimator.audited)
    dead = [bind(find_dead, block.observed)] if compared else []
    fill = (zero_steps if model.repairs.zero_ends else fill_steps)(block, forward)
    rehearsal = (
        rehearsal_steps(block, forward)
        if block.holed and (stages.measure or model.repairs.hum)
        else []
    )
    learn = [
        *rehearsal,
        *named_hum_steps(block),
        *stages.measure,
        *align.fractions,
        *dead,
        *clipping.around(fill),
        *stages.refine,
    ]
    estimate = [
        *clipping.after([stops, *estimate]),
        *bounds_steps(block, fits_data=estimator.audited),
    ]
    estimate = with_doubt(block, noise, estimate)
    return Road(mend, [forward], learn, estimate, backward, levelling_steps(block))
