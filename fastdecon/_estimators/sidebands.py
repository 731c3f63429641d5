"""The paper's non-linear estimator on complex records: it thresholds each sideband's envelopes."""

from functools import partial

from fastdecon._basis.bands import build_bank, envelope_shifts, meyer_filters
from fastdecon._problem.block import Block
from fastdecon._runtime.steps import Check, Instruction, Step, bind, chain
from fastdecon_kernels._estimators import sidebands
from fastdecon_kernels._estimators.shrinking import Shrinkage

from .threshold import ThresholdEstimator

_CHEAP_SHIFTS = 256


class SidebandThresholdEstimator(ThresholdEstimator):
    def tabulate(self) -> None:
        model = self.model
        self.bank = build_bank(
            meyer_filters(self.candidates, self.degree, model.length),
            partial(envelope_shifts, max(model.length // 4, _CHEAP_SHIFTS)),
            model.dtype,
        )

    def inversion_step(self, block: Block) -> Step:
        return bind(sidebands.invert_resolved, block.observed, self.bank, block.inverse)

    def shrinkage_steps(self, block: Block, how: Shrinkage) -> list[Step]:
        bank, records, inverse = self.bank, block.records, block.inverse.values
        spectra, samples = block.complex(bank.samples), block.complex(bank.samples)
        count_bands = bind(sidebands.analyse, inverse, bank, records, spectra)
        backward: list[Instruction] = []
        forward: list[Instruction] = []
        for index, (grid, at) in enumerate(bank.bands[["grid", "samples"]][1:].tolist(), 1):
            band, envelope = spectra[:, at : at + grid], samples[:, at : at + grid]
            is_used = Check(count_bands, index + 1)
            backward += is_used, block.transforms.complex(band, envelope, backward=True)
            forward += is_used, block.transforms.complex(envelope, band, backward=False)
        limits, length = block.thresholds, self.model.length
        return [
            count_bands,
            chain(backward),
            bind(sidebands.shrink_moduli, samples, bank, limits, length, how.rule, records),
            chain(forward),
            bind(sidebands.synthesise, inverse, spectra, bank, records, block.spectrum),
        ]
