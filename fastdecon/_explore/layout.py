"""The page's controls and panels."""

from functools import partial
from typing import Any

from dash import dcc, html

from fastdecon._api.arguments import BOUNDARIES
from fastdecon._files.stations import MOTIONS
from fastdecon._planner.methods import METHODS

from .view import AUTO, ROW, Choice, Session

_GRAPH: Any = {
    "displaylogo": False,
    "doubleClick": "autosize",
    "modeBarButtons": [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
}
_KINDS = {
    "kernel": "impulse response",
    "step_response": "step response",
    "response": "transfer function",
    "seismometer": "seismometer",
    "minimum": "magnitudes, minimum phase",
    "zero": "magnitudes, zero phase",
}
_ORIGINS = {AUTO: "as in the file", "peak": "peak", "center": "center", "same": "same", ROW: "row"}
_SCALINGS = {"normalize": "scale to unit sum", "kernel_iq": "I and Q columns"}
_SWITCHES = {
    "records": "a record for each kernel",
    "align": "align the channels",
    "iq": "I and Q columns",
    "fill": "fill gaps",
}


def _upload(role: str) -> list[Any]:
    box = dcc.Upload(
        html.Div(f"Drop the {role} here, or click", className="drop"), id=f"{role}-file"
    )
    return [box, dcc.Store(id=f"{role}-key")]


def _control(first: Choice, key: str, offers: Any) -> Any:
    """A text box for a placeholder; otherwise a choice of one offer, or of several."""
    value = getattr(first, key)
    if isinstance(offers, str):
        kind: Any = "text" if isinstance(value, str) else "number"
        return dcc.Input(id=key, type=kind, value=value, placeholder=offers, debounce=True)
    if isinstance(value, tuple):
        return dcc.Checklist(offers, list(value), id=key, inline=True)
    return dcc.RadioItems(offers, value, id=key, inline=True)


def _pair(*children: Any) -> Any:
    return html.Div(list(children), className="pair")


def _copied(title: str, key: str) -> list[Any]:
    button = dcc.Clipboard(id=f"copy-{key}", target_id=key, title="Copy")
    return [html.H2([title, button], className="pair"), html.Pre(id=key)]


def layout(session: Session) -> Any:
    control = partial(_control, session.first)
    taps = [
        html.H2("Lag 0"),
        control("origin", _ORIGINS),
        html.Div(control("row", "the row of lag 0, from 0"), id="for-row"),
        html.H2("Taps"),
        control("scaling", _SCALINGS),
        _pair(control("kernel_dt", "their step, as 2ns"), control("varying", "vary at 0,500,999")),
    ]
    controls = [
        html.H1("fastdecon"),
        *_upload("data"),
        control("switches", _SWITCHES),
        *_upload("kernel"),
        control("kernel_kind", _KINDS),
        html.Div(taps, id="for-taps"),
        html.Div([html.H2("Motion"), control("motion", [AUTO, *MOTIONS])], id="for-seismometer"),
        html.H2("Reading the files"),
        control("reading", "flags, such as --columns 2"),
        html.H2("Method"),
        control("method", list(METHODS)),
        html.H2("Noise"),
        control("noise", session.noises),
        control("hum", "hum to remove, as 50 or 50,217"),
        html.H2("Ends"),
        control("boundary", list(BOUNDARIES)),
        html.H2("Bounds"),
        _pair(control("low", "low"), control("high", "high")),
        html.Div(_pair("Sparse spikes:", control("sparse", [AUTO, "yes", "no"])), id="for-bounds"),
        html.Div(
            [html.H2("Record"), dcc.Input(id="record", type="number", value=0, min=0, step=1)],
            id="records",
            hidden=True,
        ),
        html.Button("Download the estimate", id="save"),
        dcc.Download(id="download"),
    ]
    panels = [
        html.Div(id="problem", role="alert"),
        html.P(id="read"),
        html.Div(id="remarks"),
        dcc.Checklist({"log": "logarithmic scale"}, [], id="scale"),
        dcc.Graph(id="signals", config=_GRAPH, style={"height": "520px"}),
        dcc.Graph(
            id="spectra", config={**_GRAPH, "displayModeBar": False}, style={"height": "290px"}
        ),
        html.Pre(id="summary"),
        *_copied("Python", "python"),
        *_copied("Command", "command"),
        dcc.Store(id="shown"),
        dcc.Store(id="window"),
    ]
    return html.Div([html.Div(controls), html.Div(panels)], id="page")
