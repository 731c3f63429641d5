"""What the noise network reads in each band. docs/method.md lists it in words.

Features are logs of ratios, so that none depends on the data's unit. P is the periodogram.
"""

import math

import numpy as np

from fastdecon_kernels._maths.arithmetic import TINY, coarse_log, power, rough_exp, rough_log, span
from fastdecon_kernels._maths.extremes import greater, lesser
from fastdecon_kernels._problem.state import Observed, State, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row
from fastdecon_kernels._runtime.jit import finite_kernel, kernel, scalar

from .bands import Analysis, Bands, Diagnostics, Layout
from .windows import trimmed_mean

FEATURES = 44
(
    # The periodogram.
    OVER_FLOOR, OVER_FLOOR_IN_ERRORS, SHARE, RISE, INNER_RISE, FLATNESS, COUNT, PITCH, FREQUENCY,
    # The kernel.
    GAIN, GAIN_RISE, SIGNAL_RISE, SIGNAL_LEVEL, DIP_POWER, DIP_GAIN, DC_GAIN,
    # The peaks.
    PEAK_POWER, PEAK_SHARE, PEAK_HEIGHT, PEAK_GAIN, PEAK_BESIDE, PEAK_NEAR, PEAK_FAR,
    # The envelope in time.
    STEADY, TYPICAL, QUIETEST, LOUDEST, ENDS, GROWTH,
    STEADY_OVER_FLOOR, STEADY_RISE, STEADY_SIGNAL_RISE, STEADY_SIGNAL_OVER_TOP,
    # The record.
    QUANTISATION, REPEATS, PADDING,
    # The other channels.
    CHANNELS, RESIDUAL, INCOHERENT, FREEDOM, OTHERS_FLOOR, OTHERS_RESIDUAL, PEAK_MISMATCH,
    PEAK_CONTRAST,
) = range(FEATURES)  # fmt: skip

TAPERED = 0.075  # the share of an open record at each end; any record's ends are read apart
LEAST_GAIN = 1e-14  # |G|²
_SMALLEST, LARGEST = np.finfo(np.float32).tiny, float(np.finfo(np.float32).max)
_FEWEST_CYCLES = 6  # of a peak
_PEAK_CHANCE = 4.0  # the log of one over the share of white records with a peak
_DIP = 0.01  # of a band's mean |G|²
_STRETCHES = 8  # of an envelope
_FAR = 12.0  # in logs or standard errors; some features say no more beyond it


@finite_kernel
def _mean_log(values: Reals) -> float:
    """The mean of log(values), plus Euler's constant: for noise, the log of their mean."""
    total = np.float32(0)
    for i in range(len(values)):
        total += coarse_log(values[i])
    return total / len(values) + np.euler_gamma  # type: ignore[return-value]


@finite_kernel
def _mean_and_max(values: Reals) -> tuple[float, float]:
    """Of positive ``values``."""
    total = most = np.float32(0)
    for i in range(len(values)):
        total, most = total + values[i], greater(most, values[i])
    return total / len(values), most  # type: ignore[return-value]


@finite_kernel
def find_quantisation(samples: Reals, n: int, state: State, diagnostics: Diagnostics) -> None:
    """Begin ``diagnostics`` (B, M) with the step and repeats of ``samples`` (B, M, n or more).

    With n = 0 both are 0.
    """
    for b in range(len(diagnostics)):
        for c in range(diagnostics.shape[1]):
            row, late, step, repeats = samples[b, c], samples[b, c, 1 : max(n, 1)], min(n, 1.0), 0
            for t in range(len(late) if state.records[b]["active"] else 0):
                change = abs(late[t] - row[t])
                step, repeats = lesser(step, change if change else 1.0), repeats + (change == 0)
            found = diagnostics[b, c]
            found["step"], found["repeats"] = step, repeats / max(n, 1)
            found["changed"], found["due"] = state.records[b]["active"], 0


