"""The adaptive estimator: a fixed sequence of stages, described in docs/method.md."""

from functools import partial

import numpy as np

from fastdecon._basis.bands import lay_out, meyer_filters
from fastdecon._checks import Array
from fastdecon._estimators.estimator import Estimator
from fastdecon._problem.block import Block
from fastdecon._problem.constants import CONSTANTS
from fastdecon._problem.model import Model
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind, zeros
from fastdecon_kernels._estimators.adaptive import damping as _damping
from fastdecon_kernels._estimators.adaptive import envelopes as _envelopes
from fastdecon_kernels._estimators.adaptive import haar as _haar
from fastdecon_kernels._estimators.adaptive import mixing as _mixing
from fastdecon_kernels._estimators.adaptive.prior import SCRATCH_COLUMNS
from fastdecon_kernels._estimators.adaptive.traits import TRAITS
from fastdecon_kernels._problem.state import FIT

_MOST_PROBES = 48  # frequencies per bin at which a Haar filter's mean gain is taken


def _haar_gains(steps: Array, edges: Array, length: int) -> Array:
    """Each level's mean squared gain in each bin."""
    widths = np.diff(edges)[:, None]
    # Golden-ratio spacing cannot fall into step with the filters' periodic side lobes.
    spread = np.arange(_MOST_PROBES) * 0.6180339887498949 % 1
    angle = np.pi * (edges[:-1, None] + np.floor(spread * widths)) / length
    scale = steps[:, None, None]
    return np.mean((np.sin(scale * angle) ** 2 / (scale * np.sin(angle))) ** 2, axis=-1)


