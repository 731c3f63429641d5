"""Dask arrays: each chunk of whole records is one task, and each process builds one plan."""

import hashlib
import pickle
from typing import TYPE_CHECKING, Any

import dask
import dask.array
import numpy as np

from fastdecon._checks import Array, numeric
from fastdecon._road.batch import gather, kernel_index, leading_shape
from fastdecon._runtime.cache import PlanCache
from fastdecon._runtime.fft import building

if TYPE_CHECKING:
    from .plan import Plan

_plans: "PlanCache[Plan]" = PlanCache()


def _run_chunk(y: Array, index: Array, parcel: bytes, token: str, block_info: Any = None) -> Array:
    with building:  # so that a worker's threads do not each build their own
        plan, _ = _plans.get((token,), 0, 0, lambda: pickle.loads(parcel))
    spans = block_info[0]["array-location"]
    leading = y.shape[: y.ndim - 1 - bool(plan._kernel_shape)]
    if y.size == 0:
        return np.empty((*leading, plan.n), plan.dtype)
    batch = gather(numeric("y", y), plan._kernel_shape, plan.n, index.reshape(leading))
    return plan._call_batch(batch, None, tuple(start for start, _ in spans[: len(leading)]))


def lazily(plan: "Plan", y: Any) -> Any:
    if np.isnan(y.shape).any():
        raise ValueError("y has chunks of unknown size; call y.compute_chunk_sizes() first")
    numeric("y", np.zeros(1, y.dtype))
    kernel = plan._kernel_shape
    shape, record = leading_shape(y.shape, kernel, plan.n), (*kernel[-1:], plan.n)
    y = dask.array.broadcast_to(y, shape + record)
    if y.numblocks[len(shape) :] != (1,) * len(record):
        y = y.rechunk(("auto",) * len(shape) + (-1,) * len(record))
    chunks, ones = y.chunks[: len(shape)], (1,) * len(record)
    known = dask.array.from_array(kernel_index(kernel).reshape(kernel[:-1] + ones))
    index = (
        dask.array.broadcast_to(known, shape + ones, chunks=chunks + ones)
        if known.size == 1
        else (dask.array.broadcast_to(known, shape + ones).rechunk(chunks + ones))
    )
    parcel = pickle.dumps(plan)
    token = hashlib.sha256(parcel).hexdigest()
    return dask.array.map_blocks(
        _run_chunk,
        y,
        index,
        dask.delayed(parcel, name=f"fastdecon-plan-{token}", traverse=False),
        token,
        token="fastdecon",
        drop_axis=[len(shape)] if kernel else None,
        chunks=(*chunks, (plan.n,)),
        dtype=plan.dtype,
        meta=np.empty((0,) * (len(shape) + 1), plan.dtype),
    )
