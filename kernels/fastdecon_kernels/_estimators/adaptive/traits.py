"""What the adaptive estimator measures in a band or a record, and how that sets its choices.

"Energy" is a squared coefficient over its variance.
"""

import math
from typing import NamedTuple

import numpy as np

from fastdecon_kernels._maths.algebra import dot
from fastdecon_kernels._maths.arithmetic import single_log, span
from fastdecon_kernels._runtime.arrays import Reals, Row
from fastdecon_kernels._runtime.jit import kernel, scalar

from .state import ERROR, PASSED, Traits

_LEAST_POWER = 1e-60
# A trait is tanh(scale · log(measure / its middle value)); "least" keeps the log finite.
_SPARSITY_SCALE, _MIDDLE_SPARSITY, _LEAST_SPARSITY = 0.6, 0.4, 0.02
_SNR_SPAN, _LEAST_SNR = 6.0, 1e-9
_MIDDLE_COUNT, _COUNT_SCALE = 32.0, 1.0 / math.log(16.0)
_LEAST_RECORD_SPARSITY = 1e-3
_COST_SCALE = 0.5
_FREEDOM_SCALE, _MIDDLE_FREEDOM, _MIDDLE_BANDWIDTH = 0.3, 50.0, 0.1
_MIDDLE_COMPLEXITY = 8.0  # per frequency passed


class BandScore(NamedTuple):
    """A linear score on a band's traits."""

    base: float
    sparsity: float
    snr: float
    level: float
    record_sparsity: float


class RecordScore(NamedTuple):
    """A linear score on a record's traits."""

    base: float
    excess: float  # of an estimate's residual over the Wiener estimate's
    haar_cost: float  # over the Gaussian description's
    meyer_cost: float
    haar_sparsity: float
    meyer_sparsity: float
    softness: float
    freedom: float
    complexity: float  # per frequency passed
    bandwidth: float  # the freedom's share of the record's length


@scalar
def _squashed(ratio: float, scale: float) -> float:
    """tanh(scale · log ratio), by way of exp, which is several times as fast."""
    return 1.0 - 2.0 / (1.0 + math.exp(2.0 * scale * math.log(ratio)))


@kernel
def band_power(gains: Reals, powers: Reals) -> float:
    """Σ gains · powers over the bins: a band's power, from its mean squared gain in each."""
    return dot(gains, powers) + _LEAST_POWER


@kernel
def describe_band(
    energy: Reals, gains: Reals, powers: Reals, count: float, traits: Row
) -> tuple[float, float]:
    """Set the traits of a band of ``count`` coefficients. Return its sparsity and its weight.

    Sparsity is log(1 + mean energy) - mean log(1 + energy). The weight is count · r / (1 + r), for
    the ratio r of the signal passed to the error. ``powers`` is (2, bins).
    """
    one = energy.dtype.type(1)
    total, logs = energy.dtype.type(0), np.float32(0)
    for i in range(len(energy)):
        total += energy[i]
        logs += single_log(one + energy[i])
    sparsity = max(math.log(1.0 + total / len(energy)) - float(logs) / len(energy), 0.0)
    ratio = dot(gains, powers[PASSED]) / band_power(gains, powers[ERROR])
    relative = sparsity / _MIDDLE_SPARSITY + _LEAST_SPARSITY
    traits["sparsity"] = _squashed(relative, _SPARSITY_SCALE)
    traits["snr"] = _squashed(ratio + _LEAST_SNR, 1.0 / _SNR_SPAN)
    traits["level"] = _squashed(count / _MIDDLE_COUNT, _COUNT_SCALE)
    return sparsity, count * ratio / (1.0 + ratio)


@kernel
def describe_record(sparsity: float, weight: float, usual: float, traits: Traits) -> float:
    """Give every band tanh log(the weighted mean sparsity / ``usual``), and return that."""
    value = _squashed(sparsity / (weight + 1.0) / usual + _LEAST_RECORD_SPARSITY, 1.0)
    for band in range(len(traits)):
        traits[band]["record_sparsity"] = value
    return value


@kernel
def strength(score: BandScore, traits: Row) -> float:
    """exp(score · traits)."""
    return math.exp(
        score.base
        + score.sparsity * traits["sparsity"]
        + score.snr * traits["snr"]
        + score.level * traits["level"]
        + score.record_sparsity * traits["record_sparsity"]
    )


@kernel
def log_odds(score: RecordScore, excess: float, length: int, fit: Row) -> float:
    """score · the record's traits."""
    freedom, complexity = fit["freedom"], fit["complexity"]
    return (
        score.base
        + score.excess * excess
        + score.haar_cost * _squashed((fit["haar_cost"] + 1.0) / complexity, _COST_SCALE)
        + score.meyer_cost * _squashed((fit["meyer_cost"] + 1.0) / complexity, _COST_SCALE)
        + score.haar_sparsity * fit["haar_sparsity"]
        + score.meyer_sparsity * fit["meyer_sparsity"]
        + score.softness * fit["softness"]
        + score.freedom * _squashed(freedom / _MIDDLE_FREEDOM, _FREEDOM_SCALE)
        + score.complexity * _squashed(complexity / (_MIDDLE_COMPLEXITY * freedom), 1.0)
        + score.bandwidth * _squashed(freedom / (_MIDDLE_BANDWIDTH * length), _FREEDOM_SCALE)
    )


@scalar
def _add_means(source: Reals, width: int, weight: float, target: Reals) -> None:
    """target += weight · the mean of each ``width`` values. It vectorises for a constant width."""
    factor = source.dtype.type(weight / width)
    for k in range(len(target)):
        total = source.dtype.type(0)
        for i in range(width):
            total += source[width * k + i]
        target[k] += factor * total


@kernel
def add_resampled(source: Reals, weight: float, target: Reals) -> None:
    """target += weight · source, averaged or repeated to the length of ``target``."""
    ratio, factor = len(source) / len(target), target.dtype.type(weight)
    if ratio == 1:
        _add_means(source, 1, weight, target)
    elif ratio == 2:
        _add_means(source, 2, weight, target)
    elif ratio == 4:
        _add_means(source, 4, weight, target)
    elif ratio == 0.5:
        for k in range(len(source)):
            value = factor * source[k]
            target[2 * k] += value
            target[2 * k + 1] += value
    elif ratio > 1:
        stop = 0
        for k in range(len(target)):
            start, stop, total = stop, int((k + 1) * ratio + 0.5), source.dtype.type(0)
            for i in span(start, stop):
                total += source[i]
            target[k] += weight * total / (stop - start)
    else:
        stop, width = 0, len(target) / len(source)
        for i in range(len(source) + 1):  # the first value also covers the last half step
            start, stop = stop, min(int((i + 0.5) * width + 0.5), len(target))
            value = factor * source[i if i < len(source) else 0]
            for k in span(start, stop):
                target[k] += value


@kernel
def add_cost(energy: Reals, count: float, cells: Reals) -> None:
    """cells += count · log(1 + energy), the cost of describing a band. ``energy`` is lost."""
    one = energy.dtype.type(1)
    for i in range(len(energy)):
        energy[i] = single_log(one + energy[i])
    add_resampled(energy, count, cells)
