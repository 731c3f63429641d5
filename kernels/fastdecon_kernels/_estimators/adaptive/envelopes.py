"""Shrinkage of analytic Meyer bands, whose modulus does not oscillate with the signal's phase.

Each band is moved down to frequency 0 and sampled at ``grid`` shifts, one or two per coefficient.
``bands[0]`` is the scaling part, which passes unchanged.
"""

import math

from fastdecon_kernels._maths.arithmetic import power, scaled
from fastdecon_kernels._noise.profile import local_mean
from fastdecon_kernels._runtime.jit import Array, kernel

from .damping import damp
from .traits import add_resampled, band_power, describe_band, describe_record, strength

_USUAL_SPARSITY = 0.5
_PARENT_CEILING = 20.0


@kernel
def split(spectrum: Array, bands: Array, filters: Array, out: Array) -> None:
    for i in range(1, len(bands)):
        band = bands[i]
        source, wavelet = spectrum[band["start"] : band["stop"]], filters[band["filter"] :]
        target = out[band["samples"] : band["samples"] + band["grid"]]
        for m in range(len(source)):
            target[m] = scaled(source[m], wavelet[m])
        target[len(source) :] = 0


@kernel
def merge(changes: Array, bands: Array, filters: Array, records: Array, estimate: Array) -> None:
    """Add the spectra of changes to the bands to each estimate."""
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        for i in range(1, len(bands)):
            band = bands[i]
            source, wavelet = changes[b, band["samples"] :], filters[band["filter"] :]
            target, factor = estimate[b, band["start"] : band["stop"]], 1.0 / band["grid"]
            for m in range(len(target)):
                target[m] += scaled(source[m], factor * wavelet[m])


@kernel
def prepare_envelopes(
    inverse: Array,
    variance: Array,
    prior: Array,
    edges: Array,
    bands: Array,
    filters: Array,
    constants: Array,
    rival: Array,
    records: Array,
    fits: Array,
    estimate: Array,
    powers: Array,
    spectra: Array,
) -> None:
    """Damp the inverse and split it into bands: around zero, or with a ``rival`` around the pilot.

    The rival estimate is split too, into the second half of the rows.
    """
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        if len(rival):
            split(rival[b], bands, filters, spectra[len(records) + b])
        else:
            estimate[b][:] = 0
        softness = fits[b]["softness"]
        damp(inverse[b], variance[b], prior[b], edges, constants, softness, estimate[b], powers[b])
        split(estimate[b], bands, filters, spectra[b])


@kernel
def local_precision(
    gains: Array, powers: Array, profile: Array, length: int, level: int, out: Array
) -> None:
    """Write one over the band's variance at each shift."""
    precision = 1.0 / (length * band_power(gains, powers[0]))
    if len(profile):
        local_mean(profile, 2 * length >> level, out)
        for k in range(len(out)):
            out[k] = precision / out[k]
    else:
        out[:] = precision


@kernel
def with_neighbours(energy: Array, level: int, own: float, beside: float, out: Array) -> None:
    """Weigh each energy with the mean of those one coefficient away."""
    size, half, step = len(energy), 0.5 * beside, len(energy) >> level
    middle, late, inner = energy[step:], energy[2 * step :], out[step:]
    for k in range(size - 2 * step):
        inner[k] = own * middle[k] + half * (energy[k] + late[k])
    for k in (0, 1, size - 2, size - 1):
        out[k] = own * energy[k] + half * (energy[(k - step) % size] + energy[(k + step) % size])


@kernel
def _add_parent(parent: Array, weight: float, evidence: Array) -> None:
    """A large coefficient one level coarser makes this one likelier. Overwrites ``parent``."""
    for k in range(len(parent)):
        parent[k] /= 1.0 + parent[k] / _PARENT_CEILING
    add_resampled(parent, weight, evidence)


@kernel
def shrink_envelopes(
    samples: Array,
    bands: Array,
    length: int,
    gains: Array,
    powers: Array,
    constants: Array,
    profile: Array,
    scratch: Array,
    traits: Array,
    records: Array,
    fits: Array,
    pilot: Array,
    thresholds: Array,
) -> None:
    """Turn ``samples`` into the change that shrinkage makes, and keep the ``pilot``'s power.

    Also note each level's threshold for a lone coefficient, and the finest level that keeps one.
    """
    energies = scratch[1]
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        sparsities = weights = 0.0
        for i in range(1, len(bands)):
            start, size, level = bands[i]["samples"], bands[i]["grid"], bands[i]["level"]
            values, energy = samples[b, start : start + size], energies[start : start + size]
            local_precision(gains[i], powers[b], profile[b], length, level, energy)
            for k in range(size):
                energy[k] *= power(values[k])
            sparsity, weight = describe_band(energy, gains[i], powers[b], 2.0**level, traits[b, i])
            sparsities, weights = sparsities + weight * sparsity, weights + weight
        fits[b]["meyer_sparsity"] = describe_record(sparsities, weights, _USUAL_SPARSITY, traits[b])
        records[b]["level"] = bands[1]["level"]
        for i in range(1, len(bands)):
            start, size, trait = bands[i]["samples"], bands[i]["grid"], traits[b, i]
            level = bands[i]["level"]
            values, kept, evidence = samples[b, start:], pilot[b, start:], scratch[0, :size]
            own, beside = strength(constants[0], trait), strength(constants[1], trait)
            with_neighbours(energies[start : start + size], level, own, beside, evidence)
            if i > 1:
                parent = energies[bands[i - 1]["samples"] :][: bands[i - 1]["grid"]]
                _add_parent(parent, strength(constants[2], trait), evidence)
            survivors = 0
            for k in range(size):
                loss = 1.0 / (1.0 + evidence[k] ** 3)
                survivors += loss < 0.5
                kept[k] = power(values[k]) * (1.0 - loss) ** 2
                values[k] = scaled(values[k], -loss)
            if survivors:
                records[b]["level"] = level
            noise = band_power(gains[i], powers[b, 0])
            thresholds[b, i] = math.sqrt(4.0 * noise / (own * length * 2.0**level))
