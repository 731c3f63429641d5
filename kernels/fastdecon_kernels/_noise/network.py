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
from fastdecon_kernels._runtime.arrays import Integers, Reals, Row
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
_ZEROS = np.zeros((1, WIDTH), np.float32)


class Weights(NamedTuple):
    """In single precision, for D layers of width W."""

    first: Reals  # (FEATURES, W)
    convolutions: Reals  # (D, 3, W, W)
    pooled: Reals  # (D, 2 W, W)
    last: Reals  # (W, W)
    biases: Reals  # (D + 2, W)


class Activations(NamedTuple):
    """Scratch in single precision, for K bands of up to G channels, which go through together.

    With g channels, row k g + j is band k of the j-th.
    """

    channels: Integers  # (G,), their places in the block
    inputs: Reals  # (K G, FEATURES)
    hidden: Reals  # (K G, W)
    sums: Reals  # (K G, W)
    pools: Reals  # (2, G, W): the mean of each channel's rows, and their maximum
    shared: Reals  # (G, W): what those add to each of its bands
    avx512: bool  # whether the CPU has it


@finite_kernel
def _squash(features: Reals, out: Reals) -> None:
    """out = x / √(1 + |x|)."""
    for i in range(len(features)):
        out[i] = features[i] / math.sqrt(np.float32(1) + abs(features[i]))


@finite_kernel
def _pool(bands: Reals, means: Reals, maxima: Reals) -> None:
    """The mean and the maximum of the rows of ``bands``."""
    share = np.float32(1 / len(bands))
    for i in range(bands.shape[1]):
        means[i], maxima[i] = share * bands[0, i], bands[0, i]
    for k in range(1, len(bands)):
        for i in range(bands.shape[1]):
            value = bands[k, i]
            means[i], maxima[i] = means[i] + share * value, greater(maxima[i], value)


@finite_kernel
def _add_relu(sums: Reals, shared: Reals, bands: Reals) -> None:
    """bands += max(sums + shared, 0), where ``shared`` is one row."""
    for k in range(len(bands)):
        for i in range(bands.shape[1]):
            bands[k, i] += greater(sums[k, i] + shared[i], np.float32(0))


@finite_kernel
def run_network(bands: int, count: int, weights: Weights, work: Activations) -> None:
    """From ``work.inputs`` to the outputs in ``work.sums``, for ``count`` channels.

    h = inputs @ first + bias. Each layer adds relu(h[k - d], h[k] and h[k + d], and the mean and
    maximum of h, each times its matrix, + bias). The outputs are h @ last + bias.
    """
    rows = bands * count
    hidden, sums, shared = work.hidden[:rows], work.sums[:rows], work.shared[:count]
    by_band, biases, avx512 = hidden.reshape(bands, -1), weights.biases, work.avx512
    means, maxima, changes = work.pools[0], work.pools[1], sums.reshape(bands, -1)
    pools, offsets = work.pools.reshape(2, -1), shared.reshape(-1)
    add_product(biases[:1], work.inputs, weights.first, hidden, avx512)
    for layer, dilation in enumerate(DILATIONS):
        taps, pooled, reach = weights.convolutions[layer], weights.pooled[layer], dilation * count
        _pool(by_band, pools[0], pools[1])
        add_product(biases[layer + 1 : layer + 2], means, pooled[:WIDTH], shared, avx512)
        add_product(shared, maxima, pooled[WIDTH:], shared, avx512)
        add_product(_ZEROS, hidden, taps[1], sums, avx512)
        add_product(sums[reach:], hidden, taps[0], sums[reach:], avx512)
        add_product(sums[:-reach], hidden[reach:], taps[2], sums[:-reach], avx512)
        _add_relu(changes, offsets, by_band)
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
    size, found = analysis.bands.shape[2], analysis.diagnostics.reshape(-1)
    features = analysis.features.reshape(len(found), size, -1)
    bands, count = analysis.bands.reshape(-1, size), 0
    for place in range(len(found)):
        work.channels[count], count = place, count + (found[place]["changed"] != 0)
        if count == len(work.channels) or (count and place == len(found) - 1):
            for k in range(size):
                for j in range(count):
                    _squash(features[work.channels[j], k], work.inputs[k * count + j])
            run_network(size, count, weights, work)
            for j, c in enumerate(work.channels[:count]):
                read_outputs(work.sums[j::count], analysis.layout.log_sine, bands[c], found[c])
            count = 0
