"""From the named arrays in a file to signals: which array, which way round, and which step."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fastdecon._checks import MOST_CHANNELS, SHORTEST, Array, numeric

from . import spacing
from .columns import Table, select
from .names import is_axis, unit_in
from .settings import agreed, step_from
from .signals import Axis, Request, Signals, Step, check_count, pick


class Entry(NamedTuple):
    """An array of numbers that is not yet read."""

    name: str
    shape: tuple[int, ...]
    read: Callable[[], Array]
    attributes: Mapping[str, object] = {}  # with those of the groups that hold it

    @property
    def size(self) -> int:
        return int(np.prod(self.shape, dtype=object))

    @property
    def last_name(self) -> str:
        return self.name.rpartition("/")[2]

    def load(self) -> Array:
        check_count(self.size)
        return numeric(repr(self.name), self.read(), complex_allowed=True).squeeze()


def _axes(entries: Sequence[Entry]) -> dict[str, Array]:
    """The vectors that have an axis's name and look, and another array's length."""
    found = {}
    for entry in entries:
        others = (other.shape for other in entries if other is not entry)
        if is_axis(entry.last_name) and any(entry.size in shape for shape in others):
            values = entry.load()
            if values.ndim == 1 and values.dtype.kind != "c":
                values = values.astype(float)
                if spacing.is_monotonic(values) or spacing.is_even(values):
                    found[entry.name] = values
    return found


def _stated_step(entries: Sequence[Entry], chosen: Entry) -> Step | None:
    folder = chosen.name.rpartition("/")[0]
    near = [e for e in entries if e.size == 1 and folder.startswith(e.name.rpartition("/")[0])]
    pairs = [(e.last_name, e.load()) for e in near if step_from(e.last_name, "1")]
    settings = [*pairs, *chosen.attributes.items()]
    return agreed([step_from(key, str(np.asarray(value).squeeze())) for key, value in settings])


def time_last(values: Array, axis: int) -> Array:
    if not -values.ndim <= axis < values.ndim:
        raise ValueError(f"--axis {axis} is none of the axes of its shape {values.shape}")
    return np.moveaxis(values, axis, -1)


def _time_axis(shape: tuple[int, ...], lengths: set[int], by_columns: bool) -> int:
    """The one with an axis's length; else the longest, if the rest are short or it is in place."""
    matching = [k for k, size in enumerate(shape) if size in lengths]
    if len(matching) == 1:
        return matching[0]
    longest, rest = int(np.argmax(shape)), max(sorted(shape)[:-1])
    usual = 0 if by_columns else len(shape) - 1
    if rest < shape[longest] and (rest < SHORTEST or longest == usual):
        return longest
    raise ValueError(f"its shape is {shape}; say which axis is time with --axis, from 0")


def as_table(names: list[str], columns: Sequence[Array]) -> Table:
    """The library checks the values, and names any that is not finite."""
    values, blank = [np.asarray(column, float) for column in columns], [""] * len(names)

    def checked(column: int, holes: bool) -> Array:
        return values[column]

    return Table(names, blank, values, [()] * len(names), "row {}".format, checked)


def read_entries(
    entries: Sequence[Entry], request: Request, *, by_columns: bool = False
) -> Signals:
    """``by_columns`` is for programs in which a signal is usually a column."""
    vectors = [entry for entry in entries if entry.size > 1]
    axes = _axes(vectors)
    if request.array is not None or len(axes) == len(vectors):
        candidates = vectors
    else:
        candidates = [entry for entry in vectors if entry.name not in axes]
    names, shapes = [e.name for e in candidates], [f" {e.shape}" for e in candidates]
    chosen = candidates[pick("array", names, request.array, shapes)]
    values = numeric(repr(chosen.name), chosen.load())
    axes = {name: a for name, a in axes.items() if name != chosen.name and len(a) in values.shape}
    if request.time_column is not None:
        axes = {name: a for name, a in axes.items() if name == request.time_column}
    if values.ndim > 1:
        guess = request.axis is None
        axis = _time_axis(values.shape, set(map(len, axes.values())), by_columns) if guess else 0
        values = time_last(values, axis if request.axis is None else request.axis)
    axes = {name: ticks for name, ticks in axes.items() if len(ticks) == values.shape[-1]}
    signals = Signals(values, [])
    if values.ndim == 2 and len(values) <= MOST_CHANNELS:
        inner = request._replace(time_column="none") if axes else request
        signals = select(as_table([""] * len(values), list(values)), inner)
    elif request.columns:
        raise ValueError(f"{chosen.name!r} has shape {values.shape}, so no columns to pick")
    if axes:
        name, ticks = next(iter(axes.items()))
        found = select(as_table([name.rpartition("/")[2], ""], [ticks] * 2), Request(["2"], "1"))
        step = found.step and found.step._replace(unit=found.step.unit or unit_in(name))
        signals = signals._replace(axis=Axis(name, ticks), step=step, notes=found.notes)
    if signals.step is None and request.time_column != "none":
        signals = signals._replace(step=_stated_step(entries, chosen))
    return signals._replace(source=f"array {chosen.name}")
