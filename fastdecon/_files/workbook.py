"""Excel workbooks. A formula gives the value that was saved with it, and is never run."""

import datetime
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from fastdecon._runtime.extras import extra

from . import signals
from .numerals import marks
from .signals import Request, Signals, pick
from .table import read_table

_MOST_CELLS = 2**24
_GLANCED = 200  # rows in which a sheet must have a number


def _text(value: object, mark: str) -> str:
    if isinstance(value, float):
        return f"{value:.17e}".replace(".", mark) if value % 1 else repr(int(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).replace('"', "'").split())


def _rows(sheet: Any) -> Iterator[tuple[object, ...]]:
    sheet.reset_dimensions()  # what a file claims may be wrong, or huge
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        cells += max(len(row), 1)
        if cells > _MOST_CELLS:
            raise ValueError(f"sheet {sheet.title!r} is past the limit of {_MOST_CELLS} cells")
        yield row


def _has_numbers(sheet: Any) -> bool:
    cells = itertools.chain.from_iterable(itertools.islice(_rows(sheet), _GLANCED))
    return any(marks(_text(cell, ".")) for cell in cells)


def _refuse_unsaved_formulas(path: str, title: str, lines: list[str]) -> None:
    """A row that holds nothing else would pass for a blank line."""
    blank = {row for row, line in enumerate(lines, 1) if not line.strip()}
    if not blank:
        return
    with open(path, "rb") as stream:
        book = extra("openpyxl", "a workbook").load_workbook(
            stream, read_only=True, keep_links=False
        )
        for row, cells in enumerate(itertools.islice(_rows(book[title]), max(blank)), 1):
            if row in blank and any(
                str(cell).startswith("=") and '""' not in str(cell) for cell in cells
            ):
                raise ValueError(
                    f"row {row} holds a formula without a value; open and save the workbook"
                )


def read_workbook(path: str, archive: zipfile.ZipFile, request: Request) -> Signals:
    if sum(member.file_size for member in archive.infolist()) > signals.MOST_TEXT_BYTES:
        raise ValueError(f"it unpacks past the limit of {signals.MOST_TEXT_BYTES >> 20} MiB")
    openpyxl, mark = extra("openpyxl", "a workbook"), request.decimal or "."
    with warnings.catch_warnings(), open(path, "rb") as stream:
        warnings.simplefilter("ignore")  # about styles and extensions
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = [s for s in book.worksheets if request.array is not None or _has_numbers(s)]
        sheet = sheets[pick("sheet", [sheet.title for sheet in sheets], request.array)]
        lines = ["\t".join(_text(cell, mark) for cell in row) for row in _rows(sheet)]
        _refuse_unsaved_formulas(path, sheet.title, lines)
    found = read_table(lines, request._replace(delimiter="\t"))
    return found._replace(source=f"sheet {sheet.title}")
