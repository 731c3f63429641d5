"""Whether a channel's noise is FARIMA, or has a colour of its own; and which.

Three kinds of account compete for the steady power in the windows:

- FARIMA noise, as fitted, under a signal that walks.
- A knee. From some window up there is only noise, whose log power walks freely. Below, the noise
  goes on as a power law, under a signal that walks.
- A white signal over white noise, so that the power has the kernel's own shape.

Each is charged for a signal that rises again after it has fallen, since a signal knows nothing of
the kernel; and for noise that makes up most of the record.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import rough_exp, rough_log
from fastdecon_kernels._runtime.arrays import Reals, Row
from fastdecon_kernels._runtime.jit import kernel

from .walk import (
    ALPHA,
    DEPTH,
    KNEE,
    LEVEL,
    MOST,
    NEVER,
    PRIOR,
    SCORE,
    Readings,
    SignalWalk,
    follow_signal,
)

FARIMA, KNEED, WHITE_SIGNAL = range(3)

_FEWEST_AT_KNEE = 2.0  # independent frequencies
_SLOPES = (0.0, -1.5, 1.5)  # of the log noise below the knee, against log frequency
_SIGNIFICANT = 2.0  # standard errors by which the power must top the noise to count as signal
_STEEPEST_RISE = 6.0  # in log power; more is charged no more
_WHITE_FLOORS, _WHITE_FLOOR_STEP = 16, 0.9  # log |G|² at which a white signal meets the noise
_UNDERFLOW = 80.0
_LOCAL = 0.4


class ColourPrior(NamedTuple):
    """Costs are in log probability, and spreads in log power per unit of log frequency."""

    knee_cost: float
    slope_cost: float  # of noise that is not flat below the knee
    slope_reach: float  # in log frequency, after which it is taken to level off
    flat_chance: float  # that the noise keeps its level from one window to the next
    flat_spread: float
    trend_chance: float  # that it keeps its slope
    trend_spread: float
    wild_width: float  # otherwise it takes a Cauchy step of that width, in log power
    rise_cost: float  # for each window, per unit of log power over the signal's trough
    bulk_cost: float  # times the noise's share of the record's variance
    event_cost: float  # of a rise in power that is not steady, per unit of log(mean / steady)
    steady_cost: float  # for each window of steady signal, above frequencies where it was local
    white_signal_cost: float


@kernel
def _normal(deviation: float, variance: float) -> float:
    """√2π times the normal density."""
    return rough_exp(-min(0.5 * deviation * deviation / variance, _UNDERFLOW)) / math.sqrt(variance)


@kernel
def score_tails(readings: Readings, prior: ColourPrior) -> None:
    """tail[k] = the log density of the steps in power above window k, if all of it is noise.

    The likelihood that `follow_signal` grants a perfect fit, √count a window, is taken off.
    """
    last = len(readings) - 1
    readings[last]["tail"] = 0.0
    for k in range(last, 0, -1):
        this, before, earlier = readings[k], readings[k - 1], readings[max(k - 2, 0)]
        step, rise = this["place"] - before["place"], this["power"] - before["power"]
        doubt = 1.0 / this["count"] + 1.0 / before["count"]
        trend = before["power"] - earlier["power"]
        density = prior.flat_chance * _normal(rise, doubt + (prior.flat_spread * step) ** 2)
        spread = 2.0 * doubt + (prior.trend_spread * step) ** 2 + 0.25 * trend * trend
        density += prior.trend_chance * _normal(rise - trend, spread)
        wild = math.sqrt(2.0 / math.pi) / (prior.wild_width + rise * rise / prior.wild_width)
        density += (1.0 - prior.flat_chance - prior.trend_chance) * wild
        before["tail"] = this["tail"] + rough_log(density) - 0.5 * rough_log(this["count"])
        if this["total"] > before["total"]:
            before["tail"] -= prior.event_cost * min(max(this["total"] - this["power"], 0.0), 2.0)


@kernel
def _charge(readings: Readings, prior: ColourPrior, count: int, rows: Reals) -> None:
    """Take from each candidate's prior the costs of its signal's rise and its noise's bulk.

    The trough is the least power / |G|² so far, from the window that completes half the variance.
    """
    seen = 0.0
    for reading in readings:
        seen += reading["width"] * rough_exp(reading["total"])
    variance = max(seen, readings[0]["variance"])
    trough, so_far, local = math.inf, variance - seen, 0.0
    rows[DEPTH : DEPTH + MOST] = 0.0
    for k in range(len(readings)):
        reading = readings[k]
        error = _SIGNIFICANT / math.sqrt(reading["count"])
        surely, tilt = reading["power"] - error, reading["tilt"]
        headroom = max(surely - reading["passed"] - trough, -_UNDERFLOW)
        weight, passing = reading["width"] / variance, reading["total"] - reading["power"]
        steady = (
            prior.steady_cost * local * max(1.0 - passing / _LOCAL, 0.0) * (reading["count"] > 8.0)
        )
        local = max(local, min((passing - _LOCAL) / _LOCAL * 0.5, 1.0))
        for i in range(min(count, MOST)):
            floor = rows[LEVEL + i] + (rows[ALPHA + i] - 1.0) * tilt
            floor = reading["power"] if k >= rows[KNEE + i] else min(floor, reading["room"])
            share = max(1.0 - rough_exp(min(floor - surely, 0.0)), 1e-30)
            rise = min(max(headroom + rough_log(share), 0.0), _STEEPEST_RISE)
            rows[PRIOR + i] -= (prior.rise_cost * rise + steady * share) * (floor < surely)
            rows[DEPTH + i] += weight * rough_exp(
                reading["total"] if k >= rows[KNEE + i] else floor
            )
        so_far += reading["width"] * rough_exp(reading["total"])
        if so_far > 0.5 * variance:
            trough = min(trough, reading["total"] + error - reading["passed"])
    for i in range(min(count, MOST)):
        rows[PRIOR + i] -= prior.bulk_cost * min(rows[DEPTH + i], 1.0) ** 2


@kernel
def _score_knees(
    readings: Readings, belief: Row, slope: float, walk: SignalWalk, prior: ColourPrior, rows: Reals
) -> int:
    """Score FARIMA as candidate 0, then a knee at each window from the top down. Count them."""
    rows[LEVEL], rows[ALPHA], rows[KNEE], rows[PRIOR] = belief["level"], belief["alpha"], NEVER, 0.0
    count, cost = 1, prior.knee_cost + (prior.slope_cost if slope else 0.0)
    for k in range(len(readings) - 2, 0, -(len(readings) // MOST + 1)):
        reading = readings[k]
        if reading["count"] >= _FEWEST_AT_KNEE:
            rows[LEVEL + count] = reading["power"] - slope * reading["tilt"]
            rows[ALPHA + count], rows[KNEE + count] = 1.0 + slope, k
            rows[PRIOR + count] = reading["tail"] - 0.5 * rough_log(reading["count"]) - cost
            count += 1
    rows[PRIOR] -= 0.5 * rough_log(1.0 + belief["level_level"])
    follow_signal(readings, walk, count, False, rows)
    _charge(readings, prior, count, rows)
    for i in range(count):
        rows[SCORE + i] += rows[PRIOR + i]
    return count


@kernel
def score_white_signal(readings: Readings) -> tuple[float, float]:
    """The log likelihood of power = log(a (|G|² + r)), and the posterior mean of log(a r).

    r runs down from the largest |G|² in steps, to far under the least.
    """
    highest, lowest, counts, fit = -math.inf, math.inf, 0.0, 0.0
    for reading in readings:
        highest, lowest = max(highest, reading["passed"]), min(lowest, reading["passed"])
        counts, fit = counts + reading["count"], fit + 0.5 * rough_log(reading["count"])
    best, weights, level = -math.inf, 0.0, 0.0
    for i in range(_WHITE_FLOORS):
        floor = min(lowest + 2.0, highest) - i * _WHITE_FLOOR_STEP
        offsets = squares = 0.0
        for reading in readings:
            above = rough_exp(min(reading["passed"] - floor, _UNDERFLOW))
            offset = reading["power"] - rough_log(1.0 + above)
            offsets += reading["count"] * offset
            squares += reading["count"] * offset * offset
        score = -0.5 * (squares - offsets * offsets / counts)
        kept = rough_exp(max(min(best - score, 0.0), -_UNDERFLOW))
        best = max(best, score)
        weight = rough_exp(max(score - best, -_UNDERFLOW))
        weights, level = kept * weights + weight, kept * level + weight * offsets / counts
    evidence = fit + best + math.log(weights / _WHITE_FLOORS) - 0.5 * math.log(counts)
    return evidence, level / weights


@kernel
def doubt_farima(
    readings: Readings, belief: Row, walk: SignalWalk, prior: ColourPrior, rows: Reals
) -> float:
    """The log odds against FARIMA: of the best knee over flat noise, or of a white signal."""
    score_tails(readings, prior)
    best = -math.inf
    for i in range(1, _score_knees(readings, belief, 0.0, walk, prior, rows)):
        best = max(best, rows[SCORE + i])
    white = score_white_signal(readings)[0] - prior.white_signal_cost
    return max(best, white) - rows[SCORE]


@kernel
def choose_colour(
    readings: Readings, belief: Row, walk: SignalWalk, prior: ColourPrior, rows: Reals
) -> tuple[int, float]:
    """Set each reading's noise by the best account. Return its kind, and its lead in log odds.

    For a knee, the log noise is the posterior mean over knees and slopes.
    """
    score_tails(readings, prior)
    best, weights = -math.inf, 0.0
    for reading in readings:
        reading["noise"] = 0.0
    for slope in _SLOPES:
        for i in range(1, _score_knees(readings, belief, slope, walk, prior, rows)):
            kept = rough_exp(max(min(best - rows[SCORE + i], 0.0), -_UNDERFLOW))
            best = max(best, rows[SCORE + i])
            weight = rough_exp(max(rows[SCORE + i] - best, -_UNDERFLOW))
            weights = kept * weights + weight
            for k in range(len(readings)):
                reading = readings[k]
                tilt = max(reading["tilt"], readings[int(rows[KNEE + i])]["tilt"] - prior.slope_reach)
                floor = min(rows[LEVEL + i] + slope * tilt, reading["room"])
                floor = reading["power"] if k >= rows[KNEE + i] else floor
                reading["noise"] = kept * reading["noise"] + weight * floor
    white, white_level = score_white_signal(readings)
    farima, white = rows[SCORE], white - prior.white_signal_cost
    kind, lead = FARIMA, farima - max(best, white)
    if best > max(farima, white):
        kind, lead = KNEED, best - max(farima, white)
    elif white > farima:
        kind, lead = WHITE_SIGNAL, white - max(farima, best)
        belief["level"], belief["alpha"] = white_level, 1.0
    for reading in readings:
        own = belief["level"] + (belief["alpha"] - 1.0) * reading["tilt"]
        reading["noise"] = reading["noise"] / weights if kind == KNEED else own
    return kind, lead
