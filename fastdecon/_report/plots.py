"""Pictures of a result. Matplotlib is imported only when one is drawn."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from fastdecon._checks import Array, series
from fastdecon._runtime.atomic import replacing

from . import derived as _derived

if TYPE_CHECKING:
    from fastdecon._api.result import Result

PICTURES = (".png", ".pdf", ".svg")
_MOST_CHANNELS = 8


def new_figure(size: tuple[float, float] = (11, 6.5), *, interactive: bool = False) -> Any:
    """Only an ``interactive`` figure is known to pyplot, and so can be shown."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError("plots need Matplotlib: pip install matplotlib") from error
    if not interactive:
        return Figure(size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def save(figure: Any, path: str) -> None:
    with replacing(path) as stream:
        figure.savefig(stream, format=os.path.splitext(path)[1][1:].lower(), dpi=100)


def _row(result: "Result", record: Any) -> int:
    shape = result._batch.shape
    rows = np.arange(len(result._circle))
    try:
        row = int((rows.reshape(shape) if np.ndim(record) else rows)[record])
    except (IndexError, TypeError):
        raise ValueError(
            f"record must index one of the {shape or 1} records, not {record!r}"
        ) from None
    if np.ravel(result.invalid)[row]:
        raise ValueError(f"record {record} was flagged as invalid, so there is nothing to draw")
    return row


def _along(name: str, values: Any, n: int) -> Array:
    array = series(name, values)
    if array.shape != (n,):
        raise ValueError(f"{name} must have shape ({n},), not {array.shape}")
    return array


def _draw_decay(axes: Any, result: "Result", row: int, sigma: Array, alpha: Array) -> None:
    """The noise is on the stopping rule's scale, so a channel is of use until its curves cross."""
    model, index = result._plan._pipeline.model, result._batch.kernels
    kernel, m = index[row] if len(index) else 0, np.arange(1, model.frequencies)
    lowest = 1.0
    for c, data in enumerate(result._batch.records[row, :_MOST_CHANNELS]):
        gain = np.abs(model.blur.response[kernel, c, 1 : model.frequencies])
        axes.loglog(m, np.where(gain > 0, gain, np.nan), f"C{c}", lw=1)
        size = float(np.ptp(data.astype(float)))
        if size and sigma[c]:
            relative = sigma[c] / size / (3 * np.std(data / size))
            shape = (m / model.length) ** (alpha[c] - 1)
            if model.recorded_tilt is not None:
                shape = (2 * np.pi) ** (1 - alpha[c]) / model.recorded_tilt[c, 1:]
            spread = abs(np.log(np.sqrt(model.length) / relative)) * m / model.length
            noise = relative * np.sqrt(shape * spread)
            axes.loglog(m, noise, f"C{c}--", lw=1)
            lowest = min(lowest, noise.min())
    axes.set(ylim=(min(lowest / 3, 0.1), 2), xlabel="frequency (cycles per record)")
    axes.set_title("Kernel's decay (solid) against its noise (dashed)")


def _draw_levels(axes: Any, result: "Result", row: int, coefficients: Array, time: Array) -> None:
    j0, j1 = (int(np.ravel(level)[row]) for level in (result.j0, result.j1))
    thresholds = result.thresholds.reshape(len(result._circle), -1)[row]
    circle = (time[-1] - time[0]) / (len(time) - 1) * result._circle.shape[1]
    for j, threshold in zip(range(j0, j1 + 1), thresholds, strict=False):
        values = coefficients[2**j : 2 ** (j + 1)]
        kept = np.flatnonzero(np.abs(values) > threshold)
        heights = 0.45 * values[kept] / (np.abs(values).max() or 1)
        axes.axhline(j, color="0.85", lw=0.6, zorder=0)
        axes.vlines(time[0] + (kept + 0.5) / 2**j * circle, j, j + heights, "C3", lw=1.5)
    if j1 < j0:
        axes.text(0.5, 0.5, f"none: projected at level {j0}", ha="center", transform=axes.transAxes)
    axes.set(yticks=range(j0, j1 + 1), ylabel="level", title="Kept Meyer coefficients")


def draw_result(
    figure: Any, result: "Result", *, record: Any = 0, time: Any = None, truth: Any = None
) -> Any:
    row, pipeline, n = _row(result, record), result._plan._pipeline, result._plan.n
    rows, batch = slice(row, row + 1), result._batch
    one = batch._replace(records=batch.records[rows], kernels=batch.kernels[rows], shape=())
    sigma, alpha = (
        np.reshape(v, batch.records.shape[:2])[rows] for v in (result.sigma, result.alpha)
    )
    t = np.arange(n) if time is None else _along("time", time, n)
    (data, decay), (signal, levels) = figure.subplots(2, 2)
    for c, values in enumerate(one.records[0, :_MOST_CHANNELS]):
        data.plot(t, values, lw=0.5, alpha=0.8, label=f"channel {c}")
    estimate = result._circle[row, :n]
    band = 2 * _derived.standard_error(pipeline, one, result._circle[rows], sigma, alpha)[0]
    if truth is not None:
        signal.plot(t, _along("truth", truth, n), "k", lw=0.7, label="truth")
    signal.plot(t, estimate, "C3", lw=1, label="estimate")
    shade = {"color": "C3", "alpha": 0.25, "lw": 0, "rasterized": True}
    signal.fill_between(t, estimate - band, estimate + band, label="± 2 standard errors", **shade)
    _draw_decay(decay, result, row, sigma[0], alpha[0])
    _draw_levels(levels, result, row, _derived.coefficients(pipeline, one)[0], t)
    data.set_title("Data")
    signal.set_title(f"Estimate ({result.method._name})")
    for axes in (data, signal, levels):
        axes.set(xlim=(t[0], t[-1]), xlabel="sample" if time is None else "time")
    for axes in (data, signal):
        axes.margins(y=0.15)
        axes.legend(fontsize="small", ncols=4, loc="upper center", frameon=False)
    return figure
