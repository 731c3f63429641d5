"""The page's two figures, as Plotly's plain data."""

import contextlib
import html
from functools import lru_cache
from itertools import cycle
from typing import Any, TypeAlias

import numpy as np

from fastdecon._api.result import Result, outcome_of
from fastdecon._checks import Array
from fastdecon._files.legends import scales_of
from fastdecon._report import curves, derived
from fastdecon._report.bootstrap import standard_error
from fastdecon._report.outcome import Outcome
from fastdecon._report.scales import Scales, titled
from fastdecon._report.spectra import LEVEL, spectra_of

from .view import View

Figure: TypeAlias = dict[str, Any]

WIDEST_BAND = 2**15  # samples; a band costs 64 estimates
_BUCKETS, _CONTEXT = 1500, 4096
_DECADES, _HEADROOM = 6, 1.5  # of a logarithmic axis
_TWO_TICKS = 0.1, 1.0
_COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f", "#17becf")
_ESTIMATES = (("#d62728", "rgba(214,39,40,0.25)"), ("#008080", "rgba(0,128,128,0.25)"))
_MARGIN = {"l": 70, "r": 10, "t": 30, "b": 45}
_LOG = {"type": "log", "dtick": 1, "exponentformat": "power"}


def thinned(values: Array) -> Array:
    """The places of each stretch's least and greatest value: on a screen, the same curve."""
    width = len(values) // _BUCKETS
    if width < 3:
        return np.arange(len(values))
    stretches = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    lows = np.where(np.isnan(stretches), np.inf, stretches).argmin(axis=1)
    highs = np.where(np.isnan(stretches), -np.inf, stretches).argmax(axis=1)
    return np.unique(np.array([lows, highs]) + width * np.arange(len(stretches)))


def _text(words: str) -> str:
    """Plotly would take the markup in a file's names for its own."""
    return html.escape(words, quote=False)


def _titled(words: str) -> Figure:
    return {"title": {"text": _text(words)}}


def _line(x: Array, y: Array, row: int, colour: str, name: str, **style: object) -> Figure:
    line = {"color": colour, "width": 1, "dash": style.pop("dash", "solid")}
    shown = np.where(np.isfinite(y), y.astype(object), None).tolist()  # type: ignore[call-overload]
    about = {"yaxis": f"y{row}", "mode": "lines", "line": line, "name": _text(name)}
    return {"x": x.tolist(), "y": shown, **about, **style}


def _curve(x: Array, y: Array, row: int, colour: str, name: str, **style: object) -> Figure:
    kept = thinned(y)
    return _line(x[kept], y[kept], row, colour, name, **style)


def _one(result: Result, row: int) -> Outcome:
    return outcome_of(result).record(row)


def _scales(view: View, row: int) -> Scales:
    return scales_of(view.data, view.unit, outcome_of(view.result).batch.records.shape[1], row)


@lru_cache(2)
def _blurred(result: Result, row: int) -> Array:
    return derived.fitted(_one(result, row))[0]


@lru_cache(2)
def _whole_error(result: Result, row: int) -> Array:
    return standard_error(_one(result, row))[0]


def _error(view: View, row: int, span: slice) -> Array | None:
    """A long record's is found for the stretch in view, once that is short enough."""
    y = _one(view.result, row).batch.records[0]
    if y.shape[1] <= WIDEST_BAND:
        return _whole_error(view.result, row)[span]
    start = max(span.start - _CONTEXT, 0)
    if span.stop - span.start <= WIDEST_BAND:
        with contextlib.suppress(ValueError):
            error = view.error_of(y[:, start : span.stop + _CONTEXT], start)
            return error[span.start - start : span.stop - start]
    return None


def _span(time: Array, window: list[float] | None) -> slice:
    inside = np.flatnonzero((time >= min(window)) & (time <= max(window))) if window else time[:0]
    return (
        slice(max(inside[0] - 1, 0), min(inside[-1] + 2, len(time)))
        if len(inside)
        else slice(0, len(time))
    )


def _log_axis(values: Array) -> Figure:
    """A bound leaves values within rounding of 0, which would take up most of the axis."""
    parts = np.array([values.real, values.imag])
    positive = parts[parts > 0]
    if not positive.size:
        return _LOG
    low = max(positive.min(), positive.max() / 10**_DECADES)
    return {**_LOG, "range": np.log10([low / _HEADROOM, positive.max() * _HEADROOM]).tolist()}


def _estimate_traces(
    one: Outcome, t: Array, estimate: Array, error: Array | None, floor: float
) -> list[Figure]:
    """The band ends at the ``floor``, since a logarithmic axis would break its outline."""
    traces, hint = [], " (zoom in for its band)" * (error is None)
    for k, (name, part) in enumerate(curves.parts(["estimate"], estimate[None])):
        (colour, pale), kept = _ESTIMATES[k], thinned(part)
        if error is not None:
            low, high = curves.band(one, part, error)[:, kept].clip(floor)
            across, edges = np.append(t[kept], t[kept[::-1]]), np.append(low, high[::-1])
            fill = {"fill": "toself", "fillcolor": pale, "showlegend": not k, "legendgroup": "band"}
            traces.append(_line(across, edges, 2, "rgba(0,0,0,0)", curves.BAND, **fill))
        traces.append(_curve(t, part, 2, colour, name + hint))
    return traces