@finite_kernel
def _describe_envelope(
    values: Complexes, live: float, taper: float, energy: Reals, out: Reals
) -> None:
    """The features of one window's complex envelope, of which a share is ``live``.

    Each is a power between the record's ends, over the mean power of all.
    """
    size, zero = len(values), np.float32(0)
    total = loudest = zero
    for i in range(size):
        energy[i] = power(values[i]) + _SMALLEST
        total += energy[i]
    stop = max(round(live * size), 1)
    rim = round(TAPERED * stop)
    inner, whole = energy[rim : stop - rim], rough_log(total / (size * live * taper))
    parts, stop = min(_STRETCHES, len(inner)), 0
    width, means, quietest, late = max(len(inner), _STRETCHES), zero, np.float32(LARGEST), zero
    for k in range(parts):
        start, stop, total = stop, (k + 1) * width // _STRETCHES, zero
        for i in span(start, stop):
            total, loudest = total + inner[i], greater(loudest, inner[i])
        mean = total / np.float32(stop - start)
        means, quietest, late = (
            means + mean,
            min(quietest, mean),
            late + mean * np.float32(2 * k + 1),
        )
    typical = _mean_log(inner)
    steady = rough_log(trimmed_mean(inner, rough_exp(typical)))
    out[STEADY] = steady - whole
    out[TYPICAL] = typical - whole
    out[QUIETEST] = rough_log(quietest) - steady
    out[LOUDEST] = rough_log(loudest) - steady
    out[ENDS] = whole - rough_log(means / parts)
    out[GROWTH] = late / (parts * means) - 1.0


@scalar
def _ring(periodogram: Reals, m: int, near: int, far: int) -> float:
    """log of the mean power from ``near`` to ``far`` frequencies away from m, over that at m."""
    total, last = 0.0, len(periodogram) - 1
    for k in range(near, far + 1):
        total += periodogram[max(m - k, 1)] + periodogram[m + k if m + k <= last else m - k]
    return rough_log(total / (2 * (far - near + 1) * periodogram[m]))


@finite_kernel
def _describe_band(
    periodogram: Reals, gains: Reals, start: int, stop: int, usual: float, band: Row, out: Reals
) -> None:
    """Split a band into peaks and continuum, in which each peak counts as the ``usual`` power.

    The power in the kernel's dips is the continuum's mean with weights (|G|² / mean + _DIP)⁻².
    """
    powers, passed, count = periodogram[start:stop], gains[start:stop], stop - start
    gain, (total, most) = _mean_and_max(passed)[0], _mean_and_max(powers)
    limit, stand_in, zero = np.float32(band["limit"]), np.float32(usual), np.float32(0)
    per_gain = np.float32(1 / gain)
    continuum = zero
    peaks = zero
    weights = zero
    in_dips = zero
    dip_gain = zero
    for m in range(len(powers)):
        value, relative = stand_in if powers[m] > limit else powers[m], passed[m] * per_gain
        weight = np.float32(1) / (relative + np.float32(_DIP)) ** 2
        continuum, peaks = continuum + value, peaks + np.float32(powers[m] > limit)
        weights = weights + weight
        in_dips = in_dips + weight * value
        dip_gain = dip_gain + weight * relative
    level = band["level"] = rough_log(continuum / count)
    band["weight"] = rough_exp(-level)
    band["gain"], band["peak"], out[GAIN] = gain, 0, rough_log(gain)
    out[DIP_POWER] = rough_log(in_dips / weights) - level
    out[DIP_GAIN] = rough_log(dip_gain / weights)
    out[FLATNESS] -= level
    if peaks:
        peak = start
        while periodogram[peak] < most:
            peak += 1
        band["peak"], out[PEAK_SHARE] = peak, peaks / count
        out[PEAK_POWER], out[PEAK_HEIGHT] = rough_log(total) - level, rough_log(most) - level
        out[PEAK_GAIN] = rough_log(gains[peak] / gain)
        out[PEAK_BESIDE] = _ring(periodogram, peak, 1, 1)
        out[PEAK_NEAR] = _ring(periodogram, peak, 2, 3)
        out[PEAK_FAR] = _ring(periodogram, peak, 4, _FEWEST_CYCLES)


@finite_kernel
def _describe_spectrum(
    periodogram: Reals, gains: Reals, layout: Layout, live: float, bands: Bands, out: Reals
) -> None:
    """`_describe_band` for each, with the usual power from its own and its neighbours' logs."""
    edges, last = layout.edges, len(bands) - 1
    for k in range(len(bands)):
        middle = (edges[k] + edges[k + 1]) // 2
        lower = _mean_log(periodogram[edges[k] : middle])
        upper = _mean_log(periodogram[middle : edges[k + 1]])
        bands[k]["steady"] = out[k, FLATNESS] = 0.5 * (lower + upper)
        out[k, INNER_RISE] = upper - lower
    factor = rough_log(len(periodogram)) + _PEAK_CHANCE
    for k in range(len(bands)):
        around = (
            bands[max(k - 1, 0)]["steady"] + bands[k]["steady"] + bands[min(k + 1, last)]["steady"]
        )
        usual = rough_exp(around / 3)
        is_resolved = edges[k] * live >= _FEWEST_CYCLES
        bands[k]["limit"] = factor * usual if is_resolved else LARGEST
        _describe_band(periodogram, gains, edges[k], edges[k + 1], usual, bands[k], out[k])


