"""Noise whose variance changes along the record.

A profile (L + 1,) is the running sum, from 0, of the inverse's variance relative to its mean.
"""

from fastdecon_kernels._runtime.arrays import Reals
from fastdecon_kernels._runtime.jit import kernel

DARKEST = 0.003  # of the mean variance: a few counts in the dark are not a signal


@kernel
def accumulate_profile(variance: Reals, least: float, profile: Reals) -> None:
    """profile[t] = Σ max(variance[i], least) over i < t."""
    total = 0.0
    profile[0] = 0.0
    for i in range(len(variance)):
        total += max(variance[i], least)
        profile[i + 1] = total


@kernel
def local_mean(profile: Reals, width: int, out: Reals) -> None:
    """out[k] = the circular mean of the variance within width / 2 of sample k L / len(out)."""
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
