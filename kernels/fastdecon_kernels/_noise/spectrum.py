"""From the network's answers in a few bands to the noise at every frequency."""

import math

from fastdecon_kernels._maths.arithmetic import as_real, power, rough_exp
from fastdecon_kernels._problem.state import COLOURED, DRIFT, GLITCHES, ROUNDED, UNEVEN, Observed
from fastdecon_kernels._runtime.arrays import Integers, Reals
from fastdecon_kernels._runtime.jit import kernel

from .bands import SURE, Analysis, Bands, Layout
from .belief import LEAST_ALPHA
from .drift import allow_for_drift
from .features import PEAK_SHARE

_CUTOFF = 9.0  # in log power, across two bands
_BROAD, _WIDEST_LINE = 0.5, 12  # a share of the band, and a count of frequencies
_POSSIBLE = -1.0  # log odds
FARIMA_WITHIN = 0.25  # the mean distance from FARIMA, in log power, past which noise is coloured


@kernel
def fill_density(
    seen: Observed, analysis: Analysis, b: int, c: int, whole: bool, out: Reals
) -> None:
    """out (F,) = the noise's spectrum in channel c of record b or, if ``whole``, the record's.

    It runs in straight lines between the bands' centres, and peaks are added to that.
    """
    edges, _, _, _, taper_power = analysis.layout
    bands = analysis.bands[b, c]
    channel = seen.channels[b, c]
    start, before, stop = 0, 0.0, edges[len(bands)]
    for k in range(len(bands)):
        level = (
            rough_exp(bands[k]["level"] if whole else bands[k]["noise"]) + channel["rounding"] ** 2
        )
        centre = (edges[k] + edges[k + 1]) // 2
        part, first = out[start:centre], before if k else level
        slope = (level - first) / len(part)
        for m in range(len(part)):
            part[m] = first + slope * (as_real(m) + 0.5)
        start, before = centre, level
    out[start:stop] = before
    scale = 1.0 / (seen.length * channel["live"] * taper_power)
    for k in range(len(bands)):
        if bands[k]["peak"] if whole else bands[k]["peaks_are_noise"]:
            for m in range(edges[k], edges[k + 1]):
                peak = scale * power(seen.spectra[b, c, m])
                out[m] += peak if peak > bands[k]["limit"] else 0.0


@kernel
def fill_densities(seen: Observed, analysis: Analysis, place: Integers, out: Reals) -> None:
    """out (2, F) = the noise's spectrum and the record's, for the channel at ``place``."""
    for row in range(2):
        fill_density(seen, analysis, place[0], place[1], row == 1, out[row])


@kernel
def nearest_farima(bands: Bands, layout: Layout) -> tuple[float, float, float]:
    """log(sigma²) and alpha for the bands' noise, and its mean distance in log power from those.

    Alpha is from a straight line on log axes, and sigma² is the mean of the noise over that shape.
    """
    edges, log_sine, width = layout.edges, layout.log_sine, layout.edges[len(bands)] - 1
    mean_x = mean_y = mean_xx = mean_xy = 0.0
    for k in range(len(bands)):
        weight, x, y = (edges[k + 1] - edges[k]) / width, log_sine[k], bands[k]["noise"]
        mean_x, mean_y = mean_x + weight * x, mean_y + weight * y
        mean_xx, mean_xy = mean_xx + weight * x * x, mean_xy + weight * x * y
    slope = min(max((mean_xy - mean_x * mean_y) / (mean_xx - mean_x**2), LEAST_ALPHA - 1.0), 0.0)
    ratio = distance = 0.0
    for k in range(len(bands)):
        weight = (edges[k + 1] - edges[k]) / width
        off = bands[k]["noise"] - mean_y - slope * (log_sine[k] - mean_x)
        ratio, distance = ratio + weight * rough_exp(off), distance + weight * abs(off)
    return mean_y - slope * mean_x + math.log(ratio), 1.0 + slope, distance


