"""What the stages hand to each other, for one block."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._runtime.buffers import zeros
from fastdecon_kernels._estimators.adaptive.state import (
    FIT,
    TRAITS,
    Costs,
    Fits,
    Posterior,
    Traits,
    Work,
)

_SPARE = 256  # for the padding between a short record's bands


class Workspace:
    def __init__(self, block: Block) -> None:
        model, size, width = block.model, block.size, block.model.frequencies
        self.posterior = Posterior(
            inverse=block.complex(width),
            variance=block.inverse.variance,
            prior=block.real(width),
            trust=block.real(width),
            edges=model.edges,
        )
        self.work = Work(
            block.records,
            Fits(np.zeros(size, FIT)),
            Traits(np.zeros((size, model.top_level), TRAITS)),
            powers=np.zeros((size, 2, len(model.edges) - 1)),
            profile=block.profile,
            scratch=zeros(2, 3 * model.length + _SPARE, dtype=np.float32),
            length=model.length,
        )
        self.costs = Costs(*zeros(3, size, width, dtype=float))
        self.estimate = block.complex(width)  # Haar's, and then the two frames' mixture
