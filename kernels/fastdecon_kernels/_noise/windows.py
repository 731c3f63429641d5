"""Each channel's sigma and alpha from its own spectrum.

The spectrum is cut into overlapping windows. In each, a trimmed mean over time leaves out local
features of the signal. `fit_posterior` then tells noise from signal in what remains.
"""

import math

import numpy as np

from fastdecon_kernels._maths.arithmetic import power, scaled
from fastdecon_kernels._runtime.jit import Array, kernel

from .posterior import ALPHA, COUNT, LEVEL, PASSED, POWER, ROOM, fit_posterior

WINDOW = np.dtype(
    [
        ("start", "i8"),  # its first frequency
        ("size", "i8"),
        ("offset", "i8"),  # where it begins in a row of windows, and in the table of tapers
    ]
)

_TRIM = 4.5
_TRIMMED_MEAN = 1.0 - _TRIM * math.exp(-_TRIM) / (1.0 - math.exp(-_TRIM))
_HIGHEST_DIFFERENCE = 8
_TOO_QUIET, _QUIET_MARGIN = 4.2, 2.5  # in log power; steady noise has no stretch that quiet
_EFFICIENCY = 0.55  # independent frequencies per entry of a window, after taper and trimming


@kernel
def cut_windows(spectra: Array, windows: Array, tapers: Array, out: Array) -> None:
    for row in range(len(spectra)):
        for window in windows:
            source, taper = spectra[row, window["start"] :], tapers[window["offset"] :]
            target = out[row, window["offset"] :]
            for m in range(window["size"]):
                target[m] = scaled(source[m], taper[m])


@kernel
def _trimmed_mean(values: Array, scratch: Array) -> float:
    """The mean power that Gaussian noise would have, whatever a minority of ``values`` hold."""
    energy, total = scratch[: len(values)], 0.0
    for i in range(len(values)):
        energy[i] = power(values[i])
        total += energy[i]
    mean = total / len(values)
    for _ in range(30):
        total, count, limit = 0.0, 0, _TRIM * mean
        for i in range(len(energy)):
            total += energy[i] if energy[i] <= limit else 0.0
            count += energy[i] <= limit
        last, mean = mean, total / (count * _TRIMMED_MEAN)
        if mean >= 0.97 * last:
            break
    return mean


@kernel
def mean_gains(response: Array, windows: Array, tapers: Array, out: Array) -> None:
    """The log of each row's mean |G|² in each window."""
    for row in range(len(response)):
        for k in range(len(windows)):
            gains, taper = response[row, windows[k]["start"] :], tapers[windows[k]["offset"] :]
            passed = 1e-60
            for m in range(windows[k]["size"]):
                passed += power(gains[m]) * taper[m] ** 2
            out[row, k] = math.log(passed)


@kernel
def _tabulate(
    samples: Array,
    passed: Array,
    windows: Array,
    length: int,
    channel: Array,
    scratch: Array,
    table: Array,
) -> None:
    for k in range(len(windows)):
        offset, live = windows[k]["offset"], max(int(channel["live"] * windows[k]["size"]), 1)
        energy = _trimmed_mean(samples[offset : offset + live], scratch) / length
        count = _EFFICIENCY * live
        table[POWER, k] = math.log(max(energy, channel["rounding"] ** 2)) + 0.3 / count
        # Narrow windows are many, so one of them is often far too quiet by chance.
        share = windows[k]["size"] / windows[len(windows) - 1]["size"]
        margin = (4.5 - 2.0 * share) / math.sqrt(count) + (6.0 - 4.0 * share) / count
        table[ROOM, k] = table[POWER, k] + margin
        table[PASSED, k], table[COUNT, k] = passed[k], count


@kernel
def _quietest_stretch(record: Array, rounding: float, scratch: Array) -> float:
    """The least white-noise variance that high differences show over a sixth of the record.

    A stretch with a constant run in it is padding or clipping, and does not count.
    """
    size, width, gain, least = len(record), len(record) // 6 + 2, 1.0, math.inf
    for i in range(size):
        scratch[i] = record[i]
    for order in range(1, _HIGHEST_DIFFERENCE + 1):
        size, gain, total, run = size - 1, gain * (4.0 - 2.0 / order), 0.0, 0
        for i in range(size):
            scratch[i] -= scratch[i + 1]
            run = run + 1 if abs(scratch[i]) > 100.0 * rounding else 0
            total += scratch[i] ** 2 - (scratch[i - width] ** 2 if i >= width else 0.0)
            if run >= width and order % 2 == 0:
                least = min(least, max(total, 1e-12) / (width * gain))
    return least


@kernel
def fit_band_noise(
    samples: Array,
    in_time: Array,
    n: int,
    passed: Array,
    windows: Array,
    length: int,
    sigma_known: bool,
    alpha_known: bool,
    constants: Array,
    scratch: Array,
    table: Array,
    candidates: Array,
    channels: Array,
    records: Array,
    beliefs: Array,
) -> None:
    """Fill ``beliefs`` from the windows' ``samples``; what is known comes from ``channels``.

    A short record's windows resolve too little time, so its first n samples ``in_time`` may help.
    """
    width = channels.shape[1]
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        for c in range(width):
            channel, belief = channels[b, c], beliefs[b, c]
            gains = passed[records[b]["kernel"] * width + c]
            _tabulate(samples[b * width + c], gains, windows, length, channel, scratch, table)
            if n:
                quiet = math.log(_quietest_stretch(in_time[b, c, :n], channel["rounding"], scratch))
                if quiet < table[POWER, -1] - _TOO_QUIET:
                    table[ROOM, -1] = quiet + _QUIET_MARGIN
            level = 2.0 * math.log(channel["sigma"]) if sigma_known else math.nan
            alpha = channel["alpha"] if alpha_known else math.nan
            grids = 3 if width == 1 else 2  # several channels refine each other later
            fit_posterior(table, level, alpha, grids, constants, candidates, belief)


@kernel
def adopt_beliefs(
    beliefs: Array, sigma_known: bool, alpha_known: bool, channels: Array, records: Array
) -> None:
    for b in range(len(records)):
        for c in range(channels.shape[1] if records[b]["active"] else 0):
            channel, belief = channels[b, c], beliefs[b, c]
            if not sigma_known:
                channel["sigma"] = max(math.exp(0.5 * belief[LEVEL]), channel["rounding"])
            if not alpha_known:
                channel["alpha"] = belief[ALPHA]
