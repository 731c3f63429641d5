"""Saying which records failed, and why."""

import numpy as np

from fastdecon._checks import Array, position
from fastdecon._engine.batch import Batch
from fastdecon._planner.options import Options
from fastdecon_kernels._record.holes import FEWEST_SEEN
from fastdecon_kernels._runtime.arrays import Flags

_MOST_LISTED = 8


def name_records(flags: Array, shape: tuple[int, ...], offset: tuple[int, ...] = ()) -> str:
    """Such as "record 3" or "records 3, 5 and 12 more"."""
    found = np.flatnonzero(flags)
    places = np.transpose(np.unravel_index(found[:_MOST_LISTED], shape)) + (offset or 0)
    names = ", ".join(position(place).removeprefix("index ") for place in places)
    more = f" and {len(found) - _MOST_LISTED} more" if len(found) > _MOST_LISTED else ""
    return f"record{'s' if len(found) > 1 else ''} {names}{more}"


def _first_fault(
    batch: Batch, *, counts: bool, offset: tuple[int, ...] = (), fill: bool = False, start: int = 0
) -> str | None:
    """Describe the first value that is not finite, or that is negative among ``counts``.

    With ``fill``, the former is a fault only where too little is left.
    """
    records = batch.records
    step = max(2**20 // records[0].size, 1)
    for first in range(0, len(records), step):
        part = records[first : first + step]
        seen = np.isfinite(part)
        if fill and (seen.sum(axis=-1).max(axis=-1) < FEWEST_SEEN).any():
            return f"y must have a channel with at least {FEWEST_SEEN} finite samples"
        bad = (~seen & (not fill)) | (seen & (part.real < 0) & counts)
        if bad.any():
            record, channel, sample = np.unravel_index(np.argmax(bad), bad.shape)
            places = [] if batch.single else [f"channel {channel}"]
            if batch.shape:
                flags = np.arange(len(records)) == first + record
                places.insert(0, name_records(flags, batch.shape, offset))
            value = part[record, channel, sample]
            wanted = "counts, none negative" if np.isfinite(value) else "finite"
            places.append(f"sample {start + int(sample)}")
            return f"y must be {wanted}, but is {value} at {', '.join(places)}"
    return None


def failure(
    batch: Batch, failed: Flags, options: Options, offset: tuple[int, ...] = (), start: int = 0
) -> str:
    """Raise for the failed records or, if they are to be flagged, describe them.

    The batch begins at record ``offset`` and sample ``start`` of a larger one.
    """
    names = name_records(failed, batch.shape, offset) if batch.shape else "the record"
    fill = options.on_invalid == "fill"
    fault = _first_fault(batch, counts=options.counts, offset=offset, fill=fill, start=start)
    cause = fault or f"{names} or its estimate overflows {options.dtype}; rescale y or the kernel"
    if options.on_invalid != "raise":
        return f"the estimate is NaN for {names}: {cause}"
    remedy = '; pass on_invalid="flag" to finish the other records' if batch.shape else ""
    if "finite" in cause:
        remedy += ', or on_invalid="fill"' if remedy else '; pass on_invalid="fill"'
        remedy += " to use the other samples"
    raise ValueError(cause + remedy)


def refuse_faults(batch: Batch, options: Options, start: int = 0) -> None:
    """Raise for invalid input before anything is written or kept."""
    if _first_fault(batch, counts=options.counts):
        failure(batch, np.ones(len(batch.records), bool), options, start=start)
