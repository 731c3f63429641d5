"""A clipped sample is a bound: it is estimated again with the signal, a few times over."""

from collections.abc import Sequence

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._runtime.buffers import rows
from fastdecon._runtime.steps import Step, While, bind, copy_step, repeat
from fastdecon_kernels._record import holes
from fastdecon_kernels._record.open_ends import recentre

_ROUNDS = 5


class Clipping:
    """Its steps are empty for a block without holes."""

    def __init__(self, block: Block, forward: Step) -> None:
        self._block, model = block, block.model
        self._limits = block.real(model.channels, model.length * block.holed)
        self._forward = forward

    def _transform(self) -> list[Step]:
        block = self._block
        return [self._forward, bind(recentre, block.spectra, block.model.length, block.state)]

    def _lift(self, fitted: np.ndarray) -> Step:
        block = self._block
        return bind(
            holes.lift_clipped, fitted, self._limits, block.marks, block.observed, block.samples
        )

    def around(self, fill: Sequence[Step]) -> list[Step]:
        """``fill``, held to the limits."""
        block = self._block
        if not block.holed:
            return list(fill)
        remember = copy_step(block.samples, self._limits)
        return [remember, *fill, self._lift(block.samples), *self._transform()]

    def after(self, estimate: Sequence[Step]) -> list[Step]:
        block, model = self._block, self._block.model
        if not block.holed:
            return list(estimate)
        spectra = block.complex(model.channels, model.frequencies)
        fitted = block.real(model.channels, model.length)
        blur = [
            bind(holes.blur_estimates, block.observed, block.spectrum, spectra),
            block.transforms.backward(rows(spectra), rows(fitted), model.length),
        ]
        again = repeat(_ROUNDS, *blur, While(self._lift(fitted)), *self._transform(), *estimate)
        return [*estimate, again]
