"""Translation-invariant analysis, shrinkage and synthesis, each level on its own grid.

``bands[0]`` is the scaling part and the rest are levels, coarse to fine. A record uses them up to
its own level. The scaling part passes unchanged unless ``first`` is 0.
"""

import math

from fastdecon_kernels._maths.arithmetic import power, scaled
from fastdecon_kernels._maths.shrinkage import shrink_in_place
from fastdecon_kernels._noise.profile import local_mean
from fastdecon_kernels._runtime.jit import Array, kernel
from fastdecon_kernels._runtime.packing import pack_row, unpack_row


@kernel
def band_count(bands: Array, level: int) -> int:
    """How many bands a record uses, the scaling part included."""
    return level - bands[0]["level"] + 2


@kernel
def analyse(
    inverse: Array,
    bands: Array,
    filters: Array,
    twiddles: Array,
    first: int,
    records: Array,
    band_spectra: Array,
) -> int:
    """Filter the inverses into ``band_spectra``; return the most bands that a record uses."""
    most = 0
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        count = band_count(bands, records[b]["level"])
        most = max(most, count)
        for i in range(first, count):
            band = bands[i]
            row = band_spectra[b, band["spectrum"] : band["spectrum"] + band["grid"] // 2 + 1]
            row[:] = 0
            source, target = inverse[b, band["start"] : band["stop"]], row[band["start"] :]
            wavelet = filters[band["filter"] :]
            for m in range(len(source)):
                target[m] = source[m] * wavelet[m]
            if band["twiddles"] >= 0:
                pack_row(row, band["grid"] // 2, twiddles[1, band["twiddles"] :], band["stop"])
    return most


@kernel
def _decimate(values: Array, stride: int) -> None:
    """Keep the shifts of the orthonormal basis, weighted to stand for those left out."""
    for i in range(len(values)):
        values[i] = values[i] * stride if i % stride == stride // 2 else 0


@kernel
def shrink_bands(
    band_samples: Array,
    bands: Array,
    thresholds: Array,
    profile: Array,
    scratch: Array,
    length: int,
    first: int,
    rule: int,
    decimated: bool,
    records: Array,
) -> None:
    """Shrink the bands. With a noise ``profile``, thresholds follow the local noise."""
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        for i in range(first, band_count(bands, records[b]["level"])):
            band = bands[i]
            values = band_samples[b, band["samples"] : band["samples"] + band["grid"]]
            shifts = 1 << band["level"]
            threshold = thresholds[b, i] * length * math.sqrt(shifts)
            if profile.shape[1]:
                local = scratch[: len(values)]
                local_mean(profile[b], 2 * length // shifts, local)
                for k in range(len(values)):
                    local[k] = math.sqrt(local[k])
                    values[k] /= local[k]
                shrink_in_place(values, threshold, rule)
                for k in range(len(values)):
                    values[k] *= local[k]
            else:
                shrink_in_place(values, threshold, rule)
            if decimated:
                _decimate(values, len(values) // shifts)


@kernel
def project(inverse: Array, scaling: Array, shifts: int, decimated: bool, out: Array) -> None:
    """Write the scaling part: averaged over all shifts, or on the basis of ``shifts`` functions."""
    for m in range(len(scaling)):
        out[m] = scaled(inverse[m], power(scaling[m]))
    if decimated:
        for m in range(shifts - len(scaling) + 1, len(scaling)):
            alias = shifts - m
            out[m] += inverse[alias].conjugate() * (scaling[alias] * scaling[m])


@kernel
def synthesise(
    inverse: Array,
    band_spectra: Array,
    bands: Array,
    filters: Array,
    twiddles: Array,
    first: int,
    decimated: bool,
    records: Array,
    spectrum: Array,
) -> None:
    """Add the scaling part and the shrunk bands up to the estimate's spectrum."""
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        spectrum[b][:] = 0
        if first:
            scaling = filters[: bands[0]["stop"]]
            project(inverse[b], scaling, 1 << bands[0]["level"], decimated, spectrum[b])
        for i in range(first, band_count(bands, records[b]["level"])):
            band = bands[i]
            row = band_spectra[b, band["spectrum"] :]
            if band["twiddles"] >= 0:
                unpack_row(row, band["grid"] // 2, twiddles[0, band["twiddles"] :], band["stop"])
            source = row[band["start"] :]
            target, wavelet = spectrum[b, band["start"] : band["stop"]], filters[band["filter"] :]
            factor = spectrum.dtype.type(1.0 / band["grid"]).real
            for m in range(len(target)):
                target[m] += scaled(source[m] * wavelet[m].conjugate(), factor)
