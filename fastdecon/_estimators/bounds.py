"""Bringing any estimator's result between the user's bounds."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind, chain, specialise
from fastdecon_kernels._estimators import bounds
from fastdecon_kernels._estimators.bounds import TERMS, Splitting, Terms
from fastdecon_kernels._problem.state import Inverse

_NEAREST_STEPS = 25
_FLOOR, _FLAT = 0.05, 100.0  # of the mean precision
_ROUNDS, _STEPS = 4, 45  # for a train of spikes; the price falls after the second round
_MOST_ROUNDS = 14  # a very clean record takes longer to settle


def _repeat(step: Step, times: int) -> None:
    for _ in range(times):
        step()


def _seek_train(step: Step, reprice: Callable[[bool], int], judge: Callable[[int], int]) -> None:
    for turn in range(1, _MOST_ROUNDS + 1):
        _repeat(step, _STEPS)
        if not reprice(turn > 1) or (turn >= _ROUNDS and not judge(_MOST_ROUNDS - turn)):
            return


def bounds_steps(block: Block, *, fits_data: bool) -> list[Step]:
    """They rewrite the block's spectrum and means.

    Only an estimate that ``fits_data`` is known best where the data are most precise.
    """
    model, plan, free = block.model, block.transforms, block.spectrum
    if model.repairs.bounds is None:
        return []
    (low, high), length, width = model.repairs.bounds, model.length, model.frequencies
    data = Inverse(block.complex(width), block.real(width))
    terms = Terms(np.zeros(block.size, TERMS))
    split = Splitting(
        model.n,
        _FLOOR if fits_data else _FLAT,
        terms,
        pull=block.complex(width),
        give=block.real(width),
        inside=block.real(length),
        tension=block.real(length),
        price=block.real(length),
        series=block.real(length),
        spectrum=block.complex(width),
    )
    forward = plan.forward(split.series, split.spectrum, length)
    backward = plan.backward(split.spectrum, split.series, length)
    solve, confine = bind(bounds.solve, length, split), bind(bounds.confine, length, False, split)
    step = chain([forward, solve, backward, confine])
    prices = [bind(bounds.reprice, length, lower, split) for lower in (False, True)]

    transform = chain([partial(np.copyto, split.series, split.inside), forward])
    weigh = specialise(bounds.judge_train, data, length, 0, split, block.records, free)

    def judge(rounds_left: int) -> int:
        series = split.series.copy()
        transform()
        split.series[:] = series
        return weigh(data, length, rounds_left, split, block.records, free)

    return [
        bind(bounds.weigh_data, block.observed, low, high, free, data, terms),
        bind(bounds.pose, free, data, length, False, split),
        partial(np.multiply, free, 1 / length, split.spectrum),
        backward,
        bind(bounds.confine, length, True, split),
        partial(_repeat, step, _NEAREST_STEPS),
        transform,
        bind(bounds.adopt, data, length, split, block.records, free),
        bind(bounds.pose, data.values, data, length, True, split),
        partial(_seek_train, step, lambda lower: prices[lower](), judge),
    ]
