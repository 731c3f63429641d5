"""Filling the gap that makes an open record periodic."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fastdecon._checks import Array
from fastdecon._problem.block import Block
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind, chain, rows
from fastdecon_kernels._record import open_ends as _open_ends

_MOST_STEPS = 200


def bridge_step(block: Block) -> Step:
    """A rough fill, good enough to fit the noise on."""
    return bind(_open_ends.bridge, block.model.n, block.model.length, block.records, block.samples)


def _descend(round_steps: Sequence[Step], advance: Step) -> None:
    for _ in range(_MOST_STEPS):
        for step in round_steps:
            step()
        if not advance():
            return


def fill_steps(block: Block, forward: Step) -> list[Step]:
    """Replace the bridge by the gap's expected value, and transform the samples again."""
    model, transforms = block.model, block.transforms
    gap = (model.n, model.length)
    shape = np.exp(-2 * model.log_frequency(paper=False))
    scales, state = np.zeros(block.size), np.zeros((block.size, _open_ends.STATE))
    spectra = block.complex(model.channels, model.frequencies)
    residual, direction, applied = (block.real(model.channels, model.length) for _ in range(3))
    scratch = (*block.state, block.inverse, block.variance)
    backward = transforms.backward(rows(spectra), rows(applied), model.length)

    def apply(source: Array, inverted: bool) -> Step:
        tables = (model.blur.response, block.tilt, shape, scales)
        multiply = bind(_open_ends.apply_covariance, source, inverted, *tables, *scratch, spectra)
        return chain([multiply, backward])

    round_steps = [
        transforms.forward(rows(residual), rows(spectra), model.length),
        apply(spectra, False),
        bind(_open_ends.turn, applied, residual, *gap, state, direction),
        transforms.forward(rows(direction), rows(spectra), model.length),
        apply(spectra, True),
    ]
    residual[:] = direction[:] = 0  # planning may have written to them
    advance = bind(_open_ends.advance, applied, direction, *gap, state, residual, block.samples)
    return [
        bind(_open_ends.brownian_prior, *block.data, shape, model.length, *scratch, scales),
        apply(block.spectra, True),
        bind(_open_ends.begin_descent, applied, *gap, block.records, state, residual),
        partial(_descend, round_steps, advance),
        forward,
        bind(_open_ends.recentre, block.spectra, model.length, *block.state),
    ]
