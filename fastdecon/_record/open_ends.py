"""Filling unobserved samples: the gap that makes an open record periodic, and any holes."""

from typing import NamedTuple

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import rows, zeros
from fastdecon._runtime.steps import Step, bind, branch, copy_step
from fastdecon_kernels._maths.toeplitz import LANES
from fastdecon_kernels._problem.state import Observed, Records
from fastdecon_kernels._record import decimation, holes, open_ends, short_runs
from fastdecon_kernels._record.descent import Unknowns
from fastdecon_kernels._record.open_ends import Gap
from fastdecon_kernels._record.prior import Prior, fit_signal
from fastdecon_kernels._runtime.arrays import Marks, Reals

from .descent import MOST_STEPS, descent_steps, new_descent

_LONGEST_DIRECT = 1200  # of a gap; Levinson's time grows with its square
_NARROWEST_BIN = 4  # frequencies
_ROUGH_STEPS = 20
_FACTORS = (8, 4, 2)  # by which the sampling rate may be lowered
_FEWEST_OBSERVED, _FEWEST_IN_GAP = 128, 8  # samples at that rate


def bridge_steps(block: Block) -> list[Step]:
    """A rough fill, good enough to fit the noise on."""
    model = block.model
    if not model.is_open:
        return []
    return [bind(open_ends.bridge, Gap(model.n, model.length), block.records, block.samples)]


def refresh_steps(block: Block) -> list[Step]:
    """They bring the spectra and the means up to date with the samples."""
    length = block.model.length
    return [
        *bridge_steps(block),
        block.transforms.forward(rows(block.samples), rows(block.spectra), length),
        bind(open_ends.recentre, block.spectra, length, block.state),
    ]


def _is_direct(channels: int, gap: int) -> bool:
    return channels == 1 and gap <= _LONGEST_DIRECT


def is_iterated(model: Model) -> bool:
    """Whether even an intact record needs conjugate gradients."""
    direct = _is_direct(model.channels, model.length - model.n)
    return model.is_open and (model.repairs.zero_ends or not direct)


def _new_prior(block: Block) -> Prior:
    stop, edges = block.model.frequencies, [1]
    for edge in block.model.edges.tolist():
        if min(edge - edges[-1], stop - edge) >= _NARROWEST_BIN:
            edges.append(edge)
    shape = np.exp(-2 * block.model.log_frequency(paper=False))
    return Prior(np.array([*edges, stop]), shape, np.zeros((3, len(edges))), block.real(stop))


class Incomplete(NamedTuple):
    """Records with unobserved samples, at the sampling rate at which those are solved for."""

    observed: Observed
    samples: Reals  # (B, M, L)
    unknowns: Unknowns


def _as_they_are(block: Block, observed: Observed, marks: Marks) -> Incomplete:
    start = 0 if block.holed else block.model.n
    return Incomplete(observed, block.samples, Unknowns(marks, start, block.model.length))


