"""Shrinkage in the undecimated Haar frame, in memory that does not grow with the levels.

A Haar coefficient is a second difference of the signal's running sum, d = s[t] - 2 s[t + step] +
s[t + 2 step], and synthesis is the adjoint of that. Both running sums are taken in the Fourier
domain. ``local`` (L,) is the noise's variance over its mean, and is empty where that is constant.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import scaled
from fastdecon_kernels._noise.profile import local_mean
from fastdecon_kernels._problem.state import Records
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel, scalar

from .damping import Damping, damp
from .state import ERROR, Posterior, Work
from .traits import BandScore, add_cost, band_power, describe_band, describe_record, strength

PILOT, SECOND, LAST = range(3)
_USUAL_SPARSITY = 0.8


class HaarFrame(NamedTuple):
    gains: Reals  # (levels, bins), each level's mean squared gain
    halo: int  # samples on each side of a row of sums, which repeat the other end
    sums: Reals  # (2 B, L + 2 halo): those of the damped estimates, then of their pilots
    local: Reals  # (L,), scratch for records whose noise is uneven
    removed: Reals  # (B, L), what shrinkage takes away, before its running sum


class HaarRule(NamedTuple):
    """The logs of the weights on a coefficient's energy and on its pilot's."""

    own: BandScore
    guided: BandScore


class HaarCost(NamedTuple):
    """A level costs weight · Σ log(1 + price · energy)."""

    log_price: float
    log_weight: float


@kernel
def _multiply(first: Complexes, second: Complexes, out: Complexes) -> None:
    """out = first · second, over the length of ``first``."""
    for m in range(len(first)):
        out[m] = first[m] * second[m]


@kernel
def prepare_haar(
    stage: int,
    posterior: Posterior,
    integrator: Complexes,
    damping: Damping,
    work: Work,
    estimate: Complexes,
    sums: Complexes,
) -> None:
    """`damp` the inverse around ``estimate`` (B, F); write integrator · estimate into ``sums``.

    Its first B rows get the damped estimates, and the next B the pilots from before.
    """
    count = len(work.records)
    for b in range(count):
        if not work.records[b]["active"]:
            continue
        if stage == PILOT:
            estimate[b][:] = 0
        else:
            _multiply(integrator, estimate[b], sums[count + b])
        damp(posterior, b, damping, work.fits[b]["softness"], estimate[b], work.powers[b])
        _multiply(integrator, estimate[b], sums[b])


@kernel
def _wrap(row: Reals, halo: int, length: int, reach: int) -> None:
    """Fill ``reach`` samples of the halo on each side with the row's other end."""
    before, last = row[halo - reach : halo], row[halo + length - reach :]
    after, first = row[halo + length :], row[halo:]
    for i in range(reach):
        before[i] = last[i]
    for i in range(reach):
        after[i] = first[i]


@scalar
def _at(local: Reals, t: int) -> float:
    """local[t], or 1."""
    return local[t] if len(local) else 1.0


@kernel
def _remove_by_own_size(sums: Reals, step: int, weight: float, local: Reals, out: Reals) -> None:
    """out (L,) = d / (1 + (weight d² / local)³)."""
    middle, late = sums[step:], sums[2 * step :]
    for t in range(len(out)):
        value = sums[t] - 2.0 * middle[t] + late[t]
        evidence, noise = weight * value * value, _at(local, t) ** 3
        out[t] = value * noise / (noise + evidence**3)


@kernel
def _remove_by_pilot(
    sums: Reals, pilot: Reals, step: int, own: float, guided: float, local: Reals, out: Reals
) -> None:
    """out (L,) = d / (1 + ((own d² + guided p²) / local)²), where p is the pilot's d."""
    middle, late = sums[step:], sums[2 * step :]
    pilot_middle, pilot_late = pilot[step:], pilot[2 * step :]
    for t in range(len(out)):
        value = sums[t] - 2.0 * middle[t] + late[t]
        guide = pilot[t] - 2.0 * pilot_middle[t] + pilot_late[t]
        evidence, noise = own * value * value + guided * guide * guide, _at(local, t) ** 2
        out[t] = value * noise / (noise + evidence**2)


@kernel
def _add_second_difference(values: Reals, step: int, out: Reals) -> None:
    """out (L,) += the second difference of ``values`` / (2 step)²."""
    middle, late, weight = values[step:], values[2 * step :], 0.25 / (step * step)
    for t in range(len(out)):
        out[t] += weight * (values[t] - 2.0 * middle[t] + late[t])


