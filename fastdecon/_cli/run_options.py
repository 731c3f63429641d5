"""The options of ``fastdecon run``."""

import argparse
import dataclasses
import math
import re
from collections.abc import Callable
from typing import Any, NoReturn

from fastdecon._api.arguments import BOUNDARIES, ON_INVALID, Bounds
from fastdecon._files.cells import WHITESPACE
from fastdecon._files.output import FORMATS
from fastdecon._files.response import FORMS, MAGNITUDE_FORMS
from fastdecon._files.signals import Step
from fastdecon._files.stations import MOTIONS
from fastdecon._planner.methods import METHODS, Settings
from fastdecon._report.symbols import SECONDS, unit_in

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, **{d: d for d in ",;|\t "}}
METHOD_FLAGS = (
    "j0",
    "j1",
    "zeta",
    "shrink",
    "resolution",
    "seed",
    "degree",
    "theta",
    "beta",
    "nu",
    "epsilon",
)
TAPS = ("kernel", "step_response")
KERNEL_FILES = (*TAPS, "response", "seismometer")
_STEP = re.compile(r"(.*?)([^\W\d]*)", re.DOTALL)
_PICKS: dict[str, Any] = {"nargs": "+", "default": [], "metavar": "COLUMN"}


class StrictParser(argparse.ArgumentParser):
    """For flags that come from elsewhere than the command line."""

    def __init__(self) -> None:
        super().__init__(add_help=False, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers") from None


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0")
    return int(text)


def _origin(text: str) -> str | float | list[float]:
    if text in ("center", "same", "peak"):
        return text
    rows = numbers(text)
    return rows if len(rows) > 1 else rows[0]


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


def _roots(text: str) -> list[complex]:
    try:
        return [complex(part.replace("i", "j")) for part in text.split(",") if part]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as -4+4j,-4-4j") from None


def _step(text: str) -> Step:
    number, spelled = _STEP.fullmatch(text).groups()  # type: ignore[union-attr]
    try:
        size, unit = float(number), unit_in(spelled)
    except ValueError:
        size, unit = math.nan, ""
    if not 0 < size < math.inf or (spelled and unit not in SECONDS):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a positive number, or a time such as 2ns"
        )
    return Step(size, unit, is_given=True)


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the data, and a noise recording").add_argument
    add("--columns", help="by name, or by number from 1 (default: all but the axis)", **_PICKS)
    add("--time-column", metavar="COLUMN", help="the axis, or none (default: recognised)")
    add("--dt", type=_step, help="the step, such as 0.5 or 2ns (default: what the file says)")
    add("--array", "--sheet", metavar="NAME", help="which array, sheet or block, of several")
    add("--noise-array", metavar="NAME", help="the same for the noise (default: the only one)")
    add("--axis", type=int, help="which axis of an array is time, from 0")
    add("--skip-rows", type=_count, metavar="N", help="lines above the table")
    add("--max-rows", type=_count, metavar="N", help="rows of the table to read")
    add("--wrapped", choices=("yes", "no"), help="whether one record runs on from row to row")
    add("--iq", action="store_true", help="the columns are pairs of I and Q, for complex samples")
    add("--delimiter", type=_delimiter, help="one of , ; | tab space; for the kernel too")
    add("--decimal", choices=".,", metavar="MARK", help="the decimal mark, . or ,; likewise")
    add("--encoding", help="such as cp1251; likewise")

    add = parser.add_argument_group("reading the kernel or the response").add_argument
    add("--kernel-columns", help="as --columns; for a response, the frequencies first", **_PICKS)
    add("--kernel-time-column", metavar="COLUMN", help="as --time-column")
    add("--kernel-array", "--kernel-sheet", metavar="NAME", help="as --array")
    add("--kernel-axis", type=int, metavar="AXIS", help="as --axis")
    add("--kernel-skip-rows", type=_count, metavar="N", help="as --skip-rows")
    add("--kernel-max-rows", type=_count, metavar="N", help="as --max-rows")
    add("--kernel-wrapped", choices=("yes", "no"), help="as --wrapped")
    add("--kernel-iq", action="store_true", help="as --iq")
    add("--kernel-dt", type=_step, help="the taps' step, from which they are resampled")
    add("--records", action="store_true", help="each kernel has a record of its own, not a channel")
    add(
        "--origin",
        type=_origin,
        help="the row of lag 0, from 0 and maybe between rows; peak; center; or same",
    )
    add("--normalize", action="store_true", help="scale the taps to unit sum")
    add(
        "--varying",
        type=numbers,
        metavar="SAMPLES",
        help="for a kernel that varies along the record, the sample at which each of its columns "
        "holds: 0,500,999",
    )
    add(
        "--phase",
        choices=("minimum", "zero"),
        help="the response holds magnitudes alone, and has this phase",
    )
    add(
        "--response-form",
        choices=(*FORMS, *MAGNITUDE_FORMS),
        metavar="FORM",
        help=f"{', '.join(FORMS)}; with --phase, magnitude or db (default: as its header says)",
    )
    add(
        "--uncertainty-columns",
        help="the response's, one per channel, in its linear unit",
        **_PICKS,
    )
    add("--zeros", type=_roots, default=[], help="of the system that --poles gives")
    add("--gain", type=float, default=1.0, help="the factor before that system's products")

    add = parser.add_argument_group("choosing a seismometer's response").add_argument
    add(
        "--channel",
        nargs="+",
        default=[],
        metavar="CODE",
        help="such as BHZ or IU.ANMO.00.BHZ; one, or one per column (default: the columns' names)",
    )
    add("--date", help="of the record, in UTC, such as 2020-01-31 (default: its first time stamp)")
    add("--motion", choices=MOTIONS, help="to recover (default: what the sensor measures)")


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    add("--method", choices=list(METHODS), default="adaptive", help="default: %(default)s")
    add("--sigma", type=numbers, help="the noise's deviation; one, or one per channel: 0.1,0.2")
    add("--alpha", type=numbers, help="its memory, likewise; 1 is white noise")
    add(
        "--noise",
        metavar="FILE",
        help="a noise-only recording laid out like the data; or poisson, farima, or shared "
        "for one spectrum over a whole batch (default: learned from each record)",
    )
    add(
        "--boundary",
        choices=BOUNDARIES,
        default="periodic",
        help="open for a record cut out of a longer signal, zero for a signal that is 0 outside "
        "it (default: %(default)s)",
    )
    add("--bounds", type=_bounds, metavar="LOW,HIGH", help="of the signal; 0, means not negative")
    add(
        "--sparse",
        action=argparse.BooleanOptionalAction,
        help="with --bounds, whether the signal is a train of spikes (default: the data decide)",
    )
    add(
        "--hum",
        type=numbers,
        metavar="FREQUENCY",
        help="lines to remove with their harmonics, such as 50 or 50,217: in hertz if the step has "
        "a unit of time, and otherwise in cycles per sample",
    )
    add("--align", action="store_true", help="estimate each channel's delay and gain")
    add(
        "--dtype",
        choices=("float64", "float32", "complex128", "complex64"),
        default="float64",
        help="of the estimate; a complex one has the same precision",
    )
    add(
        "--workers",
        type=int,
        default=1,
        help="threads for a batch or a long record; -1 is all cores",
    )
    add(
        "--on-invalid",
        choices=ON_INVALID,
        default="raise",
        help="fill uses the rest of a record with empty cells; flag gives it NaN",
    )

    add = parser.add_argument_group("settings of the threshold and linear methods").add_argument
    add("--j0", type=int, help="the coarsest level that is shrunk, or the projection's level")
    add("--j1", type=int, help="the finest level that is kept")
    add("--zeta", type=float, help="the factor on the thresholds (default: the root of alpha)")
    add("--shrink", choices=("hard", "soft", "garrote"), help="the rule (default: hard)")
    add("--resolution", choices=("auto", "smooth", "block", "probe"), help="how j1 is found")
    add("--seed", type=int, help="of the probe's noise")
    add("--degree", type=int, help="the smoothness of the Meyer filters, 0 to 4 (default: 3)")
    add("--decimated", action="store_true", help="not translation-invariant")
    add("--theta", type=numbers, help="sets j0 for a response like m^-nu exp(-theta m^beta)")
    add("--beta", type=numbers, help="see --theta (default: 1)")
    add("--nu", type=numbers, help="see --theta (default: 0)")
    add("--epsilon", type=float, help="the margin in the paper's formula for j0 (default: 0)")


