"""The stages that the network calls for: drift, glitches, and the variance along the record.

The last two take one channel at a time, since few need them.
"""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import zeros
from fastdecon._runtime.steps import Instruction, Step, While, bind, chain, repeat
from fastdecon_kernels._noise import glitches, variance
from fastdecon_kernels._noise.bands import Analysis, next_due
from fastdecon_kernels._noise.drift import TERMS, remove_drift
from fastdecon_kernels._noise.spectrum import fill_densities
from fastdecon_kernels._problem.state import GLITCHES, UNEVEN, Observed
from fastdecon_kernels._runtime.arrays import Reals


class Drift:
    """Its tables are empty if every kernel passes DC."""

    def __init__(self, model: Model) -> None:
        self._blocked, self._trends = model.blocks_dc(), np.zeros((0, 0))
        if self._blocked.any():
            model.follow(lambda: np.copyto(self._blocked, model.blocks_dc()))
            powers = np.vander(np.linspace(-1, 1, model.n), TERMS, increasing=True)
            self._trends = np.ascontiguousarray(np.linalg.qr(powers)[0].T)

    def steps(self, block: Block, analysis: Analysis) -> list[Step]:
        if not self._trends.size:
            return []
        return [
            bind(
                remove_drift,
                self._trends,
                self._blocked,
                analysis.diagnostics,
                block.state,
                block.samples,
            )
        ]


class ChannelStages:
    """Buffers for one channel of a block. ``seen`` has the spectra that were analysed."""

    def __init__(self, block: Block, seen: Observed, analysis: Analysis) -> None:
        self._block, self._analysis, model = block, analysis, block.model
        self._observed = block.observed._replace(response=seen.response)
        self._place, self._densities = np.zeros(2, np.int64), np.zeros((2, model.frequencies))
        self._describe = bind(fill_densities, seen, analysis, self._place, self._densities)
        count = len(glitches.Statistics._fields)
        self._spectra = zeros(count, model.frequencies, dtype=complex)
        self._series = zeros(count, model.length, dtype=float)
        self._scratch = np.zeros(model.length + glitches.SCRATCH)

    def _backward(self, count: int) -> Step:
        block = self._block
        return block.transforms.backward(
            self._spectra[:count], self._series[:count], block.model.length
        )

    def _for_each_due(self, trait: int, *steps: Instruction) -> Step:
        due = bind(next_due, self._analysis.diagnostics, trait, self._place)
        return repeat(self._block.channels.size, While(due), self._describe, chain(steps))

    def glitch_step(self) -> Step:
        block, place, model = self._block, self._place, self._block.model
        statistics = glitches.Statistics(*self._series[:, : model.length])
        return self._for_each_due(
            GLITCHES,
            bind(
                glitches.whiten,
                self._observed,
                place,
                self._densities[1],
                model.integrator,
                self._spectra,
            ),
            self._backward(len(statistics)),
            bind(
                glitches.repair_glitches,
                statistics,
                place,
                self._scratch,
                block.state,
                self._analysis.diagnostics,
                block.samples,
            ),
        )

    def variance_step(self, variances: Reals) -> Step:
        """It fills ``variances`` (B, M, L) for the uneven channels, and their records' profile."""
        block, spectra, series = self._block, self._spectra, self._series
        length = block.model.length
        sums = np.zeros((2, 2 * length + 1))
        fit = variance.VarianceFit(
            self._place, self._densities, spectra, series, np.zeros(1), sums, self._scratch
        )
        return self._for_each_due(
            UNEVEN,
            bind(variance.split_noise, self._observed, fit),
            self._backward(3),
            While(bind(variance.fit_channel, self._observed, fit, variances)),
            block.transforms.forward(series[:2], spectra[:2], length),
            bind(variance.spread_variance, length, spectra),
            self._backward(1),
            bind(variance.add_to_profile, self._observed, fit, block.profile),
        )
