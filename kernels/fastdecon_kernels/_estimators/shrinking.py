"""Translation-invariant analysis, shrinkage and synthesis, each level on its own grid.

A record uses the bands up to its own level.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._basis.bank import Bands, Bank, band_count
from fastdecon_kernels._maths.arithmetic import power, scaled
from fastdecon_kernels._maths.shrinkage import shrink_in_place
from fastdecon_kernels._noise.profile import local_mean
from fastdecon_kernels._problem.state import Records
from fastdecon_kernels._runtime.arrays import Complexes, Numbers, Reals
from fastdecon_kernels._runtime.jit import kernel
from fastdecon_kernels._runtime.packing import pack_row, unpack_row


class Shrinkage(NamedTuple):
    rule: int  # HARD, SOFT or GARROTE
    first: int  # the first band that is shrunk: 1 lets the scaling part pass, and 0 does not
    decimated: bool  # whether only the orthonormal basis's shifts count


class Limits(NamedTuple):
    thresholds: Reals  # (B, bands)
    profile: Reals  # (B, L + 1), for records whose noise is uneven
    scratch: Reals  # (L,), for those too
    length: int


@kernel
def analyse(
    inverse: Complexes, bank: Bank, first: int, records: Records, band_spectra: Complexes
) -> int:
    """Write ψ_j X for each band into ``band_spectra`` (B, bank.spectra), ready for its inverse FFT.

    Return the most bands that a record uses.
    """
    most = 0
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        count = band_count(bank, records[b]["level"])
        most = max(most, count)
        for i in range(first, count):
            band = bank.bands[i]
            row = band_spectra[b, band["spectrum"] : band["spectrum"] + band["grid"] // 2 + 1]
            row[:] = 0
            source, target = inverse[b, band["start"] : band["stop"]], row[band["start"] :]
            wavelet = bank.filters[band["filter"] :]
            for m in range(len(source)):
                target[m] = source[m] * wavelet[m]
            if band["twiddles"] >= 0:
                pack_row(row, band["grid"] // 2, bank.twiddles[1, band["twiddles"] :], band["stop"])
    return most


@kernel
def _decimate(values: Reals, stride: int) -> None:
    """Keep the shifts of the orthonormal basis, times ``stride`` to stand for those left out."""
    for i in range(len(values)):
        values[i] = values[i] * stride if i % stride == stride // 2 else 0


@kernel
def shrink_bands(
    band_samples: Reals, bands: Bands, limits: Limits, how: Shrinkage, records: Records
) -> None:
    """Shrink level j of ``band_samples`` (B, bank.samples) at threshold · L · 2^(j/2).

    Under uneven noise the threshold follows the root of the local variance.
    """
    length = limits.length
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        for i in range(how.first, records[b]["level"] - bands[0]["level"] + 2):
            band = bands[i]
            values = band_samples[b, band["samples"] : band["samples"] + band["grid"]]
            shifts = 1 << band["level"]
            threshold = limits.thresholds[b, i] * length * math.sqrt(shifts)
            if records[b]["uneven"]:
                local = limits.scratch[: len(values)]
                local_mean(limits.profile[b], 2 * length // shifts, local)
                for k in range(len(values)):
                    local[k] = math.sqrt(local[k])
                    values[k] /= local[k]
                shrink_in_place(values, threshold, how.rule)
                for k in range(len(values)):
                    values[k] *= local[k]
            else:
                shrink_in_place(values, threshold, how.rule)
            if how.decimated:
                _decimate(values, len(values) // shifts)


@kernel
def project(
    inverse: Complexes, scaling: Numbers, shifts: int, decimated: bool, out: Complexes
) -> None:
    """out = |φ|² X: the scaling part, averaged over all shifts.

    If ``decimated``, it is on the basis of ``shifts`` functions, which adds the alias
    φ(m) φ(shifts - m) conj(X(shifts - m)).
    """
    for m in range(len(scaling)):
        out[m] = scaled(inverse[m], power(scaling[m]))
    if decimated:
        for m in range(shifts - len(scaling) + 1, len(scaling)):
            alias = shifts - m
            out[m] += inverse[alias].conjugate() * (scaling[alias] * scaling[m])


@kernel
def synthesise(
    inverse: Complexes,
    band_spectra: Complexes,
    bank: Bank,
    how: Shrinkage,
    records: Records,
    spectrum: Complexes,
) -> None:
    """spectrum (B, F) = |φ|² X + Σ conj(ψ_j) · the shrunk band's spectrum / its grid."""
    bands, filters, twiddles = bank.bands, bank.filters, bank.twiddles
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        spectrum[b][:] = 0
        if how.first:
            scaling = filters[: bands[0]["stop"]]
            project(inverse[b], scaling, 1 << bands[0]["level"], how.decimated, spectrum[b])
        for i in range(how.first, band_count(bank, records[b]["level"])):
            band = bands[i]
            row = band_spectra[b, band["spectrum"] :]
            if band["twiddles"] >= 0:
                unpack_row(row, band["grid"] // 2, twiddles[0, band["twiddles"] :], band["stop"])
            source = row[band["start"] :]
            target, wavelet = spectrum[b, band["start"] : band["stop"]], filters[band["filter"] :]
            factor = spectrum.dtype.type(1.0 / band["grid"]).real
            for m in range(len(target)):
                target[m] += scaled(source[m] * wavelet[m].conjugate(), factor)
