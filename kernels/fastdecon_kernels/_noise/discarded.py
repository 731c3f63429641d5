"""How much of a record's variance the learned noise takes, and at which frequencies."""

import math
from typing import NewType

import numpy as np

from fastdecon_kernels._maths.arithmetic import TINY, rough_exp
from fastdecon_kernels._problem.state import Lines, State
from fastdecon_kernels._runtime.arrays import Reals, Row, Table
from fastdecon_kernels._runtime.jit import kernel

from .bands import SURE, Analysis, Bands
from .features import PEAK_POWER

NOTABLE = 0.1  # of the variance; and of the coloured part, left out at each end of its range
GUESSED = 0.03  # likewise, of the deblurred variance

Shares = NewType("Shares", Table)
SHARE = np.dtype(
    [
        ("hum", "f8"),  # in lines that the user did not name
        ("line", "f8"),  # the loudest one's frequency, in cycles per sample
        ("colour", "f8"),  # in the noise above its own geometric mean
        ("low", "f8"),  # the frequencies between which most of that lies
        ("high", "f8"),
        ("drift", "f8"),
        ("guess", "f8"),  # of the deblurred variance, in noise that shows at no frequency
    ]
)


@kernel
def _coloured(bands: Bands, features: Reals, k: int, white: float) -> float:
    """The mean density in band k of noise that the record holds above the ``white`` level."""
    band = bands[k]
    peaks = rough_exp(band["level"]) * math.expm1(features[k, PEAK_POWER]) * band["peaks_are_noise"]
    return max(rough_exp(min(band["noise"], band["level"])) - white, 0.0) + max(peaks, 0.0)


@kernel
def _measure_spectrum(analysis: Analysis, b: int, c: int, variance: float, share: Row) -> None:
    """Set a channel's shares of colour and of guessed noise."""
    edges, bands, features = analysis.layout.edges, analysis.bands[b, c], analysis.features[b, c]
    white, width = 1.0, edges[len(bands)] - 1
    for k in range(len(bands)):
        white *= rough_exp(bands[k]["noise"] * (edges[k + 1] - edges[k]) / width)
    colour = guessed = 0.0
    deblurred = TINY
    for k in range(len(bands)):
        band, part = bands[k], (edges[k + 1] - edges[k]) / width
        colour += part * _coloured(bands, features, k, white)
        guessed += part * rough_exp(min(band["noise"], band["level"])) / band["gain"]
        deblurred += part * rough_exp(band["level"] + features[k, PEAK_POWER]) / band["gain"]
    share["colour"], below = min(colour / variance, 1.0), 0.0
    share["guess"] = guessed / deblurred * (analysis.diagnostics[b, c]["hidden"] > -SURE)
    for k in range(len(bands) if share["colour"] > NOTABLE else 0):
        if below <= NOTABLE * colour:
            share["low"] = 0.5 * (edges[k] - 1) / width
        if below < (1.0 - NOTABLE) * colour:
            share["high"] = 0.5 * (edges[k + 1] - 1) / width
        below += (edges[k + 1] - edges[k]) / width * _coloured(bands, features, k, white)


@kernel
def measure_discarded(analysis: Analysis, lines: Lines, state: State, shares: Shares) -> int:
    """Fill ``shares`` (B, M). Count the channels that may deserve a warning."""
    count = 0
    for b in range(len(shares)):
        for c in range(shares.shape[1]):
            channel, share, loudest = state.channels[b, c], shares[b, c], 0.0
            share["hum"] = share["colour"] = share["drift"] = share["guess"] = 0.0
            if not (state.records[b]["active"] and channel["usable"] and channel["varies"]):
                continue
            variance = channel["spread"] ** 2
            for line in lines[b, c, : channel["lines"]]:
                own = 0.0 if line["named"] else line["variance"] / variance
                share["hum"] = min(share["hum"] + own, 1.0)
                share["line"] = line["frequency"] if own > loudest else share["line"]
                loudest = max(loudest, own)
            share["drift"] = min(channel["drift"] / variance, 1.0)
            _measure_spectrum(analysis, b, c, variance, share)
            most = max(share["hum"], share["colour"], share["drift"])
            is_notable = most > NOTABLE or share["guess"] > GUESSED
            count += is_notable or analysis.diagnostics[b, c]["too_wide"] > SURE
    return count
