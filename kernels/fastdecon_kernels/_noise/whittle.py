"""Whittle's estimate of FARIMA noise from a periodogram."""

import math

from fastdecon_kernels._runtime.jit import Array, kernel

from .posterior import LEAST_ALPHA


@kernel
def whittle(periodograms: Array, log_sine: Array, variance: Array, alpha: Array) -> None:
    """Newton's method on the profile likelihood, which is convex in alpha."""
    centre = 0.0
    for m in range(len(log_sine)):
        centre += log_sine[m] / len(log_sine)
    for row in range(len(periodograms)):
        power, guess = periodograms[row], 1.0
        for _ in range(50):
            total = first = second = 0.0
            for m in range(len(log_sine)):
                weight = power[m] * math.exp((1.0 - guess) * log_sine[m])
                total += weight
                first += weight * log_sine[m]
                second += weight * log_sine[m] ** 2
            variance[row], alpha[row] = total / len(log_sine), guess
            if total == 0:
                break
            mean = first / total
            step = (mean - centre) / (max(second / total - mean * mean, 0.0) + 1e-9)
            guess = min(max(guess + min(max(step, -0.25), 0.25), LEAST_ALPHA), 1.0)
            if abs(guess - alpha[row]) < 1e-10:
                break