def _solve_directly(block: Block, problem: Incomplete, prior: Reals) -> list[Step]:
    observed, samples, (_, n, length) = problem
    spectra, weighted = block.complex(2, length // 2 + 1), block.real(2, length)
    is_complex, width = block.model.is_complex, length - n + 2 * LANES
    settle = open_ends.settle_complex_gap if is_complex else open_ends.settle_gap
    scratch = zeros(6, 2, width, dtype=float) if is_complex else zeros(4, width, dtype=float)
    return [
        bind(open_ends.weigh_alone, observed, prior, spectra),
        block.transforms.backward(rows(spectra), rows(weighted), length),
        bind(settle, Gap(n, length), observed.records, weighted, scratch, samples),
    ]


def _descend(block: Block, problem: Incomplete, prior: Reals, most: int) -> list[Step]:
    (observed, samples, unknowns), transforms = problem, block.transforms
    channels, length = block.model.channels, observed.length
    vectors = new_descent(block, channels, length)
    spectra = block.complex(channels, length // 2 + 1)
    backward = transforms.backward(rows(spectra), rows(vectors.applied), length)
    multiply, divide = (
        bind(open_ends.apply_covariance, spectra, inverted, observed, prior, block.inverse)
        for inverted in (False, True)
    )
    source = vectors.applied if block.holed else vectors.residual
    from_source, from_direction = (
        transforms.forward(rows(vector), rows(spectra), length)
        for vector in (source, vectors.direction)
    )
    precondition, sort = [from_source, multiply, backward], []
    if block.holed:
        long = np.zeros_like(unknowns.marks)
        sort = [bind(short_runs.find_long_runs, unknowns.marks, long)]
        keep = bind(short_runs.keep_long_runs, vectors.residual, long, source)
        precondition = [
            branch(keep, precondition),
            bind(short_runs.weigh_short_runs, vectors.residual, long, observed.channels, source),
        ]
    descent = descent_steps(
        block,
        observed.records,
        unknowns,
        vectors,
        samples,
        precondition=precondition,
        operator=[from_direction, divide, backward],
        most=most,
    )
    return [copy_step(observed.spectra, spectra), divide, backward, *sort, *descent]


def _gap_steps(block: Block, records: Records, prior: Reals, factor: int) -> list[Step]:
    """Fill the gap of those ``records``, at a sampling rate that is lower by ``factor``."""
    model, observed = block.model, block.observed._replace(records=records)
    n, length = -(-model.n // factor), model.length // factor
    problem, there, back = _as_they_are(block, observed, block.marks), [], []
    if factor > 1:
        samples = block.real(model.channels, length)
        spectra = block.complex(model.channels, length // 2 + 1)
        unknowns = Unknowns(np.ones((*block.channels.shape, length), np.int8), n, length)
        problem = Incomplete(observed._replace(spectra=spectra, length=length), samples, unknowns)
        there = [
            bind(decimation.decimate, rows(block.samples), factor, length, rows(samples)),
            block.transforms.forward(rows(samples), rows(spectra), length),
        ]
        gap = Gap(model.n, model.length)
        back = [bind(decimation.interpolate_gap, samples, factor, gap, records, block.samples)]
    if _is_direct(model.channels, length - n):
        return [*there, *_solve_directly(block, problem, prior), *back]
    return [*there, *_descend(block, problem, prior, MOST_STEPS), *back]


def _intact_steps(block: Block, prior: Reals) -> list[Step]:
    """Each record's gap is filled at the lowest rate that it allows."""
    model, left = block.model, np.ones(block.size, np.int64)
    chosen, steps = Records(block.records.copy()), [copy_step(left.copy(), left)]
    shortest = min(model.n // _FEWEST_OBSERVED, (model.length - model.n) // _FEWEST_IN_GAP)
    factors = [f for f in _FACTORS if f <= shortest and model.length % (2 * f) == 0]
    for factor in (*factors, 1):
        spectra = prior, block.inverse.variance
        select = bind(decimation.select_records, block.observed, *spectra, factor, left, chosen)
        steps.append(branch(select, _gap_steps(block, chosen, prior, factor)))
    return steps


def first_fill_steps(block: Block, forward: Step) -> list[Step]:
    """Before the noise is known, fill holes as if it were white, and put such noise into them."""
    model, marks, prior = block.model, np.zeros_like(block.marks), _new_prior(block)
    guessed = block.channels.copy()
    white = block.observed._replace(
        whitening=np.ones((1, *block.spectra.shape[1:])), channels=guessed
    )
    return [
        copy_step(block.channels, guessed),
        bind(holes.unmark_clipped, block.marks, marks),
        bind(holes.guess_noise, block.samples, block.marks, model.n, guessed),
        bind(fit_signal, white, block.inverse, prior),
        *_descend(block, _as_they_are(block, white, marks), prior.signal, _ROUGH_STEPS),
        bind(holes.roughen, marks, guessed, block.samples),
        forward,
    ]


def fill_steps(block: Block, forward: Step) -> list[Step]:
    """Give the marked samples their expected value, and transform the samples again."""
    model, observed = block.model, block.observed
    if not (model.is_open or block.holed):
        return []
    prior = _new_prior(block)
    if block.holed:
        solve = _descend(
            block, _as_they_are(block, observed, block.marks), prior.signal, MOST_STEPS
        )
    else:
        solve = _intact_steps(block, prior.signal)
    recentre = bind(open_ends.recentre, block.spectra, model.length, block.state)
    return [bind(fit_signal, observed, block.inverse, prior), *solve, forward, recentre]
