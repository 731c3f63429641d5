"""A block with the whole road bound to it."""

from collections.abc import Callable
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from fastdecon._estimators.estimator import Estimator
from fastdecon._estimators.stability import stability_steps
from fastdecon._noise.model import NoiseModel
from fastdecon._problem.block import Block
from fastdecon._problem.remark import Inspection
from fastdecon._runtime.buffers import read_only
from fastdecon._runtime.steps import call, flattened, specialise
from fastdecon_kernels._problem.state import State
from fastdecon_kernels._record.damage import mark_damage
from fastdecon_kernels._record.holes import patch
from fastdecon_kernels._record.scaling import Loading, load, store
from fastdecon_kernels._runtime.arrays import Integers, Marks, Reals

from .road import lay_road

NO_INDEX = read_only(np.zeros(0, np.int64))
DAMAGED = -1  # in place of a count: the block's records must go one by one


def _inside(bounds: tuple[float, float] | None, dtype: np.dtype) -> tuple[float, float] | None:
    """The bounds in ``dtype``, rounded inwards."""
    if bounds is None:
        return None
    with np.errstate(over="ignore"):
        low, high = rounded = np.array(bounds).astype(dtype)
    inwards = np.nextafter(rounded, rounded[::-1])
    return (
        float(inwards[0] if float(low) < bounds[0] else low),
        float(inwards[1] if float(high) > bounds[1] else high),
    )


class Runner:
    """Not for two threads at once."""

    def __init__(
        self,
        noise: NoiseModel,
        estimator: Estimator,
        size: int,
        dtype: np.dtype,
        *,
        holed: bool = False,
    ) -> None:
        model = estimator.model
        self.block = block = Block(model, size, noise.tilt, uneven=noise.uneven, holed=holed)
        self.inspections: list[Inspection] | None = None  # the report binds them when it needs them
        road = lay_road(block, noise, estimator)
        stability = stability_steps(block) if estimator.audited else None
        self._retry, impose = (stability.retry, [stability.impose]) if stability else (None, [])
        self.to_spectrum = flattened(
            [*impose, *road.mend, *road.forward, *road.noise, *road.estimate]
        )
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
        self._repairs = model.repairs
        self._looks = not holed and (model.repairs.fill or model.repairs.notices)
        self._damage = np.zeros((size, model.channels, model.n * self._looks), np.int8)
        # Most plans never meet damage, so the road for it is laid when one does.
        self._mender = cache(partial(Runner, noise, estimator, 1, dtype, holed=True))
        self._load = self._loader(np.zeros((1, 1, 1), dtype))
        self._mark = self._marker(np.zeros((1, 1, 1), dtype)) if self._looks else None
        self._limits = _inside(model.repairs.bounds, dtype)
        out = np.zeros((1, 1), dtype)
        self._store = specialise(store, block.estimate, model.length, block.records, out)

    def _loader(self, y: Reals) -> Callable[[Reals, Integers, Loading, Reals, State], int]:
        block = self.block
        return specialise(load, read_only(y), NO_INDEX, self._known, block.samples, block.state)

    def _marker(self, y: Reals) -> Callable[[Reals, bool, bool, Marks], int]:
        return specialise(mark_damage, read_only(y), True, True, self._damage)

    def _patched(self, y: Reals, damage: Marks) -> Reals:
        block, patched = self.block, np.empty_like(y)
        block.damage[:] = damage
        call(patch, read_only(y), block.damage, patched)
        return patched

    def run(
        self, y: Reals, index: Integers, out: Reals | None, visit: "Visit | None", strict: bool
    ) -> int:
        """Take contiguous, native floats to ``out``; return how many records failed.

        ``visit`` sees the block once the estimate's spectrum is known. If ``strict``, invalid
        input leaves ``out`` alone.
        """
        block, native = self.block, y.dtype is self._dtype
        if self._mark is not None:
            mark, repairs = self._mark if native else self._marker(y), self._repairs
            if mark(y, repairs.fill, repairs.notices, self._damage):
                if block.size > 1:
                    return DAMAGED
                mender = self._mender()
                return mender.run(mender._patched(y, self._damage), index, out, visit, strict)
        if block.holed:
            block.marks[..., : y.shape[-1]] = block.damage if block.damage.size else 0
        loader = self._load if native else self._loader(y)
        while True:
            failed = loader(y, index, self._known, block.samples, block.state)
            if failed and strict:
                return failed
            for step in self.to_spectrum:
                step()
            if not (self._retry and self._retry()):
                break
        if visit is not None:
            visit(self, y)
        if out is not None:
            for step in self._to_samples:
                step()
            failed += self._store(block.estimate, self._length, block.records, out)
            if self._limits:
                np.clip(out, *self._limits, out=out)
        return failed


Visit: TypeAlias = Callable[[Runner, Reals], None]
