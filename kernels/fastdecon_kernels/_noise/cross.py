"""What several channels of one signal say about each other's noise.

Whatever the signal is, it cancels in the residuals of the joint inverse. They show the noise at
every frequency, the low ones too, where long memory is plainest.
"""

import math

from fastdecon_kernels._maths.arithmetic import power
from fastdecon_kernels._problem.inversion import fill_tilt, invert
from fastdecon_kernels._runtime.jit import Array, kernel

from .posterior import (
    ALPHA,
    ALPHA_ALPHA,
    FIXED,
    LEAST_ALPHA,
    LEVEL,
    LEVEL_ALPHA,
    LEVEL_LEVEL,
)

_PASSES, _MOST_PASSES = 2, 6
_OWN_WEIGHT = 0.4  # a channel's own fit rests on the same noise, and on a model of the signal
_VAGUE = 2.0
_LOUD = 8.0


@kernel
def _residual(
    spectrum: Array, response: Array, tilt: Array, inverse: Array, variance: Array, level: float
) -> tuple[float, float]:
    """The whitened residual power, and how many frequencies' worth of noise it should hold."""
    observed = leverage = variance.dtype.type(0)
    for m in range(len(spectrum)):
        observed += tilt[m] * power(spectrum[m] - response[m] * inverse[m])
        leverage += tilt[m] * power(response[m]) * variance[m]
    return level * observed, max(len(spectrum) - level * leverage, 0.0)


