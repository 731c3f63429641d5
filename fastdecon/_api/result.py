"""`Result`: an estimate, what was found on the way, and what can be derived on demand."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fastdecon._checks import Array
from fastdecon._report import derived as _derived
from fastdecon._report.summary import summarise
from fastdecon._road.batch import Batch
from fastdecon._runtime.steps import read_only
from fastdecon._stored import FORMAT, check_format

if TYPE_CHECKING:
    from .plan import Plan


class Result:
    """What `deconvolve` and `Plan.fit` return. It keeps its own copy of the data.

    Attributes
    ----------
    estimate
        The recovered signal, (..., n).
    sigma, alpha, dead
        For each channel, in the shape of ``y`` without its last axis: the noise, and whether the
        channel was left out as dead or constant.
    j0, j1, best_channel, mean_known, invalid
        For each record: the coarsest and finest level, the channel that stops last (from 0),
        whether the kernel passes the mean (if not, it is set to 0), and whether it was flagged.
    thresholds
        For the levels j0 to j1, in the units of `coefficients`. In a batch they are infinite past
        a record's own j1.
    method
        The method's settings.
    warnings
        The text of each `FitWarning` that the fit gave.
    """

    estimate: Any
    sigma: Any
    alpha: Any
    dead: Any
    j0: Any
    j1: Any
    best_channel: Any
    mean_known: Any
    invalid: Any
    thresholds: Array
    method: Any
    warnings: tuple[str, ...]
    _plan: "Plan"
    _batch: Batch
    _circle: Array  # the estimate, with the gap that closes an open record
    _labels: Any

    @classmethod
    def _of(
        cls, plan: "Plan", batch: Batch, circle: Array, fields: dict[str, Any], labels: Any
    ) -> "Result":
        result = cls()
        vars(result).update(fields, method=plan._options.method, _plan=plan, _labels=labels)
        result._batch = batch._replace(records=read_only(batch.records.copy()))
        result._circle = circle
        result.estimate = result._shaped(circle[:, : plan.n].copy())
        return result

    def _shaped(self, rows: Array) -> Any:
        values = rows.reshape(*self._batch.shape, -1)
        return values if self._labels is None else self._labels.on_estimate(values)

    @cached_property
    def coefficients(self) -> Array:
        """The Meyer coefficients before shrinkage, zero above j1, laid out as by `meyer.forward`.

        They have the paper's scale, that of ``meyer.forward(x) / sqrt(n)``. Their number is the
        power of two at or above n, or above the padded length for open ends.
        """
        found = _derived.coefficients(self._plan._pipeline, self._batch)
        return found.reshape(*self._batch.shape, -1)

    @cached_property
    def residuals(self) -> Any:
        """The data less the blurred estimate, in the shape of ``y``."""
        batch = self._batch
        rows = batch.records - _derived.fitted(
            self._plan._pipeline.model, batch.kernels, self._circle
        )
        values = rows.reshape(batch.shape + rows.shape[2 if batch.single else 1 :])
        values = values.astype(self._plan.dtype, copy=False)
        return values if self._labels is None else self._labels.on_data(values)

    @cached_property
    def standard_error(self) -> Any:
        """How much each sample of the estimate would vary if the measurement were repeated.

        It leaves out bias: detail that the blur erased is missing from the estimate and from this.
        It is a seeded parametric bootstrap, so it costs 64 more estimates.
        """
        noise = (
            np.reshape(values, self._batch.records.shape[:2]) for values in (self.sigma, self.alpha)
        )
        return self._shaped(
            _derived.standard_error(self._plan._pipeline, self._batch, self._circle, *noise)
        )

    def summary(self) -> str:
        """A few readable lines; also what `print` shows."""
        return summarise(self)

    __str__ = __repr__ = summary

    def plot(self, *, record: Any = 0, time: Any = None, truth: Any = None) -> Any:
        """Draw the data, the estimate with its band, each kernel's decay and the kept coefficients.

        ``record`` picks one of a batch. It returns a Matplotlib figure, and needs the ``plot``
        extra.
        """
        from fastdecon._report.plots import draw_result, new_figure

        return draw_result(
            new_figure(interactive=True), self, record=record, time=time, truth=truth
        )

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        labels = None if self._labels is None else vars(self._labels)
        inner = {"plan": self._plan, "batch": self._batch._asdict(), "circle": self._circle}
        return {"format": FORMAT, "attributes": state, "labels": labels, **inner}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, "Result")
        vars(self).update(state["attributes"])
        self._plan, self._circle, self._labels = state["plan"], state["circle"], None
        self._batch = Batch(**state["batch"])
        if state["labels"] is not None:
            from .labels import Labels

            self._labels = Labels.__new__(Labels)
            vars(self._labels).update(state["labels"])
