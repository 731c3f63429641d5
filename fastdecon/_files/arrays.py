"""From the named arrays in a file to signals: which array, which way round, and which step."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fastdecon._checks import MOST_CHANNELS, SHORTEST, Array, numeric
from fastdecon._report.merged import MANY_CHANNELS
from fastdecon._report.symbols import unit_in

from . import spacing
from .budget import Budget
from .columns import Table, select
from .names import is_axis, is_time
from .settings import agreed, step_from
from .signals import Axis, Request, Signals, Step, pick


class Entry(NamedTuple):
    """An array of numbers that is not yet read."""

    name: str
    shape: tuple[int, ...]
    read: Callable[[], Array]
    attributes: Mapping[str, object] = {}  # with those of the groups that hold it
    unit: str = ""  # as the file spells it
    scales: Sequence[str] = ()  # the name of each dimension's axis, where the file states them

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def last_name(self) -> str:
        return self.name.rpartition("/")[2]

    def is_over(self, other: "Entry") -> bool:
        """Whether its group is the other's, or holds that."""
        return other.name.startswith(self.name.removesuffix(self.last_name))

    def load(self, budget: Budget) -> Array:
        budget.spend(self.size)
        return numeric(repr(self.name), self.read(), complex_allowed=True).squeeze()


def _axes(vectors: Sequence[Entry], request: Request, budget: Budget) -> dict[str, Array]:
    """Those that the file or the user calls an axis, or that have an axis's name and look."""
    lengths = Counter(size for entry in vectors for size in set(entry.shape))
    scales = {name for entry in vectors for name in entry.scales}
    found = {}
    for entry in vectors:
        is_stated = entry.name in scales or request.time_column in (entry.name, entry.last_name)
        fits = entry.size in entry.shape and (lengths[entry.size] > 1 or entry.name in scales)
        if fits and (is_stated or is_axis(entry.last_name)):
            values = entry.load(budget)
            if values.dtype.kind != "c":
                values = values.astype(float)
                if is_stated or spacing.is_monotonic(values) or spacing.is_even(values):
                    found[entry.name] = values
    return found


def _own_axes(axes: Sequence[Entry], chosen: Entry, wanted: str | None) -> list[Entry]:
    """The likeliest first. Another group's axis may be of another measurement."""
    axes = [axis for axis in axes if axis is not chosen and axis.size in chosen.shape]
    if wanted is not None:
        axes = [axis for axis in axes if wanted in (axis.name, axis.last_name)]
    stated = [axis for axis in axes if {axis.name, *axis.scales} & {*chosen.scales} - {""}]
    own = stated or [axis for axis in axes if axis.is_over(chosen)] or (axes if wanted else [])
    return sorted(own, key=lambda axis: (-axis.name.count("/"), not is_time(axis.last_name)))


def _stated_step(entries: Sequence[Entry], chosen: Entry, budget: Budget) -> Step | None:
    near = [e for e in entries if e.size == 1 and e.is_over(chosen) and step_from(e.last_name, "1")]
    settings = [(e.last_name, f"{e.load(budget)} {e.unit}") for e in near]
    settings += [(key, str(np.squeeze(np.asarray(v)))) for key, v in chosen.attributes.items()]
    return agreed([step_from(*setting) for setting in settings])


def time_last(values: Array, axis: int) -> Array:
    if not -values.ndim <= axis < values.ndim:
        raise ValueError(f"--axis {axis} is none of the axes of its shape {values.shape}")
    return np.moveaxis(values, axis, -1)


def _time_axis(shape: tuple[int, ...], with_axes: Sequence[int], by_columns: bool) -> int:
    """The only one with an axis; else the longest, if the rest are short or it is in place."""
    if len(with_axes) == 1:
        return with_axes[0]
    longest, rest = int(np.argmax(shape)), max(sorted(shape)[:-1], default=0)
    usual = 0 if by_columns else len(shape) - 1
    if rest < shape[longest] and (rest < SHORTEST or longest == usual):
        return longest
    raise ValueError(f"its shape is {shape}; say which axis is time with --axis, from 0")


