"""Filling the gap that makes an open record periodic."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._runtime.buffers import rows
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind, chain
from fastdecon_kernels._record import open_ends
from fastdecon_kernels._record.open_ends import PROGRESS, Brownian, Descent, Gap, Progress
from fastdecon_kernels._runtime.arrays import Complexes

_MOST_STEPS = 200


def bridge_steps(block: Block) -> list[Step]:
    """A rough fill, good enough to fit the noise on."""
    model = block.model
    if not model.is_open:
        return []
    return [bind(open_ends.bridge, Gap(model.n, model.length), block.records, block.samples)]


def _descend(round_steps: Sequence[Step], advance: Callable[[], int]) -> None:
    for _ in range(_MOST_STEPS):
        for step in round_steps:
            step()
        if not advance():
            return


def fill_steps(block: Block, forward: Step) -> list[Step]:
    """Replace the bridge by the gap's expected value, and transform the samples again."""
    model, transforms, observed = block.model, block.transforms, block.observed
    if not model.is_open:
        return []
    gap = Gap(model.n, model.length)
    prior = Brownian(np.exp(-2 * model.log_frequency(paper=False)), np.zeros(block.size))
    spectra = block.complex(model.channels, model.frequencies)
    residual, direction, applied = (block.real(model.channels, model.length) for _ in range(3))
    descent = Descent(residual, direction, applied, Progress(np.zeros(block.size, PROGRESS)))
    backward = transforms.backward(rows(spectra), rows(applied), model.length)

    def apply(source: Complexes, *, inverted: bool) -> Step:
        multiply = open_ends.apply_covariance
        return chain(
            [bind(multiply, source, inverted, observed, prior, block.inverse, spectra), backward]
        )

    round_steps = [
        transforms.forward(rows(residual), rows(spectra), model.length),
        apply(spectra, inverted=False),
        bind(open_ends.turn, gap, descent),
        transforms.forward(rows(direction), rows(spectra), model.length),
        apply(spectra, inverted=True),
    ]
    residual[:] = direction[:] = 0  # planning may have written to them
    return [
        bind(open_ends.fit_brownian, observed, block.inverse, prior),
        apply(block.spectra, inverted=True),
        bind(open_ends.begin_descent, gap, block.records, descent),
        partial(_descend, round_steps, bind(open_ends.advance, gap, descent, block.samples)),
        forward,
        bind(open_ends.recentre, block.spectra, model.length, block.state),
    ]
