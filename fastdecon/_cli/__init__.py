"""The ``fastdecon`` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from fastdecon._version import __version__
from fastdecon._warning import FitWarning

from . import bake, cold_start, demo, explore, run, study
from .messages import REFUSALS, describe


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a similar option is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"fastdecon: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="fastdecon", description="Recover signals from blurred, noisy records.")
    parser.add_argument("--version", action="version", version=f"fastdecon {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for module in (demo, run, explore, study, bake):
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), cold_start.announced():
            warnings.simplefilter("ignore", FitWarning)  # the summary holds them
            options.execute(options)
            sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("fastdecon: interrupted", file=sys.stderr)
        return 130
    except REFUSALS as error:
        print(f"fastdecon: error: {describe(error)}", file=sys.stderr)
        return 1
    return 0