def _dimensions(chosen: Entry, axis: Entry) -> list[int]:
    """Those that the axis may run along, once the array is squeezed."""
    scales = chosen.scales or [axis.name] * len(chosen.shape)
    kept = [pair for pair in zip(chosen.shape, scales, strict=True) if pair[0] > 1]
    stated = [k for k, (_, scale) in enumerate(kept) if scale in (axis.name, *axis.scales)]
    return [k for k in stated or range(len(kept)) if kept[k][0] == axis.size]


def as_table(names: list[str], columns: Sequence[Array]) -> Table:
    """The library checks the values, and names any that is not finite."""
    values = [np.asarray(c, complex if np.iscomplexobj(c) else float) for c in columns]
    blank, real = [""] * len(names), [column.real for column in values]

    def checked(column: int, holes: bool) -> Array:
        return values[column]

    return Table(names, blank, real, [()] * len(names), "row {}".format, checked)


def _with_axis(signals: Signals, axis: Entry, ticks: Array) -> Signals:
    unit = unit_in(axis.unit.partition(" since ")[0])
    table = as_table([axis.last_name, ""], [ticks] * 2)._replace(units=[unit, ""])
    found = select(table, Request(["2"], "1"))
    step = found.step and found.step._replace(unit=found.step.unit or unit_in(axis.name))
    return signals._replace(axis=Axis(axis.name, ticks), step=step, notes=found.notes)


def _choose(vectors: Sequence[Entry], axes: Mapping[str, Array], request: Request) -> Entry:
    signals = [entry for entry in vectors if entry.name not in axes]
    candidates = signals if signals and request.array is None else vectors
    names, shapes = [e.name for e in candidates], [f" {e.shape}" for e in candidates]
    try:
        return candidates[pick("array", names, request.array, shapes)]
    except ValueError as error:
        rows = Counter(entry.shape[0] for entry in candidates if len(entry.shape) == 2)
        is_paired = any(count > 1 and size >= MANY_CHANNELS for size, count in rows.items())
        advice = "; for a kernel per record add --records, and --boundary open if it is the longer"
        raise ValueError(f"{error}{advice * (request.is_kernel and is_paired)}") from None


def read_entries(
    entries: Sequence[Entry], request: Request, budget: Budget, *, by_columns: bool = False
) -> Signals:
    """``by_columns`` is for programs in which a signal is usually a column."""
    vectors = [entry for entry in entries if entry.size > 1]
    ticks = _axes(vectors, request, budget)
    chosen = _choose(vectors, ticks, request)
    values = chosen.load(budget)
    axes = _own_axes([e for e in vectors if e.name in ticks], chosen, request.time_column)
    if (along := request.axis if values.ndim > 1 else 0) is None:
        clocks = [axis for axis in axes if is_time(axis.last_name)] or axes
        with_axes = {k for axis in clocks for k in _dimensions(chosen, axis)}
        along = _time_axis(values.shape, list(with_axes), by_columns)
    values = time_last(values, along)
    axes = [axis for axis in axes if along % values.ndim in _dimensions(chosen, axis)]
    signals = Signals(values, [])
    if values.ndim == 2 and len(values) <= MOST_CHANNELS:
        inner = request._replace(time_column="none") if axes else request
        signals = select(as_table([""] * len(values), list(values)), inner)
    elif request.columns:
        raise ValueError(f"{chosen.name!r} has shape {values.shape}, so no columns to pick")
    if axes:
        signals = _with_axis(signals, axes[0], ticks[axes[0].name])
    if signals.step is None and request.time_column != "none":
        signals = signals._replace(step=_stated_step(entries, chosen, budget))
    others = [name for name, axis in ticks.items() if len(axis) == values.shape[-1]]
    if not (signals.axis or request.time_column) and (others := sorted({*others} - {chosen.name})):
        note = (
            f"{others[0]} is not tied to this array; pass --time-column {others[0]} if it should be"
        )
        signals = signals._replace(notes=(*signals.notes, note))
    return signals._replace(source=f"array {chosen.name}", turn=1 - along % 2)
