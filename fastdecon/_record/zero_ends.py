"""Making a record periodic whose signal is 0 outside it."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._runtime.buffers import rows
from fastdecon._runtime.steps import Step, bind, copy_step
from fastdecon_kernels._problem.sidebands import pool_sidebands
from fastdecon_kernels._record import open_ends, zero_ends
from fastdecon_kernels._record.descent import Unknowns
from fastdecon_kernels._record.open_ends import Gap
from fastdecon_kernels._runtime.arrays import Reals

from .descent import descent_steps, new_descent


def zero_steps(block: Block, forward: Step) -> tuple[list[Step], list[Step]]:
    """The steps before the estimator, and after it.

    The first fill the marked samples too, and transform the samples again.
    """
    model, plan, observed = block.model, block.transforms, block.observed
    n, length, channels = model.n, model.length, model.channels
    prior = zero_ends.Brownian(np.exp(-2 * model.log_frequency(paper=False)), np.zeros(block.size))
    vectors, signal = new_descent(block, 1, length), block.real(1, length)
    weights = zero_ends.Weights(np.zeros(block.channels.shape), np.zeros(block.size))
    one, each = block.complex(1, model.frequencies), block.complex(channels, model.frequencies)
    blurred, misses = block.real(channels, length), block.real(channels, length)
    inside = np.zeros(signal.shape, block.marks.dtype)
    inside[..., :n] = 1
    to_applied = plan.backward(rows(one), rows(vectors.applied), length)

    def blur(source: Reals, out: Reals) -> list[Step]:
        return [
            plan.forward(rows(source), rows(one), length),
            bind(zero_ends.spread, one, observed, each),
            plan.backward(rows(each), rows(out), length),
        ]

    def keep(out: Reals, *, less_data: bool) -> Step:
        return bind(zero_ends.keep_observed, block.marks, observed, block.samples, less_data, out)

    match = [
        plan.forward(rows(blurred), rows(each), length),
        bind(zero_ends.gather, each, observed, weights, one),
        to_applied,
    ]
    operator = [
        *blur(vectors.direction, blurred),
        keep(blurred, less_data=False),
        *match,
        bind(zero_ends.add_roughness, vectors.direction, n, length, weights, vectors.applied),
    ]
    precondition = [
        plan.forward(rows(vectors.residual), rows(one), length),
        bind(zero_ends.precondition, observed, prior, weights, one),
        to_applied,
    ]
    unknowns = Unknowns(inside, 0, length)

    def pooled(values: Reals) -> list[Step]:
        each = values.reshape(block.size, -1)
        return [bind(pool_sidebands, each, 0.5)] if model.is_complex else []

    before = [
        bind(zero_ends.fit_brownian, observed, block.inverse, prior),
        *pooled(prior.scales),
        bind(zero_ends.begin_level, observed, prior, weights, signal),
        *pooled(weights.channels),
        copy_step(np.zeros_like(blurred), blurred),
        keep(blurred, less_data=True),
        *match,
        *descent_steps(
            block,
            block.records,
            unknowns,
            vectors,
            signal,
            precondition=precondition,
            operator=operator,
        ),
        *blur(signal, misses),
        keep(misses, less_data=True),
        bind(open_ends.bridge, Gap(n, length), block.records, signal),
        *blur(signal, blurred),
        bind(zero_ends.rebuild, misses, blurred, observed, block.samples),
        forward,
        bind(open_ends.recentre, block.spectra, length, block.state),
    ]
    return before, [bind(zero_ends.adopt_level, signal, length, block.records)]