def add_files(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    """The options that say where the kernel is, and how the files are read."""
    blur = parser.add_mutually_exclusive_group(required=required).add_argument
    blur("--kernel", metavar="FILE", help="taps: a column per channel, or one for separate records")
    blur("--step-response", metavar="FILE", help="the response to a unit step, laid out like taps")
    blur("--seismometer", metavar="FILE", help="a SAC pole-zero, RESP or StationXML file")
    blur("--response", metavar="FILE", help="columns: frequency, then two per channel")
    blur(
        "--poles", type=_roots, help="of a sensor, in radians per unit of time: --poles=-4+4j,-4-4j"
    )
    add_reading(parser)


def add_problem(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    """The options that say what is to be deconvolved, and how."""
    add_files(parser, required=required)
    _add_model(parser)


def defaults(add: Callable[[argparse.ArgumentParser], None] = add_problem) -> dict[str, Any]:
    add(parser := argparse.ArgumentParser())
    return vars(parser.parse_args([]))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, endings = parser.add_argument, [ending[1:] for ending in FORMATS]
    add("data", nargs="+", help="tables, or .npy, .npz, .mat, HDF5, .wav, .xlsx or JCAMP-DX files")
    add(
        "-o",
        "--output",
        required=True,
        help=f"a file ({', '.join(endings)}); for several inputs a folder, or a name with {{name}} "
        "for each input's",
    )
    add("--format", choices=endings, help="of the files in an output folder (default: csv)")
    add("--json", action="store_true", help="print each summary as a line of JSON")
    add("--plot", metavar="FILE", help="draw the (first) record's result: .png, .pdf or .svg")
    add("--standard-error", action="store_true", help="add it to the output")
    add_problem(parser, required=True)


def settings(options: argparse.Namespace) -> Settings:
    kind = METHODS[options.method]
    given = {name: value for name in METHOD_FLAGS if (value := getattr(options, name)) is not None}
    if options.decimated:
        given["translation_invariant"] = False
    for name in given.keys() - {field.name for field in dataclasses.fields(kind)}:
        flag = "decimated" if name == "translation_invariant" else name
        raise ValueError(f"--{flag} does not apply to --method {options.method}")
    return kind(**given)
