"""The paper's non-linear estimator, from the spectra up to its thresholds."""

import math

from fastdecon_kernels._problem.inversion import filtered_variance, invert
from fastdecon_kernels._runtime.jit import Array, kernel

from .levels import block_level
from .shrinking import band_count

AUTOMATIC = -1
# Sigma is measured against this many standard deviations of the data, so that units drop out.
YARDSTICK = 3.0


@kernel
def invert_to_level(
    spectra: Array,
    response: Array,
    tilt: Array,
    blockwise: Array,
    bands: Array,
    filters: Array,
    length: int,
    fixed_level: int,
    yardstick: float,
    channels: Array,
    records: Array,
    inverse: Array,
    variance: Array,
) -> None:
    """Settle each record's finest level and invert the frequencies that it needs.

    ``blockwise`` says, for each kernel, whether level variances decide or the stopping time.
    """
    coarsest, finest = bands[0]["level"], bands[len(bands) - 1]["level"]
    for b in range(len(records)):
        record = records[b]
        if not record["active"]:
            continue
        index = record["kernel"]
        by_variance = blockwise[index] and fixed_level == AUTOMATIC
        level = record["level"] if fixed_level == AUTOMATIC else fixed_level
        level = finest if by_variance else min(max(level, coarsest), finest)
        stop = bands[band_count(bands, level) - 1]["stop"]
        tilts = tilt[b if len(tilt) > 1 else 0]
        invert(spectra[b], response[index], tilts, channels[b], inverse[b], variance[b, :stop])
        if by_variance:
            level = block_level(
                variance[b], bands, filters, length, yardstick, record["unit"], channels[b]
            )
        record["level"] = level


@kernel
def ruling_alpha(channels: Array, best: int, blockwise: bool) -> float:
    """The paper's ξ: the best channel's alpha, or the smallest one for box-cars."""
    alpha = channels[best]["alpha"]
    if blockwise:
        for c in range(len(channels)):
            if channels[c]["usable"]:
                alpha = min(alpha, channels[c]["alpha"])
    return alpha


@kernel
def drop_hopeless(inverse: Array, variance: Array, length: int, channels: Array) -> None:
    """Zero each frequency whose noise alone would swamp the signal.

    Nothing shrinks the scaling part, so one near-zero of the response would ruin it.
    """
    spread = 0.0
    for c in range(len(channels)):
        if channels[c]["usable"]:
            spread = max(spread, channels[c]["spread"])
    limit = length * (YARDSTICK * spread) ** 2 / 8
    for m in range(len(variance)):
        if variance[m] > limit:
            inverse[m] = 0
            variance[m] = 0


@kernel
def set_thresholds(
    inverse: Array,
    variance: Array,
    blockwise: Array,
    bands: Array,
    filters: Array,
    length: int,
    zeta: float,
    channels: Array,
    records: Array,
    thresholds: Array,
) -> None:
    """``zeta * sqrt(V_j log n)`` for each level in use. A negative zeta stands for √alpha."""
    spread = 2.0 * math.log(length) / length
    for b in range(len(records)):
        record = records[b]
        if not record["active"]:
            continue
        drop_hopeless(inverse[b], variance[b, : bands[0]["stop"]], length, channels[b])
        alpha = ruling_alpha(channels[b], record["best"], blockwise[record["kernel"]])
        record["zeta"] = zeta if zeta >= 0 else math.sqrt(alpha)
        for i in range(1, band_count(bands, record["level"])):
            band = bands[i]
            wavelet = filters[band["filter"] : band["filter"] + band["stop"] - band["start"]]
            noise = filtered_variance(wavelet, variance[b, band["start"] :])
            thresholds[b, i] = record["zeta"] * math.sqrt(spread * noise / (1 << band["level"]))
