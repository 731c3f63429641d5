"""Each channel's sigma and alpha from its own spectrum.

The spectrum is cut into overlapping windows. In each, a trimmed mean over time leaves out local
features of the signal. Long-memory noise plus a blurred power law is then fitted to what remains,
with a loss that forgives windows where the signal is no power law.
"""

import math

import numpy as np

from ._algebra import solve_banded
from ._arithmetic import power, scaled
from ._jit import Array, kernel

WINDOW = np.dtype(
    [
        ("start", "i8"),  # its first frequency
        ("size", "i8"),
        ("offset", "i8"),  # where it begins in a row of windows, and in the table of tapers
        ("tilt", "f8"),  # log(2 sin(πm/n)) at its centre
        ("pitch", "f8"),  # the log of its frequency over Nyquist's
    ]
)
# A channel's belief: the estimates of log(sigma²) and alpha, and their precision matrix.
LEVEL, ALPHA, LEVEL_LEVEL, LEVEL_ALPHA, ALPHA_ALPHA = range(5)
BELIEF = 5
LEAST_ALPHA = 0.02
FIXED = 1e12  # the precision of what the user gave

_TRIM = 4.5
_TRIMMED_MEAN = 1.0 - _TRIM * math.exp(-_TRIM) / (1.0 - math.exp(-_TRIM))
_EFFICIENCY = 0.55  # independent frequencies per entry of a window, after taper and trimming
_SIGNAL_DOUBT = 0.5  # the variance of a signal's log power about its power law
_TAIL = 4.0
_PULL_TO_WHITE = 3.0
_USUAL_DECAY, _DECAY_PRECISION = 2.5, 0.25
_SCORING_STEPS = 12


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
        total, count, limit = 0.0, 0.0, _TRIM * mean
        for i in range(len(energy)):
            total += energy[i] if energy[i] <= limit else 0.0
            count += 1.0 if energy[i] <= limit else 0.0
        last, mean = mean, total / (count * _TRIMMED_MEAN)
        if mean >= 0.97 * last:
            break
    return mean


@kernel
def _score(windows: Array, table: Array, guess: Array, system: Array) -> float:
    """The loss at ``guess`` (signal level, decay, noise level, alpha), and its normal equations."""
    system[:] = 0.0
    loss = 0.0
    for k in range(len(windows)):
        observed, passed, count = table[0, k], table[1, k], table[2, k]
        tilt, pitch = windows[k]["tilt"], windows[k]["pitch"]
        floor = guess[2] + (guess[3] - 1.0) * tilt
        ratio = math.exp(min(passed + guess[0] - guess[1] * pitch - floor, 300.0))
        share = ratio / (1.0 + ratio)
        residual = observed - floor - math.log1p(ratio)
        variance = 1.0 / count + _SIGNAL_DOUBT * share * share
        surprise = 1.0 + residual * residual / (variance * _TAIL)
        loss += 0.5 * math.log(surprise ** (_TAIL + 1.0) * variance)
        weight = (_TAIL + 1.0) / (_TAIL * variance * surprise)
        slope = (share, -share * pitch, 1.0 - share, (1.0 - share) * tilt)
        # The signal may stray either way, but nothing can take power away from the noise.
        deficit = min(observed - floor + 2.0 / math.sqrt(count), 0.0)
        firm = (0.0, 0.0, 1.0, tilt) if deficit < 0 else (0.0, 0.0, 0.0, 0.0)
        loss += 0.25 * count * deficit * deficit
        for i in range(4):
            system[i, 4] += weight * residual * slope[i] + 0.5 * count * deficit * firm[i]
            for j in range(i, 4):
                system[i, j - i] += weight * slope[i] * slope[j] + 0.5 * count * firm[i] * firm[j]
    system[0, 0] += 0.05
    system[1, 0] += _DECAY_PRECISION
    system[1, 4] += _DECAY_PRECISION * (_USUAL_DECAY - guess[1])
    system[2, 0] += 0.05
    system[3, 0] += 2.0 * _PULL_TO_WHITE
    system[3, 4] += _PULL_TO_WHITE
    loss += 0.5 * _DECAY_PRECISION * (guess[1] - _USUAL_DECAY) ** 2
    return loss + _PULL_TO_WHITE * (1.0 - guess[3])


