"""The standard error, from estimates of made-up measurements."""

import numpy as np

from fastdecon._noise.calibration import response_errors
from fastdecon._noise.model import Description
from fastdecon_kernels._maths.arithmetic import TINY
from fastdecon_kernels._problem.state import CLIPPED_HIGH, CLIPPED_LOW, DROPPED, MISSING
from fastdecon_kernels._runtime.arrays import Marks, Reals

from . import derived
from .outcome import Outcome

_REPLICATES, _PLACINGS = 64, 32
_ROUNDING = 1e-16


def _estimates(part: Outcome, records: Reals) -> Reals:
    """(count, R, n), from ``records`` (count, R, M, n)."""
    count, rows, _, n = records.shape
    out, index = np.empty((count * rows, n), part.planner.dtype), part.batch.kernels
    part.planner.run(records.reshape(-1, *records.shape[2:]), np.tile(index, count), out)
    return out.reshape(count, rows, n).astype(np.promote_types(out.dtype, float))


def _measured(part: Outcome, found: Description, count: int, rng: np.random.Generator) -> Reals:
    """``count`` new measurements of the estimates, through responses as uncertain as stated."""
    planner, clean = part.planner, derived.fitted(part)
    records: Reals = planner.noise.replicates(clean, found, count, rng).astype(clean.dtype)
    if planner.model.uncertainty is not None:
        errors = response_errors(planner.model, derived.kernel_rows(part), count, rng)
        records += derived.fitted(part, errors) - clean
    return np.maximum(records, 0) if planner.noise.non_negative else records


def _with_holes(records: Reals, marks: Marks) -> Reals:
    return np.where(marks == MISSING, np.nan, np.where(marks == DROPPED, 0, records))


def _clipped(records: Reals, part: Outcome, marks: Marks) -> Reals:
    data = part.batch.records.astype(float)
    high = np.min(data, axis=-1, where=marks == CLIPPED_HIGH, initial=np.inf, keepdims=True)
    low = np.max(data, axis=-1, where=marks == CLIPPED_LOW, initial=-np.inf, keepdims=True)
    return np.clip(records, low, high)


def _cost_of_holes(
    part: Outcome, found: Description, marks: Marks, scale: Reals, rng: np.random.Generator
) -> Reals:
    """The mean square by which holes change the estimate, with the signal moved along them.

    The estimate's own stretch in a hole is only a smooth guess, and would show none of that.
    """
    squares, length = np.zeros(marks[:, 0].shape), part.extended.shape[1]
    for shift in rng.integers(length, size=_PLACINGS):
        moved = part._replace(extended=np.roll(part.extended, shift, axis=1))
        records = _measured(moved, found, 1, rng)
        change = _estimates(part, _with_holes(records, marks)) - _estimates(part, records)
        squares += (change[0] / scale) ** 2
    return squares / _PLACINGS


def _standard_error(part: Outcome, at_once: int, rng: np.random.Generator) -> Reals:
    model = part.model
    found, marks = derived.noise(part.planner, part.steady), derived.damage(part)
    centre = part.extended[:, : model.n].astype(np.promote_types(part.extended.dtype, float))
    noise = found.sigma / model.blur.gain[derived.kernel_rows(part)]
    scale = noise.reshape(len(centre), -1).max(axis=1, keepdims=True)
    scale = np.maximum(scale, np.abs(centre).max(axis=1, keepdims=True) * _ROUNDING + TINY)
    total, squares = np.zeros_like(centre), np.zeros(centre.shape)
    for _ in range(_REPLICATES // at_once):
        records = _measured(part, found, at_once, rng)
        if marks.any():
            records = _with_holes(_clipped(records, part, marks), marks)
        offsets = (_estimates(part, records) - centre) / scale
        total, squares = total + offsets.sum(axis=0), squares + (np.abs(offsets) ** 2).sum(axis=0)
    variance = np.maximum(squares - np.abs(total) ** 2 / _REPLICATES, 0) / (_REPLICATES - 1)
    if np.isin(marks, (MISSING, DROPPED)).any():
        variance += _cost_of_holes(part, found, marks, scale, rng)
    return scale * np.sqrt(variance / model.sidebands)


def standard_error(outcome: Outcome) -> Reals:
    """The deviation of estimates from the fitted data plus fresh noise of the fitted kind."""
    rng, extended, planner = np.random.default_rng(0), outcome.extended, outcome.planner
    errors = np.full((len(extended), planner.model.n), np.nan, extended.real.dtype)
    valid = np.flatnonzero(~np.isnan(extended[:, 0]))
    room = max(derived.SAMPLES_AT_ONCE // outcome.batch.records[0].size, 1)
    group, at_once = max(room // _REPLICATES, 1), min(2 ** (room.bit_length() - 1), _REPLICATES)
    for start in range(0, len(valid), group):
        rows = valid[start : start + group]
        errors[rows] = _standard_error(outcome.part(rows), at_once, rng)
    return errors
