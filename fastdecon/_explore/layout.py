"""The page's controls and panels."""

from typing import Any

from dash import dcc, html

from fastdecon._api.methods import METHODS
from fastdecon._api.options import BOUNDARIES

from .view import Session

_GRAPH: Any = {
    "displaylogo": False,
    "doubleClick": "autosize",
    "modeBarButtons": [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
}


def _upload(role: str) -> list[Any]:
    box = dcc.Upload(
        html.Div(f"Drop the {role} here, or click", className="drop"), id=f"{role}-file"
    )
    return [box, dcc.Store(id=f"{role}-key")]


def _options(title: str, key: str, values: Any, first: str) -> list[Any]:
    return [html.H2(title), dcc.RadioItems(values, first, id=key, inline=True)]


def _copied(title: str, key: str) -> list[Any]:
    button = dcc.Clipboard(id=f"copy-{key}", target_id=key, title="Copy")
    return [html.H2([title, button], className="pair"), html.Pre(id=key)]


def layout(session: Session) -> Any:
    first = session.first
    bounds = [
        dcc.Input(id=key, type="number", value=value, placeholder=key, debounce=True)
        for key, value in (("low", first.low), ("high", first.high))
    ]
    kinds: Any = {"kernel": "taps", "response": "frequency response"}
    controls = [
        html.H1("fastdecon"),
        *_upload("data"),
        *_upload("kernel"),
        dcc.RadioItems(kinds, first.kernel_kind, id="kernel_kind", inline=True),
        dcc.Input(id="reading", value="", placeholder="flags, such as --columns 2", debounce=True),
        *_options("Method", "method", list(METHODS), first.method),
        *_options("Noise", "noise", session.noises, first.noise),
        *_options("Ends", "boundary", list(BOUNDARIES), first.boundary),
        html.H2("Bounds"),
        html.Div(bounds, className="pair"),
        html.Div(
            [html.H2("Record"), dcc.Input(id="record", type="number", value=0, min=0, step=1)],
            id="records",
            hidden=True,
        ),
        html.Button("Download the estimate", id="save"),
        dcc.Download(id="download"),
        *_copied("Python", "python"),
        *_copied("Command", "command"),
    ]
    panels = [
        html.Div(id="problem", role="alert"),
        html.P(id="read"),
        html.Div(id="remarks"),
        dcc.Graph(id="signals", config=_GRAPH, style={"height": "560px"}),
        dcc.Graph(id="spectra", config=_GRAPH, style={"height": "280px"}),
        html.Pre(id="summary"),
        dcc.Store(id="shown"),
        dcc.Store(id="window"),
    ]
    return html.Div([html.Div(controls), html.Div(panels)], id="page")
