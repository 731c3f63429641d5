"""A kernel from a file's taps or response, made to fit the data's columns and step."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._api.kernel import Kernel
from fastdecon._checks import Array, series
from fastdecon._problem.response import origin_hint

from .names import unit_ratio
from .response import complex_response, matching_step
from .signals import Signals, Step

_SAME_STEP = 0.01


class Blur(NamedTuple):
    kernel: Kernel
    notes: tuple[str, ...] = ()


def _check_steps(ours: Step | None, theirs: Step | None) -> None:
    if ours is None or theirs is None:
        return
    ratio, slack = unit_ratio(ours.unit, theirs.unit), _SAME_STEP + ours.doubt + theirs.doubt
    if ratio is None or not math.isclose(abs(ours.size) * ratio, abs(theirs.size), rel_tol=slack):
        raise ValueError(
            f"the kernel's time step is {ours} and the data's {theirs}; resample one, or, if only "
            "their units differ, give the data's in the kernel's unit with --dt"
        )


def _in_order(taps: Signals, data: Signals, values: Array) -> tuple[Array, tuple[str, ...]]:
    if taps.names and data.names and 1 < len(taps.names) != len(data.names):
        raise ValueError(
            f"the data have {len(data.names)} column(s) and the kernel {len(taps.names)}; "
            "match them with --columns and --kernel-columns"
            + ", or pass --axis 1 if time runs along the rows"
            * (len(data.names) > data.values.shape[-1])
        )
    if taps.names != data.names and sorted(taps.names) == sorted(set(data.names)):
        order = [taps.names.index(name) for name in data.names]
        return values[order], ("the kernel's columns were matched to the data's by name",)
    return values, ()


def from_taps(taps: Signals, data: Signals, origin: ArrayLike | None, *, zero_ends: bool) -> Blur:
    _check_steps(taps.step, data.step)
    values, notes = _in_order(taps, data, series("kernel", taps.values))
    lags = None if taps.axis is None else taps.axis.values
    opposed = bool(taps.step and data.step and taps.step.size * data.step.size < 0)
    spans_zero = lags is not None and lags.min() <= 0 <= lags.max()
    if opposed:
        if origin is not None and not isinstance(origin, str):
            origin = values.shape[-1] - 1 - np.asarray(origin)
        values, lags = values[..., ::-1], None if lags is None else lags[::-1]
        notes += ("the kernel's axis runs against the data's, so its rows were reversed",)
    if origin is None and lags is not None and spans_zero and (lags[0] or opposed):
        origin = int(np.argmin(np.abs(lags)))
        notes += (f"the kernel's lag 0 is row {origin}, where its time is 0; see --origin",)
    if origin is None and opposed:
        origin = values.shape[-1] - 1
    if origin is None and zero_ends:
        notes += ('lag 0 is row 0; pass --origin same to invert np.convolve(mode="same")',)
    elif origin is None and (hint := origin_hint(values)):
        notes += (hint,)
    return Blur(Kernel(values, 0 if origin is None else origin), notes)


def needed_step(data: Signals) -> Step:
    if data.step is None:
        raise ValueError("a response or a system needs --dt, or a time column in the data")
    return data.step


def from_response(
    table: Signals, data: Signals, form: str | None, dt: float | None, uncertainty: Array | None
) -> Blur:
    """A ``dt`` that the user gave is in the inverse of the frequencies' unit."""
    values, notes = complex_response(table, form)
    step = dt or matching_step(table, needed_step(data))
    values = values[0] if len(values) == 1 else values
    return Blur(
        Kernel.from_response(table.values[0], values, dt=step, uncertainty=uncertainty), notes
    )
