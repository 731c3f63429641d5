"""A result in words."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from fastdecon._api.result import Result

_MOST_ROWS = 16


def _span(values: Any) -> str:
    low, high = np.min(values), np.max(values)
    return f"{low}" if low == high else f"{low} to {high}"


def summarise(result: "Result") -> str:
    batch, options = result._batch, result._plan._options
    count, channels, n = batch.records.shape
    what = f"{count} records of " if batch.shape else ""
    lines = [
        f"{options.method._name} estimate: {what}{n} samples, "
        f"{channels} channel{'s' * (channels > 1)}, {options.boundary}"
    ]
    valid = ~np.ravel(result.invalid)
    if valid.any():
        sigma, alpha, dead = (
            np.reshape(values, (count, channels))[valid]
            for values in (result.sigma, result.alpha, result.dead)
        )
        j0, j1, best = (np.ravel(v)[valid] for v in (result.j0, result.j1, result.best_channel))
        lines.append(f"channel  {'sigma':>10}  alpha{'  (medians)' if batch.shape else ''}")
        for c in range(min(channels, _MOST_ROWS)):
            is_best = channels > 1 and c == np.bincount(best).argmax()
            note = "  left out" if dead[:, c].all() else "  best" if is_best else ""
            lines.append(
                f"{c:7}  {np.median(sigma[:, c]):10.4g}  {np.median(alpha[:, c]):5.2f}{note}"
            )
        if channels > _MOST_ROWS:
            lines.append(f"and {channels - _MOST_ROWS} more channels")
        if (j1 < j0).all():
            lines.append(f"projection at level j0 = {_span(j0)}")
        else:
            lines.append(f"levels: j0 = {_span(j0)}, j1 = {_span(j1)}")
        if result.thresholds.size and not batch.shape:
            lines.append("thresholds: " + " ".join(f"{value:.3g}" for value in result.thresholds))
        if not np.ravel(result.mean_known)[valid].all():
            lines.append("the mean is unknown, since the kernel passes no DC; it is set to 0")
    return "\n".join(lines + [f"warning: {message}" for message in result.warnings])
