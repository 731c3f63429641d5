"""Whether a channel's noise is FARIMA, or has a colour of its own; and which.

Three kinds of account compete for the steady power in the windows (W,):

- FARIMA noise, as fitted, under a signal that walks.
- A knee. From some window up there is only noise, whose log power walks freely. Below, the noise
  goes on as a power law, under a signal that walks.
- A broad signal, over white noise that is far lower than FARIMA's.

``rows`` is scratch for the candidates, laid out as in `walk`.
"""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, rough_exp, rough_log
from fastdecon_kernels._runtime.arrays import Reals, Row
from fastdecon_kernels._runtime.jit import kernel

from .broad import fit_broad_signal
from .walk import (
    ALPHA,
    DEPTH,
    KNEE,
    LEVEL,
    MOST,
    NEVER,
    PRIOR,
    SCORE,
    UNDERFLOW,
    Readings,
    SignalWalk,
    follow_signal,
)

FARIMA, KNEED, BROAD = range(3)
IN_VIEW = 0.5  # the most doubt about log(sigma²) that a floor in plain view leaves

_FEWEST_AT_KNEE, FEWEST_STEADY = 2.0, 8.0  # independent frequencies
_SLOPES = (0.0, -1.5, 1.5)  # of the log noise below the knee, against log frequency
_SIGNIFICANT = 2.8  # standard errors by which the power must top the noise to count as signal
_STEEPEST_RISE = 6.0  # in log power; more is charged no more
_LOCAL = 0.4  # log(mean / steady power) from which a window's power is not steady
_TREND_DOUBT = 0.5  # of the last step, in the next
_OPAQUE = -9.0  # the log |G|² at the top under which no broad signal hides the noise
_PLAIN_MISFIT, _PLAIN_SLACK = 1.5, 4.0  # chi-square that a plain floor may have: a window, in all
_PLAIN_WIDTH, _PLAIN_FALL, _PLAIN_CHARGE = 0.7, 1.5, 1.0  # log frequency, log |G|², log odds
_GREAT_HARM = 8.0  # times the squared error


class ColourPrior(NamedTuple):
    """Costs are in log probability, and spreads in log power per unit of log frequency."""

    knee_cost: float
    short_cost: float  # of a knee in a short record; it falls with the square of the length
    slope_cost: float  # of noise that is not flat below the knee
    slope_reach: float  # in log frequency, after which it is taken to level off
    flat_chance: float  # that the noise keeps its level from one window to the next
    flat_spread: float
    trend_chance: float  # that it keeps its slope
    trend_spread: float
    wild_width: float  # otherwise it takes a Cauchy step of that width, in log power
    rise_cost: float  # for each window, per unit of log signal over the signal's trough
    steady_cost: float  # for each window of steady signal, above frequencies where it was local
    bulk_cost: float  # times the square of the noise's share of the record's variance
    broad_cost: float
    broad_margin: float  # in log power, by which a broad signal's noise must lie under FARIMA's
    hedge: float  # standard deviations by which noise that does not show is put lower
    alone: bool = True  # if not, a broad signal only overrules a knee, and FARIMA stands


@kernel
def _normal(deviation: float, variance: float) -> float:
    """√2π times the normal density."""
    return rough_exp(-min(0.5 * deviation * deviation / variance, UNDERFLOW)) / math.sqrt(variance)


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
        spread = 2.0 * doubt + (prior.trend_spread * step) ** 2 + (_TREND_DOUBT * trend) ** 2
        density += prior.trend_chance * _normal(rise - trend, spread)
        wild = math.sqrt(2.0 / math.pi) / (prior.wild_width + rise * rise / prior.wild_width)
        density += (1.0 - prior.flat_chance - prior.trend_chance) * wild
        before["tail"] = this["tail"] + rough_log(density / math.sqrt(this["count"]))