def signals_figure(view: View, row: int, window: list[float] | None, *, log: bool) -> Figure:
    one, scales = _one(view.result, row), _scales(view, row)
    time, label, *_ = scales.along(one.batch.records.shape[-1])
    span, traces = _span(time, window), []
    t, estimate = time[span], one.extended[0, span]
    records, blurred = one.batch.records[0, :, span], _blurred(view.result, row)[:, span]
    names = scales.names(len(records))
    for place, rows in ((1, records), (3, records - blurred)):
        for (name, values), colour in zip(curves.parts(names, rows), cycle(_COLOURS)):
            style = {"legendgroup": _text(name), "showlegend": place == 1, "opacity": 0.6}
            traces.append(_curve(t, values, place, colour, name, **style))
    for k, (_, values) in enumerate(curves.parts(names, blurred)):
        style = {"legendgroup": curves.BLURRED, "showlegend": not k}
        traces.append(_curve(t, values, 1, "black", curves.BLURRED, **style))
    data, signal = (_log_axis(values) if log else {} for values in (records, estimate))
    floor = 10 ** signal["range"][0] if "range" in signal else -np.inf
    traces += _estimate_traces(one, t, estimate, _error(view, row, span), floor)
    panels = {
        "": {**_titled(titled("data", scales.data_unit)), "domain": [0.66, 1], **data},
        "2": {**_titled(titled("estimate", scales.unit)), "domain": [0.22, 0.63], **signal},
        "3": {**_titled("residuals"), "domain": [0, 0.19]},
    }
    layout = {
        f"yaxis{key}": {"type": "linear", "exponentformat": "power", **axis, "fixedrange": True}
        for key, axis in panels.items()
    }
    ends = window or [float(time[0]), float(time[-1])]
    layout["xaxis"] = {"anchor": "y3", "range": ends, "zeroline": False, **_titled(label)}
    legend = {"orientation": "h", "y": 1, "yanchor": "bottom"}
    return {"data": traces, "layout": {**layout, "margin": _MARGIN, "legend": legend}}


def spectra_figure(view: View, row: int) -> Figure:
    """The data's and the noise's spectra, and the kernel in frequency and in time."""
    one, scales = _one(view.result, row), _scales(view, row)
    spectra, traces = spectra_of(one, derived.noise(one.planner, one.steady)), []
    along = scales.along(one.model.n)
    (rate, frequency), (step, lag) = along.frequency(), along.lag()
    for name, rows, place, dash in (
        ("data", spectra.data, 1, "solid"),
        ("noise", spectra.noise, 1, "dash"),
        ("gain", spectra.gain, 2, "solid"),
    ):
        colours = ["black"] if name == "noise" and len(rows) == 1 else _COLOURS
        for c, (curve, colour) in enumerate(zip(rows, colours, strict=False)):
            style = {"dash": dash, "showlegend": not c and place == 1, "legendgroup": name}
            traces.append(
                _line(
                    spectra.frequency * rate, curve, place, colour, name, xaxis=f"x{place}", **style
                )
            )
    lags, taps = curves.kernel(one, scales)
    is_by_channel = len(taps) == len(spectra.gain[: curves.MOST_CHANNELS])  # as in the legend above
    for (name, values), colour in zip(taps, cycle(_COLOURS)):
        style = {"xaxis": "x3", "showlegend": not is_by_channel, "legend": "legend2"}
        traces.append(_curve(lags * step, values, 3, colour, name, **style))
    across = {**({} if one.model.is_complex else _LOG), **_titled(frequency)}
    mean = "mean " * one.planner.kernel_varies
    gain = _log_axis(np.append(spectra.gain, _TWO_TICKS))
    mark = {"xref": "x3", "yref": "y3 domain"}
    above = {"orientation": "h", "y": 1, "yanchor": "bottom"}
    layout = {
        "xaxis": {**across, "domain": [0, 0.34]},
        "xaxis2": {**across, "domain": [0.42, 0.66], "anchor": "y2"},
        "xaxis3": {**_titled(lag), "domain": [0.75, 1], "anchor": "y3", "zeroline": False},
        "yaxis": {**_LOG, **_titled(LEVEL)},
        "yaxis2": {**gain, **_titled(f"{mean}kernel's relative gain"), "anchor": "x2"},
        "yaxis3": {**_titled("kernel"), "anchor": "x3", "exponentformat": "power"},
        "shapes": [
            {
                **mark,
                "type": "line",
                "x0": 0,
                "x1": 0,
                "y0": 0,
                "y1": 1,
                "line": {"width": 1, "dash": "dot"},
            }
        ],
        "annotations": [
            {**mark, "text": "lag 0", "x": 0, "y": 1, "xanchor": "left", "showarrow": False}
        ],
        "legend": above,
        "legend2": {**above, "x": 1, "xanchor": "right", "y": 1.03},
    }
    return {"data": traces, "layout": {**layout, "margin": _MARGIN}}
