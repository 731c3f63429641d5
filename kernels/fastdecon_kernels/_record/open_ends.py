"""Records cut out of a longer signal: the gap that closes the circle is filled to fit the blur.

The gap gets its expected value given the record, for a Brownian signal and the fitted noise.
Conjugate gradients find it, with the covariance as the preconditioner. Both the covariance and its
inverse are diagonal across frequencies and of rank one across channels.
"""

import math

from fastdecon_kernels._maths.arithmetic import power, scaled
from fastdecon_kernels._problem.inversion import invert
from fastdecon_kernels._runtime.jit import Array, kernel

# The state of each record's conjugate gradients.
PRODUCT, RUNNING, QUIET_STEPS = range(3)
STATE = 3
_ANCHOR = 4
_NEGLIGIBLE = 0.01  # of the noise of one sample, in the misfit
_PATIENCE = 6
_DYNAMIC_RANGE = 1e12


@kernel
def bridge(n: int, length: int, records: Array, samples: Array) -> None:
    """Join each row's end to its start with half a cosine."""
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
def brownian_prior(
    spectra: Array,
    response: Array,
    tilt: Array,
    shape: Array,
    length: int,
    channels: Array,
    records: Array,
    inverse: Array,
    variance: Array,
    scales: Array,
) -> None:
    """Fit the factor on ``shape`` where the blur passes much, since the bridge spoils the rest."""
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        tilts, noise = tilt[b if len(tilt) > 1 else 0], variance[b, : len(shape)]
        invert(spectra[b], response[records[b]["kernel"]], tilts, channels[b], inverse[b], noise)
        least = math.inf
        for m in range(len(noise)):
            if noise[m] > 0:
                least = min(least, noise[m])
        scale = 1e30
        for _ in range(6):
            total = weights = 0.0
            for m in range(len(noise)):
                if 0 < noise[m] < 300.0 * least:
                    weight = (shape[m] / (scale * shape[m] + noise[m])) ** 2
                    total += weight * (power(inverse[b, m]) / length - noise[m]) / shape[m]
                    weights += weight
            scale = max(total / weights, least / shape[1]) if weights else 0.0
        scales[b] = min(scale, _DYNAMIC_RANGE * least)


@kernel
def apply_covariance(
    source: Array,
    inverted: bool,
    response: Array,
    tilt: Array,
    shape: Array,
    scales: Array,
    channels: Array,
    records: Array,
    inverse: Array,
    variance: Array,
    out: Array,
) -> None:
    """Multiply spectra by the data's covariance or its inverse. Each channel's mean is free."""
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        gains, tilts = response[records[b]["kernel"]], tilt[b if len(tilt) > 1 else 0]
        signal, noise = inverse[b, : len(shape)], variance[b, : len(shape)]
        if inverted:
            invert(source[b], gains, tilts, channels[b], signal, noise)
            for m in range(len(shape)):
                prior = scales[b] * shape[m]
                signal[m] = scaled(signal[m], prior / (prior + noise[m] + 1e-300))
        else:
            signal[:] = 0
            for c in range(len(gains)):
                for m in range(len(shape)):
                    signal[m] += scaled(gains[c, m].conjugate() * source[b, c, m], shape[m])
        for c in range(len(gains)):
            row, target, level = source[b, c], out[b, c], channels[b, c]["sigma"] ** 2
            mean = row[0]
            if not channels[b, c]["usable"]:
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
def _gap_product(first: Array, second: Array, n: int, length: int) -> float:
    total = 0.0
    for c in range(len(first)):
        left, right = first[c, n:length], second[c, n:length]
        for i in range(len(left)):
            total += left[i] * right[i]
    return total


@kernel
def _combine(keep: float, weight: float, source: Array, n: int, length: int, target: Array) -> None:
    for c in range(len(source)):
        given, gap = source[c, n:length], target[c, n:length]
        for i in range(len(gap)):
            gap[i] = (keep * gap[i] if keep else 0.0) + weight * given[i]


@kernel
def begin_descent(
    applied: Array, n: int, length: int, records: Array, state: Array, residual: Array
) -> None:
    for b in range(len(records)):
        state[b, PRODUCT], state[b, RUNNING], state[b, QUIET_STEPS] = 0, records[b]["active"], 0
        _combine(0.0, -1.0, applied[b], n, length, residual[b])


@kernel
def turn(
    applied: Array, residual: Array, n: int, length: int, state: Array, direction: Array
) -> None:
    """Choose the next direction from the preconditioned residual."""
    for b in range(len(state)):
        if state[b, RUNNING]:
            product = _gap_product(applied[b], residual[b], n, length)
            keep = product / state[b, PRODUCT] if state[b, PRODUCT] else 0.0
            _combine(keep, 1.0, applied[b], n, length, direction[b])
            state[b, PRODUCT], state[b, RUNNING] = product, product > 0


@kernel
def advance(
    applied: Array,
    direction: Array,
    n: int,
    length: int,
    state: Array,
    residual: Array,
    samples: Array,
) -> int:
    """Step along the direction; return how many records are still improving."""
    running = 0
    for b in range(len(state)):
        if not state[b, RUNNING]:
            continue
        curvature = _gap_product(applied[b], direction[b], n, length)
        if not curvature > 0:
            state[b, RUNNING] = 0
            continue
        step = state[b, PRODUCT] / curvature
        _combine(1.0, step, direction[b], n, length, samples[b])
        _combine(1.0, -step, applied[b], n, length, residual[b])
        quiet = step * state[b, PRODUCT] < _NEGLIGIBLE * length
        state[b, QUIET_STEPS] = state[b, QUIET_STEPS] + 1 if quiet else 0
        state[b, RUNNING] = state[b, QUIET_STEPS] < _PATIENCE
        running += state[b, QUIET_STEPS] < _PATIENCE
    return running


@kernel
def recentre(spectra: Array, length: int, channels: Array, records: Array) -> None:
    """Take each channel's mean over the whole circle, the gap included."""
    for b in range(len(records)):
        for c in range(channels.shape[1] if records[b]["active"] else 0):
            channel = channels[b, c]
            channel["mean"] = channel["centre"] + spectra[b, c, 0].real / length * channel["unit"]
