"""Reading signals: which columns hold them, and which holds the time."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastdecon._checks import MOST_SAMPLES, Array, numeric

from . import numerals
from .layout import Layout, find_layout, is_blank
from .text import decode

MOST_TEXT_BYTES = 2**28
_TIME_NAME = re.compile(
    r"(t|times?|time_?stamp|date|date_?time|sec(ond)?s?|[mµun]s|zeit|temps|tiempo)(?![^\W\d_])",
    re.I,
)
_LONGEST_HEADER = 32


class Dialect(NamedTuple):
    """What the user said about a file. None has it found out."""

    skip_rows: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    holes: bool = False  # whether an empty cell is read as NaN


class Time(NamedTuple):
    name: str
    values: Array | None  # None for dates and other text
    cells: Sequence[str]


class Signals(NamedTuple):
    values: Array  # time last
    names: list[str]
    time: Time | None = None
    notes: tuple[str, ...] = ()


class _Table:
    def __init__(self, layout: Layout, decimal: str | None) -> None:
        self.layout = layout
        columns = [
            cells for cells, wanted in zip(layout.columns, layout.numeric, strict=True) if wanted
        ]
        self._mark = decimal or numerals.decimal_mark(columns, layout.lines, layout.delimiter)

    def name(self, column: int) -> str:
        return self.layout.names[column] or f"column {column + 1}"

    def find(self, wanted: str) -> int:
        names = self.layout.names
        exact = [c for c, name in enumerate(names) if name == wanted]
        found = exact or [c for c, name in enumerate(names) if name.casefold() == wanted.casefold()]
        if len(found) > 1:
            raise ValueError(f"{len(found)} columns are named {wanted!r}; pick one by its number")
        if found:
            return found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
        listed = ", ".join(map(repr, names[:20])) if any(names) else "no names"
        raise ValueError(
            f"there is no column {wanted!r}; they count from 1 to {len(names)}: {listed}"
        )

    def numbers(self, column: int, *, holes: bool = False) -> Array:
        cells = self.layout.columns[column]
        values = numerals.parse(cells, self._mark)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if is_blank(cells[row]) and holes:
                continue
            found = (
                f"{cells[row][:40]!r} is not a finite number"
                if cells[row]
                else "a value is missing"
            ) + "; --on-invalid fill estimates across such gaps in the data" * is_blank(cells[row])
            if numerals.marks(cells[row]) and np.isnan(values[row]):
                found += f" with the decimal mark {self._mark!r} of the rows above"
            raise ValueError(f"line {self.layout.lines[row]}, {self.name(column)}: {found}")
        return values

    def _dates(self, column: int) -> Array | None:
        try:
            stamps = [
                re.sub(r"Z$|(?<=:\d\d)[+-]\d\d:?\d\d$", "", c) for c in self.layout.columns[column]
            ]
            ticks = np.array(stamps, "datetime64[ns]")
        except ValueError:
            return None
        return (ticks - ticks[0]).astype(float)

    def time(self, column: int) -> Time:
        values = self.numbers(column) if self.layout.numeric[column] else None
        ticks = self._dates(column) if values is None else values
        row = None if ticks is None else _first_uneven(ticks)
        if row is not None:
            raise ValueError(
                f"line {self.layout.lines[row]}: the time in {self.name(column)} does not rise in "
                "even steps; resample the data, or pass --time-column none and --columns"
            )
        return Time(self.layout.names[column] or "time", values, self.layout.columns[column])

    def counts_up(self, column: int) -> bool:
        """Whether it numbers the rows, or is a time axis but for gaps."""
        values = numerals.parse(self.layout.columns[column], self._mark)
        steps = np.diff(values)
        if len(steps) < 2 or not np.isfinite(values).all():
            return False
        usual = np.median(steps)
        return bool(usual and np.mean(np.abs(steps - usual) <= 0.02 * abs(usual)) > 0.9) or (
            _first_uneven(values) is None
        )

    def guess_time(self, taken: Sequence[int]) -> int | None:
        names, numeric = self.layout.names, self.layout.numeric
        free = [c for c in range(len(names)) if c not in taken]
        if len(names) == 1:
            return None
        for column in free:
            if _TIME_NAME.match(names[column]) and (not numeric[column] or self._rises(column)):
                return column
        if 0 in free and (
            self.counts_up(0) if numeric[0] else self.layout.columns[0][0][:1].isdigit()
        ):
            return 0
        return None

    def _rises(self, column: int) -> bool:
        return bool(abs(np.mean(np.sign(np.diff(self.numbers(column), prepend=-np.inf)))) > 0.8)


def _first_uneven(ticks: Array) -> int | None:
    """The row at which even steps break. Times rounded to a few digits pass."""
    steps = np.diff(ticks)
    if not len(steps):
        return None
    usual = steps.mean()
    drift = np.abs(ticks - ticks[0] - usual * np.arange(len(ticks))).max()
    if usual > 0 and np.abs(steps - usual).max() < 0.6 * usual and drift < 0.6 * usual:
        return None
    return int(np.argmax(np.abs(steps - np.median(steps)))) + 1


def _refuse_numeric_header(table: _Table, values: Array) -> None:
    """A lone column that opens with the count of the rows to come has an instrument's header."""
    header = len(values) - values[0]
    counted = table.layout.columns[0][0].isdigit() and 0 < header <= _LONGEST_HEADER < values[0]
    if counted and np.abs(values[int(header) :] - values[0]).min() > 0.1 * values[0]:
        skip = table.layout.lines[int(header) - 1]
        raise ValueError(
            f"line {table.layout.lines[0]} holds {values[0]:g}, the number of rows after line "
            f"{skip}; pass --skip-rows {skip} if that is a header, or --skip-rows 0 if not"
        )


