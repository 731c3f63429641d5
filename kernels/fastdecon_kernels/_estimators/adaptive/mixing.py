"""The local choice between the Haar and the Meyer estimate: the cheaper description wins."""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.algebra import mean
from fastdecon_kernels._maths.arithmetic import power, rough_exp, scaled
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel

from .damping import excess_residual
from .envelopes import MeyerFrame, local_precision, with_neighbours
from .state import CERTAIN, Costs, Posterior, Work
from .traits import BandScore, RecordScore, add_cost, add_resampled, log_odds, strength

_WARM_UP = 8.0  # memories, after which a smoother has forgotten its start
_SUREST = 40.0  # log odds


class LastRule(NamedTuple):
    """The second Meyer stage. All are logs."""

    own: BandScore  # the weight on the pilot's energy
    beside: BandScore  # on its neighbours'
    fit_weight: BandScore  # on a lead in fitting the data
    log_scale: float  # a band costs Σ log(1 + cost_scale · energy)
    log_steepness: float  # of the shrinkage
    log_lead_limit: float  # one over the most that one coefficient can lead by


class Odds(NamedTuple):
    """The log odds for Meyer add up the record's, the band's, and two for its saving in cost."""

    record: RecordScore
    band: BandScore
    log_overall: float  # the weight on the record's relative saving
    log_sharpness: float  # of the smoothing along the record
    log_local: float  # the weight on the local relative saving
    log_floor: float  # under the local cost, as a share of the typical one


@kernel
def smooth(first: Reals, second: Reals, memory: float) -> None:
    """Circular exponential smoothing of two rows, twice in each direction.

    Their length is a power of two. Side by side, neither waits for its own last step.
    """
    size, decay = len(first), math.exp(-1.0 / memory)
    warm_up = int(_WARM_UP * memory) + 1
    for turn in range(4):
        step, one, other = 1 - 2 * (turn & 1), 0.0, 0.0
        for k in range(-warm_up, 0):
            index = (step * k) & (size - 1)
            one = decay * one + (1.0 - decay) * first[index]
            other = decay * other + (1.0 - decay) * second[index]
        for k in range(size):
            index = (step * k) & (size - 1)
            one = first[index] = decay * one + (1.0 - decay) * first[index]
            other = second[index] = decay * other + (1.0 - decay) * second[index]


@kernel
def _meyer_odds(
    haar: Reals, meyer: Reals, lead: Reals, rule: Odds, bias: float, freedom: float
) -> None:
    """Turn ``lead`` (cells,) into the odds for Meyer. ``haar`` is lost.

    With saving = lead + haar - meyer and cost = haar + meyer, the log odds are bias +
    overall · mean saving / mean cost + local · smoothed saving / (smoothed cost + floor).
    """
    for k in range(len(haar)):
        lead[k] += haar[k] - meyer[k]
        haar[k] += meyer[k]
    typical = mean(haar) + 1.0
    overall = bias + math.exp(rule.log_overall) * mean(lead) / typical
    memory = len(haar) / (2 * math.pi * freedom * math.exp(rule.log_sharpness))
    smooth(lead, haar, memory)
    weight, floor = math.exp(rule.log_local), math.exp(rule.log_floor) * typical
    for k in range(len(haar)):
        odds = overall + weight * lead[k] / (haar[k] + floor)
        lead[k] = rough_exp(min(max(odds, -_SUREST), _SUREST))


@kernel
def _shrink_past(rival: Complexes, loss: Reals, values: Complexes) -> None:
    """values = values · (1 - loss) - rival, over the length of ``loss``."""
    for k in range(len(loss)):
        values[k] = scaled(values[k], loss.dtype.type(1) - loss[k]) - rival[k]


@kernel
def compare_frames(frame: MeyerFrame, rule: LastRule, work: Work, costs: Costs) -> None:
    """Shrink each sample c to c (1 - loss), and leave its difference from the Haar rival's.

    loss = 1 / (1 + r + steepness r²), where r weighs the pilot's energy there and beside. It also
    fills the Meyer costs, and the lead: the rival's residual energy less this one's, limited.
    """
    bands, count, kind = frame.bands, len(work.records), work.scratch.dtype.type
    steepness, limit = kind(math.exp(rule.log_steepness)), kind(math.exp(rule.log_lead_limit))
    one, most, cost_scale = kind(1), kind(CERTAIN), kind(math.exp(rule.log_scale))
    for b in range(count):
        if not work.records[b]["active"]:
            continue
        fit = work.fits[b]
        cost, lead = costs.meyer[b, : fit["cells"]], costs.lead[b, : fit["cells"]]
        cost[:] = 0
        lead[:] = 0
        for i in range(1, len(bands)):
            start, size, level = bands[i]["samples"], bands[i]["grid"], bands[i]["level"]
            values, rival = frame.samples[b, start:], frame.samples[count + b, start:]
            precision, evidence = work.scratch[0, :size], work.scratch[1, :size]
            spent, traits = work.scratch[1, size : 2 * size], work.traits[b, i]
            local_precision(frame.gains[i], work, b, level, precision)
            own, beside = strength(rule.own, traits), strength(rule.beside, traits)
            with_neighbours(frame.pilot[b, start : start + size], level, own, beside, evidence)
            fit_weight = kind(strength(rule.fit_weight, traits))
            for k in range(size):
                ratio = min(evidence[k] * precision[k], most)
                evidence[k] = one / (one + ratio * (one + steepness * ratio))
            for k in range(size):
                loss, energy = evidence[k], power(values[k]) * precision[k]
                gain = fit_weight * (
                    power(values[k] - rival[k]) * precision[k] - energy * loss * loss
                )
                precision[k] = gain / (one + limit * abs(gain))
                spent[k] = cost_scale * energy * (one - loss) ** 2
            _shrink_past(rival, evidence, values)
            add_cost(spent, 2.0**level, cost)
            add_resampled(precision, 2.0**level, lead)
        fit["meyer_cost"], fit["haar_cost"] = mean(cost), mean(costs.haar[b, : len(cost)])


@kernel
def mix_frames(
    posterior: Posterior,
    haar_estimate: Complexes,
    frame: MeyerFrame,
    rule: Odds,
    work: Work,
    costs: Costs,
) -> None:
    """Scale the differences in ``frame.samples`` by the local probability that Meyer is better."""
    for b in range(len(work.records)):
        if not work.records[b]["active"]:
            continue
        fit = work.fits[b]
        cells = fit["cells"]
        excess = excess_residual(posterior.inverse[b], haar_estimate[b], posterior.trust[b], fit)
        bias, odds = log_odds(rule.record, excess, work.length, fit), costs.lead[b, :cells]
        _meyer_odds(costs.haar[b, :cells], costs.meyer[b, :cells], odds, rule, bias, fit["freedom"])
        chance = work.scratch[1, :cells]
        for i in range(1, len(frame.bands)):
            band, handicap = frame.bands[i], 1.0 / strength(rule.band, work.traits[b, i])
            for k in range(cells):
                chance[k] = odds[k] / (odds[k] + handicap)
            share, values = work.scratch[0, : band["grid"]], frame.samples[b, band["samples"] :]
            share[:] = 0
            add_resampled(chance, 1.0, share)
            for k in range(len(share)):
                values[k] = scaled(values[k], share[k])
