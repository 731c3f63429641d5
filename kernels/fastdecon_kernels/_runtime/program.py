"""The interpreter of a list of steps, with its loops and branches."""

from typing import NewType

import numpy as np

from .addresses import array_at, call_address
from .arrays import Integers, Table
from .jit import kernel

# A kernel; an FFT; a step in Python; a loop's start and end; and a test that may leave the loop.
KERNEL, FFT, PYTHON, ENTER, AGAIN, CHECK = range(6)
DONE = -1
_SUCCESS = (0, -2)  # Numba's statuses for a value and for None

Code = NewType("Code", Table)
INSTRUCTION = np.dtype(
    [
        ("operation", "i8"),
        ("function", "i8"),  # an address; for a check, the row whose result is tested
        ("argument", "i8"),  # likewise; for a loop's start, the most turns
        ("result", "i8"),  # of a step; for a loop's start, the turns that are left
        ("low", "i8"),  # the results with which a check passes
        ("high", "i8"),
        ("target", "i8"),  # the row that a loop's end or a failed check jumps to
    ]
)


@kernel
def execute(code: Code, row: int, words: Integers) -> int:
    """Run from ``row`` on. Return DONE, or the row of a step that needs Python or that raised.

    A kernel leaves its result in the second word of its argument. ``words`` only gives their type.
    """
    while row < len(code):
        step, following = code[row], row + 1
        operation = step["operation"]
        if operation == KERNEL:
            if call_address(step["function"], step["argument"]) not in _SUCCESS:
                return row
            step["result"] = array_at(step["argument"], 2, words)[1]
        elif operation == FFT:
            call_address(step["function"], step["argument"])
        elif operation == ENTER:
            step["result"] = step["argument"]
        elif operation == AGAIN:
            start = code[step["target"]]
            start["result"] -= 1
            following = step["target"] + 1 if start["result"] else following
        elif operation == CHECK:
            passes = step["low"] <= code[step["function"]]["result"] <= step["high"]
            following = following if passes else step["target"]
        else:
            return row
        row = following
    return DONE
