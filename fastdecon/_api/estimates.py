"""The estimate alone, for plans and Dask: the checks before it, and the rules for what fails."""

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._checks import Array, records
from fastdecon._engine.batch import Batch, checked_out, gather
from fastdecon._planner.planner import Planner
from fastdecon._report.faults import failure, refuse_faults
from fastdecon._warning import warn
from fastdecon_kernels._runtime.arrays import Reals


def batch_of(planner: Planner, y: ArrayLike) -> Batch:
    values = records("y", y, fill=planner.options.on_invalid == "fill")
    return gather(values, planner.kernel_shape, planner.n)


def estimate(
    planner: Planner, batch: Batch, out: Array | None, offset: tuple[int, ...] = ()
) -> Reals:
    """``offset`` is where the batch begins in a larger one, for messages."""
    planner, shape, direct = planner.suited_to(batch.records), (*batch.shape, planner.n), False
    options = planner.options
    if out is not None:
        checked_out(out, shape, planner.dtype)
        direct = out.flags.carray and not np.may_share_memory(out, batch.records)
    is_guarded = direct and options.on_invalid == "raise"  # a refusal leaves ``out`` as it was
    if is_guarded and (options.counts or not planner.all_finite(batch.records)):
        refuse_faults(batch, options)
    target = out if direct and out is not None else np.empty(shape, planner.dtype)
    rows = np.asarray(target).reshape(-1, planner.n)
    if planner.run(batch.records, batch.kernels, rows):
        warn(failure(batch, np.isnan(rows[:, 0]), options, offset))
    if out is None or direct:
        return target
    out[...] = target
    return out