def _shifts(length: int, level: int) -> int:
    """Two for each coefficient, but one at a long record's finest levels, which cost the most."""
    return 2 << level if 2 << level <= max(length // 4, 256) else 1 << level


class _Workspace:
    """What the stages hand to each other, for one block."""

    def __init__(self, block: Block, levels: int) -> None:
        model, size = block.model, block.size
        self.prior, self.trust = block.real(model.frequencies), block.real(model.frequencies)
        self.haar, self.meyer = block.complex(model.frequencies), block.complex(model.frequencies)
        self.inverse = block.complex(model.frequencies)
        self.fits = np.zeros(size, FIT)
        self.powers = np.zeros((size, 2, len(model.edges) - 1))
        self.traits = np.zeros((size, levels, TRAITS))
        self.costs = zeros(3, size, model.frequencies, dtype=float)
        self.scratch = zeros(2, 3 * model.length + 256, dtype=float)
        self.posterior = (self.inverse, block.variance, self.prior)
        self.state = (block.records, self.fits)


class AdaptiveEstimator(Estimator):
    paper_weights = False
    audited = True
    bulk = 16
    degree = 1  # its wavelets die out fastest over the first few cycles
    coarsest = 2

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        length, edges = model.length, model.edges
        frequency = np.arange(model.frequencies).clip(1)
        self._log_frequency = np.log(frequency)
        self._centres = 0.5 * np.log(edges[:-1] * (edges[1:] - 1.0))
        self._integrator = -0.5 - 0.5j / np.tan(np.pi * frequency / length)
        self._integrator[0] = 0
        steps = 2 ** np.arange(model.top_level - 1)
        self._halo, self._haar_gains = max(int(steps[-1]), 8), _haar_gains(steps, edges, length)
        filters = meyer_filters(range(self.coarsest, model.top_level + 1), self.degree, length)
        self._bank = lay_out(filters, partial(_shifts, length), model.dtype)
        self._meyer_gains = np.zeros((len(filters), len(edges) - 1))
        for gains, (_, start, values) in zip(self._meyer_gains[1:], filters[1:], strict=True):
            below = np.append(0, np.cumsum(values**2))[(edges - start).clip(0, len(values))]
            gains[:] = np.diff(below) / np.diff(edges)

    def sigma_stage(self) -> None:
        return None

    def steps(self, block: Block) -> list[Step]:
        model = self.model
        work = _Workspace(block, len(self._bank.bands))
        bins = (model.length, model.edges, self._centres, self._log_frequency, CONSTANTS["prior"])
        scratch = np.zeros((len(self._centres), SCRATCH_COLUMNS))
        fitted = (*work.posterior, work.trust)
        blend = (work.haar, model.length, CONSTANTS["wiener_odds"], *work.state, block.spectrum)
        meyer_steps = self._meyer_steps(block, work)  # first, since its scratch is the largest
        return [
            bind(
                _damping.fit_priors,
                *block.data,
                model.blur.floor,
                *bins,
                scratch,
                *block.state,
                *fitted,
                work.fits,
            ),
            *self._haar_steps(block, work),
            *meyer_steps,
            bind(_damping.blend_with_wiener, *fitted, *blend),
            self.means_step(block),
        ]

    def _haar_steps(self, block: Block, work: _Workspace) -> list[Step]:
        model, halo, size = self.model, self._halo, block.size
        length, transforms = model.length, block.transforms
        spectra, sums = block.scratch(
            ((2 * size, model.frequencies), complex), ((2 * size, length + 2 * halo), float)
        )
        removed, local = block.estimate, np.ones(length if model.poisson else 0)
        alone = transforms.backward(spectra[:size], sums[:size], length, at=(halo, 0))
        with_pilot = transforms.backward(spectra, sums, length, at=(halo, 0))
        forward = transforms.forward(removed, spectra[:size], length)
        subtract = bind(
            _haar.subtract_removed, spectra, self._integrator, length, block.records, work.haar
        )
        steps = []
        for stage, name in enumerate(("haar_pilot", "haar_second", "haar_last")):
            tables = (model.edges, self._integrator, CONSTANTS["damping"][stage])
            results = (work.haar, work.powers, spectra)
            noise = (sums, halo, length, self._haar_gains, work.powers)
            rule = (CONSTANTS[name], CONSTANTS["haar_cost"], block.profile)
            state = (local, work.scratch, work.traits, *work.state, work.costs[0], removed)
            steps += [
                bind(_haar.prepare_haar, stage, *work.posterior, *tables, *work.state, *results),
                with_pilot if stage else alone,
                bind(_haar.shrink_haar, stage, *noise, *rule, *state),
                forward,
                subtract,
            ]
        return steps

    def _meyer_steps(self, block: Block, work: _Workspace) -> list[Step]:
        model, size = self.model, block.size
        bands, filters = self._bank.bands, self._bank.filters
        spectra, samples = block.scratch(*[((2 * size, self._bank.samples), complex)] * 2)
        pilot = block.real(self._bank.samples)

        def transform(source: Array, target: Array, backward: bool) -> list[Step]:
            spans = [slice(at, at + grid) for grid, at in bands[["grid", "samples"]][1:].tolist()]
            plan = block.transforms.complex
            return [plan(source[:, span], target[:, span], backward=backward) for span in spans]

        def prepare(stage: int, rival: Array) -> Step:
            tables = (model.edges, bands, filters, CONSTANTS["damping"][stage], rival)
            results = (work.meyer, work.powers, spectra)
            return bind(
                _envelopes.prepare_envelopes, *work.posterior, *tables, *work.state, *results
            )

        forward = transform(samples[:size], spectra[:size], False)
        merge = partial(bind, _envelopes.merge, spectra, bands, filters, block.records)
        noise = (bands, model.length, self._meyer_gains, work.powers)
        state = (work.scratch, work.traits, *work.state)
        first = (CONSTANTS["meyer_pilot"], block.profile, *state, pilot, block.thresholds)
        last = (CONSTANTS["meyer_last"], CONSTANTS["meyer_cost"], block.profile, *state, work.costs)
        rivalry = (work.inverse, work.haar, work.trust, bands, model.length)
        odds = (CONSTANTS["local_odds"], CONSTANTS["meyer_odds"], CONSTANTS["band_odds"])
        return [
            prepare(3, work.haar[:0]),
            partial(np.copyto, block.inverse, work.meyer),
            *transform(spectra[:size], samples[:size], True),
            bind(_envelopes.shrink_envelopes, samples, *noise, *first),
            *forward,
            merge(work.meyer),
            prepare(4, work.haar),
            *transform(spectra, samples, True),
            bind(_mixing.compare_frames, samples, pilot, *noise, *last),
            bind(_mixing.mix_frames, *rivalry, *odds, *state, work.costs, samples),
            *forward,
            merge(work.haar),
        ]
