"""The adaptive estimator's fixed sequence of stages."""

from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.choice import Needs
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import zeros
from fastdecon._runtime.steps import Step, bind, branch, chain
from fastdecon_kernels._estimators.adaptive.prior import needs_double
from fastdecon_kernels._estimators.adaptive.state import Work

from .haar import HaarStage
from .meyer import MeyerStage
from .wiener import WienerStage
from .workspace import Workspace


class AdaptiveEstimator(Estimator):
    needs = Needs(paper_weights=False, by_median=False, learned=True)
    audited = True
    bulk = 16
    degree = 1  # its wavelets die out fastest over the first few cycles
    coarsest = 2

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._wiener, self._haar = WienerStage(model), HaarStage(model)
        self._meyer = MeyerStage(model, self.coarsest, self.degree)

    def steps(self, block: Block) -> list[Step]:
        space = Workspace(block)

        def shrink(work: Work) -> Step:
            haar = self._haar.steps(block, space, work)
            return chain([*haar, *self._meyer.steps(block, space, work)])

        def in_double() -> Step:
            return shrink(
                space.work._replace(scratch=zeros(*space.work.scratch.shape, dtype=float))
            )

        is_clean = bind(needs_double, block.records, space.work.fits)
        return [
            self._wiener.prior_step(block, space),
            branch(is_clean, [block.when_needed(in_double)], [shrink(space.work)]),
            self._wiener.blend_step(block, space),
            self.means_step(block),
        ]
