"""Numbers as different countries and programs write them."""

import re
from collections.abc import Sequence

import numpy as np

from fastdecon._checks import Array

_SIGNS = str.maketrans("\u2212\u2013dD", "--ee")
_SPACED_GROUPS = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_PLAIN = re.compile(r"[0-9eE+\-.\n]*")
_READINGS = {
    mark: re.compile(
        rf"[+-]?(?:\d+(?:\{mark}\d*)?|\{mark}\d+|[1-9]\d{{0,2}}(?:\{group}\d{{3}})+(?:\{mark}\d*)?)"
        + _EXPONENT,
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def _tidy(cell: str) -> str:
    return _SPACED_GROUPS.sub("", cell.translate(_SIGNS))


def marks(cell: str) -> str:
    """The decimal marks with which ``cell`` is a number: none, one or both."""
    tidy = _tidy(cell)
    return "".join(mark for mark, reading in _READINGS.items() if reading.fullmatch(tidy))


def decimal_mark(columns: Sequence[Sequence[str]], lines: Sequence[int], delimiter: str) -> str:
    """The proven mark. Unproven, 1,234 is refused, as is 1.234 among whole numbers."""
    doubtful: dict[str, tuple[int, str]] = {}
    dotted: set[int] = set()
    whole: set[int] = set()
    for row, line in enumerate(lines):
        for place, column in enumerate(columns):
            found = marks(column[row])
            if len(found) == 1:
                return found
            for sign in ".,":
                if found and sign in column[row]:
                    doubtful.setdefault(sign, (line, column[row]))
            (dotted if "." in column[row] else whole).add(place)
    if "," in doubtful or ("." in doubtful and delimiter != "," and dotted & whole):
        line, cell = doubtful.get(",") or doubtful["."]
        raise ValueError(
            f"line {line}: {cell!r} may have a decimal mark or a thousands separator; "
            "say which with --decimal , or --decimal ."
        )
    return "."


def parse(cells: Sequence[str], mark: str) -> Array:
    """The numbers, with NaN for each cell that is none."""
    if mark == "." and _PLAIN.fullmatch("\n".join(cells)):
        try:
            return np.array(cells, float)
        except ValueError:
            pass
    reading, plain = _READINGS[mark], str.maketrans(mark, ".", ".,".replace(mark, ""))
    tidy = map(_tidy, cells)
    return np.array([float(c.translate(plain)) if reading.fullmatch(c) else np.nan for c in tidy])
