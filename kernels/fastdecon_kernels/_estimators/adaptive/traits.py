"""What the adaptive estimator measures in a band, and how that sets the band's shrinkage.

A band's traits lie between -1 and 1: a constant, its sparsity, its signal-to-noise ratio, its
level, and the sparsity of the whole record. "Energy" is a squared coefficient over its variance.
"""

import math

from fastdecon_kernels._maths.arithmetic import rough_log
from fastdecon_kernels._runtime.jit import Array, kernel

TRAITS = 5
_LEAST_POWER = 1e-60


@kernel
def dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def band_power(gains: Array, powers: Array) -> float:
    """The power in a band, from its mean squared gain in each bin and each bin's power."""
    return dot(gains, powers) + _LEAST_POWER


@kernel
def describe_band(
    energy: Array, gains: Array, powers: Array, count: float, traits: Array
) -> tuple[float, float]:
    """Set the traits of a band of ``count`` coefficients. Return its sparsity and its weight."""
    total = logs = 0.0
    for i in range(len(energy)):
        total += energy[i]
        logs += rough_log(1.0 + energy[i])
    sparsity = max(math.log1p(total / len(energy)) - logs / len(energy), 0.0)
    ratio = dot(gains, powers[1]) / band_power(gains, powers[0])
    traits[0] = 1.0
    traits[1] = math.tanh(0.6 * math.log(2.5 * sparsity + 0.02))
    traits[2] = math.tanh(math.log(ratio + 1e-9) / 6.0)
    traits[3] = math.tanh((math.log2(count) - 5.0) / 4.0)
    return sparsity, count * ratio / (1.0 + ratio)


@kernel
def describe_record(sparsity: float, weight: float, usual: float, traits: Array) -> float:
    """Give every band the record's sparsity, from the weighted sum over bands; return it."""
    value = math.tanh(math.log(sparsity / (weight + 1.0) / usual + 1e-3))
    for band in range(len(traits)):
        traits[band, 4] = value
    return value


@kernel
def strength(constants: Array, traits: Array) -> float:
    return math.exp(dot(constants, traits))


@kernel
def add_resampled(source: Array, weight: float, target: Array) -> None:
    """Add ``weight`` times ``source``, averaged or repeated to the length of ``target``."""
    ratio = len(source) / len(target)
    if ratio == 1:
        for k in range(len(target)):
            target[k] += weight * source[k]
    elif ratio == 0.5:
        for k in range(len(source)):
            target[2 * k] += weight * source[k]
            target[2 * k + 1] += weight * source[k]
    elif ratio > 1:
        stop = 0
        for k in range(len(target)):
            start, stop = stop, min(int((k + 1) * ratio + 0.5), len(source))
            total, part = 0.0, source[start:stop]
            for i in range(len(part)):
                total += part[i]
            target[k] += weight * total / len(part)
    else:
        stop = 0
        for i in range(len(source) + 1):  # the first value also covers the last half step
            start, stop = stop, min(int((i + 0.5) / ratio + 0.5), len(target))
            value, part = weight * source[i % len(source)], target[start:stop]
            for k in range(len(part)):
                part[k] += value


@kernel
def add_cost(energy: Array, count: float, cells: Array) -> None:
    """Add the cost of describing ``count`` coefficients, sampled in ``energy``, which is lost."""
    for i in range(len(energy)):
        energy[i] = rough_log(1.0 + energy[i])
    add_resampled(energy, count, cells)
