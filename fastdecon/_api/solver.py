"""What a `Plan` and `deconvolve` both stand on: a pipeline, and the rules for what goes wrong."""

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._checks import LONGEST, SHORTEST, Array, numeric, unmasked, whole
from fastdecon._problem.model import Model
from fastdecon._problem.response import prepare
from fastdecon._report.findings import Findings
from fastdecon._report.outcome import Outcome
from fastdecon._road.batch import Batch, checked_out, first_fault, gather, name_records
from fastdecon._road.pipeline import Pipeline
from fastdecon._runtime.buffers import padded, read_only
from fastdecon._runtime.wisdom import remembered
from fastdecon._stored import FORMAT, Stored, check_format
from fastdecon._warning import warn
from fastdecon_kernels._problem.state import Blur
from fastdecon_kernels._runtime.arrays import Flags, Reals

from .estimators import estimator_for
from .kernel import Kernel, described
from .methods import WaveD, name_of
from .options import Options

_TABLES = ("gain", "peak", "floor", "boxcar")
_NO_ORIGIN = (
    'a bare kernel has lag 0 at index 0; pass fd.Kernel(taps, origin="same") to invert '
    'np.convolve(mode="same"), or fd.Kernel(taps, origin=0) for a causal filter'
)


class Solver:
    """``kernel_shape`` leaves out the kernel's last axis; ``hint`` is a doubt about its origin."""

    def __init__(
        self,
        blur: Blur,
        kernel_shape: tuple[int, ...],
        n: int,
        options: Options,
        hint: str | None = None,
        uncertainty: Reals | None = None,
    ) -> None:
        self.options, self.kernel_shape, self.hint = options, kernel_shape, hint
        self.n, self.dtype = n, np.dtype(options.dtype)
        model = Model(n, blur, options.effort, options.repairs, uncertainty)
        estimator = estimator_for(options.method, model, options.stated)
        self.pipeline = Pipeline(estimator, options.stated, self.dtype, options.workers)

    @classmethod
    def from_kernel(cls, kernel: ArrayLike | Kernel, n: int, options: Options) -> "Solver":
        n = whole("n", n, SHORTEST, LONGEST)
        is_open, literal = options.boundary != "periodic", isinstance(options.method, WaveD)
        blur, shape, hint, uncertainty = prepare(
            described(kernel), n, is_open, options.working_dtype, literal=literal
        )
        if options.boundary == "zero" and not isinstance(kernel, Kernel):
            hint = _NO_ORIGIN
        return cls(blur, shape, n, options, hint, uncertainty)

    @classmethod
    def from_stored(cls, state: Stored) -> "Solver":
        check_format(state, "Plan")
        stored = state["response"]
        response = np.zeros((*stored.shape[:2], padded(stored.shape[2])), stored.dtype.name)
        response[..., : stored.shape[2]] = stored
        tables = {name: np.array(state[name], state[name].dtype.name) for name in _TABLES}
        blur = Blur(state["length"], response, **tables)
        uncertainty = state.get("uncertainty")
        uncertainty = None if uncertainty is None else np.array(uncertainty, float)
        options = Options(**state["options"])
        return cls(blur, state["kernel_shape"], state["n"], options, uncertainty=uncertainty)

    @classmethod
    def unpickled(cls, state: Stored) -> "Solver":
        """`from_stored`, planned with its wisdom. That is only read: the folder may differ."""
        solver = cls.from_stored(state)
        if solver.options.wisdom is not None:
            with remembered(solver.options.wisdom, save=False):
                solver.pipeline.prepare()
        return solver

    def stored(self) -> Stored:
        blur = self.pipeline.model.blur
        return {
            "format": FORMAT,
            "n": self.n,
            "options": self.options._asdict(),
            "kernel_shape": self.kernel_shape,
            "uncertainty": self.pipeline.model.uncertainty,
            "length": blur.length,
            "response": blur.response[..., : blur.length // 2 + 1],
            **{name: getattr(blur, name) for name in _TABLES},
        }

    def numbers(self, y: ArrayLike) -> Array:
        return numeric("y", unmasked(y) if self.options.on_invalid == "fill" else y)

    def gather(self, y: ArrayLike) -> Batch:
        return gather(self.numbers(y), self.kernel_shape, self.n)

    def estimate(self, batch: Batch, out: Array | None, offset: tuple[int, ...] = ()) -> Reals:
        """``offset`` is where the batch begins in a larger one, for messages."""
        shape = (*batch.shape, self.n)
        direct = False
        if out is not None:
            checked_out(out, shape, self.dtype)
            direct = out.flags.carray and not np.may_share_memory(out, batch.records)
            if direct and self.options.on_invalid == "raise":
                self._refuse_faults(batch)
        estimate = out if direct and out is not None else np.empty(shape, self.dtype)
        rows = np.asarray(estimate).reshape(-1, self.n)
        if self.pipeline.run(batch.records, batch.kernels, rows):
            warn(self._failure(batch, np.isnan(rows[:, 0]), offset))
        if out is None or direct:
            return estimate
        out[...] = estimate
        return out

    def fit(self, y: ArrayLike, *, last_use: bool = False) -> Outcome:
        """After its ``last_use`` the buffers go, before the data are copied."""
        batch, pipeline = self.gather(y), self.pipeline
        findings = Findings(pipeline, batch)
        circle = np.empty((len(batch.records), pipeline.model.length), self.dtype)
        failed = pipeline.run(batch.records, batch.kernels, circle, findings.visit)
        if last_use:
            pipeline.release()
        invalid = np.isnan(circle[:, 0])
        messages = [self._failure(batch, invalid)] if failed else []
        messages += findings.warnings(invalid)
        for message in messages:
            warn(message)
        kept = Batch(read_only(batch.records.copy()), *batch[1:])
        method = name_of(self.options.method)
        return Outcome(method, pipeline, kept, circle, findings.fields(invalid), tuple(messages))

    def _refuse_faults(self, batch: Batch) -> None:
        """Look before writing, so that a refusal leaves ``out`` as it was."""
        counts = self.pipeline.noise.non_negative
        if (counts or not self.pipeline.all_finite(batch.records)) and (
            fault := first_fault(batch, counts=counts)
        ):
            self._failure(batch, np.ones(len(batch.records), bool), fault=fault)

    def _failure(
        self, batch: Batch, failed: Flags, offset: tuple[int, ...] = (), fault: str | None = None
    ) -> str:
        """Raise for the failed records or, if they are to be flagged, describe them."""
        names = name_records(failed, batch.shape, offset) if batch.shape else "the record"
        fill, counts = self.options.on_invalid == "fill", self.pipeline.noise.non_negative
        fault = fault or first_fault(batch, counts=counts, offset=offset, fill=fill)
        cause = fault or f"{names} or its estimate overflows {self.dtype}; rescale y or the kernel"
        if self.options.on_invalid != "raise":
            return f"the estimate is NaN for {names}: {cause}"
        remedy = '; pass on_invalid="flag" to finish the other records' if batch.shape else ""
        if "finite" in cause:
            remedy += ', or on_invalid="fill"' if remedy else '; pass on_invalid="fill"'
            remedy += " to use the other samples"
        raise ValueError(cause + remedy)
