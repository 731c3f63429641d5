"""The features that compare a channel with the others, which have recorded the same signal.

Each channel is predicted from the rest, weighted by w = 1 / its level. The signal cancels in the
residual, which therefore shows the noise where the signal hides it in any one channel.
"""

from fastdecon_kernels._maths.arithmetic import TINY, power, rough_exp, rough_log, scaled
from fastdecon_kernels._problem.state import Observed, Sensed, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row
from fastdecon_kernels._runtime.jit import finite_kernel, kernel

from . import features
from .bands import Analysis, Bands, Diagnostics

MOST_COMPARED = 48  # frequencies of a band
_NEIGHBOURS = 3  # channels that are asked about a peak
_LITTLE_HELP = 0.03  # the others' share of the precision, at which their features count half
_LEAST_SHARE = 1e-9  # of a sum, below which taking one term out leaves only rounding


@finite_kernel
def _predict(
    spectrum: Complexes, response: Complexes, weight: float, sums: Reals
) -> tuple[float, float, float]:
    """The means of f |Y - Q|², of its part that no complex gain on Q explains, and of f.

    Q is the others' prediction, and f their share of the precision. ``sums`` (3, frequencies) has
    the two parts of Σ w conj(G) Y, and Σ w |G|², over all channels.
    """
    misses = predicted = freedom = TINY
    along = across = 0.0
    for m in range(len(spectrum)):
        measured, gain = spectrum[m], response[m]
        rest = complex(sums[0, m], sums[1, m]) - scaled(gain.conjugate() * measured, weight)
        others = (1.0 + _LEAST_SHARE) * sums[2, m] - weight * power(gain)
        share, guess = others / sums[2, m], scaled(gain * rest, 1.0 / others)
        product = (measured - guess) * guess.conjugate()
        misses, predicted = (
            misses + share * power(measured - guess),
            predicted + share * power(guess),
        )
        along = along + share * product.real
        across = across + share * product.imag
        freedom = freedom + share
    incoherent = max(misses - (along**2 + across**2) / predicted, _LEAST_SHARE * misses)
    return misses / len(spectrum), incoherent / (len(spectrum) - 1), freedom / len(spectrum)


@finite_kernel
def _compare_peak(record: Sensed, c: int, m: int, out: Reals) -> None:
    """How far Y G' is from Y' G, and G from G', at frequency m, for a few other channels.

    The first is 0 for a signal. If the second is 0, it is for hum that they share, too.
    """
    spectra, response, _, channels = record
    mismatch = contrast = 0.0
    measured = passed = TINY
    for step in range(1, _NEIGHBOURS + 1):  # a fixed count: LLVM 14 aborts if it vectorises this
        d = (c + step) % len(channels)
        if step < len(channels) and channels[d]["varies"]:
            own, other = spectra[c, m] * response[d, m], spectra[d, m] * response[c, m]
            mismatch, measured = mismatch + power(own - other), measured + power(own) + power(other)
            contrast += power(response[c, m] - response[d, m])
            passed += power(response[c, m]) + power(response[d, m])
    out[features.PEAK_MISMATCH] = rough_log(mismatch / measured + _LEAST_SHARE)
    out[features.PEAK_CONTRAST] = rough_log(contrast / passed + _LEAST_SHARE)


@finite_kernel
def _compare_band(
    record: Sensed, k: int, length: int, sums: Reals, analysis: Analysis, b: int
) -> None:
    """Set the residual of band k in each channel of record b. ``sums`` is (3, MOST_COMPARED)."""
    spectra, response, _, channels = record
    edges, bands = (analysis.layout.edges, analysis.bands[b])
    count = min(edges[k + 1] - edges[k], MOST_COMPARED)
    start = (edges[k] + edges[k + 1] - count) // 2
    for m in range(count):
        sums[0, m], sums[1, m], sums[2, m] = 0.0, 0.0, features.LEAST_GAIN**2
    for c in range(len(channels)):
        weight = channels[c]["varies"] * bands[c, k]["weight"]
        measured, gains = spectra[c, start : start + count], response[c, start:]
        for m in range(len(measured)):
            matched = scaled(gains[m].conjugate() * measured[m], weight)
            sums[0, m] += matched.real
            sums[1, m] += matched.imag
            sums[2, m] += weight * power(gains[m])
    for c in range(len(channels)):
        band, out = bands[c, k], analysis.features[b, c, k]
        weight = channels[c]["varies"] * band["weight"]
        measured = spectra[c, start : start + count]
        misses, incoherent, freedom = _predict(measured, response[c, start:], weight, sums)
        scale = 1.0 / (length * channels[c]["live"] * analysis.layout.taper_power)
        least = channels[c]["rounding"] ** 2
        band["residual"] = rough_log(incoherent * scale + least)
        out[features.RESIDUAL] = rough_log(misses * scale + least) - band["level"]
        out[features.INCOHERENT] = band["residual"] - band["level"]
        out[features.FREEDOM] = rough_log(freedom)
        out[features.CHANNELS] = 2.0 - 2.0 / len(channels)
        if band["peak"]:
            _compare_peak(record, c, band["peak"], out)


@finite_kernel
def _describe_others(k: int, bands: Bands, found: Diagnostics, out: Reals) -> None:
    """The other channels' floor and residual over their level, averaged with weights w |G|².

    ``bands`` is (M, K), and ``out`` (M, K, FEATURES).
    """
    weights = floors = residuals = 0.0
    for turn in range(2):  # the sums over all, and then each channel's own taken out
        for c in range(len(bands)):
            band = bands[c, k]
            weight = band["gain"] * band["weight"]
            floor = weight * rough_exp(found[c]["floor"] - band["level"])
            residual = weight * rough_exp(band["residual"] - band["level"])
            if not turn:
                weights, floors, residuals = weights + weight, floors + floor, residuals + residual
                continue
            whole = 1.0 + _LEAST_SHARE
            others, own = rough_log(whole * weights - weight), band["residual"] - band["level"]
            out[c, k, features.OTHERS_FLOOR] = rough_log(whole * floors - floor) - others - own
            out[c, k, features.OTHERS_RESIDUAL] = (
                rough_log(whole * residuals - residual) - others - own
            )


@finite_kernel
def _discount(band: Row, out: Reals) -> None:
    """Where the others are far noisier, fade a band's features to those of a lone channel."""
    trust = 1.0 / (1.0 + _LITTLE_HELP * rough_exp(-out[features.FREEDOM]))
    alone = band["level"] + out[features.DIP_POWER]
    band["residual"] = alone + trust * (band["residual"] - alone)
    for feature in range(features.CHANNELS, features.FEATURES):
        out[feature] *= trust


@kernel
def compare_channels(observed: Observed, sums: Reals, analysis: Analysis) -> None:
    """Complete the features of the records in which a channel has changed; mark all of those."""
    for b in range(len(observed.records)):
        found, changed = analysis.diagnostics[b], 0
        for c in range(len(found)):
            changed |= found[c]["changed"]
        for k in range(analysis.bands.shape[2] if changed else 0):
            _compare_band(sensed(observed, b), k, observed.length, sums, analysis, b)
            _describe_others(k, analysis.bands[b], found, analysis.features[b])
            for c in range(len(found)):
                _discount(analysis.bands[b, c, k], analysis.features[b, c, k])
        for c in range(len(found)):
            found[c]["changed"] = changed
