"""A result in words."""

import numpy as np

from fastdecon_kernels._problem import state
from fastdecon_kernels._runtime.arrays import Flags, Integers

from .outcome import Outcome

_MOST_ROWS = 8
TRAITS = {
    state.COLOURED: "coloured",
    state.HUM: "hum removed",
    state.GLITCHES: "glitches repaired",
    state.ROUNDED: "coarsely rounded",
    state.WITH_HEIGHT: "follows the signal",
    state.WITH_TIME: "changes in time",
    state.GAIN: "counts with a gain",
    state.DRIFT: "drift removed",
}


def _span(values: Integers) -> str:
    low, high = np.min(values), np.max(values)
    return f"{low}" if low == high else f"{low} to {high}"


def _traits(found: Integers) -> str:
    """What was found in one channel's noise; in a batch, in how many records."""
    counts = {name: np.count_nonzero(found & trait) for trait, name in TRAITS.items()}
    names = [name + f" ({count})" * (len(found) > 1) for name, count in counts.items() if count]
    return f"  noise: {', '.join(names)}" if names else ""


def _within_bounds(sparse: Flags) -> str:
    count = np.count_nonzero(sparse)
    if 0 < count < len(sparse):
        return f"bounds: {count} of {len(sparse)} records were fitted as sparse trains of spikes"
    if count:
        return "bounds: fitted as a sparse train of spikes (sparse=True)"
    return "bounds: the nearest estimate within them, with no spike model (sparse=False)"


def summarise(outcome: Outcome) -> str:
    batch, valid = outcome.batch, ~outcome.fields["invalid"]
    count, channels, n = batch.records.shape
    ends = outcome.planner.options.boundary.replace("zero", "zero ends")
    aligned = (outcome.fields["delays"][valid] != 0).any()
    what = f"{count} records of " if batch.shape else ""
    lines = [
        f"{outcome.method} estimate: {what}{n} samples, {channels} channel{'s' * (channels > 1)}, "
        + ends
    ]
    if valid.any():
        found = {name: values[valid] for name, values in outcome.fields.items()}
        lines.append(f"channel  {'sigma':>10}  alpha{'  (medians)' if batch.shape else ''}")
        for c in range(min(channels, _MOST_ROWS)):
            is_best = channels > 1 and c == np.bincount(found["best_channel"]).argmax()
            note = "  left out" if found["dead"][:, c].all() else "  best" if is_best else ""
            if aligned and c:
                delay, gain = (np.median(found[name][:, c]) for name in ("delays", "gains"))
                note += f"  delay {delay:.2f}, gain {gain:.3g}"
            note += _traits(found["found"][:, c])
            sigma, alpha = (np.median(found[name][:, c]) for name in ("sigma", "alpha"))
            lines.append(f"{c:7}  {sigma:10.4g}  {alpha:5.2f}{note}")
        if channels > _MOST_ROWS:
            lines.append(f"and {channels - _MOST_ROWS} more channels")
        if missing := np.count_nonzero((~np.isfinite(batch.records))[valid]):
            lines.append(f"{missing} of {batch.records.size} samples were missing")
        j0, j1, thresholds = found["j0"], found["j1"], found["thresholds"]
        if (j1 < j0).all():
            lines.append(f"projection at level j0 = {_span(j0)}")
        else:
            lines.append(f"levels: j0 = {_span(j0)}, j1 = {_span(j1)}")
        if thresholds.size and not batch.shape:
            lines.append("thresholds: " + " ".join(f"{value:.3g}" for value in thresholds[0]))
        if "sparse" in found:
            lines.append(_within_bounds(found["sparse"]))
        if not found["mean_known"].all():
            lines.append("the mean is unknown, since the kernel passes no DC; it is set to 0")
    return "\n".join(lines + [f"warning: {message}" for message in outcome.warnings])
