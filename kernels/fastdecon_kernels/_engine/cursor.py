"""Where the executor is in the caller's arrays, and the steps that read and write them.

The arrays differ from call to call, so a step gets their addresses from the cursor, and their type
and shape from an empty array ``like`` them.
"""

from typing import NewType

import numpy as np

from fastdecon_kernels._problem.state import Records, State
from fastdecon_kernels._record.complex_scaling import load_complex, store_complex
from fastdecon_kernels._record.damage import mark_damage
from fastdecon_kernels._record.holes import patch
from fastdecon_kernels._record.scaling import Loading, load, store
from fastdecon_kernels._runtime.addresses import array_at
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Marks, Reals, Table
from fastdecon_kernels._runtime.jit import kernel

VISIT, STRICT = 1, 2  # whether Python sees each block; whether invalid input leaves out alone
_INDEX_BYTES = 8

Cursor = NewType("Cursor", Table)  # (1,)
CURSOR = np.dtype(
    [
        ("size", "i8"),  # of a full block
        ("record_bytes", "i8"),
        ("item_bytes", "i8"),  # of an estimate
        ("batch_y", "i8"),  # as the three addresses below, for the batch's first record
        ("batch_index", "i8"),
        ("batch_out", "i8"),
        ("records", "i8"),  # in the batch
        ("failures", "i8"),  # among those before the block
        ("first", "i8"),  # the block's first record
        ("y", "i8"),  # the addresses of the block's records,
        ("index", "i8"),  # of their kernels' numbers, or 0,
        ("out", "i8"),  # and of their estimates, or 0
        ("count", "i8"),  # of records in the block
        ("indices", "i8"),  # the same, or 0 if all have one kernel
        ("width", "i8"),  # of a row of out
        ("flags", "i8"),
        ("failed", "i8"),  # how many of the block's records have
    ]
)


@kernel
def next_block(cursor: Cursor) -> int:
    """Count the failures of the block in hand, and go on to the next. Return its records, or 0."""
    at = cursor[0]
    first = at["first"] = at["first"] + at["count"]
    at["failures"], at["failed"] = at["failures"] + at["failed"], 0
    at["y"] = at["batch_y"] + first * at["record_bytes"]
    at["index"] = at["batch_index"] and at["batch_index"] + first * _INDEX_BYTES
    at["out"] = at["batch_out"] and at["batch_out"] + first * at["width"] * at["item_bytes"]
    at["count"] = min(at["size"], at["records"] - first)
    at["indices"] = at["count"] if at["index"] else 0
    return at["count"]


@kernel
def mark_block(cursor: Cursor, like: Reals, fill: bool, notices: bool, marks: Marks) -> int:
    """`mark_damage` in the block's records."""
    return mark_damage(array_at(cursor[0]["y"], cursor[0]["count"], like), fill, notices, marks)


@kernel
def patch_block(cursor: Cursor, damage: Marks, marks: Marks, patched: Reals) -> None:
    """`patch` the block's record, go on with that copy, and begin ``marks`` (1, M, L)."""
    patch(array_at(cursor[0]["y"], 1, patched), damage, patched)
    cursor[0]["y"] = patched.ctypes.data
    for c in range(damage.shape[1]):
        for t in range(damage.shape[2]):
            marks[0, c, t] = damage[0, c, t]


@kernel
def load_block(
    cursor: Cursor, like: Reals, words: Integers, known: Loading, samples: Reals, state: State
) -> bool:
    """`load` the block's records. Return whether to go on."""
    at = cursor[0]
    y, index = array_at(at["y"], at["count"], like), array_at(at["index"], at["indices"], words)
    at["failed"] = load(y, index, known, samples, state)
    return not (at["failed"] and at["flags"] & STRICT)


@kernel
def load_complex_block(
    cursor: Cursor, like: Complexes, words: Integers, known: Loading, samples: Reals, state: State
) -> bool:
    """Likewise with `load_complex`."""
    at = cursor[0]
    y, index = array_at(at["y"], at["count"], like), array_at(at["index"], at["indices"], words)
    at["failed"] = load_complex(y, index, known, samples, state)
    return not (at["failed"] and at["flags"] & STRICT)


@kernel
def store_complex_block(
    cursor: Cursor, like: Complexes, estimate: Reals, length: int, state: State
) -> None:
    """`store_complex` the block's estimates."""
    at = cursor[0]
    out = array_at(at["out"], at["count"], like[:, : at["width"]])
    at["failed"] += store_complex(estimate, length, state, out)


@kernel
def is_visited(cursor: Cursor) -> int:
    """Whether Python is to see the block."""
    return cursor[0]["flags"] & VISIT


@kernel
def is_stored(cursor: Cursor) -> bool:
    """Whether there is somewhere to put the estimates."""
    return cursor[0]["out"] != 0


@kernel
def store_block(
    cursor: Cursor,
    like: Reals,
    estimate: Reals,
    length: int,
    records: Records,
    low: float,
    high: float,
) -> None:
    """`store` the block's estimates, each held between ``low`` and ``high``."""
    at = cursor[0]
    out = array_at(at["out"], at["count"], like[:, : at["width"]])
    at["failed"] += store(estimate, length, records, out)
    for b in range(len(out) if low > -np.inf or high < np.inf else 0):
        for t in range(out.shape[1] if records[b]["active"] else 0):
            out[b, t] = min(max(out[b, t], low), high)
