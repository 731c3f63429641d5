"""The order of the stages. Every estimator and every front end travels it."""

from collections.abc import Sequence
from typing import NamedTuple

from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.model import NoiseModel
from fastdecon._problem.block import Block
from fastdecon._record.open_ends import bridge_steps, fill_steps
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
    reach = None if estimator.reach is None else Reach(estimator.reach, block.records)
    mend = [*stages.screen, *bridge_steps(block)]
    backward = [plan.backward(block.spectrum, block.estimate, model.length, reach=reach)]
    samples, spectra = rows(block.samples), rows(block.spectra)
    if reach and not (stages.measure or model.is_open):
        # The finest level is known beforehand, so only its frequencies are transformed.
        partly = plan.forward(samples, spectra, model.length, reach=reach)
        return Road(mend, [stops, partly], [], estimate, backward)
    forward = plan.forward(samples, spectra, model.length)
    compared = model.channels > 1 and (noise.compares_channels or estimator.audited)
    dead = [bind(find_dead, block.observed)] if compared else []
    learn = [*stages.measure, *dead, *fill_steps(block, forward), *stages.refine]
    return Road(mend, [forward], learn, [stops, *estimate], backward)
