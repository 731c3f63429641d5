"""The noise network: a small convolutional one, along each channel's bands.

It only reads band features and only sets band levels, so it cannot invent a sample.
`python -m asv_benches.training` trains it.
"""

import math
from typing import NamedTuple

import numpy as np

from fastdecon_kernels._maths.arithmetic import rough_exp
from fastdecon_kernels._maths.extremes import greater
from fastdecon_kernels._maths.matrix import COLUMNS, add_product
from fastdecon_kernels._runtime.arrays import Reals, Row
from fastdecon_kernels._runtime.jit import finite_kernel, kernel

from .bands import Analysis, Bands
from .features import LARGEST

WIDTH = COLUMNS
DILATIONS = (1, 2, 4, 8, 1)
OUTPUTS = 14
# The outputs for a band. The last five, averaged over the bands, are the channel's log odds.
(
    STEADY_ODDS, RESIDUAL_ODDS, LOCAL_OFFSET, ATTENTION, SLOPE_SHARE, LOCAL_ODDS, OFFSET,
    PEAKS_ARE_NOISE, PEAK_IS_HUM, GLITCHES, UNEVEN, DRIFT, HIDDEN, TOO_WIDE,
) = range(OUTPUTS)  # fmt: skip


class Weights(NamedTuple):
    """In single precision, for D layers of width W."""

    first: Reals  # (FEATURES, W)
    convolutions: Reals  # (D, 3, W, W)
    pooled: Reals  # (D, 2 W, W)
    last: Reals  # (W, W)
    biases: Reals  # (D + 2, W)


class Activations(NamedTuple):
    """Scratch in single precision, for K bands."""

    inputs: Reals  # (K, FEATURES)
    hidden: Reals  # (K, W)
    sums: Reals  # (K, W)
    pool: Reals  # (1, 2 W)
    shared: Reals  # (1, W): what the pool adds to every band
    avx512: bool  # whether the CPU has it


@finite_kernel
def _pool(hidden: Reals, out: Reals) -> None:
    """out (2 W,) = the mean of the rows of ``hidden`` (K, W), and then their maximum."""
    share, means, maxima = np.float32(1 / len(hidden)), out[: hidden.shape[1]], out[WIDTH:]
    for i in range(len(means)):
        means[i], maxima[i] = 0, hidden[0, i]
    for k in range(len(hidden)):
        for i in range(len(means)):
            value = hidden[k, i]
            means[i], maxima[i] = means[i] + share * value, greater(maxima[i], value)


@finite_kernel
def run_network(features: Reals, weights: Weights, work: Activations) -> None:
    """Leave the outputs for ``features`` (K, FEATURES) in ``work.sums``.

    h = (x / √(1 + |x|)) @ first + bias. Each layer adds relu(h[k - d], h[k] and h[k + d], and the
    mean and maximum of h, each times its matrix, + bias). The outputs are h @ last + bias.
    """
    (inputs, hidden, sums, pool, shared, avx512), biases = work, weights.biases
    given, squashed, state, change = features.flat, inputs.flat, hidden.flat, sums.flat
    for i in range(features.size):
        squashed[i] = given[i] / math.sqrt(np.float32(1) + abs(given[i]))
    add_product(biases[:1], inputs, weights.first, hidden, avx512)
    for layer, dilation in enumerate(DILATIONS):
        taps, upper, lower = weights.convolutions[layer], sums[dilation:], sums[:-dilation]
        _pool(hidden, pool[0])
        add_product(biases[layer + 1 : layer + 2], pool, weights.pooled[layer], shared, avx512)
        add_product(shared, hidden, taps[1], sums, avx512)
        add_product(upper, hidden, taps[0], upper, avx512)
        add_product(lower, hidden[dilation:], taps[2], lower, avx512)
        for i in range(hidden.size):
            state[i] += greater(change[i], np.float32(0))
    add_product(biases[-1:], hidden, weights.last, sums, avx512)


@finite_kernel
def _odds(log_odds: float) -> float:
    """exp(log_odds), limited to what single precision holds."""
    limit = math.log(LARGEST)
    return rough_exp(min(max(log_odds, -limit), limit))


@finite_kernel
def read_outputs(outputs: Reals, log_sine: Reals, bands: Bands, found: Row) -> None:
    """Set each band's noise and verdicts, and the channel's log odds, from ``outputs`` (K, W).

    A local estimate mixes the band's three levels. A straight line through those on log axes,
    weighted by attention, carries the noise from where it shows to where it does not. The noise
    mixes the two.
    """
    total = mean_x = mean_y = mean_xx = mean_xy = slope = 0.0
    found["glitches"] = found["uneven"] = found["drift"] = found["hidden"] = found["too_wide"] = 0.0
    for k in range(len(bands)):
        out, band, x = outputs[k], bands[k], log_sine[k]
        steady = _odds(out[STEADY_ODDS])
        residual = _odds(out[RESIDUAL_ODDS])
        weight = _odds(out[ATTENTION])
        mixed = band["level"] + steady * band["steady"] + residual * band["residual"]
        y = band["noise"] = mixed / (1.0 + steady + residual) + out[LOCAL_OFFSET]
        total, mean_x, mean_y = total + weight, mean_x + weight * x, mean_y + weight * y
        mean_xx, mean_xy = mean_xx + weight * x * x, mean_xy + weight * x * y
        slope += out[SLOPE_SHARE] / len(bands)
        band["peaks_are_noise"] = band["peak"] > 0 and out[PEAKS_ARE_NOISE] > 0
        band["peak_is_hum"] = band["peaks_are_noise"] and out[PEAK_IS_HUM] > 0
        found["glitches"] += out[GLITCHES] / len(bands)
        found["uneven"] += out[UNEVEN] / len(bands)
        found["drift"] += out[DRIFT] / len(bands)
        found["hidden"] += out[HIDDEN] / len(bands)
        found["too_wide"] += out[TOO_WIDE] / len(bands)
    mean_x, mean_y = mean_x / total, mean_y / total
    ridge = 1.0 / len(bands)
    slope = (
        (mean_xy / total - mean_x * mean_y)
        / (mean_xx / total - mean_x**2 + ridge)
        / (1.0 + _odds(-slope))
    )
    for k in range(len(bands)):
        line = mean_y + slope * (log_sine[k] - mean_x)
        local = 1.0 / (1.0 + _odds(-outputs[k, LOCAL_ODDS]))
        bands[k]["noise"] = line + local * (bands[k]["noise"] - line) + outputs[k, OFFSET]


@kernel
def apply_network(analysis: Analysis, weights: Weights, work: Activations) -> None:
    """Give each changed channel the network's answers."""
    layout, bands, diagnostics, features = analysis
    for b in range(len(bands)):
        for c in range(bands.shape[1]):
            if diagnostics[b, c]["changed"]:
                run_network(features[b, c], weights, work)
                read_outputs(work.sums, layout.log_sine, bands[b, c], diagnostics[b, c])
