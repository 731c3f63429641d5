"""Where a text file's table is: its delimiter, its header, and its rows."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .numerals import marks

WHITESPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_COMMENTS = ("#", "%", "//")
_SAMPLED = 200
_BROKEN_NUMBER = re.compile(r"[+-]?[\d.,]\S*|nan|n/?a|[+-]?inf\w*|null|none|#.*|-*", re.IGNORECASE)
_BLANK = re.compile(r"[+-]?(nan|inf\w*)|#?n/?a|null|none|-*", re.IGNORECASE)
_ENDS_IN_NUMBER = re.compile(r"(^|\s)[+-]?\d[\d.,]*$")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")


class Layout(NamedTuple):
    delimiter: str
    names: list[str]  # empty strings where there is no header
    lines: list[int]
    columns: list[Sequence[str]]
    numeric: list[bool]


def is_blank(cell: str) -> bool:
    """Whether it says that there is no value."""
    return bool(_BLANK.fullmatch(cell))


def _fields(line: str, delimiter: str) -> list[str]:
    """A row's cells, without empty ones at its end."""
    if delimiter == WHITESPACE:
        line = line.replace("\t", " ").strip()
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = re.split(" +", line) if delimiter == WHITESPACE else line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numeric_share(sample: Sequence[str], delimiter: str) -> float:
    cells = [cell for line in sample for cell in _fields(line, delimiter)]
    return sum(bool(marks(cell)) for cell in cells) / max(len(cells), 1)


def _delimiter(sample: Sequence[str], lines: Sequence[str], decimal: str | None) -> str:
    present = [d for d in _DELIMITERS[:3] if sum(d in line for line in sample) * 2 > len(sample)]
    if present and _numeric_share(sample, present[0]):
        return present[0]
    if all(_DECIMAL_COMMA.fullmatch(line.strip()) for line in sample) and "," in "".join(sample):
        headers = [line for line in lines[:_SAMPLED] if not _DECIMAL_COMMA.fullmatch(line.strip())]
        if decimal == "." or (not decimal and headers and len(_fields(headers[-1], ",")) == 2):
            return ","
        if decimal == "," or any(re.search(r",0\d|^-0,|\d[eE]", line) for line in lines):
            return ";"
        raise ValueError(
            f"{next(line for line in sample if ',' in line).strip()!r} may be two columns or one "
            "with a decimal comma; pass --delimiter , or --decimal ,"
        )
    commas = _numeric_share(sample, ",") if "," in "".join(sample) else 0
    text_first = all(re.search(r",\s*[+\-.\d]+[eE+\-\d]*\s*$", line) for line in sample[-3:])
    spaces = _numeric_share(sample, WHITESPACE)
    return "," if commas and (commas >= spaces or (text_first and spaces < 1)) else WHITESPACE


def _is_data(cells: Sequence[str], numeric: Sequence[bool]) -> bool:
    """A damaged row counts too, so that it is reported and not taken for a header."""
    wanted = [cell for cell, is_number in zip(cells, numeric, strict=False) if is_number]
    if len(numeric) > 1 and not any(map(marks, wanted)):
        return False
    if len(cells) == len(numeric) and all(_ENDS_IN_NUMBER.search(cell) for cell in wanted):
        return len(wanted) > 1 or bool(marks(wanted[0]) or re.search(r"\d\.\d+$", wanted[0]))
    return bool(wanted) and all(marks(c) or _BROKEN_NUMBER.fullmatch(c) for c in wanted)


def _is_numbering(cells: Sequence[str], following: Sequence[Sequence[str]]) -> bool:
    """pandas names columns 0, 1, ... unless told otherwise."""
    names = cells[1:] if not cells[0] else cells
    fractions = all(any(not cell.lstrip("-").isdigit() for cell in row) for row in following)
    return list(names) == list(map(str, range(len(names)))) and fractions and len(cells) > 1


def _header(above: Sequence[list[str]], width: int) -> list[str]:
    """The top one of the rows of words just above the data; the others hold units."""
    names = [""] * width
    for cells in reversed(above):
        if len(cells) != width or not all(cells[1:]) or (any(names) and any(map(marks, cells))):
            if any(names):
                break
            continue
        names = cells
        if width == 1:
            break
    return names


def find_layout(
    lines: Sequence[str], skip_rows: int, delimiter: str | None, decimal: str | None, *, holes: bool
) -> Layout:
    kept = [(i, line) for i, line in enumerate(lines, 1) if i > skip_rows and line.strip(' \t,;|"')]
    if kept and re.fullmatch(r'"?sep=."?', kept[0][1].rstrip("\r ")):
        delimiter = delimiter or kept[0][1].strip('"')[4]
        del kept[0]
    # A spreadsheet's #N/A is a missing value, not a comment.
    remarks = {
        i
        for i, line in kept
        if line.lstrip().startswith(_COMMENTS) and not re.match(r"\s*#[A-Z/0]+[!?A]", line)
    }
    body = [line for i, line in kept if i not in remarks]
    sample = body[len(body) // 2 :][:_SAMPLED]
    delimiter = delimiter or _delimiter(sample, body, decimal)
    split = [_fields(line, delimiter) for line in sample]
    width = Counter(map(len, split)).most_common(1)[0][0] if split else 0
    full = [cells for cells in split if len(cells) == width]
    numeric = [sum(bool(marks(row[c])) for row in full) * 2 > len(full) for c in range(width)]
    if not any(numeric):
        raise ValueError("it holds no column of numbers")
    above: list[list[str]] = []
    rows: list[list[str]] = []
    numbers: list[int] = []
    for i, line in kept:
        if i in remarks:
            above += [] if rows else [_fields(line.lstrip(" \t#%/"), delimiter)]
            continue
        cells = _fields(line, delimiter)
        under_a_name = width == 1 and len(cells) > 1 and above and len(above[-1]) == 1
        is_data = rows or _is_data(cells, numeric) or (under_a_name and marks(cells[-1]))
        if not is_data or (not rows and _is_numbering(cells, full)):
            above.append(cells)
            continue
        if holes and line.count(delimiter) >= width - 1 and delimiter != WHITESPACE:
            cells += [""] * (width - len(cells))
        if len(cells) != width:
            hint = "" if rows else f"; if it belongs to a header, pass --skip-rows {i} or more"
            raise ValueError(
                f"line {i} has {len(cells)} value(s), but most have {width}: {line[:60]!r}{hint}"
            )
        for blank in range(numbers[-1] + 1, i) if holes and rows else ():
            if blank not in remarks and (width == 1 or lines[blank - 1].strip()):
                rows.append([""] * width)
                numbers.append(blank)
        rows.append(cells)
        numbers.append(i)
    if not rows:
        raise ValueError("it holds no rows of numbers")
    return Layout(delimiter, _header(above, width), numbers, list(zip(*rows, strict=True)), numeric)
