"""Making an estimate again, with more noise assumed, if it has blown up."""

from typing import NamedTuple

import numpy as np

from fastdecon._problem.block import Block, user_sigma
from fastdecon._problem.remark import Remark
from fastdecon._runtime.steps import Step, bind
from fastdecon_kernels._estimators.stability import FLOOR, Floors, impose_floors, raise_floors

_DAMPED = (
    "the estimate{where} blew up where the kernel passes almost nothing, so the noise was taken to "
    "have sigma {0:.3g} or more. Check the kernel and the stated noise, and name any hum with hum="
)


class Stability(NamedTuple):
    impose: Step  # straight after loading
    retry: Step  # once there is an estimate


def stability_steps(block: Block) -> Stability:
    floors, model = Floors(np.zeros(block.size, FLOOR)), block.model
    gains = np.zeros(model.frequencies)
    return Stability(
        bind(impose_floors, floors, block.state),
        bind(raise_floors, block.observed, model.blur.peak, block.spectrum, gains, floors),
    )


def damping_remark(block: Block) -> Remark:
    damped = (block.records["damped"] > 0) & (block.records["active"] > 0)
    return Remark(
        _DAMPED, damped, (user_sigma(block.channels).max(axis=1),) if damped.any() else ()
    )
