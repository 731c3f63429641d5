"""Whittle's estimate of FARIMA noise from a periodogram."""

import math

from fastdecon_kernels._runtime.arrays import Reals
from fastdecon_kernels._runtime.jit import kernel

from .belief import LEAST_ALPHA

_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 50, 0.25, 1e-10
_LEAST_CURVATURE = 1e-9


@kernel
def whittle(periodograms: Reals, log_sine: Reals, variance: Reals, alpha: Reals) -> None:
    """For each row (rows, F - 1), the alpha that minimises log v - (1 - alpha) mean(log sine).

    v = mean(periodogram · sine^(1 - alpha)) goes to ``variance``. The criterion is convex in
    alpha, so Newton's method finds it.
    """
    centre = 0.0
    for m in range(len(log_sine)):
        centre += log_sine[m] / len(log_sine)
    for row in range(len(periodograms)):
        power, guess = periodograms[row], 1.0
        for _ in range(_MOST_STEPS):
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
            step = (mean - centre) / (max(second / total - mean * mean, 0.0) + _LEAST_CURVATURE)
            guess += min(max(step, -_LONGEST_STEP), _LONGEST_STEP)
            guess = min(max(guess, LEAST_ALPHA), 1.0)
            if abs(guess - alpha[row]) < _CONVERGED:
                break
