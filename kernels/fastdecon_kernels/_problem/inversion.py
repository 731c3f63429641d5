"""Weighted inversion of several channels, and the noise that it leaves.

A channel's weight at frequency m is ``tilt[m] / sigma**2``, the inverse of its noise spectrum.
``variance`` is the inverse's noise spectrum: an FFT of length n has n times that.
"""

import math

from fastdecon_kernels._maths.arithmetic import power, rough_exp, scaled
from fastdecon_kernels._runtime.jit import Array, kernel

_SIGNIFICANT = 4.0
_NO_DC_GAIN = 1e-3


@kernel
def fill_tilt(log_frequency: Array, alpha: float, out: Array) -> None:
    """Write ``frequency ** (1 - alpha)``, as closely as an estimated alpha deserves."""
    for m in range(len(log_frequency)):
        out[m] = rough_exp((1.0 - alpha) * log_frequency[m])


@kernel
def fill_tilts(log_frequency: Array, channels: Array, records: Array, tilt: Array) -> None:
    for b in range(len(records)):
        if records[b]["active"]:
            for c in range(channels.shape[1]):
                fill_tilt(log_frequency, channels[b, c]["alpha"], tilt[b, c])


@kernel
def add_channel(
    spectrum: Array, response: Array, tilt: Array, level: float, total: Array, precision: Array
) -> None:
    factor = precision.dtype.type(level)
    for m in range(len(precision)):
        weight = factor * tilt[m]
        total[m] += scaled(response[m].conjugate() * spectrum[m], weight)
        precision[m] += weight * power(response[m])


@kernel
def divide(total: Array, precision: Array) -> None:
    """Turn sums into the inverse and its variance. What no channel sees is zero in both."""
    one, zero = precision.dtype.type(1), precision.dtype.type(0)
    least = precision.dtype.type(1e-30)
    for m in range(len(precision)):
        variance = one / precision[m] if precision[m] > least else zero
        total[m] = scaled(total[m], variance)
        precision[m] = variance


@kernel
def invert(
    spectra: Array, response: Array, tilt: Array, channels: Array, inverse: Array, variance: Array
) -> None:
    """Invert one record's usable channels, up to the length of ``variance``. DC is left out."""
    inverse[: len(variance)] = 0
    variance[:] = 0
    for c in range(len(channels)):
        if channels[c]["usable"]:
            level = 1.0 / channels[c]["sigma"] ** 2
            add_channel(spectra[c], response[c], tilt[c], level, inverse, variance)
    divide(inverse, variance)
    inverse[0] = 0
    variance[0] = 0


@kernel
def filtered_variance(band: Array, variance: Array) -> float:
    """``Σ |band|² variance`` over the length of ``band``."""
    total = variance.dtype.type(0)
    for i in range(len(band)):
        total += power(band[i]) * variance[i]
    return total


@kernel
def estimate_means(
    response: Array,
    gain: Array,
    tilt: Array,
    spectrum: Array,
    length: int,
    channels: Array,
    records: Array,
) -> None:
    """Weigh the channels' means as at frequency 1, since long memory gives DC no weight.

    The mean counts as unknown, and is zero, if its error would swamp the rest of the estimate.
    """
    for b in range(len(records)):
        record = records[b]
        if not record["active"]:
            continue
        index, tilts = record["kernel"], tilt[b if len(tilt) > 1 else 0]
        precision = passed = spread = 0.0
        for c in range(channels.shape[1]):
            channel, dc = channels[b, c], response[index, c, 0].real
            if channel["usable"]:
                precision += tilts[c, 1] * (dc / channel["sigma"]) ** 2
                passed, spread = max(passed, abs(dc)), max(spread, channel["spread"])
        mean = 0.0
        for c in range(channels.shape[1]):
            channel, dc = channels[b, c], response[index, c, 0].real
            if channel["usable"] and precision > 0:
                share = tilts[c, 1] * dc / channel["sigma"] ** 2 / precision
                mean += share * (channel["mean"] / gain[index, c])
        known = precision > 0
        error = 1.0 / math.sqrt(precision * length)
        if known and error > spread and passed < 0.5:
            energy = 0.0
            for m in range(1, length // 2 + 1):
                energy += 2.0 * power(spectrum[b, m])
            stands_out = passed > _NO_DC_GAIN and abs(mean) > _SIGNIFICANT * error * record["unit"]
            known = stands_out or error * length < math.sqrt(energy)
        record["mean"] = mean if known else 0.0
        record["mean_known"] = known
