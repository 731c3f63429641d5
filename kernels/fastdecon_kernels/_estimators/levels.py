"""The paper's rules for the finest level and the best channel.

They compare the noise with a unitless response. With ``yardstick`` 0 sigma counts in the user's
units, as printed; otherwise in that many standard deviations of the channel's data.
"""

import math

from fastdecon_kernels._maths.arithmetic import floor_log2, power
from fastdecon_kernels._problem.inversion import filtered_variance
from fastdecon_kernels._problem.state import MOST_LEVELS
from fastdecon_kernels._runtime.jit import Array, kernel

_STRIDE = 16
_BLOCK_YARDSTICK = 0.75  # the stopping time's would admit levels as noisy as the data are large


@kernel
def stopping_time(response: Array, tilt: Array, slope: float, start: int, gaps: bool) -> int:
    """The first frequency from ``start`` with ``|G|² tilt < slope * m``, or -1.

    With ``gaps``, exact zeros are unobserved, and stop it only if they go on to the end:
    at three times their start, so that the level takes in all that is observed.
    """
    least = tilt.dtype.type(0 if gaps else -1)
    for first in range(start, len(response), _STRIDE):
        gains, weights, hits = response[first : first + _STRIDE], tilt[first:], 0
        bound = tilt.dtype.type(slope * (first + _STRIDE))
        for i in range(len(gains)):  # a loop with no exit vectorises
            hits |= power(gains[i]) * weights[i] < bound
        for i in range(len(gains) if hits else 0):
            if least < power(gains[i]) * weights[i] < slope * (first + i):
                return first + i
    end = len(response)
    while gaps and end > start and power(response[end - 1]) == 0:
        end -= 1
    return 3 * end if 3 * end < len(response) else -1


@kernel
def _probed_stopping_time(
    response: Array, tilt: Array, probe: Array, noise: float, slope: float, start: int
) -> int:
    """The same for a response that was itself measured through the channel's noise."""
    for m in range(start, len(response)):
        measured = response[m] * math.sqrt(tilt[m]) + noise * probe[m]
        if power(measured) < slope * m:
            return m
    return -1


@kernel
def find_stops(
    response: Array,
    gain: Array,
    peak: Array,
    tilt: Array,
    probe: Array | None,
    length: int,
    yardstick: float,
    channels: Array,
    records: Array,
) -> None:
    """Set each channel's stopping time, the best channel, and the level that it stops at.

    The level is not clipped, and is `MOST_LEVELS` if the best channel never stops.
    """
    nyquist, root = length // 2, math.sqrt(length)
    for b in range(len(records)):
        record = records[b]
        if not record["active"]:
            continue
        index, tilts = record["kernel"], tilt[b if len(tilt) > 1 else 0]
        latest, quietest = -1, math.inf
        for c in range(channels.shape[1]):
            channel = channels[b, c]
            channel["stop"] = 0
            if not channel["usable"]:
                continue
            if yardstick:
                sigma, passed, start = (
                    channel["sigma"] / (yardstick * channel["spread"]),
                    1.0,
                    peak[index, c],
                )
            else:
                sigma, passed, start = channel["sigma"] * channel["unit"], gain[index, c], 1
            slope = (sigma / passed) ** 2 * abs(math.log(root / sigma)) / length
            row = response[index, c, : nyquist + 1]
            if probe is not None:
                stop = _probed_stopping_time(row, tilts[c], probe[c], sigma / root, slope, start)
            else:
                stop = stopping_time(row, tilts[c], slope, start, yardstick > 0)
            channel["stop"] = stop if stop >= 0 else nyquist
            quieter = yardstick > 0 and channel["stop"] == latest and sigma < quietest
            if channel["stop"] > latest or quieter:
                latest, quietest = channel["stop"], sigma
                record["best"] = c
                record["level"] = floor_log2(stop + 1) - 1 if stop >= 0 else MOST_LEVELS


@kernel
def block_level(
    variance: Array,
    bands: Array,
    filters: Array,
    length: int,
    yardstick: float,
    unit: float,
    channels: Array,
) -> int:
    """One less than the first level that is too noisy, or the last level; the first at least."""
    information, size = 0.0, math.inf
    for c in range(len(channels)):
        channel = channels[c]
        if channel["usable"]:
            scale = _BLOCK_YARDSTICK * channel["spread"] if yardstick else 1.0 / channel["unit"]
            gained = channel["alpha"] * math.log(length) - 2 * math.log(channel["sigma"] / scale)
            information += max(gained, 1e-3) if yardstick else gained
            size = min(size, scale if yardstick else 1.0 / unit)
    for i in range(1, len(bands)):
        band = bands[i]
        wavelet = filters[band["filter"] : band["filter"] + band["stop"] - band["start"]]
        noise = filtered_variance(wavelet, variance[band["start"] :]) / length
        if information > 0 and noise > size * size / information:
            return max(band["level"] - 1, bands[1]["level"])
    return bands[len(bands) - 1]["level"]