@kernel
def _improve(
    spectrum: Array,
    response: Array,
    tilt: Array,
    inverse: Array,
    variance: Array,
    length: int,
    edges: Array,
    log_sine: Array,
    belief: Array,
    sigma_known: bool,
    alpha_known: bool,
    channel: Array,
) -> bool:
    """One scoring step for a channel's log(sigma²) and alpha. Say if ``belief`` was refuted."""
    off_level = belief[LEVEL] - 2.0 * math.log(channel["sigma"])
    off_alpha = belief[ALPHA] - channel["alpha"]
    aa, ab = _OWN_WEIGHT * belief[LEVEL_LEVEL], _OWN_WEIGHT * belief[LEVEL_ALPHA]
    bb = _OWN_WEIGHT * belief[ALPHA_ALPHA]
    pull_level, pull_alpha = aa * off_level + ab * off_alpha, ab * off_level + bb * off_alpha
    level, ratios, counts = 1.0 / channel["sigma"] ** 2, 0.0, 0.0
    for k in range(len(edges) - 1):
        a, z = edges[k], edges[k + 1]
        observed, count = _residual(
            spectrum[a:z], response[a:], tilt[a:], inverse[a:], variance[a:], level
        )
        if count < 1e-3:
            continue
        ratio = observed / (length * channel["live"] * count)
        ratios, counts = ratios + count * ratio, counts + count
        residual = ratio - 1.0 if ratio > 0.5 or count < 8 else math.log(2 * ratio + 1e-3) / 2 - 0.5
        # Far too much power means a kernel that does not fit, not noise.
        weight = count / (1.0 + max(residual, 0.0) ** 2 / (2.0 + 40.0 / count)) ** 2
        slope = log_sine[(a + z - 1) // 2]
        aa, ab, bb = aa + weight, ab + weight * slope, bb + weight * slope * slope
        pull_level += weight * residual
        pull_alpha += weight * residual * slope
    if not sigma_known and ratios + 3.0 * math.sqrt(counts) < 0.6 * counts:
        # Nothing makes residuals smaller than the noise: the channel took signal for noise.
        channel["sigma"] = max(channel["sigma"] * math.sqrt(ratios / counts), channel["rounding"])
        belief[LEVEL], belief[LEVEL_LEVEL] = 2.0 * math.log(channel["sigma"]), _VAGUE
        belief[ALPHA], belief[LEVEL_ALPHA], belief[ALPHA_ALPHA] = 1.0, 0.0, 10.0 * _VAGUE
        return True
    aa += FIXED if sigma_known else 0.0
    if not alpha_known:
        step = (aa * pull_alpha - ab * pull_level) / (aa * bb - ab * ab)
        alpha = min(max(channel["alpha"] + step, LEAST_ALPHA), 1.0)
        pull_level -= ab * (alpha - channel["alpha"])
        channel["alpha"] = alpha
    if not sigma_known:
        step = min(max(pull_level / aa, -4.0), 4.0)
        channel["sigma"] = max(channel["sigma"] * math.exp(0.5 * step), channel["rounding"])
    return False


@kernel
def refine_noise(
    spectra: Array,
    response: Array,
    tilt: Array,
    length: int,
    edges: Array,
    log_sine: Array,
    beliefs: Array,
    sigma_known: bool,
    alpha_known: bool,
    channels: Array,
    records: Array,
    inverse: Array,
    variance: Array,
) -> None:
    """Refine sigma and alpha. ``tilt``, ``inverse`` and ``variance`` are scratch for one record."""
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        gains = response[records[b]["kernel"]]
        passes = _PASSES
        for turn in range(_MOST_PASSES):
            if turn == passes:
                break
            for c in range(len(gains) if turn == 0 or not alpha_known else 0):
                fill_tilt(log_sine, channels[b, c]["alpha"], tilt[c])
            invert(spectra[b], gains, tilt, channels[b], inverse, variance)
            for c in range(len(gains)):
                if channels[b, c]["usable"] and (
                    _improve(
                        spectra[b, c],
                        gains[c],
                        tilt[c],
                        inverse,
                        variance,
                        length,
                        edges,
                        log_sine,
                        beliefs[b, c],
                        sigma_known,
                        alpha_known,
                        channels[b, c],
                    )
                ):
                    passes = _MOST_PASSES


@kernel
def _whitened_power(spectrum: Array, tilt: Array) -> float:
    total = tilt.dtype.type(0)
    for m in range(len(spectrum)):
        total += tilt[m] * power(spectrum[m])
    return total


@kernel
def find_dead(
    spectra: Array, response: Array, tilt: Array, length: int, channels: Array, records: Array
) -> None:
    """Set aside channels that hold only noise where the loudest one says that they should not."""
    stop = length // 2 + 1
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        gains, tilts = response[records[b]["kernel"]], tilt[b if len(tilt) > 1 else 0]
        witness, loudest = 0, -1.0
        for c in range(len(gains)):
            loudness = _whitened_power(spectra[b, c, 1:stop], tilts[c, 1:])
            loudness *= channels[b, c]["usable"] / channels[b, c]["sigma"] ** 2
            if loudness > loudest:
                witness, loudest = c, loudness
        heard, passed, clarity = spectra[b, witness], gains[witness], tilts[witness]
        loud = _LOUD * length * channels[b, witness]["sigma"] ** 2
        for c in range(len(gains)):
            channel, spectrum = channels[b, c], spectra[b, c]
            if c == witness or not channel["usable"]:
                continue
            noise = length * channel["sigma"] ** 2
            count = if_dead = if_alive = 0.0
            for m in range(1, stop):
                if clarity[m] * power(heard[m]) > loud and power(passed[m]) > 1e-6:
                    transfer = gains[c, m] * passed[m].conjugate() / power(passed[m])
                    doubt = noise / tilts[c, m] + power(transfer) * loud / (_LOUD * clarity[m])
                    count += 1.0
                    if_dead += tilts[c, m] * power(spectrum[m]) / noise
                    if_alive += power(spectrum[m] - transfer * heard[m]) / doubt
                    if if_dead > 3.0 * stop + 20.0:
                        break
            if if_dead < 3.0 * count + 20.0 and if_alive > 3.0 * if_dead + 10.0 * count + 30.0:
                channel["usable"] = 0
