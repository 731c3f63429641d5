"""Deconvolve the records in a file."""

import argparse
import json
import math
import sys
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._api.deconvolve import deconvolve
from fastdecon._api.kernel import Kernel
from fastdecon._api.result import Result, outcome_of
from fastdecon._checks import Array, series
from fastdecon._files import output
from fastdecon._files.table import Dialect, Signals, read_signals
from fastdecon._noise.choice import NAMES
from fastdecon._problem.response import origin_hint
from fastdecon._report.plots import PICTURES, draw_result, new_figure, save

from .run_options import add_arguments, settings

__all__ = ["add_arguments", "execute"]

_FIELDS = (
    "sigma",
    "alpha",
    "dead",
    "delays",
    "gains",
    "j0",
    "j1",
    "thresholds",
    "best_channel",
    "mean_known",
    "invalid",
)
_SHARED = "shared"
_AS_FLAGS = {
    'boundary="open"': "--boundary open",
    'noise="poisson"': "--noise poisson",
    'noise="farima"': "--noise farima",
    'method="adaptive"': "--method adaptive",
    "noise= with": "--noise with",
    "sigma=0": "--sigma 0",
    "sigma=": "--sigma",
    "alpha=": "--alpha",
    "align=True": "--align",
    'on_invalid="fill"': "--on-invalid fill",
    'on_invalid="flag"': "--on-invalid flag",
    'fd.Kernel(taps, origin="center"), or origin=0': "--origin center, or --origin 0",
}


def _with_flags(message: str) -> str:
    for argument, flag in _AS_FLAGS.items():
        message = message.replace(argument, flag)
    return message


def _step(signals: Signals) -> float | None:
    """The time between samples, unless the time only counts them."""
    if signals.time is None or signals.time.values is None or len(signals.time.values) < 2:
        return None
    step = float(np.diff(signals.time.values).mean())
    return None if step == 1 else step


def _response(options: argparse.Namespace, dialect: Dialect, data: Signals) -> Kernel:
    table = read_signals(options.response, dialect, options.kernel_columns, "none").values
    if table.ndim != 2 or len(table) < 3 or len(table) % 2 == 0:
        raise ValueError(
            f"{options.response}: it needs a column of frequencies, then a real and an imaginary "
            "one per channel; pick them with --kernel-columns"
        )
    dt = _step(data) if options.dt is None else options.dt
    if dt is None or options.origin is not None:
        raise ValueError(
            "--response takes no --origin, and needs --dt or a time column in the data"
        )
    values = table[1::2] + 1j * table[2::2]
    return Kernel.from_response(table[0], values[0] if len(values) == 1 else values, dt=dt)


def _kernel(
    options: argparse.Namespace, dialect: Dialect, data: Signals, notes: list[str]
) -> Kernel:
    if options.response:
        return _response(options, dialect, data)
    try:
        taps = read_signals(options.kernel, dialect, options.kernel_columns)
    except ValueError as error:
        message = str(error).replace("--skip-rows", "--kernel-skip-rows")
        raise ValueError(message.replace("--time-column none and --", "--kernel-")) from None
    ours, theirs, origin = _step(taps), _step(data), options.origin
    if ours and theirs and not math.isclose(ours, theirs, rel_tol=0.01):
        raise ValueError(
            f"the kernel's time step is {ours:g} and the data's {theirs:g}; resample one, or pass "
            "--time-column none and --columns if only their units differ"
        )
    lags = None if taps.time is None else taps.time.values
    if origin is None and lags is not None and lags[0] < 0 <= lags[-1]:
        origin = int(np.argmin(np.abs(lags)))
        notes.append(f"{options.kernel}: lag 0 is row {origin}, where its time is 0; see --origin")
    values = series("kernel", taps.values)
    if origin is None and options.boundary == "zero":
        notes.append('lag 0 is row 0; pass --origin same to invert np.convolve(mode="same")')
    elif origin is None and (hint := origin_hint(values)):
        notes.append(hint)
    if taps.names and data.names and 1 < len(taps.names) != len(data.names):
        raise ValueError(
            f"the data have {len(data.names)} column(s) and the kernel {len(taps.names)}; "
            "match them with --columns and --kernel-columns"
        )
    if taps.names != data.names and sorted(taps.names) == sorted(set(data.names)):
        values = values[[taps.names.index(name) for name in data.names]]
        notes.append(f"{options.kernel}: its columns were matched to the data's by name")
    return Kernel(values, origin or 0)


