"""One record's curves in time, for Matplotlib and the explorer alike."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from fastdecon._checks import Array
from fastdecon._problem.sidebands import filtered

from . import derived
from .outcome import Outcome
from .scales import Scales

Curves: TypeAlias = list[tuple[str, Array]]  # real, with their labels

MOST_CHANNELS = 8
BAND, BLURRED = "± 2 standard errors", "blurred estimate"
_FAINT = 5e-3  # of a kernel's peak; what is fainter at its ends is not drawn
_MARGIN, _LEAST_MARGIN = 0.1, 3  # around the rest, as a share of it and in samples


def parts(names: Sequence[str], rows: Array) -> Curves:
    """A complex row gives two. Only the first few rows are drawn."""
    pairs = list(zip(names, rows[:MOST_CHANNELS], strict=False))
    if rows.dtype.kind != "c":
        return pairs
    return [
        curve
        for name, row in pairs
        for curve in ((f"{name}, real", row.real), (f"{name}, imaginary", row.imag))
    ]


def band(one: Outcome, estimate: Array, error: Array) -> Array:
    """Its lower and its upper edge, within the bounds."""
    low, high = one.model.repairs.bounds or (-np.inf, np.inf)
    return np.clip([estimate - 2 * error, estimate + 2 * error], low, high)


def _lags(taps: Array) -> Array:
    """Those around lag 0 that matter. The periodic ``taps`` (M, L) are cut where quietest."""
    length, size = taps.shape[-1], np.abs(taps)
    size = (size / size.max(axis=1, keepdims=True)).max(axis=0)
    loud = np.union1d(np.flatnonzero(size > _FAINT), [0, length])
    widest = np.argmax(np.diff(loud))
    first, last = loud[widest + 1] - length, loud[widest]
    if last - first + 1 == length:
        last = np.argmin(size)
        first = last + 1 - length
    margin = min(
        max(int(_MARGIN * (last - first)), _LEAST_MARGIN), (length - 1 - last + first) // 2
    )
    return np.arange(first - margin, last + margin + 1)


def kernel(one: Outcome, scales: Scales) -> tuple[Array, Curves]:
    """The lags in samples, and the impulse response as it was used.

    One that varies is given at both ends of the record, and in its middle.
    """
    model, rows = one.model, derived.kernel_rows(one)
    impulse = np.eye(1, model.length, dtype=complex if model.is_complex else float)
    taps = filtered(impulse[:, None], model.blur.response[rows, :, : model.frequencies], model)
    taps = taps[0, :MOST_CHANNELS] * model.blur.gain[rows[0], :MOST_CHANNELS, None]
    lags, names = _lags(taps), scales.names(model.blur.gain.shape[1])
    names = names if len(names) > 1 else ["kernel"]
    if np.abs(taps.imag).max() <= _FAINT**2 * np.abs(taps).max():
        taps = taps.real
    if not one.planner.kernel_varies:
        return lags, parts(names, taps[:, lags])
    lags, curves = lags[np.abs(lags) < model.n // 2], []
    for place in (-lags[0], model.n // 2, model.n - 1 - lags[-1]):
        excess = one.planner.excess(np.roll(impulse, place))[0, :MOST_CHANNELS, place + lags].T
        own = taps[:, lags] - (excess if taps.dtype.kind == "c" else excess.real)
        curves += parts([f"{name} at sample {place}" for name in names], own)
    return lags, curves
