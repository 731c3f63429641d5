"""The local choice between the Haar and the Meyer estimate: the cheaper description wins."""

import math

from fastdecon_kernels._maths.arithmetic import power, rough_exp, scaled
from fastdecon_kernels._runtime.jit import Array, kernel

from .damping import excess_residual, log_odds
from .envelopes import local_precision, with_neighbours
from .traits import add_cost, add_resampled, dot, strength


@kernel
def _smooth(cells: Array, memory: float) -> None:
    """Circular exponential smoothing, twice in each direction."""
    size, decay = len(cells), math.exp(-1.0 / memory)
    warm_up = int(8.0 * memory) + 1
    for turn in range(4):
        step, state = 1 - 2 * (turn & 1), 0.0
        for k in range(-warm_up, 0):
            state = decay * state + (1.0 - decay) * cells[(step * k) & (size - 1)]
        for k in range(size):
            index = (step * k) & (size - 1)
            state = decay * state + (1.0 - decay) * cells[index]
            cells[index] = state


@kernel
def _mean(values: Array) -> float:
    total = 0.0
    for k in range(len(values)):
        total += values[k]
    return total / len(values)


@kernel
def _meyer_odds(
    haar: Array, meyer: Array, misfit: Array, constants: Array, bias: float, freedom: float
) -> None:
    """Turn ``misfit``, Haar's less Meyer's, into the odds for Meyer. ``haar`` is lost."""
    for k in range(len(haar)):
        misfit[k] += haar[k] - meyer[k]
        haar[k] += meyer[k]
    typical = _mean(haar) + 1.0
    overall = bias + math.exp(constants[0]) * _mean(misfit) / typical
    memory = len(haar) / (2 * math.pi * freedom * math.exp(constants[1]))
    _smooth(misfit, memory)
    _smooth(haar, memory)
    weight, floor = math.exp(constants[2]), math.exp(constants[3]) * typical
    for k in range(len(haar)):
        misfit[k] = rough_exp(
            min(max(overall + weight * misfit[k] / (haar[k] + floor), -40.0), 40.0)
        )


@kernel
def compare_frames(
    samples: Array,
    pilot: Array,
    bands: Array,
    length: int,
    gains: Array,
    powers: Array,
    constants: Array,
    cost_constants: Array,
    profile: Array,
    scratch: Array,
    traits: Array,
    records: Array,
    fits: Array,
    costs: Array,
) -> None:
    """Shrink the bands, guided by the pilot, and leave their difference from the Haar estimate's.

    ``costs[1]`` receives the Meyer estimate's cost and ``costs[2]`` its lead in fitting the data.
    """
    steepness, limit = math.exp(cost_constants[1]), math.exp(cost_constants[2])
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        cost, lead = costs[1, b, : fits[b]["cells"]], costs[2, b, : fits[b]["cells"]]
        cost[:] = 0
        lead[:] = 0
        for i in range(1, len(bands)):
            start, size, trait = bands[i]["samples"], bands[i]["grid"], traits[b, i]
            level = bands[i]["level"]
            values, rival = samples[b, start:], samples[len(records) + b, start:]
            precision, evidence, spent = (
                scratch[0, :size],
                scratch[1, :size],
                scratch[1, size:][:size],
            )
            local_precision(gains[i], powers[b], profile[b], length, level, precision)
            own, beside = strength(constants[0], trait), strength(constants[1], trait)
            with_neighbours(pilot[b, start : start + size], level, own, beside, evidence)
            price, doubt = math.exp(cost_constants[0]), strength(constants[2], trait)
            for k in range(size):
                ratio = evidence[k] * precision[k]
                evidence[k] = 1.0 / (1.0 + ratio * (1.0 + steepness * ratio))
            for k in range(size):
                loss, energy = evidence[k], power(values[k]) * precision[k]
                gain = doubt * (power(values[k] - rival[k]) * precision[k] - energy * loss * loss)
                precision[k] = gain / (1.0 + limit * abs(gain))
                spent[k] = price * energy * (1.0 - loss) ** 2
            for k in range(size):
                values[k] = scaled(values[k], 1.0 - evidence[k]) - rival[k]
            add_cost(spent, 2.0**level, cost)
            add_resampled(precision, 2.0**level, lead)
        fits[b]["meyer_cost"] = _mean(cost)
        fits[b]["haar_cost"] = _mean(costs[0, b, : len(cost)])


@kernel
def mix_frames(
    inverse: Array,
    haar_estimate: Array,
    trust: Array,
    bands: Array,
    length: int,
    constants: Array,
    record_constants: Array,
    band_constants: Array,
    scratch: Array,
    traits: Array,
    records: Array,
    fits: Array,
    costs: Array,
    samples: Array,
) -> None:
    """Scale the differences in ``samples`` by the local probability that Meyer is the better."""
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        fit, cells = fits[b], fits[b]["cells"]
        excess = excess_residual(inverse[b], haar_estimate[b], trust[b], fit)
        bias, odds = log_odds(record_constants, excess, length, fit), costs[2, b, :cells]
        _meyer_odds(costs[0, b, :cells], costs[1, b, :cells], odds, constants, bias, fit["freedom"])
        chance = scratch[1, :cells]
        for i in range(1, len(bands)):
            handicap = math.exp(-dot(band_constants, traits[b, i, 1:]))
            for k in range(cells):
                chance[k] = odds[k] / (odds[k] + handicap)
            share, values = scratch[0, : bands[i]["grid"]], samples[b, bands[i]["samples"] :]
            share[:] = 0
            add_resampled(chance, 1.0, share)
            for k in range(len(share)):
                values[k] = scaled(values[k], share[k])
