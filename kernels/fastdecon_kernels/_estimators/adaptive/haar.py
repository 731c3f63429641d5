"""Shrinkage in the undecimated Haar frame, in memory that does not grow with the levels.

A Haar coefficient is a second difference of the signal's running sum, and synthesis is the adjoint
of that. Both running sums are taken in the Fourier domain, with ``integrator``. Rows of samples
carry a ``halo`` on each side, which repeats the other end.
"""

import math

from fastdecon_kernels._maths.arithmetic import scaled
from fastdecon_kernels._noise.profile import local_mean
from fastdecon_kernels._runtime.jit import Array, kernel, scalar

from .damping import damp
from .traits import add_cost, band_power, describe_band, describe_record, strength

PILOT, LAST = 0, 2
_USUAL_SPARSITY = 0.8


@kernel
def _multiply(first: Array, second: Array, out: Array) -> None:
    for m in range(len(first)):
        out[m] = first[m] * second[m]


@kernel
def prepare_haar(
    stage: int,
    inverse: Array,
    variance: Array,
    prior: Array,
    edges: Array,
    integrator: Array,
    constants: Array,
    records: Array,
    fits: Array,
    estimate: Array,
    powers: Array,
    sums: Array,
) -> None:
    """Damp the inverse around the estimate so far, and integrate both into ``sums``."""
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        if stage == PILOT:
            estimate[b][:] = 0
        else:
            _multiply(integrator, estimate[b], sums[len(records) + b])
        softness = fits[b]["softness"]
        damp(inverse[b], variance[b], prior[b], edges, constants, softness, estimate[b], powers[b])
        _multiply(integrator, estimate[b], sums[b])


@kernel
def _wrap(row: Array, halo: int, length: int, reach: int) -> None:
    before, last = row[halo - reach : halo], row[halo + length - reach :]
    after, first = row[halo + length :], row[halo:]
    for i in range(reach):
        before[i] = last[i]
    for i in range(reach):
        after[i] = first[i]


@scalar
def _at(local: Array, t: int) -> float:
    """The noise's variance over its mean. ``local`` is empty where that is constant."""
    return local[t] if len(local) else 1.0


@kernel
def _remove_by_own_size(sums: Array, step: int, weight: float, local: Array, out: Array) -> None:
    middle, late = sums[step:], sums[2 * step :]
    for t in range(len(out)):
        value = sums[t] - 2.0 * middle[t] + late[t]
        evidence, noise = weight * value * value, _at(local, t) ** 3
        out[t] = value * noise / (noise + evidence**3)


@kernel
def _remove_by_pilot(
    sums: Array, pilot: Array, step: int, own: float, guided: float, local: Array, out: Array
) -> None:
    middle, late = sums[step:], sums[2 * step :]
    pilot_middle, pilot_late = pilot[step:], pilot[2 * step :]
    for t in range(len(out)):
        value = sums[t] - 2.0 * middle[t] + late[t]
        guide = pilot[t] - 2.0 * pilot_middle[t] + pilot_late[t]
        evidence, noise = own * value * value + guided * guide * guide, _at(local, t) ** 2
        out[t] = value * noise / (noise + evidence**2)


@kernel
def _add_second_difference(values: Array, step: int, out: Array) -> None:
    middle, late, weight = values[step:], values[2 * step :], 0.25 / (step * step)
    for t in range(len(out)):
        out[t] += weight * (values[t] - 2.0 * middle[t] + late[t])


@kernel
def _sample_energy(
    sums: Array, removed: Array, step: int, weight: float, local: Array, out: Array
) -> int:
    """Write the energy of what is not removed, at just enough shifts; return how many."""
    stride = max(step // 2, 1)
    energy = out[: len(removed) // stride]
    middle, late = sums[step:], sums[2 * step :]
    if stride == 1:  # the long case, on its own so that it vectorises
        for t in range(len(energy)):
            energy[t] = (
                weight * (sums[t] - 2.0 * middle[t] + late[t] - removed[t]) ** 2 / _at(local, t)
            )
    else:
        for k in range(len(energy)):
            t = k * stride
            energy[k] = (
                weight * (sums[t] - 2.0 * middle[t] + late[t] - removed[t]) ** 2 / _at(local, t)
            )
    return len(energy)


@kernel
def _precision(gains: Array, powers: Array, step: int, length: int) -> float:
    """One over the variance of the second differences at ``step``."""
    return 1.0 / (8.0 * step * step * length * band_power(gains, powers[0]))


@kernel
def shrink_haar(
    stage: int,
    sums: Array,
    halo: int,
    length: int,
    gains: Array,
    powers: Array,
    constants: Array,
    cost_constants: Array,
    profile: Array,
    local: Array,
    scratch: Array,
    traits: Array,
    records: Array,
    fits: Array,
    costs: Array,
    removed: Array,
) -> None:
    """Add up in ``removed`` what shrinkage takes away. The last stage also fills ``costs``."""
    row, energies = scratch[0], scratch[1]
    part = row[halo : halo + length]
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        data, pilot, total = sums[b], sums[len(records) + b], removed[b, :length]
        _wrap(data, halo, length, halo)
        _wrap(pilot, halo, length, halo)
        if stage == PILOT:
            part[:] = 0
            sparsities = weights = 0.0
            for i in range(len(gains)):
                step = 1 << i
                if len(local):
                    local_mean(profile[b], 2 * step, local)
                precision = _precision(gains[i], powers[b], step, length)
                size = _sample_energy(data[halo - step :], part, step, precision, local, energies)
                energy, count = energies[:size], length / (2 * step)
                sparsity, weight = describe_band(energy, gains[i], powers[b], count, traits[b, i])
                sparsities, weights = sparsities + weight * sparsity, weights + weight
            fits[b]["haar_sparsity"] = describe_record(
                sparsities, weights, _USUAL_SPARSITY, traits[b]
            )
        total[:] = 0
        cells = costs[b, : fits[b]["cells"]]
        cells[:] = 0
        for i in range(len(gains)):
            step = 1 << i
            if len(local):
                local_mean(profile[b], 2 * step, local)
            precision = _precision(gains[i], powers[b], step, length)
            own, start = precision * strength(constants[0], traits[b, i]), halo - step
            if stage == PILOT:
                _remove_by_own_size(data[start:], step, own, local, part)
            else:
                guided = precision * strength(constants[1], traits[b, i])
                _remove_by_pilot(data[start:], pilot[start:], step, own, guided, local, part)
            _wrap(row, halo, length, step)
            _add_second_difference(row[start:], step, total)
            if stage == LAST:
                weight = precision * math.exp(cost_constants[0])
                size = _sample_energy(data[start:], part, step, weight, local, energies)
                add_cost(energies[:size], math.exp(cost_constants[1]) * length / (2 * step), cells)


@kernel
def subtract_removed(
    removed: Array, integrator: Array, length: int, records: Array, estimate: Array
) -> None:
    for b in range(len(records)):
        if records[b]["active"]:
            source, target = removed[b], estimate[b]
            for m in range(len(integrator)):
                target[m] -= scaled(source[m] * integrator[m].conjugate(), 1.0 / length)
