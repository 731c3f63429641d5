"""The columns' names and units, among the rows above a table."""

import re
from collections.abc import Sequence

from .names import is_axis, is_unit
from .numerals import marks


def _with_units_joined(cells: list[str]) -> list[str]:
    """Spaces part "Time (s)" as they part columns."""
    joined: list[str] = []
    for cell in cells:
        if joined and re.fullmatch(r"[(\[].*[)\]]", cell) and not joined[-1].endswith((")", "]")):
            joined[-1] += f" {cell}"
        elif cell not in ("*", "!"):
            joined.append(cell)
    return joined


def find_names(above: Sequence[list[str]], width: int) -> tuple[list[str], list[str]]:
    """The top one of the rows of words just above the data, and the units under it.

    Those rows may go on to the right, over settings or a column that is empty.
    """
    names = units = [""] * width
    for distance, cells in enumerate(reversed(above)):
        cells = cells if len(cells) == width else _with_units_joined(cells)
        over_units = any(names) and is_unit(names[0]) and not any(units)
        leads = bool(cells) and (is_axis(cells[0]) or is_unit(cells[0]))
        if len(cells) > width and leads and (over_units or not distance):
            cells = cells[:width]
        numbered = any(names) and any(map(marks, cells)) and not (over_units and leads)
        is_setting = len(cells) == 2 and bool(cells[0] and marks(cells[1])) and not leads
        if (
            len(cells) != width
            or (is_setting and not marks(cells[0]))
            or not all(cells[1:])
            or numbered
        ):
            if any(names):
                break
            continue
        if any(names) and is_axis(names[0]) and not over_units:
            break
        names, units = cells, names if over_units else units
        if width == 1:
            break
    return names, units