@kernel
def charge(readings: Readings, prior: ColourPrior, count: int, rows: Reals) -> None:
    """Take from each candidate's prior what its signal and its noise's bulk cost.

    A signal knows nothing of the kernel, so it pays for rising over its trough: the least
    power / |G|² so far, from the window that completes half of the variance. That takes two windows
    in a row, since a pulse's spectrum has notches. One made of local features also pays for turning
    steady; but not for what closing an open record may have made.
    """
    seen = 0.0
    for reading in readings:
        seen += reading["width"] * rough_exp(reading["total"])
    variance = max(seen, readings[0]["variance"])
    trough, height, so_far, local = math.inf, -math.inf, variance - seen, 0.0
    rows[DEPTH : DEPTH + MOST] = 0.0  # the noise's share of the variance
    for k in range(len(readings)):
        reading = readings[k]
        power, total, tilt, room = (
            reading["power"],
            reading["total"],
            reading["tilt"],
            reading["room"],
        )
        error, weight = _SIGNIFICANT / math.sqrt(reading["count"]), reading["width"] / variance
        surely, passing = power - error, (total - power) / _LOCAL
        headroom = max(surely - reading["passed"] - trough, -UNDERFLOW)
        steady = local * max(1.0 - passing, 0.0) * (reading["count"] > FEWEST_STEADY)
        for i in range(min(count, MOST)):
            in_tail = k >= rows[KNEE + i]
            floor = (
                power if in_tail else min(rows[LEVEL + i] + (rows[ALPHA + i] - 1.0) * tilt, room)
            )
            share = max(1.0 - rough_exp(min(floor - surely, 0.0)), TINY)
            rise = min(max(headroom + rough_log(share), 0.0), _STEEPEST_RISE)
            cost = prior.rise_cost * rise + prior.steady_cost * steady * share
            rows[PRIOR + i] -= cost if floor < surely else 0.0
            rows[DEPTH + i] += weight * rough_exp(total if in_tail else floor)
        inside = passing + rough_log(1.0 - reading["closing"] + TINY) / _LOCAL
        local = max(local, min(0.5 * (inside - 1.0), 1.0))
        so_far += reading["width"] * rough_exp(total)
        before, height = height, total + error - reading["passed"]
        if so_far > 0.5 * variance:
            trough = min(trough, max(height, before))
    for i in range(min(count, MOST)):
        rows[PRIOR + i] -= prior.bulk_cost * min(rows[DEPTH + i], 1.0) ** 2


