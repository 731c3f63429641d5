"""The ways into the executor, from Python and from compiled code."""

import numpy as np

from fastdecon_kernels._runtime.addresses import array_at
from fastdecon_kernels._runtime.arrays import Integers, Reals
from fastdecon_kernels._runtime.jit import Array, brief_kernel, exported_kernel, kernel
from fastdecon_kernels._runtime.program import DONE, INSTRUCTION, execute

from .cursor import CURSOR

# The words of a state: two addresses, the count of instructions, and the shape of a record.
STATE_WORDS = 5
CODE, ROWS, AT, CHANNELS, SAMPLES = range(STATE_WORDS)
NEEDS_PYTHON = -1  # below any other outcome
_WORDS, _CODE, _CURSOR = np.zeros(0, np.int64), np.zeros(0, INSTRUCTION), np.zeros(0, CURSOR)


@kernel
def address_of(array: Array) -> int:
    """Of its data; 0 if it is empty."""
    return np.int64(array.ctypes.data) if len(array) else 0  # type: ignore[return-value]


@kernel
def _start(address: int, y: int, index: int, out: int, count: int, width: int, flags: int) -> int:
    """Set the cursor and execute. Return the failures, or NEEDS_PYTHON - the row that does."""
    state = array_at(address, STATE_WORDS, _WORDS)
    at = array_at(state[AT], 1, _CURSOR)[0]
    at["batch_y"], at["batch_index"], at["batch_out"] = y, index, out
    at["records"], at["width"], at["flags"] = count, width, flags
    at["first"] = at["count"] = at["failed"] = at["failures"] = 0
    row = execute(array_at(state[CODE], state[ROWS], _CODE), 0, state)  # type: ignore[arg-type]
    return at["failures"] if row == DONE else NEEDS_PYTHON - row


@kernel
def run_batch(state: int, y: Reals, index: Integers, out: Reals, flags: int) -> int:
    """`_start` on y (count, M, n) and out (count, width). ``index`` and ``out`` may be empty."""
    return _start(
        state, address_of(y), address_of(index), address_of(out), len(y), out.shape[1], flags
    )


@kernel
def run_record(state: int, y: Reals, out: Reals, flags: int) -> int:
    """`_start` on one record, flattened, and its estimate."""
    return _start(state, address_of(y), 0, address_of(out), 1, len(out), flags)


@brief_kernel
def run_brief_record(state: int, y: Reals, out: Reals, flags: int) -> int:
    """The same, for a call so short that giving up the GIL would cost more than it gains."""
    return _start(state, address_of(y), 0, address_of(out), 1, len(out), flags)


@exported_kernel
def run_records(address: int, y: int, out: int, records: int) -> int:
    """`_start` on so many ``records``, and count the failures. It is C's entry."""
    state = array_at(address, STATE_WORDS, _WORDS)
    failures = _start(address, y, 0, out, max(records, 0), state[SAMPLES], 0)
    return failures if failures >= 0 else records
