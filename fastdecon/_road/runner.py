"""A block with the whole road bound to it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.model import NoiseModel
from fastdecon._problem.block import Block
from fastdecon._problem.remark import Inspection
from fastdecon._runtime.buffers import read_only
from fastdecon._runtime.steps import flattened, specialise
from fastdecon_kernels._problem.state import State
from fastdecon_kernels._record.scaling import Loading, load, store
from fastdecon_kernels._runtime.arrays import Integers, Reals

from .road import lay_road

NO_INDEX = read_only(np.zeros(0, np.int64))


class Runner:
    """Not for two threads at once."""

    def __init__(self, noise: NoiseModel, estimator: Estimator, size: int, dtype: np.dtype) -> None:
        model = estimator.model
        self.block = block = Block(model, size, noise.tilt, uneven=noise.uneven)
        self.inspections: list[Inspection] | None = None  # the report binds them when it needs them
        road = lay_road(block, noise, estimator)
        self.to_spectrum = flattened([*road.mend, *road.forward, *road.noise, *road.estimate])
        self._to_samples = flattened([*road.backward, *road.finish])
        self._known = Loading(
            model.blur.gain,
            np.zeros(model.channels) if noise.sigma is None else noise.sigma,
            np.ones(model.channels) if noise.alpha is None else noise.alpha,
            model.length,
            float(np.finfo(dtype).eps),
            noise.non_negative,
        )
        self._dtype, self._length = dtype, model.length
        self._load = self._loader(np.zeros((1, 1, 1), dtype))
        out = np.zeros((1, 1), dtype)
        self._store = specialise(store, block.estimate, model.length, block.records, out)

    def _loader(self, y: Reals) -> Callable[[Reals, Integers, Loading, Reals, State], int]:
        block = self.block
        return specialise(load, read_only(y), NO_INDEX, self._known, block.samples, block.state)

    def run(
        self, y: Reals, index: Integers, out: Reals | None, visit: "Visit | None", strict: bool
    ) -> int:
        """Take contiguous, native floats to ``out``; return how many records failed.

        ``visit`` sees the block once the estimate's spectrum is known. If ``strict``, invalid
        input leaves ``out`` alone.
        """
        block, loader = self.block, self._load if y.dtype is self._dtype else self._loader(y)
        failed = loader(y, index, self._known, block.samples, block.state)
        if failed and strict:
            return failed
        for step in self.to_spectrum:
            step()
        if visit is not None:
            visit(self, y)
        if out is not None:
            for step in self._to_samples:
                step()
            failed += self._store(block.estimate, self._length, block.records, out)
        return failed


Visit: TypeAlias = Callable[[Runner, Reals], None]
