"""Filling unobserved samples: the gap that makes an open record periodic, and any holes."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._runtime.buffers import rows
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind, chain
from fastdecon_kernels._record import open_ends
from fastdecon_kernels._record.descent import Unknowns
from fastdecon_kernels._record.open_ends import Brownian, Gap
from fastdecon_kernels._runtime.arrays import Complexes

from .descent import descent_steps, new_descent


def bridge_steps(block: Block) -> list[Step]:
    """A rough fill, good enough to fit the noise on."""
    model = block.model
    if not model.is_open:
        return []
    return [bind(open_ends.bridge, Gap(model.n, model.length), block.records, block.samples)]


def new_prior(block: Block) -> Brownian:
    return Brownian(np.exp(-2 * block.model.log_frequency(paper=False)), np.zeros(block.size))


def fill_steps(block: Block, forward: Step) -> list[Step]:
    """Give the marked samples their expected value, and transform the samples again."""
    model, transforms, observed = block.model, block.transforms, block.observed
    if not (model.is_open or block.holed):
        return []
    unknowns = Unknowns(block.marks, 0 if block.holed else model.n, model.length)
    prior, vectors = new_prior(block), new_descent(block, model.channels)
    spectra = block.complex(model.channels, model.frequencies)
    backward = transforms.backward(rows(spectra), rows(vectors.applied), model.length)

    def apply(source: Complexes, *, inverted: bool) -> Step:
        multiply = open_ends.apply_covariance
        return chain(
            [bind(multiply, source, inverted, observed, prior, block.inverse, spectra), backward]
        )

    from_residual, from_direction = (
        transforms.forward(rows(vector), rows(spectra), model.length) for vector in vectors[:2]
    )
    return [
        bind(open_ends.fit_brownian, observed, block.inverse, prior),
        apply(block.spectra, inverted=True),
        *descent_steps(
            block,
            unknowns,
            vectors,
            block.samples,
            precondition=[from_residual, apply(spectra, inverted=False)],
            operator=[from_direction, apply(spectra, inverted=True)],
        ),
        forward,
        bind(open_ends.recentre, block.spectra, model.length, block.state),
    ]
