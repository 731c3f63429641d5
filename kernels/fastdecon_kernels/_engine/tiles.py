"""A long open record, block by block, without Python. `stitch` gives the same numbers."""

import math
from typing import NamedTuple

from fastdecon_kernels._runtime.addresses import array_at
from fastdecon_kernels._runtime.arrays import Integers, Reals
from fastdecon_kernels._runtime.jit import kernel

from .cursor import Cursor


class Stitching(NamedTuple):
    record: Cursor  # at the whole record
    block: Cursor  # at the buffers below
    starts: Integers  # (T,), of the blocks
    borders: Integers  # (T + 1,): block k gives the estimate from borders[k] to borders[k + 1]
    turn: Integers  # (1,), the block in hand
    samples: Reals  # (M, size)
    estimate: Reals  # (size,)
    rise: Reals  # (fade,), a block's weight as it takes over
    like: Reals  # (0, n)


@kernel
def cut_block(work: Stitching) -> None:
    """Copy the next block's samples out of the record, and point the block's cursor at them."""
    y = array_at(work.record[0]["y"], len(work.samples), work.like)
    start = work.starts[work.turn[0]]
    for c in range(len(y)):
        source, target = y[c, start:], work.samples[c]
        for t in range(len(target)):
            target[t] = source[t]
    at = work.block[0]
    at["y"], at["out"] = work.samples.ctypes.data, work.estimate.ctypes.data
    at["count"], at["width"], at["failed"] = 1, len(work.estimate), 0


@kernel
def join_block(work: Stitching) -> int:
    """Fade the block's estimate in, and leave its tail for the next. Return whether more follow.

    If a block fails, the record is NaN throughout.
    """
    out, k, rise = array_at(work.record[0]["out"], 1, work.like)[0], work.turn[0], work.rise
    first, last = work.borders[k], min(work.borders[k + 1] + len(rise), len(out))
    source, target = work.estimate[first - work.starts[k] :], out[first:last]
    fade = min(len(rise), work.borders[k + 1] - first) if k else 0
    for t in range(fade):
        target[t] = source[t] * rise[t] + target[t] * rise[len(rise) - 1 - t]
    for t in range(fade, len(target)):
        target[t] = source[t]
    work.turn[0] = (k + 1) % len(work.starts)
    if work.block[0]["failed"]:
        out[:], work.record[0]["failed"], work.turn[0] = math.nan, 1, 0
    return work.turn[0]
