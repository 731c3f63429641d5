"""Two rounds of shrinkage of Meyer envelopes, and their mixture with the Haar estimate.

The basis is WaveD's (Johnstone et al., 2004), and parents count as in Sendur and Selesnick (2002).
The two estimates are chosen between by description length, as in Beheshti and Dahleh (2005).
"""

from functools import partial

import numpy as np

from fastdecon._basis.bands import build_bank, envelope_shifts, meyer_filters
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import complex_type, zeros
from fastdecon._runtime.steps import Step, bind, copy_step
from fastdecon_kernels._estimators.adaptive.damping import Damping
from fastdecon_kernels._estimators.adaptive.envelopes import (
    MeyerFrame,
    PilotRule,
    merge,
    prepare_envelopes,
    shrink_envelopes,
)
from fastdecon_kernels._estimators.adaptive.mixing import LastRule, Odds, compare_frames, mix_frames
from fastdecon_kernels._estimators.adaptive.state import Work
from fastdecon_kernels._estimators.adaptive.traits import BandScore, RecordScore
from fastdecon_kernels._problem.sidebands import pool_sidebands
from fastdecon_kernels._runtime.arrays import Complexes

from .workspace import Workspace

PILOT_DAMPING = Damping(
    caution=-2.35, caution_by_softness=-1.48, leak=-2.05, leak_by_softness=-2.56
)
PILOT_RULE = PilotRule(
    own=BandScore(base=-2.69, sparsity=1.24, snr=-1.29, level=-0.59, record_sparsity=-0.65),
    beside=BandScore(base=-2.59, sparsity=0.26, snr=-1.3, level=0.02, record_sparsity=1.15),
    parent=BandScore(base=-3.19, sparsity=0.64, snr=-2.72, level=0.18, record_sparsity=-0.63),
)
LAST_DAMPING = Damping(caution=-0.05, caution_by_softness=-1.71, leak=0.9, leak_by_softness=2.41)
LAST_RULE = LastRule(
    own=BandScore(base=2.59, sparsity=-1.31, snr=-2.05, level=-0.63, record_sparsity=-4.17),
    beside=BandScore(base=1.48, sparsity=-0.56, snr=-2.27, level=-0.14, record_sparsity=-1.51),
    fit_weight=BandScore(base=-2.94, sparsity=0.79, snr=5.17, level=-0.68, record_sparsity=-0.27),
    log_scale=2.64,
    log_steepness=-2.58,
    log_lead_limit=0.13,
)
ODDS = Odds(
    record=RecordScore(
        base=-2.07,
        excess=5.31,
        haar_cost=2.17,
        meyer_cost=1.56,
        haar_sparsity=-0.64,
        meyer_sparsity=2.24,
        softness=3.86,
        freedom=-3.98,
        complexity=0.72,
        bandwidth=14.95,
    ),
    band=BandScore(base=0.0, sparsity=-1.89, snr=1.95, level=1.72, record_sparsity=0.68),
    log_overall=1.56,
    log_sharpness=-1.53,
    log_local=2.33,
    log_floor=-5.4,
)

_MOST_DOUBLED_SHIFTS = 128  # more lower the error by under 0.1 %


class MeyerStage:
    def __init__(self, model: Model, coarsest: int, degree: int) -> None:
        filters = meyer_filters(range(coarsest, model.top_level + 1), degree, model.length)
        self._bank = build_bank(
            filters, partial(envelope_shifts, _MOST_DOUBLED_SHIFTS), model.dtype
        )
        edges = model.edges
        self._gains = np.zeros((len(filters), len(edges) - 1))
        for gains, (_, start, values) in zip(self._gains[1:], filters[1:], strict=True):
            below = np.append(0, np.cumsum(values**2))[(edges - start).clip(0, len(values))]
            gains[:] = np.diff(below) / np.diff(edges)

    def steps(self, block: Block, space: Workspace, work: Work) -> list[Step]:
        """They compute in the precision of ``work.scratch``."""
        bank, size = self._bank, block.size
        posterior, haar, real = space.posterior, space.estimate, work.scratch.dtype
        spectra, samples = block.scratch(*[((2 * size, bank.samples), complex_type(real))] * 2)
        pilot, meyer = zeros(size, bank.samples, dtype=real), block.complex(block.model.frequencies)
        frame = MeyerFrame(bank.bands, bank.filters, self._gains, spectra, samples, pilot)
        spans = [slice(at, at + grid) for grid, at in bank.bands[["grid", "samples"]][1:].tolist()]

        def transform(source: Complexes, target: Complexes, *, backward: bool) -> list[Step]:
            plan = block.transforms.complex
            return [plan(source[:, span], target[:, span], backward=backward) for span in spans]

        # The Haar estimate is one for both sidebands, so they choose between the frames together.
        pooled = (space.costs.meyer, space.costs.lead) if block.model.is_complex else ()
        forward = transform(samples[:size], spectra[:size], backward=False)
        return [
            bind(prepare_envelopes, posterior, frame, PILOT_DAMPING, haar[:0], work, meyer),
            copy_step(meyer, block.inverse.values),  # for `Result.coefficients`
            *transform(spectra[:size], samples[:size], backward=True),
            bind(shrink_envelopes, frame, PILOT_RULE, work, block.thresholds),
            *forward,
            bind(merge, frame, block.records, meyer),
            bind(prepare_envelopes, posterior, frame, LAST_DAMPING, haar, work, meyer),
            *transform(spectra, samples, backward=True),
            bind(compare_frames, frame, LAST_RULE, work, space.costs),
            *(bind(pool_sidebands, costs, 0.5) for costs in pooled),
            bind(mix_frames, posterior, haar, frame, ODDS, work, space.costs),
            *forward,
            bind(merge, frame, block.records, haar),
        ]
