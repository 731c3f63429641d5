"""A block with the whole road bound to it."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from fastdecon._checks import Array
from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.farima import Counts, NoiseStage, SpectralFit
from fastdecon._problem.block import Block
from fastdecon._record.open_ends import bridge_step, fill_steps
from fastdecon._report.audit import Audit
from fastdecon._runtime.fft import Step
from fastdecon._runtime.machine_code import compiled
from fastdecon._runtime.steps import bind, flattened, read_only, rows
from fastdecon._runtime.transforms import Reach
from fastdecon_kernels._noise.cross import find_dead
from fastdecon_kernels._problem.inversion import fill_tilts
from fastdecon_kernels._record.scaling import load, store

NO_INDEX = read_only(np.zeros(0, np.int64))


class Road:
    """The stages that a model and an estimator need, and their tables, which all threads share."""

    def __init__(self, estimator: Estimator) -> None:
        self.estimator = estimator
        self.model = model = estimator.model
        sigma_known, alpha_known = model.sigma is not None, model.alpha is not None
        self.stage: NoiseStage | None = None
        self.fit: SpectralFit | None = None
        if model.poisson:
            self.stage = Counts(model)
        elif alpha_known and not sigma_known:
            self.stage = estimator.sigma_stage()
        if self.stage is None and not (sigma_known and alpha_known):
            self.fit = SpectralFit(model, sigma_known=sigma_known, alpha_known=alpha_known)
        paper = estimator.paper_weights
        self.tilt = model.tilt(paper=paper) if alpha_known else None
        self._log_frequency = None if alpha_known else model.log_frequency(paper=paper)
        self.given = np.array([np.zeros(model.channels), np.ones(model.channels)])
        for row, values in zip(self.given, (model.sigma, model.alpha), strict=True):
            if values is not None:
                row[:] = values

    def reach(self, block: Block) -> Reach | None:
        return None if self.estimator.reach is None else (self.estimator.reach, block.records)

    def steps(self, block: Block) -> list[Step]:
        """From the samples to the estimate's spectrum."""
        model, fit = self.model, self.fit
        is_open, several = model.length > model.n, model.channels > 1
        transform = partial(
            block.transforms.forward, rows(block.samples), rows(block.spectra), model.length
        )
        stops, estimate = self.estimator.stops_step(block), self.estimator.steps(block)
        if (reach := self.reach(block)) and not (self.stage or fit or is_open):
            return [stops, transform(reach=reach), *estimate]
        forward = transform()
        steps = [bridge_step(block), forward] if is_open else [forward]
        retilt = []
        if self._log_frequency is not None:
            retilt = [bind(fill_tilts, self._log_frequency, *block.state, block.tilt)]
        if self.stage:
            steps += self.stage.steps(block)
        if fit:
            beliefs = fit.new_beliefs(block)
            steps += [*fit.own_steps(block, beliefs), fit.adopt_step(block, beliefs), *retilt]
        if several and (fit or self.estimator.audited):
            steps.append(bind(find_dead, *block.data, model.length, *block.state))
        if is_open:
            steps += fill_steps(block, forward)
        if fit and several:
            steps += [fit.cross_step(block, beliefs), *retilt]
        return [*steps, stops, *estimate]


class Runner:
    """Not for two threads at once."""

    def __init__(self, road: Road, size: int, dtype: np.dtype) -> None:
        model = road.model
        self._length = model.length
        self.block = block = Block(model, size, road.tilt)
        self._steps = flattened(road.steps(block))
        reach = road.reach(block)
        self._backward = flattened(
            [block.transforms.backward(block.spectrum, block.estimate, model.length, reach=reach)]
        )
        epsilon = float(np.finfo(dtype).eps)
        self._loading = (
            model.blur.gain,
            road.given,
            model.length,
            epsilon,
            model.poisson,
            block.samples,
            *block.state,
        )
        self._dtype = dtype
        self._load = self._loader(np.zeros((1, 1, 1), dtype))
        out = np.zeros((1, 1), dtype)
        self._store = compiled(store, block.estimate, model.length, block.records, out)

    def _loader(self, y: Array) -> Callable[..., int]:
        return compiled(load, read_only(y), NO_INDEX, *self._loading)

    @cached_property
    def audit(self) -> Audit:
        return Audit(self.block)

    def run(
        self, y: Array, index: Array, out: Array | None, visit: "Visit | None", strict: bool
    ) -> int:
        """Take contiguous, native floats to ``out``; return how many records failed.

        ``visit`` sees the block once the estimate's spectrum is known. If ``strict``, invalid
        input leaves ``out`` alone.
        """
        loader = self._load
        if y.dtype is not self._dtype:
            loader = self._loader(y)
        failed = loader(y, index, *self._loading)
        if failed and strict:
            return failed
        for step in self._steps:
            step()
        if visit is not None:
            visit(self, y)
        if out is not None:
            for step in self._backward:
                step()
            failed += self._store(self.block.estimate, self._length, self.block.records, out)
        return failed


Visit: TypeAlias = Callable[[Runner, Array], Any]
