"""Writing estimates."""

import csv
import io
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastdecon._checks import Array
from fastdecon._runtime.atomic import replacing

from .table import Time

FORMATS = (".csv", ".tsv", ".txt", ".npy")
_ROWS_AT_ONCE = 2**14


def check_target(path: str, endings: Sequence[str], others: Sequence[str]) -> None:
    """Refuse, before any work, what could not be written or would destroy one of ``others``."""
    for other in others:
        both_exist = os.path.exists(path) and os.path.exists(other)
        if os.path.realpath(path) == os.path.realpath(other) or (
            both_exist and os.path.samefile(path, other)
        ):
            raise ValueError(f"writing {path} would overwrite {other}; choose another name")
    if os.path.isdir(path):
        raise ValueError(f"{path} is a folder; give a file's name")
    if not path.lower().endswith(tuple(endings)):
        raise ValueError(f"{path} must end in {', '.join(endings)}")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ValueError(f"{path} cannot be written: its folder does not exist")


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_npy(path: str, values: Array) -> None:
    with replacing(path) as stream:
        np.save(stream, values)


def write_table(path: str, columns: Mapping[str, Array], time: Time | None) -> None:
    names, values = list(columns), list(columns.values())
    if time is not None:
        names.insert(0, time.name)
        stamps = np.array(list(map(_as_text, time.cells))) if time.values is None else time.values
        values.insert(0, stamps)
    # Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    encoding = "utf-8" if "".join(names).isascii() else "utf-8-sig"
    with replacing(path) as stream:
        text = io.TextIOWrapper(stream, encoding, newline="")
        delimiter = "," if path.lower().endswith(".csv") else "\t"
        quoting: Any = csv.QUOTE_ALL if ";" in "".join(names) else csv.QUOTE_MINIMAL
        header = csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting)
        header.writerow(map(_as_text, names))
        writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
        for start in range(0, len(values[0]), _ROWS_AT_ONCE):
            parts = (column[start : start + _ROWS_AT_ONCE].tolist() for column in values)
            writer.writerows(zip(*parts, strict=True))
        text.detach()
