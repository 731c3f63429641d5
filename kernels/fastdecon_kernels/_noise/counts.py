"""Photon counts: the variance of a sample is its mean."""

import math

from fastdecon_kernels._maths.arithmetic import scaled
from fastdecon_kernels._runtime.jit import Array, kernel

from .profile import accumulate_profile

_DARKEST = 0.003  # of the mean variance: a few counts in the dark are not a signal


@kernel
def poisson_noise(
    spectra: Array,
    blame: Array,
    length: int,
    channels: Array,
    records: Array,
    profile_spectrum: Array,
) -> None:
    """Set sigma, and the spectrum of the inverse's variance along the record over its mean.

    ``blame`` is the spectrum of the squared inverse filter: where a count's noise ends up.
    """
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        target, total = profile_spectrum[b, : length // 2 + 1], 0.0
        for channel in channels[b]:
            sigma = math.sqrt(max(channel["mean"], 0.0)) / channel["unit"]
            channel["sigma"] = max(sigma, channel["rounding"])
            total += channel["usable"] / channel["sigma"] ** 2
        target[:] = 0
        for c in range(channels.shape[1]):
            channel, source, spread = channels[b, c], spectra[b, c], blame[records[b]["kernel"], c]
            if channel["usable"] and channel["mean"] > 0:
                share = 1.0 / (channel["sigma"] ** 2 * total)
                factor = share * channel["unit"] / (channel["mean"] * length)
                for m in range(len(target)):
                    target[m] += scaled(source[m] * spread[m], factor)
        target[0] = 1.0


@kernel
def finish_profiles(variance: Array, length: int, channels: Array, profile: Array) -> None:
    for b in range(len(profile)):
        counts = 0.0
        for channel in channels[b]:
            counts = max(counts, channel["mean"])
        least = max(_DARKEST, min(0.5 / counts, 1.0)) if counts > 0 else 1.0
        accumulate_profile(variance[b, :length], least, profile[b])
