"""Photon counts: the variance of a sample is its mean."""

import math

from fastdecon_kernels._maths.arithmetic import scaled
from fastdecon_kernels._problem.state import Observed, State
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row
from fastdecon_kernels._runtime.jit import kernel

from .profile import accumulate_profile
from .suspects import Dossier
from .windows import LEAST_WORTH

_DARKEST = 0.003  # of the mean variance: a few counts in the dark are not a signal
_LEAST_GAIN, _GAIN_ERRORS = 0.25, 3.0  # in log power, and in standard errors
_LEAST_COUNT = 0.5  # the least variance of a sample


@kernel
def poisson_noise(observed: Observed, blame: Complexes, out: Complexes) -> None:
    """Set sigma² to the mean count; write the spectrum (B, F) of the inverse's relative variance.

    That is Σ share · blame · Y / (L mean), with each channel's share of Σ sigma⁻². ``blame``
    (K, M, F) is the spectrum of the squared inverse filter: where a count's noise ends up.
    """
    spectra, _, _, channels, records, length = observed
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        target, total = out[b, : length // 2 + 1], 0.0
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
def is_gain(ratio: float, top: Row) -> bool:
    """Whether |log ratio| is more than chance in the ``top`` window, and enough to matter."""
    count = top["count"] * max(math.exp(top["power"] - top["total"]), LEAST_WORTH)
    return abs(math.log(ratio)) > _LEAST_GAIN + _GAIN_ERRORS / math.sqrt(count)


@kernel
def doubt_counts(dossier: Dossier, state: State, tilt: Reals) -> int:
    """Mark and count the channels whose top window's mean power is not sigma². Set tilt to 1."""
    suspects = 0
    for b in range(len(state.records)):
        tilt[b][:] = 1.0
        for c in range(tilt.shape[1]):
            channel, top = state.channels[b, c], dossier.readings[b, c, -1]
            suspect = state.records[b]["active"] and channel["varies"] and channel["usable"]
            ratio = math.exp(top["total"]) / channel["sigma"] ** 2
            dossier.verdicts[b, c]["suspect"] = suspect and is_gain(ratio, top)
            suspects += dossier.verdicts[b, c]["suspect"]
    return suspects


@kernel
def finish_profiles(variance: Reals, length: int, state: State, profile: Reals) -> None:
    """Turn relative variances (B, L) into profiles (B, L + 1), none darker than half a photon."""
    for b in range(len(profile)):
        counts = 0.0
        for channel in state.channels[b]:
            counts = max(counts, (channel["mean"] / (channel["sigma"] * channel["unit"])) ** 2)
        least = max(_DARKEST, min(_LEAST_COUNT / counts, 1.0)) if counts > 0 else 1.0
        accumulate_profile(variance[b, :length], least, profile[b])
        state.records[b]["uneven"] = 1
