"""Shrinkage in the undecimated Haar frame, by the à trous recursion.

With a_0 the signal, level j has the step s = 2^j, and with lo = ⌈s / 2⌉ and hi = ⌊s / 2⌋:

    a_{j+1}[t] = a_j[t + hi] + a_j[t - lo]        d_j[t] = a_j[t + hi] - a_j[t - lo]

Synthesis is the adjoint, over 4 s². Only what shrinkage removes is synthesised, so the signal keeps
its precision even where these rows are float32. ``local`` (L,) is the noise's variance over its
mean, and is empty where that is constant. A complex record has one complex row, and is shrunk by
its coefficients' moduli.
"""

import math
from typing import NamedTuple, TypeAlias

from fastdecon_kernels._maths.arithmetic import power, scaled
from fastdecon_kernels._noise.profile import local_mean
from fastdecon_kernels._problem.state import Records
from fastdecon_kernels._runtime.arrays import Complexes, Numbers, Reals
from fastdecon_kernels._runtime.jit import finite_kernel, kernel

from .damping import Damping, damp
from .state import CERTAIN, ERROR, Fits, Posterior, Work
from .traits import BandScore, add_cost, band_power, describe_band, describe_record, strength

PILOT, SECOND, LAST = range(3)
_USUAL_SPARSITY = 0.8

Rows: TypeAlias = tuple[Numbers, Numbers]  # as `_level_rows` gives them


class HaarFrame(NamedTuple):
    """A halo, of so many samples on each side of a row, repeats the row's other end."""

    gains: Reals  # (levels, bins), each level's mean squared gain
    halo: int
    series: Numbers  # (records, L): the damped estimate, and then what shrinkage removes from it
    pilot: Numbers  # (records, L), the last stage's estimate
    sums: Numbers  # (4, L + 2 halo): a_j and a_{j+1}, for the estimate and for its pilot
    removed: Numbers  # (levels, L + 2 halo), from each d_j
    local: Reals  # (L,), scratch for records whose noise is uneven


class HaarRule(NamedTuple):
    """The logs of the weights on a coefficient's energy and on its pilot's."""

    own: BandScore
    guided: BandScore


class HaarCost(NamedTuple):
    """A level costs weight · Σ log(1 + cost_scale · energy)."""

    log_scale: float
    log_weight: float


