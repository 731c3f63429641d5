"""The signal's spectrum S, as far as filling unobserved samples needs it: S = scale · shape.

Powers are on the scale of the inverse's variance V. Only frequencies that the blur passes well
count, since the first, rough fill spoils the rest.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, as_real, power
from fastdecon_kernels._problem.inversion import invert
from fastdecon_kernels._problem.state import Inverse, Observed, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Reals
from fastdecon_kernels._runtime.jit import kernel

_DYNAMIC_RANGE = 1e11  # of S over the least V
_WELL_PASSED = 300.0  # times the least V
_SIGNIFICANT = 3.0  # standard errors
_STEEPEST = 4.0  # the power of the frequency by which the scale may fall, on either side of a bin


class Prior(NamedTuple):
    edges: Integers  # bin k is edges[k] <= m < edges[k + 1]
    shape: Reals  # (F,), a Brownian signal's: |2 sin(πm / L)|⁻²
    bins: Reals  # (3, bins), scratch
    signal: Reals  # (B, F), S


@kernel
def _sum_bins(inverse: Complexes, variance: Reals, length: int, prior: Prior) -> float:
    """For each bin, Σ (|X|² / (L V) - 1) Σ shape / V and the mean 1 / V. Return the largest."""
    edges, most_precise = prior.edges, TINY
    for k in range(len(edges) - 1):
        values, noise = inverse[edges[k] : edges[k + 1]], variance[edges[k] : edges[k + 1]]
        shape, measured, precision, shaped, count = prior.shape[edges[k] :], 0.0, 0.0, 0.0, 0.0
        for m in range(len(noise)):
            weight = 1.0 / noise[m] if noise[m] > 0 else 0.0
            measured, precision = measured + weight * power(values[m]), precision + weight
            shaped, count = shaped + weight * shape[m], count + (1.0 if noise[m] > 0 else 0.0)
        prior.bins[0, k], prior.bins[1, k] = measured / length - count, shaped
        prior.bins[2, k] = precision / len(noise)
        most_precise = max(most_precise, precision / len(noise))
    return most_precise


@kernel
def _fit_bins(prior: Prior, most_precise: float) -> None:
    """scale = the first sum over the second where that stands out; elsewhere it goes on level."""
    edges, scales, shaped, precisions = prior.edges, prior.bins[0], prior.bins[1], prior.bins[2]
    scale = math.inf
    for k in range(len(scales)):
        margin = _SIGNIFICANT * math.sqrt(edges[k + 1] - edges[k])
        if _WELL_PASSED * precisions[k] > most_precise:
            least = scale * (edges[k] / edges[k + 1]) ** _STEEPEST if scale < math.inf else 0.0
            fitted = scales[k] / shaped[k] if scales[k] > margin else min(scale, margin / shaped[k])
            scale = max(fitted, least)
        scales[k] = scale
    for k in range(len(scales) - 2, -1, -1):
        least = scales[k + 1] * (edges[k] / edges[k + 1]) ** _STEEPEST
        scales[k] = max(scales[k], least) if scales[k] < math.inf else scales[k + 1]


@kernel
def fit_signal(observed: Observed, scratch: Inverse, prior: Prior) -> None:
    """Each record's S. The scale runs in straight lines between the bins' centres."""
    edges, scales, stop = prior.edges, prior.bins[0], observed.length // 2 + 1
    for b in range(len(observed.records)):
        if not observed.records[b]["active"]:
            continue
        inverse, noise = scratch.values[b], scratch.variance[b, :stop]
        invert(sensed(observed, b), inverse, noise)
        most_precise = _sum_bins(inverse, noise, observed.length, prior)
        _fit_bins(prior, most_precise)
        start, most = 0, _DYNAMIC_RANGE / most_precise
        for k in range(len(edges)):
            end = (edges[k] + edges[k + 1]) // 2 if k < len(scales) else stop
            first, last = scales[max(k - 1, 0)], scales[min(k, len(scales) - 1)]
            part, shape = prior.signal[b, start:end], prior.shape[start:]
            slope, start = (last - first) / len(part) if last != first else 0.0, end
            for m in range(len(part)):
                part[m] = min((first + slope * as_real(m)) * shape[m], most)