@kernel
def adopt_noise(seen: Observed, analysis: Analysis, b: int, c: int) -> None:
    """Set a channel's `nearest_farima` sigma and alpha, and whitening = sigma² / the spectrum."""
    channel, whitening = seen.channels[b, c], seen.whitening[b, c, : seen.length // 2 + 1]
    level, channel["alpha"], distance = nearest_farima(analysis.bands[b, c], analysis.layout)
    variance = math.exp(level) + channel["rounding"] ** 2
    fill_density(seen, analysis, b, c, False, whitening)
    for m in range(len(whitening)):
        whitening[m] = variance / whitening[m]
    found = analysis.diagnostics[b, c]
    is_rounded = found["repeats"] * found["step"] ** 2 > variance
    channel["sigma"] = math.sqrt(variance)
    channel["found"] &= ~(COLOURED | ROUNDED)
    channel["found"] |= channel["varies"] * (
        COLOURED * (distance > FARIMA_WITHIN) + ROUNDED * is_rounded
    )


@kernel
def smooth_towards_farima(bands: Bands, layout: Layout) -> None:
    """Take the bands' scatter around the `nearest_farima` away, as far as it is slight."""
    level, alpha, distance = nearest_farima(bands, layout)
    kept = min(distance / FARIMA_WITHIN, 1.0) ** 2
    for k in range(len(bands)):
        line = level + (alpha - 1.0) * layout.log_sine[k]
        bands[k]["noise"] = line + kept * (bands[k]["noise"] - line)


@kernel
def keep_broad_peaks(bands: Bands, features: Reals, edges: Integers) -> None:
    """Beside a sharp edge in the spectrum, most of a band passes for peaks. Those are no lines."""
    for k in range(len(bands)):
        share = features[k, PEAK_SHARE]
        if share > _BROAD and share * (edges[k + 1] - edges[k]) > _WIDEST_LINE:
            bands[k]["peaks_are_noise"] = bands[k]["peak_is_hum"] = 0


@kernel
def extend_past_cutoff(bands: Bands) -> None:
    """Continue the noise's level above a cut-off, where the record is empty but the kernel passes.

    Such a record was filtered or interpolated, and says nothing of the signal there.
    """
    loudest, cutoff = -math.inf, len(bands)
    for k in range(len(bands) - 1, -1, -1):
        band, below = bands[k], bands[max(k - 2, 0)]
        loudest = max(loudest, band["level"])
        fading = min(math.log(band["gain"] / below["gain"]), 0.0)
        cutoff = k if loudest < min(below["noise"], below["level"]) + fading - _CUTOFF else cutoff
    for k in range(cutoff - 1, len(bands) if cutoff < len(bands) else 0):
        bands[k]["noise"] = max(bands[k]["noise"], bands[max(cutoff - 2, 0)]["noise"])


@kernel
def adopt_changes(seen: Observed, analysis: Analysis) -> None:
    """`adopt_noise` for each changed channel, and note the stages that the network calls for."""
    for b in range(len(seen.records)):
        for c in range(seen.channels.shape[1]):
            found = analysis.diagnostics[b, c]
            if found["changed"]:
                smooth_towards_farima(analysis.bands[b, c], analysis.layout)
                edges = analysis.layout.edges
                keep_broad_peaks(analysis.bands[b, c], analysis.features[b, c], edges)
                extend_past_cutoff(analysis.bands[b, c])
                if seen.channels[b, c]["found"] & DRIFT:
                    allow_for_drift(analysis.bands[b, c], analysis.layout.log_sine)
                adopt_noise(seen, analysis, b, c)
                # These stages have tests of their own. Rounding errors vanish where a record is
                # flat, but the signal is no better known there.
                is_rounded = seen.channels[b, c]["found"] & ROUNDED
                due = GLITCHES * (found["glitches"] > _POSSIBLE)
                due += UNEVEN * (found["uneven"] > -SURE and not is_rounded)
                found["changed"], found["due"] = 0, due * seen.channels[b, c]["varies"]
