"""From the command's options to the explorer's controls, and back."""

import argparse
import shlex
from typing import Any

from fastdecon._api.arguments import ON_INVALID
from fastdecon._explore.view import AUTO, ROW, Choice

from .job import GOES_WITH
from .run_options import (
    KERNEL_FILES,
    METHOD_FLAGS,
    StrictParser,
    add_reading,
    defaults,
    numbers,
)
from .snippets import words_for, written

_GIVEN = "as given"
_NOISES: dict[str, dict[str, Any]] = {
    "learned": {},
    "white": {"alpha": [1.0]},
    "farima": {"noise": "farima"},
    "poisson": {"noise": "poisson"},
}
_SPARSE = {AUTO: None, "yes": True, "no": False}
_SWITCHES = ("iq", "records", "align")
_PHASES = ("minimum", "zero")


def noises(options: argparse.Namespace) -> list[str]:
    return [_GIVEN] * bool(options.noise or options.sigma or options.alpha) + list(_NOISES)


def first_choice(options: argparse.Namespace) -> Choice:
    (low, high), origin = options.bounds or (None, None), options.origin
    kind = next((name for name in KERNEL_FILES if getattr(options, name)), "kernel")
    is_row = not isinstance(origin, str | None)
    switches = [name for name in _SWITCHES if getattr(options, name)]
    return Choice(
        options.method,
        noises(options)[0],
        options.boundary,
        low,
        high,
        kernel_kind=options.phase or kind,
        origin=ROW if is_row else origin or AUTO,
        row=written(origin) if is_row else "",
        scaling=tuple(name for name in ("normalize", "kernel_iq") if getattr(options, name)),
        kernel_dt=written(options.kernel_dt),
        varying=written(options.varying),
        motion=options.motion or AUTO,
        switches=(*switches, *["fill"] * (options.on_invalid == "fill")),
        hum=written(options.hum),
        sparse=next(name for name, value in _SPARSE.items() if value is options.sparse),
    )


def source_of(choice: Choice) -> str:
    """The option that takes the kernel's file."""
    return "response" if choice.kernel_kind in _PHASES else choice.kernel_kind


def _model(given: argparse.Namespace, choice: Choice) -> dict[str, Any]:
    options: dict[str, Any] = {"method": choice.method, "boundary": choice.boundary}
    if choice.method != given.method:
        options |= dict.fromkeys(METHOD_FLAGS) | {"decimated": False}
    if choice.noise != _GIVEN:
        options |= dict.fromkeys(("noise", "sigma", "alpha")) | _NOISES[choice.noise]
    bounds = None if choice.low is None and choice.high is None else (choice.low, choice.high)
    unfilled = "raise" if given.on_invalid == "fill" else given.on_invalid
    return options | {
        "bounds": bounds,
        "sparse": bounds and _SPARSE[choice.sparse],
        "on_invalid": "fill" if "fill" in choice.switches else unfilled,
        **{name: name in choice.switches for name in _SWITCHES},
    }


def chosen(given: argparse.Namespace, files: dict[str, Any], choice: Choice) -> argparse.Namespace:
    """What does not apply to the kernel's form is left out, as its controls are hidden."""
    options, usual = vars(given) | files | _model(given, choice), defaults()
    texts = {
        "origin": choice.row if choice.origin == ROW else choice.origin,
        "phase": choice.kernel_kind if choice.kernel_kind in _PHASES else None,
        **{name: getattr(choice, name) for name in ("kernel_dt", "varying", "motion", "hum")},
        **{name: name in choice.scaling for name in ("normalize", "kernel_iq")},
    }
    unused = {name for name, sources in GOES_WITH.items() if not any(map(options.get, sources))}
    options |= {name: usual[name] for name in (*texts, *unused)}
    words = [
        word
        for name, text in texts.items()
        if text and text != AUTO and name not in unused
        for word in words_for(name, text)
    ]
    parser = StrictParser()
    add_reading(parser)
    parser.add_argument("--on-invalid", choices=ON_INVALID)
    parser.add_argument("--align", action="store_true")
    parser.add_argument("--hum", type=numbers)
    found, others = parser.parse_known_args(
        words + shlex.split(choice.reading or ""), argparse.Namespace(**options)
    )
    if others:
        raise ValueError(
            f"only flags for reading files can be typed here, not {shlex.join(others)}"
        )
    return found