@kernel
def _sample_energy(
    sums: Reals, removed: Reals, step: int, weight: float, local: Reals, out: Reals
) -> int:
    """out = weight (d - removed)² / local at every step / 2 shifts. Return how many those are."""
    stride = max(step // 2, 1)
    energy = out[: len(removed) // stride]
    middle, late = sums[step:], sums[2 * step :]
    if stride == 1:  # the long case, on its own so that it vectorises
        for t in range(len(energy)):
            kept = sums[t] - 2.0 * middle[t] + late[t] - removed[t]
            energy[t] = weight * kept**2 / _at(local, t)
    else:
        for k in range(len(energy)):
            t = k * stride
            kept = sums[t] - 2.0 * middle[t] + late[t] - removed[t]
            energy[k] = weight * kept**2 / _at(local, t)
    return len(energy)


@kernel
def _precision(gains: Reals, powers: Reals, step: int, length: int) -> float:
    """One over the variance of d: 1 / (8 step² L Σ gains · error)."""
    return 1.0 / (8.0 * step * step * length * band_power(gains, powers[ERROR]))


@kernel
def _describe_levels(frame: HaarFrame, b: int, local: Reals, work: Work) -> None:
    """Set record b's traits and sparsity from the energies of its unshrunk levels."""
    length, powers, energies = work.length, work.powers[b], work.scratch[1]
    nothing = work.scratch[0, frame.halo : frame.halo + length]
    nothing[:] = 0
    sparsities = weights = 0.0
    for i in range(len(frame.gains)):
        step, gains = 1 << i, frame.gains[i]
        if len(local):
            local_mean(work.profile[b], 2 * step, local)
        sums, precision = (
            frame.sums[b, frame.halo - step :],
            _precision(gains, powers, step, length),
        )
        energy = energies[: _sample_energy(sums, nothing, step, precision, local, energies)]
        count = length / (2 * step)
        sparsity, weight = describe_band(energy, gains, powers, count, work.traits[b, i])
        sparsities, weights = sparsities + weight * sparsity, weights + weight
    sparsity = describe_record(sparsities, weights, _USUAL_SPARSITY, work.traits[b])
    work.fits[b]["haar_sparsity"] = sparsity


@kernel
def shrink_haar(
    stage: int, frame: HaarFrame, rule: HaarRule, cost: HaarCost, work: Work, costs: Reals
) -> None:
    """Add up in ``frame.removed`` what shrinkage takes from all levels.

    The pilot stage goes by each coefficient's own size, and the others by its pilot's too. The
    last one also fills ``costs`` (B, cells).
    """
    halo, length, count = frame.halo, work.length, len(work.records)
    row, energies = work.scratch[0], work.scratch[1]
    part = row[halo : halo + length]
    for b in range(count):
        if not work.records[b]["active"]:
            continue
        data, pilot, total = frame.sums[b], frame.sums[count + b], frame.removed[b, :length]
        local = frame.local[: length if work.records[b]["uneven"] else 0]
        _wrap(data, halo, length, halo)
        _wrap(pilot, halo, length, halo)
        if stage == PILOT:
            _describe_levels(frame, b, local, work)
        total[:] = 0
        cells = costs[b, : work.fits[b]["cells"]]
        cells[:] = 0
        for i in range(len(frame.gains)):
            step, traits = 1 << i, work.traits[b, i]
            if len(local):
                local_mean(work.profile[b], 2 * step, local)
            precision = _precision(frame.gains[i], work.powers[b], step, length)
            own, start = precision * strength(rule.own, traits), halo - step
            if stage == PILOT:
                _remove_by_own_size(data[start:], step, own, local, part)
            else:
                guided = precision * strength(rule.guided, traits)
                _remove_by_pilot(data[start:], pilot[start:], step, own, guided, local, part)
            _wrap(row, halo, length, step)
            _add_second_difference(row[start:], step, total)
            if stage == LAST:
                price = precision * math.exp(cost.log_price)
                size = _sample_energy(data[start:], part, step, price, local, energies)
                add_cost(energies[:size], math.exp(cost.log_weight) * length / (2 * step), cells)


@kernel
def subtract_removed(
    removed: Complexes, integrator: Complexes, length: int, records: Records, estimate: Complexes
) -> None:
    """estimate -= conj(integrator) · removed / L. Both are (B, F)."""
    for b in range(len(records)):
        if records[b]["active"]:
            source, target = removed[b], estimate[b]
            for m in range(len(integrator)):
                target[m] -= scaled(source[m] * integrator[m].conjugate(), 1.0 / length)
