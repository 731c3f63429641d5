"""Noise whose variance changes along the record, as photon counts' does.

A profile is the running sum, from 0, of the variance relative to its mean.
"""

from fastdecon_kernels._runtime.jit import Array, kernel


@kernel
def accumulate_profile(variance: Array, least: float, profile: Array) -> None:
    """Turn variances into a profile, counting none as less than ``least``."""
    total = 0.0
    profile[0] = 0.0
    for i in range(len(variance)):
        total += max(variance[i], least)
        profile[i + 1] = total


@kernel
def local_mean(profile: Array, width: int, out: Array) -> None:
    """The mean relative variance over about ``width`` samples, at evenly spaced points."""
    length = len(profile) - 1
    reach = min(max(width // 2, 1), (length - 1) // 2)
    for k in range(len(out)):
        centre = k * length // len(out)
        low, high = centre - reach, centre + reach + 1
        total = 0.0
        if low < 0:
            low += length
            total = profile[length]
        if high > length:
            high -= length
            total = profile[length]
        out[k] = (total + profile[high] - profile[low]) / (2 * reach + 1)
