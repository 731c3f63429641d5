"""Dask arrays: each chunk is one task, and each process builds one plan."""

import hashlib
import itertools
import math
import pickle
from functools import partial

import dask
import dask.array
import numpy as np
from dask.graph_manipulation import clone

from fastdecon._checks import Array, records
from fastdecon._engine.batch import Batch, Piece, gather, kernel_index, leading_shape
from fastdecon._planner.planner import Planner
from fastdecon._planner.storage import stored, unpickled
from fastdecon._report.faults import failure
from fastdecon._runtime.cache import PlanCache
from fastdecon._runtime.fft import building
from fastdecon._warning import warn

from .estimates import estimate
from .foreign import Foreign

_MOST_HELD_BYTES = 2**28

planners: PlanCache[Planner] = PlanCache()


def estimate_piece(
    planner: Planner, batch: Batch, piece: Piece, offset: tuple[int, ...] = ()
) -> Array:
    """``batch`` holds what the piece needs of long records."""
    rows = np.empty((len(batch.records), batch.records.shape[-1]), planner.dtype)
    if planner.run(batch.records, batch.kernels, rows):
        found = failure(batch, np.isnan(rows[:, 0]), planner.options, offset, piece.needs.start)
        warn(f"between samples {piece.gives.start} and {piece.gives.stop}, {found}")
    return piece.crop(rows).reshape(*batch.shape, -1)


def _run_chunk(
    token: str,
    piece: Piece | None,
    y: Array,
    index: Array,
    parcel: bytes,
    block_info: Foreign = None,
) -> Array:
    with building:  # so that a worker's threads do not each build their own
        planner, _ = planners.get((token,), 0, 0, lambda: unpickled(pickle.loads(parcel)))
    spans = block_info[0]["array-location"]
    leading = y.shape[: y.ndim - 1 - bool(planner.kernel_shape)]
    if y.size == 0:
        return np.empty((*leading, planner.n), planner.dtype)
    values = records("y", y, fill=planner.options.on_invalid == "fill")
    batch = gather(values, planner.kernel_shape, y.shape[-1], index.reshape(leading))
    offset = tuple(start for start, _ in spans[: len(leading)])
    if piece is None:
        return estimate(planner, batch, None, offset)
    return estimate_piece(planner, batch, piece, offset)


def _flagged(whole: dask.array.Array) -> dask.array.Array:
    """A record that fails in one chunk is NaN in all of them.

    No chunk is final before the last is done, so records too long to hold are estimated twice.
    """
    held = math.prod(whole.chunksize[:-1]) * whole.shape[-1] * whole.dtype.itemsize
    trial = clone(whole) if held > _MOST_HELD_BYTES else whole
    failed = dask.array.isnan(trial).any(axis=-1, keepdims=True)
    return dask.array.where(failed, whole.dtype.type(np.nan), whole)


def lazily(planner: Planner, y: dask.array.Array) -> dask.array.Array:
    if np.isnan(y.shape).any():
        raise ValueError("y has chunks of unknown size; call y.compute_chunk_sizes() first")
    records("y", np.zeros(1, y.dtype), fill=False)
    kernel = planner.kernel_shape
    shape, record = leading_shape(y.shape, kernel, planner.n), (*kernel[-1:], planner.n)
    y = dask.array.broadcast_to(y, shape + record)
    pieces = planner.pieces(itertools.accumulate(y.chunks[-1]))
    if not pieces and y.numblocks[len(shape) :] != (1,) * len(record):
        y = y.rechunk(("auto",) * len(shape) + (-1,) * len(record))
    chunks, ones = y.chunks[: len(shape)], (1,) * len(record)
    known = dask.array.from_array(kernel_index(kernel).reshape(kernel[:-1] + ones))
    index = (
        dask.array.broadcast_to(known, shape + ones, chunks=chunks + ones)
        if known.size == 1
        else (dask.array.broadcast_to(known, shape + ones).rechunk(chunks + ones))
    )
    parcel = pickle.dumps(stored(planner))
    token = hashlib.sha256(parcel).hexdigest()
    plan = dask.delayed(parcel, name=f"fastdecon-plan-{token}", traverse=False)

    def mapped(piece: Piece | None) -> dask.array.Array:
        needs, gives = piece or (slice(0, planner.n),) * 2
        return dask.array.map_blocks(
            partial(_run_chunk, token, piece),
            y[..., needs].rechunk((*chunks, *(-1,) * len(record))),
            index,
            plan,
            token="fastdecon",
            drop_axis=[len(shape)] if kernel else None,
            chunks=(*chunks, (gives.stop - gives.start,)),
            dtype=planner.dtype,
            meta=np.empty((0,) * (len(shape) + 1), planner.dtype),
        )

    whole = dask.array.concatenate(list(map(mapped, pieces)), -1) if pieces else mapped(None)
    return _flagged(whole) if len(pieces) > 1 and planner.options.on_invalid == "flag" else whole