@finite_kernel
def _relate_bands(layout: Layout, channel: Row, found: Row, bands: Bands, out: Reals) -> None:
    """The features that compare a band with the others. The floor allows for chance."""
    edges, floor, loudest, variance = layout.edges, -rough_log(TINY), rough_log(TINY), TINY
    for k in range(len(bands)):
        count, band = (edges[k + 1] - edges[k]) * channel["live"], bands[k]
        band["steady"] = band["level"] + out[k, STEADY]
        band["residual"] = band["level"] + out[k, DIP_POWER]
        total = band["level"] + out[k, PEAK_POWER]
        floor, loudest = min(floor, band["steady"] + 2.0 / math.sqrt(count)), max(loudest, total)
        out[k, COUNT] = rough_log(count)
        variance += rough_exp(total + out[k, COUNT])
    found["floor"], rounding = floor, rough_log(found["step"] ** 2 + channel["rounding"] ** 2)
    for k in range(len(bands)):
        level, before, row = bands[k]["level"], max(k - 1, 0), out[k]
        excess = (bands[k]["steady"] - floor) * rough_exp(0.5 * row[COUNT])
        row[OVER_FLOOR], row[OVER_FLOOR_IN_ERRORS] = level - floor, min(excess, _FAR)
        row[SHARE] = level + row[PEAK_POWER] + row[COUNT] - rough_log(variance)
        row[RISE], row[GAIN_RISE] = level - bands[before]["level"], row[GAIN] - out[before, GAIN]
        row[SIGNAL_RISE] = row[RISE] - row[GAIN_RISE]
        row[SIGNAL_LEVEL] = level - row[GAIN] - loudest
        row[PITCH], row[FREQUENCY] = layout.log_sine[k], edges[k] / edges[len(bands)]
        row[QUANTISATION], row[REPEATS] = max(rounding - level, -_FAR), found["repeats"]
        row[PADDING] = (layout.taper_power < 1) * (1.0 - rough_log(channel["live"]))
        steady, top = bands[k]["steady"], len(bands) - 1
        row[STEADY_OVER_FLOOR], row[STEADY_RISE] = steady - floor, steady - bands[before]["steady"]
        row[STEADY_SIGNAL_RISE] = row[STEADY_RISE] - row[GAIN_RISE]
        row[STEADY_SIGNAL_OVER_TOP] = steady - row[GAIN] - bands[top]["steady"] + out[top, GAIN]


@kernel
def describe_channels(
    observed: Observed, envelopes: Complexes, scratch: Reals, analysis: Analysis
) -> None:
    """Fill each changed channel's bands and features, but for those that compare channels.

    ``envelopes`` (B M, ...) are the filter bank's outputs. ``scratch`` is (2, F), in float32.
    """
    layout, stop = analysis.layout, observed.length // 2 + 1
    periodogram, gains = scratch[0, :stop], scratch[1, :stop]
    for b in range(len(observed.records)):
        spectra, response, _, channels = sensed(observed, b)
        for c in range(len(channels)):
            found = analysis.diagnostics[b, c]
            bands = analysis.bands[b, c]
            out = analysis.features[b, c]
            if not found["changed"]:
                continue
            out[:] = 0
            live, row = channels[c]["live"], envelopes[b * len(channels) + c]
            for k in range(len(bands)):
                window = layout.spans[layout.windows[k]]
                if k and layout.windows[k] == layout.windows[k - 1]:
                    for feature in range(STEADY, GROWTH + 1):
                        out[k, feature] = out[k - 1, feature]
                else:
                    values = row[window["offset"] : window["offset"] + window["size"]]
                    _describe_envelope(values, live, layout.taper_power, periodogram, out[k])
                out[k, DC_GAIN] = max(rough_log(power(response[c, 0]) + LEAST_GAIN), -_FAR)
            scale = 1.0 / (observed.length * live * layout.taper_power)
            least = channels[c]["rounding"] ** 2
            spectrum, passed = spectra[c], response[c]
            for m in range(stop):
                periodogram[m] = power(spectrum[m]) * scale + least
                gains[m] = power(passed[m]) + LEAST_GAIN
            _describe_spectrum(periodogram, gains, layout, live, bands, out)
            _relate_bands(layout, channels[c], found, bands, out)