def _read_text(
    raw: bytes, dialect: Dialect, columns: Sequence[str], time_column: str | None
) -> Signals:
    lines, assumed = decode(raw, dialect.encoding)
    layout = find_layout(
        lines, dialect.skip_rows or 0, dialect.delimiter, dialect.decimal, holes=dialect.holes
    )
    table = _Table(layout, dialect.decimal)
    # One argument may list several columns, unless the comma is part of a name.
    wanted = [
        part for item in columns for part in ([item] if item in layout.names else item.split(","))
    ]
    chosen = [table.find(item.strip()) for item in wanted]
    if time_column is None:
        clock = table.guess_time(chosen)
    else:
        clock = None if time_column == "none" else table.find(time_column)
    if not chosen:
        chosen = [c for c, is_number in enumerate(layout.numeric) if is_number and c != clock]
        if clock and chosen[1:] and chosen[0] == 0 and table.counts_up(0):
            del chosen[0]  # row numbers beside the time
    if not chosen:
        raise ValueError("it holds no column of numbers but the time")
    values = np.array([table.numbers(column, holes=dialect.holes) for column in chosen])
    if len(layout.names) == 1 and dialect.skip_rows is None:
        _refuse_numeric_header(table, values[0])
    garbled = assumed and not "".join(layout.names).isascii()
    notes: tuple[str, ...] = (
        "it is not UTF-8, so its names were read as cp1252; see --encoding",
    ) * garbled
    gaps = np.flatnonzero(np.diff(layout.lines) > 1)
    if len(layout.names) == 1 and 0 < len(gaps) < len(layout.lines) - 1:
        notes += (
            f"line {layout.lines[gaps[0]] + 1} is blank; --on-invalid fill reads it as a gap",
        )
    time = None if clock is None else table.time(clock)
    return Signals(
        values[0] if len(chosen) == 1 else values, list(map(table.name, chosen)), time, notes
    )


def _read_npy(path: str, columns: Sequence[str]) -> Signals:
    try:
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, SyntaxError) as error:
        raise ValueError(
            f"it is a damaged .npy file, or holds no plain numbers ({error})"
        ) from None
    if stored.size > 4 * MOST_SAMPLES:
        raise ValueError(f"it holds {stored.size} values, past the limit of {4 * MOST_SAMPLES}")
    if columns:
        raise ValueError("a .npy file has no columns to pick; it holds time on its last axis")
    return Signals(numeric("it", stored), [])


def read_signals(
    path: str, dialect: Dialect, columns: Sequence[str] = (), time_column: str | None = None
) -> Signals:
    """One column gives shape (n,) and several (columns, n); a .npy file keeps its shape."""
    try:
        with open(path, "rb") as stream:
            raw = stream.read(6)
            if raw == b"\x93NUMPY":
                return _read_npy(path, columns)
            too_large = os.fstat(stream.fileno()).st_size > MOST_TEXT_BYTES
            while not too_large and (part := stream.read(2**24)):
                raw += part
                too_large = len(raw) > MOST_TEXT_BYTES
        if too_large:
            raise ValueError(
                f"it is past the limit of {MOST_TEXT_BYTES >> 20} MiB for text; use .npy"
            )
        return _read_text(raw, dialect, columns, time_column)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None