@kernel
def prepare_haar(
    stage: int,
    posterior: Posterior,
    damping: Damping,
    work: Work,
    estimate: Complexes,
    out: Complexes,
) -> None:
    """`damp` the inverse around ``estimate`` (B, F), and write that over L into ``out``."""
    scale = 1.0 / work.length
    for b in range(len(work.records)):
        if not work.records[b]["active"]:
            continue
        source, target = estimate[b], out[b]
        if stage == PILOT:
            source[:] = 0
        damp(posterior, b, damping, work.fits[b]["softness"], source, work.powers[b])
        for m in range(work.length // 2 + 1):
            target[m] = scaled(source[m], scale)


@finite_kernel
def _wrap(row: Numbers, halo: int, length: int, step: int) -> None:
    """Fill as much of the halo as that step needs."""
    reach = (step + 1) // 2
    before, last = row[halo - reach : halo], row[halo + length - reach :]
    after, first = row[halo + length :], row[halo:]
    for i in range(reach):
        before[i] = last[i]
    for i in range(reach):
        after[i] = first[i]


@finite_kernel
def _begin_sums(source: Numbers, sums: Numbers, halo: int) -> None:
    """sums[0] = a_0 = ``source`` (L,), between its halos."""
    target = sums[0, halo:]
    for t in range(len(source)):
        target[t] = source[t]


@finite_kernel
def _level_rows(sums: Numbers, halo: int, length: int, level: int) -> Rows:
    """a_level from sample -lo on, with its halo filled; and room (L,) for the next level's."""
    row, step = sums[level & 1], 1 << level
    _wrap(row, halo, length, step)
    return row[halo - (step + 1) // 2 :], sums[1 - (level & 1), halo : halo + length]


@finite_kernel
def _add_rows(early: Numbers, late: Numbers, out: Numbers) -> None:
    """out = early + late. Complex rows vectorise only in a function of their own."""
    for t in range(len(out)):
        out[t] = early[t] + late[t]


@finite_kernel
def _remove_by_own_size(rows: Rows, step: int, weight: float, local: Reals, out: Numbers) -> None:
    """out (L,) = d / (1 + (weight d² / local)³). The next level's sums come with it."""
    (early, coarser), kind = rows, local.dtype.type
    late, one, own, most = early[step:], kind(1), kind(weight), kind(CERTAIN)
    for t in range(len(out)):
        value, coarser[t] = late[t] - early[t], late[t] + early[t]
        evidence, noise = min(own * power(value), most), local[t] ** 3 if len(local) else one
        out[t] = value * (noise / (noise + evidence * evidence * evidence))


@finite_kernel
def _remove_by_pilot(
    rows: Rows,
    pilot_rows: Rows,
    step: int,
    weights: tuple[float, float],
    local: Reals,
    out: Numbers,
) -> None:
    """out (L,) = d / (1 + ((own d² + guided p²) / local)²), where p is the pilot's d. Likewise."""
    (early, coarser), (pilot, pilot_coarser), kind = rows, pilot_rows, local.dtype.type
    late, pilot_late = early[step:], pilot[step:]
    one, own, guided, most = kind(1), kind(weights[0]), kind(weights[1]), kind(CERTAIN)
    for t in range(len(out)):
        value, total = late[t] - early[t], late[t] + early[t]
        guide, pilot_total = pilot_late[t] - pilot[t], pilot_late[t] + pilot[t]
        evidence = min(own * power(value) + guided * power(guide), most)
        noise = local[t] * local[t] if len(local) else one
        out[t] = value * (noise / (noise + evidence * evidence))
        coarser[t], pilot_coarser[t] = total, pilot_total


@finite_kernel
def _sample_energy(
    early: Numbers, removed: Numbers, step: int, weight: float, local: Reals, out: Reals
) -> int:
    """out = weight (d - removed)² / local at every step-th shift. Return how many those are."""
    late, factor, energy = early[step:], out.dtype.type(weight), out[: len(removed) // step]
    if step == 1:  # the long cases, each on its own so that it vectorises
        for t in range(len(energy)):
            energy[t] = factor * power(late[t] - early[t] - removed[t])
    elif step == 2:
        for k in range(len(energy)):
            energy[k] = factor * power(late[2 * k] - early[2 * k] - removed[2 * k])
    else:
        for k in range(len(energy)):
            energy[k] = factor * power(late[k * step] - early[k * step] - removed[k * step])
    for k in range(len(energy) if len(local) else 0):
        energy[k] /= local[k * step]
    return len(energy)


@kernel
def _precision(gains: Reals, powers: Reals, step: int, length: int) -> float:
    """One over the variance of d: L / (8 step² Σ gains · error)."""
    return length / (8.0 * step * step * band_power(gains, powers[ERROR]))


@kernel
def _describe_levels(frame: HaarFrame, series: Numbers, b: int, local: Reals, work: Work) -> None:
    """Set record b's traits and sparsity from the energies of its unshrunk levels."""
    length = work.length
    powers = work.powers[b]
    energies = work.scratch[1]
    nothing = frame.removed[0, :length]
    nothing[:] = 0
    _begin_sums(series, frame.sums, frame.halo)
    sparsities = weights = 0.0
    for i in range(len(frame.gains)):
        step, gains = 1 << i, frame.gains[i]
        if len(local):
            local_mean(work.profile[b], 2 * step, local)
        early, coarser = _level_rows(frame.sums, frame.halo, length, i)
        precision = _precision(gains, powers, step, length)
        _add_rows(early, early[step:], coarser)
        energy = energies[: _sample_energy(early, nothing, step, precision, local, energies)]
        sparsity, weight = describe_band(
            energy, gains, powers, length / (2 * step), work.traits[b, i]
        )
        sparsities, weights = sparsities + weight * sparsity, weights + weight
    work.fits[b]["haar_sparsity"] = describe_record(
        sparsities, weights, _USUAL_SPARSITY, work.traits[b]
    )


@finite_kernel
def _synthesise(frame: HaarFrame, b: int, length: int) -> None:
    """pilot = the estimate less all levels' removed parts, and series = those parts.

    From the coarsest level down, u[t] = u[t - hi] + u[t + lo] + (r[t - hi] - r[t + lo]) / 4s².
    """
    halo, levels = frame.halo, len(frame.gains)
    frame.sums[levels & 1][:] = 0
    for i in range(levels - 1, -1, -1):
        step, coarser, removed = 1 << i, frame.sums[1 - (i & 1)], frame.removed[i]
        _wrap(coarser, halo, length, step)
        _wrap(removed, halo, length, step)
        first, kind = halo - step // 2, frame.local.dtype  # real rows vectorise better
        early, late = coarser[first:].view(kind), coarser[first + step :].view(kind)
        plus, minus = removed[first:].view(kind), removed[first + step :].view(kind)
        target, weight = (
            frame.sums[i & 1, halo : halo + length].view(kind),
            kind.type(0.25 / step**2),
        )
        for t in range(len(target)):
            target[t] = early[t] + late[t] + weight * (plus[t] - minus[t])
    total, series, pilot = frame.sums[0, halo : halo + length], frame.series[b], frame.pilot[b]
    for t in range(len(total)):
        pilot[t], series[t] = series[t] - total[t], total[t]


@kernel
def shrink_haar(
    stage: int, frame: HaarFrame, rule: HaarRule, cost: HaarCost, work: Work, costs: Reals
) -> None:
    """Turn ``frame.series`` into what shrinkage takes from all levels.

    The pilot stage goes by each coefficient's own size, and the others by its pilot's too. The
    last one also fills ``costs`` (B, cells).
    """
    halo, length, energies = frame.halo, work.length, work.scratch[1]
    for row in range(len(frame.series)):
        b = row * len(work.records) // len(frame.series)
        if not work.records[b]["active"]:
            continue
        series = frame.series[row, :length]
        local = frame.local[: length if work.records[b]["uneven"] else 0]
        if stage == PILOT:
            _describe_levels(frame, series, b, local, work)
        cells = costs[b, : work.fits[b]["cells"]]
        cells[:] = 0
        _begin_sums(series, frame.sums, halo)
        if stage != PILOT:
            _begin_sums(frame.pilot[row, :length], frame.sums[2:], halo)
        for i in range(len(frame.gains)):
            step, traits, part = 1 << i, work.traits[b, i], frame.removed[i, halo : halo + length]
            if len(local):
                local_mean(work.profile[b], 2 * step, local)
            rows = _level_rows(frame.sums, halo, length, i)
            precision = _precision(frame.gains[i], work.powers[b], step, length)
            own = precision * strength(rule.own, traits)
            if stage == PILOT:
                _remove_by_own_size(rows, step, own, local, part)
                continue
            pilot_rows = _level_rows(frame.sums[2:], halo, length, i)
            weights = own, precision * strength(rule.guided, traits)
            _remove_by_pilot(rows, pilot_rows, step, weights, local, part)
            if stage == LAST:
                cost_scale = precision * math.exp(cost.log_scale)
                size = _sample_energy(rows[0], part, step, cost_scale, local, energies)
                add_cost(energies[:size], math.exp(cost.log_weight) * length / (2 * step), cells)
        _synthesise(frame, row, length)


@kernel
def share_cells(fits: Fits) -> None:
    """A complex record's sidebands keep their costs for the same stretches."""
    for b in range(0, len(fits), 2):
        fits[b]["cells"] = fits[b + 1]["cells"] = max(fits[b]["cells"], fits[b + 1]["cells"])


@kernel
def share_costs(fits: Fits, costs: Reals) -> None:
    """Give each lower sideband the sparsity and ``costs`` (B, cells) that the upper one holds."""
    for b in range(0, len(fits), 2):
        fits[b + 1]["haar_sparsity"] = fits[b]["haar_sparsity"]
        for k in range(fits[b]["cells"]):
            costs[b + 1, k] = costs[b, k]


@kernel
def subtract_removed(
    removed: Complexes, length: int, records: Records, estimate: Complexes
) -> None:
    """estimate -= removed. Both are (B, F)."""
    for b in range(len(records)):
        source, target = removed[b], estimate[b]
        for m in range(length // 2 + 1 if records[b]["active"] else 0):
            target[m] -= source[m]
