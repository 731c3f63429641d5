"""A cache of plans, bounded in number and in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

Value = TypeVar("Value")

_MOST_PLANS = 16
_MOST_BYTES = 2**29
_ARRAYS_PER_ROW, _OTHER_ARRAYS = 8, 36  # of length n, in the bulkiest estimator


@dataclass(frozen=True)
class _Entry(Generic[Value]):
    key: tuple[object, ...]
    size: int
    value: Value


def _frozen(array: np.ndarray) -> object:
    """By content, in its own memory order, since reordering costs more than comparing."""
    columns = array.flags.fnc
    return array.shape, array.dtype, columns, (array.T if columns else array).tobytes()


def _size(parts: Sequence[object], rows: int, n: int) -> int:
    given = sum([part.nbytes for part in parts if isinstance(part, np.ndarray)])
    return 8 * n * (_ARRAYS_PER_ROW * rows + _OTHER_ARRAYS) + given


class PlanCache(Generic[Value]):
    """It swaps whole tuples and takes no lock: a race costs at worst one more plan."""

    def __init__(self, most_bytes: int = _MOST_BYTES) -> None:
        self._most_bytes = most_bytes
        self._entries: tuple[_Entry[Value], ...] = ()

    def has_room(self, parts: Sequence[object], rows: int, n: int) -> bool:
        return _size(parts, rows, n) <= self._most_bytes

    def get(
        self, parts: Sequence[object], rows: int, n: int, build: Callable[[], Value]
    ) -> tuple[Value, bool]:
        """The plan for ``rows`` kernel rows at length n, and whether it is kept."""
        size = _size(parts, rows, n)
        if size > self._most_bytes:
            return build(), False
        key = tuple([_frozen(part) if isinstance(part, np.ndarray) else part for part in parts])
        entries = self._entries
        for place, entry in enumerate(entries):
            if entry.key == key:
                self._entries = (entry, *entries[:place], *entries[place + 1 :])
                return entry.value, True
        fresh = _Entry(key, size, build())
        kept, total = [], 0
        for entry in (fresh, *self._entries[: _MOST_PLANS - 1]):
            total += entry.size
            if total <= self._most_bytes:
                kept.append(entry)
        self._entries = tuple(kept)
        return fresh.value, True
