"""Pictures of a result. Matplotlib is imported only when one is drawn."""

import os
import re
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._checks import Array, series
from fastdecon._noise.model import Description
from fastdecon._runtime.atomic import replacing

from . import curves, derived
from .bootstrap import standard_error
from .curves import MOST_CHANNELS
from .outcome import Outcome
from .scales import Abscissa, Scales, titled
from .spectra import LEVEL, Spectra, spectra_of
from .summary import TRAITS

Figure: TypeAlias = Any  # Matplotlib's, which is not imported until it is needed
Axes: TypeAlias = Any

PICTURES = (".png", ".pdf", ".svg")
_NO_SCALES = Scales()
_MOST_DOTS, _TICKS, _LEGEND_ROOM = 64, 5, 0.15


def new_figure(size: tuple[float, float] = (12, 8.5), *, interactive: bool = False) -> Figure:
    """Only an ``interactive`` figure is known to pyplot, and so can be shown."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError("plots need Matplotlib: pip install matplotlib") from error
    if not interactive:
        return Figure(size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def save(figure: Figure, path: str) -> None:
    with replacing(path) as stream:
        figure.savefig(stream, format=os.path.splitext(path)[1][1:].lower(), dpi=100)


def _row(outcome: Outcome, record: int | tuple[int, ...]) -> int:
    shape, rows = outcome.batch.shape, np.arange(len(outcome.extended))
    try:
        row = int((rows.reshape(shape) if np.ndim(record) else rows)[record])
    except (IndexError, TypeError):
        raise ValueError(
            f"record must index one of the {shape or 1} records, not {record!r}"
        ) from None
    if outcome.fields["invalid"][row]:
        raise ValueError(f"record {record} was flagged as invalid, so there is nothing to draw")
    return row


def along(name: str, values: Array, n: int) -> Array:
    if values.shape != (n,):
        raise ValueError(f"{name} must have shape ({n},), not {values.shape}")
    return values


def _text(words: str) -> str:
    """Matplotlib would take what stands between a name's dollar signs for a formula."""
    return words.replace("$", r"\$")


def _scale(spectra: Spectra) -> str:
    return "log" if spectra.frequency[0] > 0 else "linear"


def _draw_decay(axes: Axes, one: Outcome, found: Description, rate: float) -> None:
    """A channel is of use until its two curves cross."""
    model = one.model
    index = one.batch.kernels
    sigma = found.sigma[0]
    alpha = found.alpha[0]
    kernel, m = index[0] if len(index) else 0, np.arange(1, model.frequencies)
    lowest, frequency = 1.0, m * rate / model.length
    for c, data in enumerate(one.batch.records[0, :MOST_CHANNELS]):
        gain = np.abs(model.blur.response[kernel, c, 1 : model.frequencies])
        axes.loglog(frequency, np.where(gain > 0, gain, np.nan), f"C{c}", lw=1)
        data = data[np.isfinite(data)].astype(float)
        size = float(np.ptp(data)) if len(data) else 0.0
        if size and sigma[c]:
            relative = sigma[c] / size / (3 * np.std(data / size))
            shape = (2 * np.pi) ** (1 - alpha[c]) * found.shape[0, c, 1:]
            spread = abs(np.log(np.sqrt(model.length) / relative)) * m / model.length
            noise = relative * np.sqrt(shape * spread)
            axes.loglog(frequency, noise, f"C{c}--", lw=1)
            lowest = min(lowest, noise.min())
    axes.set(ylim=(min(lowest / 3, 0.1), 2))
    axes.set_title("Kernel's gain (solid), stopping rule's limit (dashed)")


def _draw_kept(axes: Axes, spectra: Spectra) -> None:
    for c, (gain, kept) in enumerate(zip(spectra.gain[:MOST_CHANNELS], spectra.kept, strict=False)):
        axes.plot(spectra.frequency, kept, f"C{c}", lw=0.8)
        axes.plot(spectra.frequency, gain, f"C{c}--", lw=1)
    axes.set(ylim=(0, 1.05), xscale=_scale(spectra))
    axes.set_title("Share of power kept (solid), kernel's gain (dashed)")


def _draw_data(axes: Axes, time: Array, data: curves.Curves, blurred: curves.Curves) -> None:
    for label, values in data:
        axes.plot(time, values, lw=1, alpha=0.6, label=_text(label))
    for k, (_, values) in enumerate(blurred):
        axes.plot(time, values, "k", lw=0.6, label=None if k else curves.BLURRED)
    axes.set_title("Data")


def _draw_estimate(axes: Axes, one: Outcome, time: Array, truth: ArrayLike | None) -> None:
    if truth is not None:
        known = along("truth", series("truth", truth, complex_allowed=True), len(time))
        for k, (_, part) in enumerate(curves.parts([""], known[None])):
            axes.plot(time, part, "k", lw=0.7, label=None if k else "truth")
    error = standard_error(one)[0]
    for k, (label, part) in enumerate(curves.parts(["estimate"], one.extended[:, : len(time)])):
        colour = ("C3", "teal")[k]
        axes.plot(time, part, colour, lw=1, label=label)
        shade = {"color": colour, "alpha": 0.25, "lw": 0, "rasterized": True}
        axes.fill_between(
            time, *curves.band(one, part, error), label=None if k else curves.BAND, **shade
        )
    axes.set_title(f"Estimate ({one.method})")