@kernel
def _score_knees(
    readings: Readings, belief: Row, slope: float, walk: SignalWalk, prior: ColourPrior, rows: Reals
) -> int:
    """Score FARIMA as candidate 0, then a knee at each window from the top down. Count them.

    Each pays for the precision with which its level was fitted.
    """
    rows[LEVEL], rows[ALPHA], rows[KNEE] = belief["level"], belief["alpha"], NEVER
    rows[PRIOR] = -0.5 * rough_log(1.0 + belief["level_level"])
    count, cost = 1, prior.knee_cost + (prior.slope_cost if slope else 0.0)
    cost += prior.short_cost * min(FEWEST_STEADY / readings[len(readings) - 1]["count"], 1.0) ** 2
    for k in range(len(readings) - 2, 0, -(len(readings) // MOST + 1)):
        reading = readings[k]
        if reading["count"] >= _FEWEST_AT_KNEE:
            rows[LEVEL + count] = reading["power"] - slope * reading["tilt"]
            rows[ALPHA + count], rows[KNEE + count] = 1.0 + slope, k
            rows[PRIOR + count] = reading["tail"] - 0.5 * rough_log(reading["count"]) - cost
            count += 1
    follow_signal(readings, walk, count, False, rows)
    charge(readings, prior, count, rows)
    for i in range(count):
        rows[SCORE + i] += rows[PRIOR + i]
    return count


@kernel
def _score_broad(
    readings: Readings, belief: Row, prior: ColourPrior, rows: Reals
) -> tuple[float, float]:
    """A broad signal's score and its hedged log noise. It has no say unless that differs."""
    top = readings[len(readings) - 1]
    if top["passed"] < _OPAQUE or top["count"] < FEWEST_STEADY:
        return -math.inf, 0.0
    fit = fit_broad_signal(readings, True, rows)
    if fit.level > belief["level"] + (belief["alpha"] - 1.0) * top["tilt"] - prior.broad_margin:
        return -math.inf, 0.0
    return fit.evidence - prior.broad_cost, fit.level - prior.hedge * max(fit.doubt - IN_VIEW, 0.0)


@kernel
def plain_floor(readings: Readings, belief: Row) -> int:
    """The lowest window from which the steady power is the belief's noise, give or take chance."""
    k, misfit = len(readings), 0.0
    while k:
        reading = readings[k - 1]
        excess = reading["power"] - belief["level"] - (belief["alpha"] - 1.0) * reading["tilt"]
        misfit += reading["count"] * excess * excess - _PLAIN_MISFIT
        if misfit > _PLAIN_SLACK or reading["count"] < FEWEST_STEADY:
            break
        k -= 1
    return k


@kernel
def doubt_farima(
    readings: Readings, belief: Row, walk: SignalWalk, prior: ColourPrior, rows: Reals
) -> float:
    """The log odds against FARIMA: of the best knee over flat noise, or of a broad signal.

    Most records are settled quickly. No knee wins against a wide `plain_floor` under a signal that
    pays no `charge`, and no broad signal against a floor that stays while |G|² falls.
    """
    top, first = readings[len(readings) - 1], plain_floor(readings, belief)
    lowest, best = readings[min(first, len(readings) - 1)], -math.inf
    rise = (belief["alpha"] - 1.0) * (top["tilt"] - lowest["tilt"])
    if rise - top["passed"] + lowest["passed"] < _PLAIN_FALL:
        best = _score_broad(readings, belief, prior, rows)[0]
    rows[LEVEL], rows[ALPHA], rows[KNEE], rows[PRIOR] = belief["level"], belief["alpha"], NEVER, 0.0
    if best == -math.inf and top["place"] - lowest["place"] > _PLAIN_WIDTH:
        charge(readings, prior, 1, rows)
        if rows[PRIOR] + prior.bulk_cost * min(rows[DEPTH], 1.0) ** 2 > -_PLAIN_CHARGE:
            return best
    score_tails(readings, prior)
    for i in range(1, _score_knees(readings, belief, 0.0, walk, prior, rows)):
        best = max(best, rows[SCORE + i])
    return best - rows[SCORE]


@kernel
def choose_colour(
    readings: Readings, belief: Row, walk: SignalWalk, prior: ColourPrior, rows: Reals
) -> tuple[int, float]:
    """Set each reading's noise by the best account. Return its kind, and its lead in log odds.

    For a knee, the log noise is the posterior mean over knees and slopes. A broad signal's noise
    replaces the ``belief``.
    """
    score_tails(readings, prior)
    broad, broad_level = _score_broad(readings, belief, prior, rows)
    best, weights = -math.inf, 0.0
    for reading in readings:
        reading["noise"] = 0.0
    for slope in _SLOPES:
        for i in range(1, _score_knees(readings, belief, slope, walk, prior, rows)):
            kept = rough_exp(max(min(best - rows[SCORE + i], 0.0), -UNDERFLOW))
            best, knee = max(best, rows[SCORE + i]), int(rows[KNEE + i])
            weight = rough_exp(max(rows[SCORE + i] - best, -UNDERFLOW))
            weights = kept * weights + weight
            for k in range(len(readings)):
                reading = readings[k]
                tilt = max(reading["tilt"], readings[knee]["tilt"] - prior.slope_reach)
                floor = min(rows[LEVEL + i] + slope * tilt, reading["room"])
                floor = reading["power"] if k >= knee else floor
                reading["noise"] = kept * reading["noise"] + weight * floor
    farima = rows[SCORE]
    kind, lead = FARIMA, farima - max(best, broad)
    if best > max(farima, broad):
        kind, lead = KNEED, best - max(farima, broad)
    elif broad > farima and prior.alone:
        kind, lead = BROAD, broad - max(farima, best)
        belief["level"], belief["alpha"] = broad_level, 1.0
    for reading in readings:
        own = belief["level"] + (belief["alpha"] - 1.0) * reading["tilt"]
        reading["noise"] = reading["noise"] / weights if kind == KNEED else own
    return kind, lead


@kernel
def harm(readings: Readings, rows: Reals, i: int) -> float:
    """The error that the readings' noise causes if candidate i is right, over the least possible.

    A window's power is taken for signal in the share h = 1 - noise / total, and the error is
    Σ width · (h² N + (1 - h)² S) / |G|², with the candidate's noise N and signal S.
    """
    chosen = least = TINY
    for k in range(len(readings)):
        reading = readings[k]
        total, chance = (
            rough_exp(reading["total"]),
            1.0 + _SIGNIFICANT / math.sqrt(reading["count"]),
        )
        floor = rows[LEVEL + i] + (rows[ALPHA + i] - 1.0) * reading["tilt"]
        noise = min(rough_exp(reading["power"] if k >= rows[KNEE + i] else floor), total)
        signal = max(total - chance * noise, 0.0)
        share = max(1.0 - chance * rough_exp(reading["noise"]) / total, 0.0)
        weight = reading["width"] * rough_exp(-reading["passed"])
        chosen += weight * (share * share * noise + (1.0 - share) ** 2 * signal)
        least += weight * noise * signal / (noise + signal)
    return chosen / least


@kernel
def has_close_rival(
    readings: Readings, belief: Row, walk: SignalWalk, prior: ColourPrior, rows: Reals, close: float
) -> bool:
    """Whether an account within ``close`` log odds of the best would make it do great `harm`."""
    if choose_colour(readings, belief, walk, prior, rows)[0] == BROAD:
        return False
    best = rival = -math.inf
    for slope in _SLOPES:
        for i in range(_score_knees(readings, belief, slope, walk, prior, rows)):
            score = rows[SCORE + i]
            best = max(best, score)
            if score > max(rival, best - close) and harm(readings, rows, i) > _GREAT_HARM:
                rival = score
    return rival > best - close
