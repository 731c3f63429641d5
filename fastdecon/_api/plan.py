"""`Plan`: everything that does not depend on the data, done once."""

import os
import sys
import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fastdecon._checks import LONGEST, SHORTEST, Array, numeric, whole
from fastdecon._problem.model import Blur
from fastdecon._report.findings import Findings, FitWarning
from fastdecon._road.batch import Batch, checked_out, first_fault, gather, name_records
from fastdecon._road.pipeline import Pipeline
from fastdecon._road.runner import NO_INDEX
from fastdecon._runtime import wisdom as _wisdom
from fastdecon._runtime.steps import padded
from fastdecon._stored import FORMAT, check_format

from .kernel import Kernel
from .methods import Method, WaveD
from .options import Options
from .response import prepare
from .result import Result

_NDARRAY = np.ndarray
_PLAIN = 0x101  # NumPy's flags for C-contiguous and aligned


def is_from(library: str, kind: str, value: Any) -> bool:
    """Recognise another library's array without importing that library."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, getattr(module, kind, ()))


def _warn(message: str) -> None:
    """Blame the first caller outside this package."""
    frame, level, home = sys._getframe(), 1, os.path.dirname(os.path.dirname(__file__)) + os.sep
    while frame.f_back and frame.f_code.co_filename.startswith(home):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)


class Plan:
    """Deconvolution of records of ``n`` samples through one kernel, prepared once.

    A plan never changes, and can be shared by threads, pickled and used after a fork. The
    arguments are those of `deconvolve`, and:

    effort
        How hard FFTW searches for fast transforms. ``"measure"`` can take seconds.
    wisdom
        A file in which what FFTW finds is kept for the next time.

    >>> import fastdecon as fd
    >>> kernel = fd.simulate.gamma_kernel(1024, shape=[0.5, 0.7])
    >>> y, sigma = fd.simulate.observe(fd.simulate.bumps(1024), kernel, size=10, rng=0)
    >>> plan = fd.Plan(kernel, 1024, method="threshold", sigma=sigma, alpha=1)
    >>> plan(y).shape
    (10, 1024)
    """

    def __init__(
        self,
        kernel: ArrayLike | Kernel,
        n: int,
        *,
        method: Method = "adaptive",
        sigma: ArrayLike | None = None,
        alpha: ArrayLike | None = None,
        noise: ArrayLike | Literal["poisson"] | None = None,
        boundary: Literal["periodic", "open"] = "periodic",
        workers: int = 1,
        dtype: DTypeLike = "float64",
        on_invalid: Literal["raise", "flag"] = "raise",
        effort: Literal["estimate", "measure", "patient"] = "estimate",
        wisdom: str | os.PathLike[str] | None = None,
    ) -> None:
        given: Any = (
            method,
            sigma,
            alpha,
            noise,
            boundary,
            workers,
            dtype,
            on_invalid,
            effort,
            wisdom,
        )
        self._from_kernel(kernel, n, Options(*given))
        with _wisdom.remembered(self._options.wisdom):
            self._pipeline.prepare()
        if self._hint:
            _warn(self._hint)

    def _from_kernel(self, kernel: ArrayLike | Kernel, n: int, options: Options) -> None:
        n, options = whole("n", n, SHORTEST, LONGEST), options.checked()
        is_open, literal = options.boundary == "open", isinstance(options.method, WaveD)
        blur, shape, hint = prepare(kernel, n, is_open, options.working_dtype, literal=literal)
        self._from_blur(blur, shape, n, options)
        self._hint = hint

    def _from_blur(self, blur: Blur, shape: tuple[int, ...], n: int, options: Options) -> None:
        self._options, self._kernel_shape, self._hint = options, shape, None
        self._n, self._dtype = n, np.dtype(options.dtype)
        estimator = options.method._build(options.model(n, blur))
        self._pipeline = Pipeline(estimator, self._dtype, options.workers)
        self._record_shape = (*shape, n) if len(shape) < 2 else None
        self._estimate_shape, self._stacking = (n,), None if shape else (None, None)

    @property
    def n(self) -> int:
        return self._n

    @property
    def channels(self) -> int:
        return self._pipeline.model.channels

    @property
    def dtype(self) -> np.dtype:
        return self._dtype

    def __repr__(self) -> str:
        return (
            f"Plan(n={self.n}, channels={self.channels}, method={self._options.method!r}, "
            f"dtype={self.dtype.name!r}, boundary={self._options.boundary!r})"
        )

    def __call__(
        self, y: Any, out: Array | None = None, *, time_dim: Any = None, channel_dim: Any = None
    ) -> Any:
        """The estimate (..., n) alone, with none of `fit`'s checks of the model.

        With ``out``, and contiguous ``y`` of the plan's dtype, nothing of size n is allocated.
        A Dask array gives a lazy one. A DataArray gives a DataArray; ``time_dim`` and
        ``channel_dim`` name its dimensions, by default the last and the one before.
        """
        if type(y) is not _NDARRAY or time_dim is not None or channel_dim is not None:
            return self._call_foreign(y, out, time_dim, channel_dim)
        # One plain record goes the short way: here a microsecond is 2 % of the call.
        if (
            y.shape == self._record_shape
            and y.dtype is self._dtype
            and y.flags.num & _PLAIN == _PLAIN
        ):
            target = np.empty(self._n, self._dtype) if out is None else out
            if (
                type(target) is _NDARRAY
                and target.shape == self._estimate_shape
                and target.dtype is self._dtype
                and target.flags.carray
            ):
                pool = self._pipeline.singles
                runner = pool.take()
                failed = runner.run(y[self._stacking], NO_INDEX, target[None], None, True)
                pool.give_back(runner)
                if not failed:
                    return target
        return self._call_batch(self._gather(y), out)

    def _labels(self, y: Any, time_dim: Any, channel_dim: Any) -> Any:
        """A DataArray's labels, or None for anything else."""
        if is_from("xarray", "DataArray", y):
            from .labels import Labels

            return Labels(y, bool(self._kernel_shape), time_dim, channel_dim)
        if time_dim is not None or channel_dim is not None:
            raise TypeError(f"time_dim and channel_dim need a DataArray, not {type(y).__name__}")
        return None

    def _call_foreign(self, y: Any, out: Array | None, time_dim: Any, channel_dim: Any) -> Any:
        labels = self._labels(y, time_dim, channel_dim)
        if labels is None and not is_from("dask.array", "Array", y):
            return self(numeric("y", y), out)
        if out is not None:
            raise TypeError("out works with NumPy arrays only; leave it out for Dask and xarray")
        if labels is not None:
            return labels.on_estimate(self(labels.values(y)))
        from .lazy import lazily

        return lazily(self, y)

    def _gather(self, y: ArrayLike) -> Batch:
        return gather(numeric("y", y), self._kernel_shape, self._n)

    def _call_batch(self, batch: Batch, out: Array | None, offset: tuple[int, ...] = ()) -> Array:
        shape = (*batch.shape, self._n)
        direct = False
        if out is not None:
            checked_out(out, shape, self._dtype)
            direct = out.flags.carray and not np.may_share_memory(out, batch.records)
            if direct and self._options.on_invalid == "raise":
                self._refuse_faults(batch)
        estimate = out if direct and out is not None else np.empty(shape, self._dtype)
        rows = np.asarray(estimate).reshape(-1, self._n)
        if self._pipeline.run(batch.records, batch.kernels, rows):
            _warn(self._failure(batch, np.isnan(rows[:, 0]), offset))
        if out is None or direct:
            return estimate
        out[...] = estimate
        return out

    def _refuse_faults(self, batch: Batch) -> None:
        """Look before writing, so that a refusal leaves ``out`` as it was."""
        counts = self._pipeline.model.poisson
        if (counts or not self._pipeline.all_finite(batch.records)) and (
            fault := first_fault(batch, counts=counts)
        ):
            self._failure(batch, np.ones(len(batch.records), bool), fault=fault)

    def _failure(
        self, batch: Batch, failed: Array, offset: tuple[int, ...] = (), fault: str | None = None
    ) -> str:
        """Raise for the failed records or, if they are to be flagged, describe them."""
        names = name_records(failed, batch.shape, offset) if batch.shape else "the record"
        fault = fault or first_fault(batch, counts=self._pipeline.model.poisson, offset=offset)
        cause = fault or f"{names} or its estimate overflows {self._dtype}; rescale y or the kernel"
        if self._options.on_invalid == "flag":
            return f"the estimate is NaN for {names}: {cause}"
        remedy = '; pass on_invalid="flag" to finish the other records' if batch.shape else ""
        raise ValueError(cause + remedy)

    def fit(self, y: Any, *, time_dim: Any = None, channel_dim: Any = None) -> Result:
        """The estimate with all that was found on the way. It warns if the model does not fit."""
        return self._fit(y, time_dim, channel_dim)

    def _fit(self, y: Any, time_dim: Any, channel_dim: Any, *, last_use: bool = False) -> Result:
        labels = self._labels(y, time_dim, channel_dim)
        if labels is not None:
            y = labels.values(y)
        batch, pipeline = self._gather(y), self._pipeline
        findings = Findings(pipeline.estimator, batch)
        whole_circle = np.empty((len(batch.records), pipeline.model.length), self._dtype)
        failed = pipeline.run(batch.records, batch.kernels, whole_circle, findings.visit)
        if last_use:
            pipeline.release()
        invalid = np.isnan(whole_circle[:, 0])
        messages = [self._failure(batch, invalid)] if failed else []
        messages += findings.warnings(invalid)
        for message in messages:
            _warn(message)
        fields = findings.fields(invalid) | {"warnings": tuple(messages)}
        return Result._of(self, batch, whole_circle, fields, labels)

    def __getstate__(self) -> dict[str, Any]:
        blur = self._pipeline.model.blur
        return {
            "format": FORMAT,
            "n": self._n,
            "options": self._options._asdict(),
            "kernel_shape": self._kernel_shape,
            "length": blur.length,
            "response": blur.response[..., : blur.length // 2 + 1],
            "gain": blur.gain,
            "peak": blur.peak,
            "floor": blur.floor,
            "boxcar": blur.boxcar,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, "Plan")
        stored, options = state["response"], Options(**state["options"])
        response = np.zeros((*stored.shape[:2], padded(stored.shape[2])), stored.dtype.name)
        response[..., : stored.shape[2]] = stored
        tables = (
            np.array(state[name], state[name].dtype.name)
            for name in ("gain", "peak", "floor", "boxcar")
        )
        self._from_blur(
            Blur(state["length"], response, *tables), state["kernel_shape"], state["n"], options
        )
        if options.wisdom is not None:
            with _wisdom.remembered(options.wisdom):
                self._pipeline.prepare()