def _draw_residuals(axes: Axes, time: Array, residuals: curves.Curves) -> None:
    for _, values in residuals:
        axes.plot(time, values, lw=0.4, alpha=0.7)
    axes.set_title("Residuals: the data less the blurred estimate")


def _draw_kernel(axes: Axes, one: Outcome, scales: Scales) -> None:
    (lags, taps), (step, label) = curves.kernel(one, scales), scales.along(one.model.n).lag()
    for name, values in taps:
        marker = "." if len(lags) <= _MOST_DOTS else None
        axes.plot(
            lags * step,
            values,
            lw=1,
            marker=marker,
            ms=3,
            label=_text(name) if len(taps) > 1 else None,
        )
    axes.axvline(0, color="k", ls=":", lw=1, label="lag 0")
    axes.set(title="Kernel", xlabel=_text(label))
    axes.legend(
        fontsize="small", frameon=False, ncols=1 + len(taps) // MOST_CHANNELS, loc="upper right"
    )


def _draw_noise(axes: Axes, spectra: Spectra, found: Description) -> None:
    for c, (data, noise) in enumerate(
        zip(spectra.data[:MOST_CHANNELS], spectra.noise, strict=False)
    ):
        axes.plot(spectra.frequency, data, f"C{c}", lw=0.6)
        axes.plot(spectra.frequency, noise, "k" if len(spectra.data) == 1 else f"C{c}", ls="--")
    axes.set(xscale=_scale(spectra), yscale="log" if np.isfinite(spectra.data).any() else "linear")
    axes.set(ylabel=LEVEL)
    traits = ", ".join(name for trait, name in TRAITS.items() if (found.found & trait).any())
    axes.set_title("Data (solid) and noise (dashed)" + f": {traits}" * bool(traits), wrap=True)


def _draw_levels(axes: Axes, one: Outcome, time: Array) -> None:
    j0, j1, thresholds = (one.fields[name][0] for name in ("j0", "j1", "thresholds"))
    coefficients = derived.coefficients(one.planner, one.steady)[0]
    for j, threshold in zip(range(j0, j1 + 1), thresholds, strict=False):
        values = coefficients[2**j : 2 ** (j + 1)]
        places = ((np.arange(2**j) + 0.5) / 2**j * one.extended.shape[1]).astype(int)
        kept = np.flatnonzero((np.abs(values) > threshold) & (places < len(time)))
        heights = 0.45 * values[kept] / (np.abs(values).max() or 1)
        axes.axhline(j, color="0.85", lw=0.6, zorder=0)
        axes.vlines(time[places[kept]], j, j + heights, "C3", lw=1.5)
    axes.set(
        yticks=range(j0, j1 + 1), ylabel="level", title="Meyer coefficients above the threshold"
    )


def _label_time(axes: Axes, abscissa: Abscissa) -> None:
    axes.set(xlim=(abscissa.values[0], abscissa.values[-1]), xlabel=_text(abscissa.label))
    if abscissa.values.dtype.kind == "M":
        from matplotlib.dates import ConciseDateFormatter

        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))


def draw_result(
    figure: Figure,
    outcome: Outcome,
    *,
    record: int | tuple[int, ...] = 0,
    scales: Scales = _NO_SCALES,
    truth: ArrayLike | None = None,
) -> Figure:
    """The record is on the left, and the kernel and the spectra are on the right."""
    one, abscissa = outcome.record(_row(outcome, record)), scales.along(outcome.model.n)
    grid = figure.add_gridspec(3, 2, width_ratios=(3, 2))
    places = (0, 0), (2, 1), (1, 0), (2, 0), (1, 1), (0, 1)
    data, decay, signal, levels, noise, kernel = (figure.add_subplot(grid[at]) for at in places)
    records, blurred, t = one.batch.records[0], derived.fitted(one)[0], abscissa.values
    names, (rate, frequency) = scales.names(len(records)), abscissa.frequency()
    _draw_data(data, t, curves.parts(names, records), curves.parts(names, blurred))
    _draw_estimate(signal, one, t, truth)
    _draw_kernel(kernel, one, scales)
    found = derived.noise(one.planner, one.steady)
    spectra = spectra_of(one, found)
    spectra = spectra._replace(frequency=spectra.frequency * rate)
    _draw_noise(noise, spectra, found)
    if one.method in ("threshold", "waved") and not one.model.is_complex:
        _draw_decay(decay, one, found, rate)
        _draw_levels(levels, one, t)
    else:
        _draw_kept(decay, spectra)
        _draw_residuals(levels, t, curves.parts(names, records - blurred))
    if one.planner.kernel_varies:
        decay.set_title(re.sub("(?i)kernel's", "mean kernel's", decay.get_title()).capitalize())
    for axes in (noise, decay):
        axes.set_xlabel(_text(frequency))
        axes.title.set_fontsize("medium")
        if axes.get_xscale() == "linear":
            axes.locator_params(axis="x", nbins=_TICKS)
    for axes in (data, signal, levels):
        _label_time(axes, abscissa)
    for axes, name, unit in ((data, "data", scales.data_unit), (signal, "estimate", scales.unit)):
        axes.set_ylabel(_text(titled(name, unit)))
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + _LEGEND_ROOM * (high - low))
        axes.legend(fontsize="small", ncols=4, loc="upper center", frameon=False)
    return figure
