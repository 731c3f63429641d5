"""Users' arrays as the engine wants them: a stack of records, each with the index of its kernel."""

import math
from typing import NamedTuple

import numpy as np

from fastdecon._checks import Array

from .executor import NO_INDEX


class Batch(NamedTuple):
    records: Array  # (records, channels, n)
    kernels: Array  # each record's index, or empty if there is only one kernel
    shape: tuple[int, ...]  # the leading axes
    single: bool  # whether y has no channel axis

    def part(self, rows: slice | Array) -> "Batch":
        """Some of the records, in a flat batch."""
        records, kernels = self.records[rows], self.kernels[rows] if len(self.kernels) else NO_INDEX
        return Batch(records, kernels, records.shape[:1], self.single)


class Piece(NamedTuple):
    """Part of a long record's estimate, which can be made apart from the rest."""

    needs: slice
    gives: slice

    def crop(self, estimate: Array) -> Array:
        return estimate[
            ..., self.gives.start - self.needs.start : self.gives.stop - self.needs.start
        ]


def leading_shape(shape: tuple[int, ...], kernel: tuple[int, ...], n: int) -> tuple[int, ...]:
    """The estimate's leading axes, for y of ``shape``; ``kernel`` leaves out the kernel's last."""
    record = (*kernel[-1:], n)
    if shape[-len(record) :] != record:
        wanted = ", ".join(map(str, record))
        if n in shape[-2:-1] or (kernel and shape[-1:] == kernel[-1:]):
            hint = "; its axes look swapped: time is last, so transpose it, or build with axis=0"
        elif kernel and shape[-1:] == (n,):
            hint = (
                f"; a kernel of shape ({kernel[-1]}, k) means {kernel[-1]} channels of one signal, "
                "and a 1-D kernel means that each row is a record"
            )
        else:
            hint = ""
        raise ValueError(f"y has shape {shape}, but must be (..., {wanted}){hint}")
    try:
        return np.broadcast_shapes(shape[: -len(record)], kernel[:-1])
    except ValueError:
        raise ValueError(
            f"y holds records of shape {shape[: -len(record)]}, which does not broadcast with the "
            f"kernel's leading axes {kernel[:-1]}"
        ) from None


def kernel_index(kernel: tuple[int, ...]) -> Array:
    return np.arange(math.prod(kernel[:-1])).reshape(kernel[:-1])


def gather(y: Array, kernel: tuple[int, ...], n: int, index: Array | None = None) -> Batch:
    """``index`` says which kernel each record has, where y is only a part of the whole."""
    if index is None:
        shape = leading_shape(y.shape, kernel, n)
        index = kernel_index(kernel)
    else:
        shape = index.shape
    record = (*kernel[-1:], n)
    if y.shape != shape + record:
        y = np.broadcast_to(y, shape + record)
    several = math.prod(kernel[:-1]) > 1
    flat = (
        np.array(np.broadcast_to(index, shape), np.int64, order="C").ravel()
        if several
        else NO_INDEX
    )
    return Batch(y.reshape(-1, math.prod(kernel[-1:]), n), flat, shape, not kernel)


def checked_out(out: object, shape: tuple[int, ...], dtype: np.dtype) -> Array:
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.dtype != dtype:
        raise TypeError(f"out must have the plan's dtype {dtype}, not {out.dtype}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    return out
