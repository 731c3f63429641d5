"""The options of ``fastdecon run``."""

import argparse
import dataclasses

from fastdecon._api.methods import METHODS, Settings
from fastdecon._api.options import BOUNDARIES, ON_INVALID, Bounds
from fastdecon._files.layout import WHITESPACE

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, **{d: d for d in ",;|\t "}}
_SETTINGS = ("j0", "j1", "zeta", "shrink", "resolution", "seed", "degree", "theta", "beta", "nu")


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers") from None


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0")
    return int(text)


def _origin(text: str) -> str | float | list[float]:
    if text in ("center", "same"):
        return text
    numbers = _numbers(text)
    return numbers if len(numbers) > 1 else numbers[0]


def _bounds(text: str) -> Bounds:
    try:
        low, high = (None if end.lower() in ("", "none") else float(end) for end in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not LOW,HIGH; either may be empty") from None
    return low, high


def _delimiter(text: str) -> str:
    if text not in _DELIMITERS:
        raise argparse.ArgumentTypeError(f"{text!r} is none of , ; | tab space")
    return _DELIMITERS[text]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", help="a table with a column per channel, or a .npy file with time last")
    blur = parser.add_mutually_exclusive_group(required=True).add_argument
    blur("--kernel", metavar="FILE", help="taps: a column per channel, or one for separate records")
    blur(
        "--response", metavar="FILE", help="columns: frequency, then real and imaginary per channel"
    )
    add("-o", "--output", required=True, help="a .csv, .tsv, .txt or .npy file")
    add("--json", action="store_true", help="print the summary as JSON")
    add("--plot", metavar="FILE", help="draw the (first) record's result: .png, .pdf or .svg")
    add("--standard-error", action="store_true", help="add it to the output table")

    add = parser.add_argument_group("reading tables").add_argument
    picks = {"nargs": "+", "default": [], "metavar": "COLUMN"}
    add("--columns", help="by name, or by number from 1 (default: all but the time)", **picks)  # type: ignore[arg-type]
    add("--kernel-columns", help="the same for the kernel or response", **picks)  # type: ignore[arg-type]
    add("--time-column", metavar="COLUMN", help="or none (default: recognised)")
    add("--skip-rows", type=_count, metavar="N", help="lines above the data and the noise")
    add("--kernel-skip-rows", type=_count, metavar="N", help="lines above the kernel or response")
    add("--delimiter", type=_delimiter, help="one of , ; | tab space")
    add("--decimal", choices=".,", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as cp1251")

    add = parser.add_argument_group("the model").add_argument
    add(
        "--origin",
        type=_origin,
        help="the kernel's row of lag 0, from 0 and maybe between rows; center; or same",
    )
    add("--dt", type=float, help="the sample spacing for --response (default: the time's step)")
    add("--method", choices=list(METHODS), default="adaptive")
    add("--sigma", type=_numbers, help="one number, or one per channel: 0.1,0.2")
    add("--alpha", type=_numbers, help="likewise; 1 is white noise")
    add(
        "--noise",
        metavar="FILE",
        help="a noise-only recording laid out like the data; or poisson, farima, or shared "
        "for one spectrum over a whole batch (default: learned from each record)",
    )
    add("--boundary", choices=BOUNDARIES, default="periodic")
    add("--bounds", type=_bounds, metavar="LOW,HIGH", help="of the signal; 0, means not negative")
    add("--align", action="store_true", help="estimate each channel's delay and gain")
    add("--dtype", choices=("float64", "float32"), default="float64")
    add("--workers", type=int, default=1, help="threads for a batch; -1 is all cores")
    add(
        "--on-invalid",
        choices=ON_INVALID,
        default="raise",
        help="fill uses the rest of a record with empty cells; flag gives it NaN",
    )

    add = parser.add_argument_group("settings of the threshold and linear methods").add_argument
    for name in ("j0", "j1", "seed", "degree"):
        add(f"--{name}", type=int)
    add("--zeta", type=float)
    add("--shrink", choices=("hard", "soft", "garrote"))
    add("--resolution", choices=("auto", "smooth", "block", "probe"))
    add("--decimated", action="store_true", help="not translation-invariant")
    for name in ("theta", "beta", "nu"):
        add(f"--{name}", type=_numbers)


def settings(options: argparse.Namespace) -> Settings:
    kind = METHODS[options.method]
    given = {name: value for name in _SETTINGS if (value := getattr(options, name)) is not None}
    if options.decimated:
        given["translation_invariant"] = False
    for name in given.keys() - {field.name for field in dataclasses.fields(kind)}:
        flag = "decimated" if name == "translation_invariant" else name
        raise ValueError(f"--{flag} does not apply to --method {options.method}")
    return kind(**given)