@kernel
def _descend(
    windows: Array, table: Array, sigma_known: bool, alpha_known: bool, guess: Array, system: Array
) -> float:
    """Improve ``guess``, and leave its factored information in ``system``. Return the loss."""
    loss = 0.0
    for _ in range(_SCORING_STEPS):
        last, loss = loss, _score(windows, table, guess, system)
        pinned = guess[3] >= 1.0 and system[3, 4] > 0
        pin = FIXED if alpha_known else 1e6 if pinned else 0.0
        system[2, 0] += FIXED if sigma_known else 0.0
        system[3, 0] += pin
        solve_banded(system, system[:, 4], 4, 3)
        if not alpha_known:
            system[3, 0] = max(system[3, 0] - pin, 1.0)
        reach = max(abs(system[0, 4]) / 4, abs(system[1, 4]) / 2, abs(system[2, 4]) / 2, 1.0)
        for i in range(4):
            guess[i] += system[i, 4] / reach
        guess[1] = min(max(guess[1], 0.0), 12.0)
        guess[3] = min(max(guess[3], LEAST_ALPHA), 1.0)
        if abs(last - loss) < 0.02:
            break
    return loss


@kernel
def _start(windows: Array, table: Array, dense: bool, guess: Array) -> None:
    """Guess that the quietest windows are mostly noise, or, if ``dense``, mostly signal."""
    floor = math.inf
    for k in range(len(windows)):
        tilted = table[0, k] - (guess[3] - 1.0) * windows[k]["tilt"]
        floor = min(floor, tilted + 2.0 / math.sqrt(table[2, k]))
    guess[1] = _USUAL_DECAY - (1.0 if dense else 0.0)
    guess[2] = floor - (2.0 if dense else 0.1)
    total = weights = 0.0
    for k in range(len(windows)):
        excess = table[0, k] - guess[2] - (guess[3] - 1.0) * windows[k]["tilt"]
        weight = table[2, k] if dense else 1.0
        if excess > 1.0 + 2.0 / math.sqrt(table[2, k]):
            total += weight * (table[0, k] - table[1, k] + guess[1] * windows[k]["pitch"])
            weights += weight
    last = len(windows) - 1
    hidden = guess[2] - table[1, last] + guess[1] * windows[last]["pitch"] - 2.0
    guess[0] = total / weights if weights else hidden


@kernel
def _tabulate(
    samples: Array,
    response: Array,
    windows: Array,
    tapers: Array,
    length: int,
    channel: Array,
    scratch: Array,
    table: Array,
) -> None:
    """Fill the rows of ``table``: log power, log mean |G|², and independent frequencies."""
    for k in range(len(windows)):
        size, offset = windows[k]["size"], windows[k]["offset"]
        live = max(int(channel["live"] * size), 1)
        energy = _trimmed_mean(samples[offset : offset + live], scratch) / length
        gains, taper, passed = response[windows[k]["start"] :], tapers[offset:], 1e-60
        for m in range(size):
            passed += power(gains[m]) * taper[m] ** 2
        count = _EFFICIENCY * live
        table[0, k] = math.log(max(energy, channel["rounding"] ** 2)) + 0.3 / count
        table[1, k], table[2, k] = math.log(passed), count


@kernel
def fit_band_noise(
    samples: Array,
    response: Array,
    windows: Array,
    tapers: Array,
    length: int,
    sigma_known: bool,
    alpha_known: bool,
    scratch: Array,
    table: Array,
    system: Array,
    channels: Array,
    records: Array,
    beliefs: Array,
) -> None:
    """Fill ``beliefs`` from the windows' ``samples``; what is known comes from ``channels``."""
    width, guess = channels.shape[1], table[3, :4]
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        for c in range(width):
            channel, belief = channels[b, c], beliefs[b, c]
            gains = response[records[b]["kernel"], c]
            _tabulate(
                samples[b * width + c], gains, windows, tapers, length, channel, scratch, table
            )
            least = math.inf
            for attempt in range(3):
                guess[3] = channel["alpha"] if alpha_known else 0.4 if attempt == 2 else 1.0
                if alpha_known and attempt == 2:
                    break
                _start(windows, table, attempt == 1, guess)
                if sigma_known:
                    guess[2] = 2.0 * math.log(channel["sigma"])
                loss = _descend(windows, table, sigma_known, alpha_known, guess, system)
                if loss < least or attempt == 0:
                    least, belief[LEVEL], belief[ALPHA] = loss, guess[2], guess[3]
                    belief[LEVEL_LEVEL], belief[LEVEL_ALPHA] = system[2, 0], system[2, 1]
                    belief[ALPHA_ALPHA] = system[3, 0] + system[2, 1] ** 2 / system[2, 0]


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
