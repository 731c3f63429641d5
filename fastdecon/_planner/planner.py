"""The planner for records that are taken whole, and the interface of all planners."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from fastdecon._checks import Array
from fastdecon._engine.batch import Piece
from fastdecon._engine.executor import Executor, Visit, renumbered
from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.choice import choose
from fastdecon._noise.model import NoiseModel
from fastdecon._problem.model import Model
from fastdecon._problem.response import Described, Errors, prepare
from fastdecon._record.open_ends import is_iterated
from fastdecon._runtime.buffers import read_only
from fastdecon._runtime.cache import PlanCache
from fastdecon._runtime.once import cached_property
from fastdecon._runtime.pool import Pool
from fastdecon._runtime.steps import specialise
from fastdecon._runtime.threads import in_threads, thread_count
from fastdecon_kernels._record.scaling import all_finite
from fastdecon_kernels._runtime.arrays import Integers, Reals

from .estimators import estimator_for
from .methods import Adaptive, WaveD
from .options import Options

_BLOCK_BYTES = 2**19  # of input, times the estimator's bulk
_CALL_BYTES, _CALL_BLOCKS = 2**21, 32  # at most: only between two calls is an interrupt seen
_CALLS_PER_WORKER = 8  # so that they finish together
_CHECK_BYTES = 2**22
_ERRORS: dict[type, Errors] = {Adaptive: "uncertainty", WaveD: "none"}

_shared: PlanCache[Pool["Planner"]] = PlanCache(most_bytes=2**26)


def model_for(kernel: Described, n: int, options: Options) -> Model:
    is_open, sidebands = options.boundary != "periodic", 1 + options.is_complex
    errors = _ERRORS.get(type(options.method), "floor")
    blur, uncertainty = prepare(
        kernel, n, is_open, options.working_dtype, errors=errors, sidebands=sidebands
    )
    return Model(n, blur, options.effort, options.repairs, uncertainty, sidebands)


class Planner:
    """It builds a model, an estimator, a noise model and executors, each when first needed.

    It is safe to share: a thread takes an executor out of a pool, or builds one if none is left.
    A subclass makes each estimate out of `parts`; the model and `run_whole` that it inherits are
    then those of the whole record behind one steady kernel, for what a result derives.

    ``kernel_shape`` leaves out the kernel's last axis. ``batch`` is how many records every call
    brings, if that is known. ``peer`` makes an estimator in the place of the options' method.
    """

    hint: str | None = None  # a warning about the kernel's origin
    kernel_varies = False

    def __init__(
        self,
        source: Described | Model,
        n: int,
        options: Options,
        kernel_shape: tuple[int, ...] = (),
        *,
        batch: int = 0,
        peer: "partial[Any] | None" = None,
    ) -> None:
        self.source, self.n, self.options, self.kernel_shape = source, n, options, kernel_shape
        self.dtype, self.workers = np.dtype(options.dtype), thread_count(options.workers)
        self._batch, self._peer, self._adopted = batch, peer, source

    @cached_property
    def model(self) -> Model:
        source = self.source
        return source if isinstance(source, Model) else model_for(source, self.n, self.options)

    @cached_property
    def estimator(self) -> Estimator:
        if self._peer:
            return self._peer(self.model)
        return estimator_for(self.options.method, self.model, self.options.stated)

    @cached_property
    def noise(self) -> NoiseModel:
        return choose(self.model, self.options.stated, self.estimator.needs)

    @cached_property
    def _size(self) -> int:
        """Of a block, in records."""
        model, batch = self.model, self._batch
        if is_iterated(model):
            return 1  # iterating amplifies the last bits, which depend on a block's size
        size = max(_BLOCK_BYTES // (self._record_bytes * self.estimator.bulk), 1)
        return -(-batch // -(-batch // size)) if batch else size  # equal blocks, with no empty rows

    @cached_property
    def _record_bytes(self) -> int:
        return self.model.rows * self.model.length * self.model.dtype.itemsize

    @cached_property
    def pools(self) -> dict[tuple[int, np.dtype], Pool[Executor]]:
        """By the size of a block and the type of its records."""
        build = partial(Executor, self.noise, self.estimator)
        return {
            (size, given): Pool(partial(build, size, given, self.dtype))
            for size in {1, self._size}
            for given in {self.dtype, np.promote_types(self.dtype, float)}
        }

    @property
    def parts(self) -> "Planner":
        """The planner whose executors make the estimates."""
        return self

    @property
    def starts(self) -> Sequence[int]:
        """Where each of a record's parts begins."""
        return [0]

    @property
    def length(self) -> int:
        """Of an estimate, with the gap that closes an open record."""
        return self.model.length

    def pieces(self, cuts: Iterable[int]) -> list[Piece]:
        """Those in which a long record can be estimated, cut near there. Empty if it cannot be."""
        return []

    def excess(self, estimates: Array) -> Array:
        """(records, M, n): what the model's kernel makes of them, less what the true one does."""
        return np.zeros((1, 1, 1))

    def as_steady(self, y: Array, estimates: Array) -> Array:
        """The records as the model's kernel would have given them."""
        return y

    def prepare(self) -> None:
        """Build now what calls would otherwise build when they first need it."""
        parts = self.parts
        for size in {1, parts._size}:
            parts.pools[size, self.dtype].stock(parts.workers if size > 1 else 1)
        executor = parts.pools[1, self.dtype].take()
        executor.prepare()
        parts.pools[1, self.dtype].give_back(executor)

    def release(self) -> None:
        for pool in self.parts.pools.values():
            pool.clear()

    @cached_property
    def _for_complex_records(self) -> "Planner":
        source, options = self.source, self.options.for_complex_records()
        source = source.for_complex_records() if isinstance(source, Model) else source
        return type(self)(source, self.n, options, self.kernel_shape)

    def suited_to(self, y: Array) -> "Planner":
        """This one, unless it is for real records and ``y`` is complex."""
        is_unsuited = y.dtype.kind == "c" and not self.options.is_complex
        return self._for_complex_records if is_unsuited else self

    @cached_property
    def _stand_ins(self) -> Pool["Planner"] | None:
        """None if this one has been planned, is too large, or has no `Model.layout`."""
        if self.parts is not self or "estimator" in vars(self) or self.model.layout is None:
            return None
        model, n, options, peer = self.model, self.n, self.options, self._peer
        key = n, model.layout, *options, *(peer.keywords.values() if peer else ())
        size = model.blur.gain.size, model.length
        new_pool = partial(Pool, lambda: Planner(model.copy(), n, options, peer=peer))
        return _shared.get(key, *size, new_pool)[0] if _shared.has_room(key, *size) else None

    def borrow(self) -> "Planner":
        """One to run in its place, and to `give_back`: planning costs a hundred calls.

        Where it can, it lends one that was planned for another kernel, and has taken on this blur.
        """
        if self._stand_ins is None:
            return self
        other = self._stand_ins.take()
        if other._adopted is not self.model:
            other.model.adopt(self.model)
            other._adopted = self.model
        return other

    def give_back(self, borrowed: "Planner") -> None:
        if self._stand_ins is not None:
            self._stand_ins.give_back(borrowed)

    def _as_floats(self, y: Array) -> Reals:
        is_own = y.dtype.kind in "fc" and np.can_cast(y.dtype, self.dtype) and y.itemsize > 2
        kind = self.dtype if is_own else np.promote_types(self.dtype, float)
        floats: Reals = np.ascontiguousarray(y, kind)
        return floats if floats.flags.aligned else floats.copy()

    def _run_rows(
        self,
        y: Array,
        index: Integers,
        out: Reals | None,
        visit: Visit | None,
        size: int,
        rows: slice,
    ) -> int:
        floats = self._as_floats(y[rows])
        pool, look = self.pools[size, floats.dtype], renumbered(visit, rows.start)
        executor = pool.take()
        failed, damaged = executor.run(
            floats, index[rows], None if out is None else out[rows], look
        )
        pool.give_back(executor)
        for row in damaged:
            alone = slice(rows.start + row, rows.start + row + 1)
            failed += self._run_rows(y, index, out, visit, 1, alone)
        return failed

    def run_whole(
        self, y: Array, index: Integers, out: Reals | None, visit: Visit | None = None
    ) -> int:
        """Take (records, M, n) of any number type to contiguous ``out``; count the failed records.

        ``index`` gives each record's kernel. ``visit(rows, visited, y)`` sees each block.
        """
        size = self._size if 3 * len(y) > self._size else 1
        step = min(_CALL_BYTES // self._record_bytes, _CALL_BLOCKS * size)
        if self.workers > 1:
            step = min(step, len(y) // (_CALLS_PER_WORKER * self.workers))
        step = max(step // size, 1) * size

        def work(task: int) -> int:
            return self._run_rows(y, index, out, visit, size, slice(task * step, (task + 1) * step))

        return in_threads(work, -(-len(y) // step), self.workers)

    def run(self, y: Array, index: Integers, out: Reals, visit: Visit | None = None) -> int:
        """As `run_whole`. With parts, ``visit`` counts each record's parts in turn."""
        return self.run_whole(y, index, out, visit)

    def all_finite(self, y: Array) -> bool:
        if y.dtype.kind not in "fc":
            return True

        def reals(values: Array) -> Reals:
            floats = self._as_floats(values).reshape(-1)
            return floats.view(floats.real.dtype)

        size = max(_CHECK_BYTES // y[0].nbytes, 1)
        check = specialise(all_finite, read_only(reals(y[0, 0, :1])))

        def faults(task: int) -> int:
            return not check(reals(y[task * size : (task + 1) * size]))

        return not in_threads(faults, -(-len(y) // size), self.workers)
