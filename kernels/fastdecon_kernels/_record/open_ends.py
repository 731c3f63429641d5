"""Records cut out of a longer signal: the gap that closes the circle is filled to fit the blur.

The gap gets its expected value given the record, for a Brownian signal and the fitted noise. That
minimises y' C⁻¹ y over the gap, where C = S G G* + N at each frequency, diagonal but for rank one
across channels. Conjugate gradients find it, with C as the preconditioner. Holes are filled alike.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._problem.inversion import invert
from fastdecon_kernels._problem.state import Inverse, Observed, Records, Sensed, State, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel

_ANCHOR = 4  # samples whose mean stands for an end
_DYNAMIC_RANGE = 1e12  # of the prior over the noise
_WELL_PASSED = 300.0  # times the least variance of the inverse
_SCALE_STEPS, _FIRST_SCALE = 6, 1e30


class Gap(NamedTuple):
    start: int  # n
    stop: int  # L


class Brownian(NamedTuple):
    """The signal's spectrum S is a record's scale times the shape."""

    shape: Reals  # (F,), |2 sin(πm / L)|⁻²
    scales: Reals  # (B,)


@kernel
def bridge(gap: Gap, records: Records, samples: Reals) -> None:
    """Join the end of each row of ``samples`` (B, M, L) to its start with half a cosine."""
    n, length = gap
    for b in range(len(records)):
        for c in range(samples.shape[1] if records[b]["active"] else 0):
            row = samples[b, c]
            first = last = 0.0
            for i in range(_ANCHOR):
                first, last = first + row[i] / _ANCHOR, last + row[n - 1 - i] / _ANCHOR
            for i in range(n, length):
                turn = math.cos(math.pi * (i - n + 1) / (length - n + 1))
                row[i] = first + (last - first) * 0.5 * (1.0 + turn)


@kernel
def fit_brownian(observed: Observed, scratch: Inverse, prior: Brownian) -> None:
    """Each record's scale s, by reweighted least squares on |X|² / L - V = s · shape.

    Only frequencies that the blur passes well count, since the bridge spoils the rest.
    """
    shape, length, inverse = prior.shape, observed.length, scratch.values
    for b in range(len(observed.records)):
        if not observed.records[b]["active"]:
            continue
        noise = scratch.variance[b, : len(shape)]
        invert(sensed(observed, b), inverse[b], noise)
        least = math.inf
        for m in range(len(noise)):
            if noise[m] > 0:
                least = min(least, noise[m])
        scale = _FIRST_SCALE
        for step in range(_SCALE_STEPS):
            total = weights = 0.0
            for m in range(len(noise)):
                if 0 < noise[m] < _WELL_PASSED * least:
                    weight = (shape[m] / (scale * shape[m] + noise[m])) ** 2
                    total += weight * (power(inverse[b, m]) / length - noise[m]) / shape[m]
                    weights += weight
            fitted = max(total / weights, least / shape[1]) if weights else 0.0
            scale = math.sqrt(scale * fitted) if step > 1 else fitted  # undamped, it can swing
        prior.scales[b] = min(scale, _DYNAMIC_RANGE * least)


@kernel
def apply_covariance(
    source: Complexes,
    inverted: bool,
    observed: Observed,
    prior: Brownian,
    scratch: Inverse,
    out: Complexes,
) -> None:
    """out = C source or, if ``inverted``, C⁻¹ source. Both are (B, M, F), and may be one array.

    C⁻¹ Y = (Y - G · Wiener estimate) / N. Each channel's mean is free.
    """
    shape, scales = prior
    for b in range(len(observed.records)):
        if not observed.records[b]["active"]:
            continue
        _, gains, tilts, channels = sensed(observed, b)
        signal, noise = scratch.values[b, : len(shape)], scratch.variance[b, : len(shape)]
        if inverted:
            invert(Sensed(source[b], gains, tilts, channels), signal, noise)
            for m in range(len(shape)):
                expected = scales[b] * shape[m]
                signal[m] = scaled(signal[m], expected / (expected + noise[m] + TINY))
        else:
            signal[:] = 0
            for c in range(len(gains)):
                for m in range(len(shape)):
                    signal[m] += scaled(gains[c, m].conjugate() * source[b, c, m], shape[m])
        for c in range(len(gains)):
            row, target, level = source[b, c], out[b, c], channels[c]["sigma"] ** 2
            mean = row[0]
            if not channels[c]["usable"]:
                target[:] = 0
            elif inverted:
                for m in range(len(shape)):
                    target[m] = scaled(row[m] - gains[c, m] * signal[m], tilts[c, m] / level)
                target[0] = 0
            else:
                for m in range(len(shape)):
                    blurred = scaled(gains[c, m] * signal[m], scales[b])
                    target[m] = blurred + scaled(row[m], level / tilts[c, m])
                target[0] = scaled(mean, scales[b] * shape[1] * power(gains[c, 1]) + level)


@kernel
def recentre(spectra: Complexes, length: int, state: State) -> None:
    """Each channel's mean = centre + unit · Y(0) / L: over the whole circle, the gap included."""
    for b in range(len(state.records)):
        for c in range(spectra.shape[1] if state.records[b]["active"] else 0):
            channel = state.channels[b, c]
            channel["mean"] = channel["centre"] + spectra[b, c, 0].real / length * channel["unit"]
