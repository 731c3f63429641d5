"""A kernel from a file's taps or response, made to fit the data's columns and step."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastdecon._api.forms import differences
from fastdecon._api.kernel import Kernel, described
from fastdecon._checks import MOST_CHANNELS, SHORTEST, Array, series
from fastdecon._problem.response import origin_hint
from fastdecon._report.merged import MANY_CHANNELS
from fastdecon._report.symbols import unit_ratio

from .companions import channel_order, matched, step_ratio
from .response import channel_names, complex_response, magnitudes, matching_step
from .signals import Signals, Step

_COARSEST = 100  # samples from tap to tap; more is likelier a wrong unit
_NEAR = 4  # samples; a peak is far from lag 0 beyond this, and beyond its own width
_FAR_SUM = 1.25
_LOW_PASS = 0.25  # the least sum of the taps over that of their sizes, for a gain at DC to matter


class Blur(NamedTuple):
    kernel: Kernel
    notes: tuple[str, ...] = ()
    step: Step | None = None  # the data's, if the kernel's file settles it
    unit: str | None = None  # the estimate's, if that is not the data's; "" if it is unknown
    is_split: bool = False  # whether each kernel has a record of its own, though nobody said so


class Form(NamedTuple):
    """What the user said of the taps."""

    origin: Any
    is_step_response: bool
    normalize: bool
    step: Step | None
    at: Sequence[float] | None  # the sample that each belongs to, if they vary along the record


class Pairing(NamedTuple):
    """What the user said of which kernel goes with which signal."""

    picked: bool  # whether the kernel's columns were
    records: bool  # whether each kernel has a record of its own


def _check_counts(shape: tuple[int, ...], taps: Signals, data: Signals, *, records: bool) -> None:
    """Name the flags with which there would be a kernel for each signal."""
    (kernels, lags), (count, n) = shape, np.atleast_2d(data.values).shape[-2:]
    if kernels in (1, count) and (records or kernels <= MOST_CHANNELS):
        return
    turn_data, turn_taps = f"--axis {data.turn}", f"--kernel-axis {taps.turn}"
    turns: tuple[tuple[bool, int, list[str]], ...] = (
        (kernels == count, count, []),
        (lags == count and n >= SHORTEST, count, [turn_taps]),
        (kernels == n, n, [turn_data]),
        (lags == n and min(count, kernels) >= SHORTEST, n, [turn_data, turn_taps]),
    )
    remedy = "match them with --columns and --kernel-columns"
    shared, flags = next(((shared, flags) for fits, shared, flags in turns if fits), (0, []))
    if shared >= MANY_CHANNELS:
        remedy = f"for {shared} records with a kernel each, pass {' '.join([*flags, '--records'])}"
    elif flags:
        remedy = f"if time runs the other way, pass {' '.join(flags)}; or else {remedy}"
    raise ValueError(
        f"the data have {count} signal(s) of {n} samples, and the kernel {kernels} of {lags}; "
        f"{remedy}"
    )


def _paired(
    values: Array, names: list[str], table: Signals, data: Signals, pairing: Pairing
) -> tuple[Array, tuple[str, ...]]:
    """The index that puts the kernels in the data's order, and in a record each if so wanted."""
    # Names may pick a few of the columns. But in wide tables, V1, V2 and so on may be times.
    is_narrow = len(data.names) < SHORTEST or values.shape[-1] != data.values.shape[-1]
    count = len((is_narrow and channel_order(names, data)) or values)
    _check_counts((count, values.shape[-1]), table, data, records=pairing.records)
    order, notes = matched("kernel", names, data, picked=pairing.picked)
    index = np.array(order) if names else np.arange(len(values))
    if data.values.ndim == 1:
        return np.array(index[0]), notes
    if pairing.records:
        return index[:, None], notes
    if len(index) >= MANY_CHANNELS:
        notes += (
            f"the {len(index)} kernels were taken for channels that show one signal; pass "
            "--records if each belongs to a record of its own",
        )
    return index, notes


def _spacing(taps: Signals, given: Step | None, data: Signals) -> tuple[float, tuple[str, ...]]:
    """The taps' step in the data's samples, and a note if they need resampling."""
    own, theirs = given or taps.step, data.step
    if given and theirs is None:
        if given.unit:
            raise ValueError(f"--kernel-dt is {given}, but the data state no step; pass --dt too")
        theirs = Step(1.0)
    ratio = step_ratio(own, theirs)
    if given and theirs and ratio:  # a typed step has no rounding to allow for
        ratio = abs(given.size * (unit_ratio(given.unit, theirs.unit) or 1) / theirs.size)
    if own is None or theirs is None or math.isclose(ratio or 0, 1):
        return 1.0, ()
    has_units = bool(own.unit) == bool(theirs.unit) or theirs.is_given
    is_likely = has_units and 1 / taps.values.shape[-1] <= (ratio or 0) <= _COARSEST
    if ratio is None or not (given or is_likely):
        raise ValueError(
            f"the kernel's time step is {own} and the data's {theirs}, which looks like a mix-up "
            "of units; give the true steps with --kernel-dt and --dt"
        )
    return ratio, (f"the kernel was resampled from its step of {own} to the data's {theirs}",)