def _columns(result: Result, data: Signals, with_error: bool) -> dict[str, Array]:
    parts = {"estimate": result.estimate}
    if with_error:
        parts["standard_error"] = result.standard_error
    if result.estimate.ndim == 1:
        return parts
    count = result.estimate[..., 0].size
    labels: Sequence[object] = data.names if len(set(data.names)) == count else range(count)
    return {
        f"{kind} {label}": values.reshape(count, -1)[record]
        for record, label in enumerate(labels)
        for kind, values in parts.items()
    }


def _plain(value: ArrayLike) -> object:
    """JSON has no NaN or infinity."""
    array = np.asarray(value)
    return np.where(np.isfinite(array), array.astype(object), None).tolist()  # type: ignore[call-overload]


def _report(options: argparse.Namespace, result: Result, data: Signals, notes: list[str]) -> None:
    for note in notes:
        print(f"fastdecon: note: {_with_flags(note)}", file=sys.stderr)
    time = None if data.time is None else data.time.name
    if options.json:
        report = {"method": options.method, "shape": result.estimate.shape, "columns": data.names}
        report |= {"time_column": time, **{name: _plain(getattr(result, name)) for name in _FIELDS}}
        report |= {"warnings": list(map(_with_flags, result.warnings)), "output": options.output}
        print(json.dumps(report))
        return
    if data.names:
        print(f"columns: {', '.join(data.names[:16])}" + (f"; time: {time}" if time else ""))
    print(_with_flags(result.summary()))
    print(f"Wrote {options.output}")


def execute(options: argparse.Namespace) -> None:
    method, noise = settings(options), options.noise
    recorded = noise not in (None, _SHARED, *NAMES)
    inputs = [options.data, options.kernel or options.response] + [noise] * recorded
    output.check_target(options.output, output.FORMATS, inputs)
    as_npy = options.output.lower().endswith(".npy")
    if as_npy and options.standard_error:
        raise ValueError("--standard-error adds a column, so the output must be a table, not .npy")
    if options.plot:
        output.check_target(options.plot, PICTURES, [*inputs, options.output])
        figure = new_figure()
    dialect = Dialect(options.skip_rows, options.delimiter, options.decimal, options.encoding)
    holed = dialect._replace(holes=options.on_invalid == "fill")
    data = read_signals(options.data, holed, options.columns, options.time_column)
    notes = [f"{options.data}: {note}" for note in data.notes]
    kernel = _kernel(options, dialect._replace(skip_rows=options.kernel_skip_rows), data, notes)
    if recorded:
        noise = read_signals(noise, dialect, options.columns, options.time_column).values
    passed = ("sigma", "alpha", "boundary", "workers", "dtype", "on_invalid", "bounds", "align")
    try:
        given = {name: getattr(options, name) for name in passed}
        if options.noise == _SHARED:
            noise = deconvolve(data.values, kernel, **given).shared_noise()
        result = deconvolve(data.values, kernel, method=method, noise=noise, **given)
    except ValueError as error:
        raise ValueError(_with_flags(str(error))) from None
    if options.plot:
        time = None if data.time is None else data.time.values
        save(
            draw_result(
                figure, outcome_of(result), record=(0,) * (result.estimate.ndim - 1), time=time
            ),
            options.plot,
        )
    if as_npy:
        output.write_npy(options.output, result.estimate)
    else:
        output.write_table(
            options.output, _columns(result, data, options.standard_error), data.time
        )
    _report(options, result, data, notes)
