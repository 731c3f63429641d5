"""The estimators that threshold Meyer coefficients at every shift."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fastdecon._basis.bands import Bank, lay_out, meyer_filters, peer_wavelet_filter
from fastdecon._checks import Array, is_power_of_two
from fastdecon._noise.farima import NoiseStage, PeerMad
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.fft import Step
from fastdecon._runtime.steps import bind, complex_type, flattened, zeros
from fastdecon_kernels._estimators import peers as _peers
from fastdecon_kernels._estimators import shrinking as _bands
from fastdecon_kernels._estimators import threshold as _threshold
from fastdecon_kernels._estimators.threshold import AUTOMATIC
from fastdecon_kernels._maths.shrinkage import GARROTE, HARD, SOFT
from fastdecon_kernels._problem.state import MOST_LEVELS

from .estimator import Estimator

RULES = {"hard": HARD, "soft": SOFT, "garrote": GARROTE}
_SHIFTS_PER_COEFFICIENT = 8  # all shifts would gain 0.2 % in error


def _shrink_levels(analyse: Step, by_count: Sequence[Sequence[Step]]) -> None:
    for step in by_count[analyse()]:
        step()


def _band_transforms(
    block: Block, band: Array, samples: Array, spectra: Array
) -> tuple[Step, Step]:
    """To the band's shifts, and back."""
    plan, grid, at = (
        block.transforms,
        int(band["grid"]),
        (int(band["samples"]), int(band["spectrum"])),
    )
    if band["twiddles"] < 0:
        return plan.backward(spectra, samples, grid, at=at), plan.forward(
            samples, spectra, grid, at=at
        )
    views = (samples[:, at[0] : at[0] + grid], spectra[:, at[1] :])
    return plan.paired(*views, backward=True), plan.paired(*views, backward=False)


def shrinkage_steps(
    block: Block, bank: Bank, rule: int, *, first: int = 1, decimated: bool = False
) -> list[Step]:
    """From the inverse and thresholds to the spectrum, transforming only the levels in use."""
    bands, length, records = bank.bands, block.model.length, block.records
    spectra = block.band_spectra = block.complex(bank.spectra)
    samples, scratch = block.real(bank.samples), np.zeros(length if block.model.poisson else 0)
    noise = (block.thresholds, block.profile, scratch, length)
    shrink = bind(_bands.shrink_bands, samples, bands, *noise, first, rule, decimated, records)
    by_count: list[tuple[Step, ...]] = [(shrink,)] * (first + 1)
    for band in bands[first:]:
        backward, forward = _band_transforms(block, band, samples, spectra)
        by_count.append(flattened([backward, *by_count[-1], forward]))
    tables = (bands, bank.filters, bank.twiddles, first)
    analyse = bind(_bands.analyse, block.inverse, *tables, records, spectra)
    return [
        partial(_shrink_levels, analyse, by_count),
        bind(
            _bands.synthesise, block.inverse, spectra, *tables, decimated, records, block.spectrum
        ),
    ]


class LevelEstimator(Estimator):
    """One that stops at a finest level: ``j1``, or else by the ``resolution`` rule."""

    bank: Bank

    def __init__(self, model: Model, j0: int, j1: int | None, resolution: str, degree: int) -> None:
        super().__init__(model)
        self.coarsest, self.degree = j0, degree
        self.fixed_level = AUTOMATIC if j1 is None else j1
        self.candidates = range(j0, (model.top_level if j1 is None else j1) + 1)
        boxcar = model.blur.boxcar
        self.blockwise = (
            boxcar if resolution == "auto" else np.full_like(boxcar, resolution == "block")
        )

    def inversion_step(self, block: Block) -> Step:
        tables = (self.blockwise, self.bank.bands, self.bank.filters, self.model.length)
        rule, results = (self.fixed_level, self.yardstick), (block.inverse, block.variance)
        return bind(_threshold.invert_to_level, *block.data, *tables, *rule, *block.state, *results)