def _along_record(values: Array, at: Sequence[float], data: Signals) -> Array:
    """(R, k) or (R, M, k). A table has all the channels of one place side by side."""
    count, signals = math.prod(values.shape[:-1]), np.atleast_2d(data.values).shape[-2]
    if count not in (len(at), len(at) * signals):
        raise ValueError(
            f"--varying lists {len(at)} sample(s), but the kernel has {count} column(s); it needs "
            "one for each of them, or one for each channel at each of them"
        )
    return values.reshape(len(at), *[signals] * (count > len(at)), -1)


def _doubts(kernel: Kernel, form: Form, *, has_origin: bool) -> Iterator[str]:
    """What a raw measurement of a kernel does to the estimate."""
    parts = described(kernel)[0]
    taps = parts.values.reshape(-1, parts.values.shape[-1])
    size = np.abs(taps)
    delays = size.argmax(axis=1) - np.asarray(parts.origin).ravel()
    widths = np.count_nonzero(size >= size.max(axis=1, keepdims=True) / 2, axis=1)
    if not has_origin and (np.abs(delays) > np.maximum(widths, _NEAR)).all():
        yield (
            f"the kernel's peak lies {np.median(delays):g} samples from lag 0, so the estimate is "
            "shifted that far against the data; pass --origin peak to keep it in place, or "
            "--origin 0 if the delay is real"
        )
    sums = np.abs(taps.sum(axis=1))
    is_far = (sums > _FAR_SUM) | (sums < 1 / _FAR_SUM)
    is_low_pass = not parts.is_complex and (sums > _LOW_PASS * size.sum(axis=1)).all()
    if is_low_pass and is_far.any() and not form.normalize:
        yield (
            f"the kernel sums to {taps.sum(axis=1)[is_far][0]:.6g}, so the estimate is divided by "
            "that gain; pass --normalize to keep the data's scale"
        )


def from_taps(
    taps: Signals, data: Signals, pairing: Pairing, form: Form, *, zero_ends: bool
) -> Blur:
    step, notes = _spacing(taps, form.step, data)
    values, origin = series("kernel", taps.values, complex_allowed=True), form.origin
    if form.at is not None:
        values = _along_record(values, form.at, data)
        if np.shape(origin) in ((len(values),), (values[..., 0].size,)):
            origin = np.reshape(origin, (len(values), -1)[: values.ndim - 1])
    elif values.ndim == 2:
        index, more = _paired(values, taps.names, taps, data, pairing)
        if np.shape(origin) == (len(values),):
            origin = np.asarray(origin)[index]
        values, notes = values[index], notes + more
    lags = None if taps.axis is None else taps.axis.values
    opposed = bool(taps.step and data.step and taps.step.size * data.step.size < 0)
    if origin is None and lags is not None and lags.min() <= 0 <= lags.max() and lags[0]:
        origin = int(np.argmin(np.abs(lags)))
        notes += (f"the kernel's lag 0 is row {origin}, where its time is 0; see --origin",)
    is_placed, origin = origin is not None, 0 if origin is None else origin
    if form.is_step_response:
        values = differences(values, begins_at_rest=not np.array_equal(origin, 0))
    if opposed:
        values = values[..., ::-1]
        origin = origin if isinstance(origin, str) else values.shape[-1] - 1 - np.asarray(origin)
        notes += ("the kernel's axis runs against the data's, so its rows were reversed",)
    elif not is_placed and zero_ends:
        notes += ('lag 0 is row 0; pass --origin same to invert np.convolve(mode="same")',)
    hint = None if is_placed or opposed or zero_ends else origin_hint(values)
    kernel = Kernel(values, origin, normalize=form.normalize, step=step)
    if form.at is not None:
        shapes, origins, *_ = described(kernel)[0]
        kernel = Kernel.varying(shapes, at=form.at, origin=np.asarray(origins))
    doubts = _doubts(kernel, form, has_origin=bool(hint) or form.origin is not None)
    return Blur(kernel, (*notes, *filter(None, [hint]), *doubts))


def needed_step(data: Signals) -> Step:
    if data.step is None:
        raise ValueError("a response or a system needs --dt, or a time column in the data")
    return data.step


def from_response(
    table: Signals,
    data: Signals,
    pairing: Pairing,
    form: str | None,
    uncertainty: Array | None,
    phase: Any,
) -> Blur:
    if phase:
        found = magnitudes(table, form)
        values, notes, names = found.values, found.notes, found.names
    else:
        (values, notes), names = complex_response(table, form), channel_names(table, data.names)
    step, more = matching_step(table, needed_step(data), data.values.shape[-1])
    if len(values) == 1:
        values = values[0]
    else:
        index, matches = _paired(values, names, table, data, pairing)
        if uncertainty is not None and uncertainty.shape == values.shape:
            uncertainty = uncertainty[index]
        values, notes = values[index], notes + matches
    kernel = Kernel.from_response(
        table.values[0], values, dt=step, uncertainty=uncertainty, phase=phase
    )
    return Blur(kernel, notes + more)