class ThresholdEstimator(LevelEstimator):
    def __init__(
        self,
        model: Model,
        *,
        j0: int,
        j1: int | None,
        zeta: float | None,
        shrink: str,
        resolution: str,
        seed: int,
        decimated: bool,
        degree: int,
    ) -> None:
        super().__init__(model, j0, j1, resolution, degree)
        self._zeta = float(AUTOMATIC if zeta is None else zeta)
        self._rule, self._decimated = RULES[shrink], decimated
        self.bank = lay_out(
            meyer_filters(self.candidates, degree, model.length),
            lambda level: min(_SHIFTS_PER_COEFFICIENT << level, model.length),
            model.dtype,
        )
        stops = self.bank.bands["stop"][1:]
        self.reach = stops[(np.arange(-1, MOST_LEVELS + 1) - j0).clip(0, len(stops) - 1)]
        if j1 is not None or self.blockwise.any():
            self.reach[:] = stops[-1]
        if resolution == "probe":
            draws = np.random.default_rng(seed).standard_normal(2 * model.frequencies).view(complex)
            probe = np.tile(draws / np.sqrt(2), (model.channels, 1))
            self.probe = probe.astype(complex_type(model.dtype))

    def steps(self, block: Block) -> list[Step]:
        tables = (self.blockwise, self.bank.bands, self.bank.filters, self.model.length, self._zeta)
        noise = (block.inverse, block.variance)
        return [
            self.inversion_step(block),
            bind(_threshold.set_thresholds, *noise, *tables, *block.state, block.thresholds),
            *shrinkage_steps(block, self.bank, self._rule, decimated=self._decimated),
            self.means_step(block),
        ]


class PeerEstimator(LevelEstimator):
    """With the R packages' filters, grids and sigma."""

    yardstick = 0.0

    def __init__(self, model: Model, j0: int, j1: int | None, resolution: str, degree: int) -> None:
        super().__init__(model, j0, j1, resolution, degree)
        filters = meyer_filters(self.candidates, degree, model.length, peer_wavelet_filter)
        self.bank = lay_out(filters, lambda level: model.length, complex_type(model.dtype))

    def sigma_stage(self) -> NoiseStage | None:
        if is_power_of_two(self.model.length) and self.model.length == self.model.n:
            return PeerMad(self.model, self.degree)
        return super().sigma_stage()


class WaveDEstimator(PeerEstimator):
    def __init__(self, model: Model) -> None:
        super().__init__(model, 3, None, "smooth", 3)
        m = np.arange(model.frequencies)
        self._decline = (m / (m + 1)).astype(model.dtype)

    def steps(self, block: Block) -> list[Step]:
        blur = self.model.blur
        tables = (blur.response, blur.gain, self._decline, self.bank.bands, blur.length)
        results = (block.inverse, block.thresholds)
        return [
            bind(_peers.waved_thresholds, block.spectra, *tables, *block.state, *results),
            *shrinkage_steps(block, self.bank, HARD, first=0),
        ]


def _impose(thresholds: Array, block: Block) -> None:
    units = np.where(block.records["unit"] > 0, block.records["unit"], 1)
    block.thresholds[:, 1:] = np.resize(thresholds, MOST_LEVELS - 1) / units[:, None]


class MwavedEstimator(PeerEstimator):
    """The threshold estimator by mwaved's conventions. With no ``shrink`` it ends at thresholds.

    ``eta`` defaults to 4√alpha; ``thresholds`` overrule it.
    """

    def __init__(
        self,
        model: Model,
        *,
        j0: int = 3,
        j1: int | None = None,
        eta: float | None = None,
        thresholds: Array | None = None,
        shrink: str | None = "hard",
        inverse_only: bool = False,
        resolution: str = "smooth",
        degree: int = 3,
    ) -> None:
        super().__init__(model, j0, j1, resolution, degree)
        assert model.alpha is not None
        self._eta = float(AUTOMATIC if eta is None else eta)
        self.thresholds, self._shrink, self._inverse_only = thresholds, shrink, inverse_only
        self._mirrored = zeros(model.channels, model.frequencies, dtype=model.dtype)
        log_mirrored = np.log1p(-np.arange(model.frequencies) / model.length)
        self._mirrored[:, : model.frequencies] = np.exp(np.outer(1 - model.alpha, log_mirrored))

    def steps(self, block: Block) -> list[Step]:
        model, blur = self.model, self.model.blur
        weights = (blur.response, block.tilt, self._mirrored, self.blockwise)
        tables = (self.bank.bands, self.bank.filters, model.length, self._eta)
        scratch = np.zeros((2, model.frequencies))
        means = bind(_peers.plain_means, blur.response, blur.gain, *block.state)
        steps = [self.inversion_step(block), means]
        if self._inverse_only:
            return steps
        results = (*block.state, scratch, block.thresholds)
        steps.append(bind(_peers.mirrored_thresholds, *weights, *tables, *results))
        if self.thresholds is not None:
            steps.append(partial(_impose, self.thresholds, block))
        if self._shrink is not None:
            steps += shrinkage_steps(block, self.bank, RULES[self._shrink])
        return steps
