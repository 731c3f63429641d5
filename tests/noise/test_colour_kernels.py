"""The accounts of a channel's noise, against their formulas and on spectra of known kinds."""

import numpy as np
import pytest
from scipy.stats import cauchy
from test_walk_kernels import (
    BLURRED,
    FREQUENCY,
    MILD,
    SIGNAL,
    W,
    floors,
    likelihoods,
    readings_of,
    rows_of,
)

from fastdecon_kernels._noise import colour, walk
from fastdecon_kernels._noise.belief import BELIEF
from fastdecon_kernels._noise.broad import fit_broad_signal
from helpers import assert_close
from scene import WALK, rough_exp, rough_log

PRIOR = colour.ColourPrior(
    knee_cost=1.8,
    short_cost=10.0,
    slope_cost=1.1,
    slope_reach=2.0,
    flat_chance=0.35,
    flat_spread=0.5,
    trend_chance=0.3,
    trend_spread=2.2,
    wild_width=1.5,
    rise_cost=3.0,
    steady_cost=2.7,
    bulk_cost=30.0,
    broad_cost=1.0,
    broad_margin=1.2,
    hedge=2.5,
)
FILTERED = 0.05 / (1 + (FREQUENCY / 0.2) ** 8)  # noise behind an anti-aliasing filter
WHITE = readings_of(BLURRED * SIGNAL + 0.05)
KNEED = readings_of(BLURRED * SIGNAL + FILTERED)
BROAD = readings_of(MILD + 1e-4, MILD)


def belief_in(level, alpha=1.0):
    return np.array([(level, alpha, 100, 0, 100)], BELIEF)[0]


def judged(function, readings, belief, *more, prior=PRIOR):
    return function(readings, belief, WALK, prior, np.zeros(walk.CANDIDATES), *more)


@pytest.fixture
def readings(rng):
    """Filtered noise, under a signal that is local at first and then steady."""
    found = KNEED.copy()
    found["power"] += rng.standard_normal(W) / np.sqrt(found["count"])
    found["total"] = found["power"] + rng.uniform(0, 0.3, W) + 0.7 * (np.arange(W) == 4)
    found["room"], found["count"][:2] = found["power"] + 0.5, 1.5
    return found


def tails(readings):
    def normal(x, variance):
        return rough_exp(-(x**2 / variance / 2).clip(max=80)) / np.sqrt(variance)

    step, rise, count = np.diff(readings["place"]), np.diff(readings["power"]), readings["count"]
    doubt, trend = 1 / count[1:] + 1 / count[:-1], np.append(0, rise[:-1])
    spread = 2 * doubt + (PRIOR.trend_spread * step) ** 2 + (colour._TREND_DOUBT * trend) ** 2
    density = np.dot(
        [PRIOR.flat_chance, PRIOR.trend_chance, 1 - PRIOR.flat_chance - PRIOR.trend_chance],
        [
            normal(rise, doubt + (PRIOR.flat_spread * step) ** 2),
            normal(rise - trend, spread),
            np.sqrt(2 * np.pi) * cauchy.pdf(rise, scale=PRIOR.wild_width),
        ],
    )
    scores = rough_log(density / np.sqrt(count[1:]))
    return np.array([scores[k:].sum() for k in range(W)])


def charges(readings, levels, alphas, knees):
    power, total, passed = readings["power"], readings["total"], readings["passed"]
    noise = np.minimum(floors(readings, levels, alphas, knees), readings["room"])
    parts = readings["width"] * rough_exp(total)
    variance = max(parts.sum(), readings["variance"][0])
    error = colour._SIGNIFICANT / np.sqrt(readings["count"])
    half = np.argmax(variance - parts.sum() + parts.cumsum() > variance / 2)
    heights = total + error - passed
    pairs = np.maximum(heights, np.r_[-np.inf, heights[:-1]])
    trough = [min(pairs[half:k], default=np.inf) for k in range(W)]
    passing = (total - power) / colour._LOCAL
    inside = passing + rough_log(1 - readings["closing"]) / colour._LOCAL
    local = np.array([max((inside[:k] - 1) / 2, default=0) for k in range(W)]).clip(0, 1)
    steady = local * (1 - passing).clip(0) * (readings["count"] > colour.FEWEST_STEADY)
    share = (1 - rough_exp((noise - power + error).clip(max=0))).clip(1e-300)
    rise = (power - error - passed - trough + rough_log(share)).clip(0, colour._STEEPEST_RISE)
    cost = (PRIOR.rise_cost * rise + PRIOR.steady_cost * steady * share) * (noise < power - error)
    heard = np.where(np.arange(W) >= np.c_[knees], total, noise)
    bulk = (rough_exp(heard) @ readings["width"] / variance).clip(max=1)
    return cost.sum(axis=1) + PRIOR.bulk_cost * bulk**2


def knee_scores(readings, slope):
    """The score of each knee from the top down, and the noise that it stands for."""
    knees = np.flatnonzero(readings["count"][:-1] >= 2)[::-1]
    at, alphas = readings[knees], np.full(len(knees), 1 + slope)
    levels = at["power"] - slope * at["tilt"]
    scores = likelihoods(readings, floors(readings, levels, alphas, knees))
    scores += tails(readings)[knees] - rough_log(at["count"]) / 2
    scores -= charges(readings, levels, alphas, knees)
    tilts = np.maximum(readings["tilt"], np.c_[at["tilt"]] - PRIOR.slope_reach)
    below = np.minimum(np.c_[levels] + slope * tilts, readings["room"])
    noise = np.where(np.arange(W) >= np.c_[knees], readings["power"], below)
    scores -= PRIOR.short_cost * min(colour.FEWEST_STEADY / readings["count"][-1], 1) ** 2
    return scores - PRIOR.knee_cost - PRIOR.slope_cost * (slope != 0), noise


def farima_score(readings, belief):
    account = [belief["level"]], [belief["alpha"]], [W]
    score = likelihoods(readings, floors(readings, *account)) - charges(readings, *account)
    return score[0] - rough_log(1 + belief["level_level"]) / 2


def test_a_tail_scores_the_steps_above_it(readings):
    readings["tail"] = 7
    colour.score_tails(readings, PRIOR)
    assert_close(readings["tail"], tails(readings))


@pytest.mark.parametrize("unseen", [0.5, 1.5, 4])
def test_candidates_pay_for_rising_signal_steady_signal_and_bulk(readings, unseen, rng):
    readings["variance"] *= unseen
    readings["closing"] = rng.uniform(0, 0.3, W)
    readings["power"][0] = readings["total"][0] = -5  # too early to be the trough
    account = rng.uniform(-12, 4, 30), rng.uniform(-0.5, 2.5, 30), rng.integers(1, W + 5, 30)
    rows = rows_of(*account)
    colour.charge(readings, PRIOR, 30, rows)
    assert_close(-rows[walk.PRIOR :][:30], charges(readings, *account))


def test_a_knees_noise_is_the_posterior_mean_over_knees_and_slopes(readings):
    belief = belief_in(readings["power"][-1], 0.8)
    parts = [knee_scores(readings, slope) for slope in colour._SLOPES]
    scores, noises = map(np.concatenate, zip(*parts, strict=True))
    farima = farima_score(readings, belief)
    assert judged(colour.doubt_farima, readings, belief) == pytest.approx(max(parts[0][0]) - farima)
    kind, lead = judged(colour.choose_colour, readings, belief)
    assert (kind, lead) == (colour.KNEED, pytest.approx(scores.max() - farima))
    expected = np.average(noises, axis=0, weights=np.exp(scores - scores.max()))
    assert readings["noise"] == pytest.approx(expected, abs=2e-3)
    assert readings["noise"][12:] == pytest.approx(np.log(FILTERED[12:]), abs=0.5)


@pytest.mark.parametrize("alpha", [1, 0.5])
def test_farima_noise_stays_farima(alpha):
    noise = -3 + (alpha - 1) * WHITE["tilt"]
    readings, belief = readings_of(BLURRED * SIGNAL + np.exp(noise)), belief_in(-3, alpha)
    assert judged(colour.doubt_farima, readings, belief) == -np.inf  # settled without any knee
    kind, lead = judged(colour.choose_colour, readings, belief)
    assert kind == colour.FARIMA and lead > 0 and belief == belief_in(-3, alpha)
    assert_close(readings["noise"], noise)


def test_a_plain_floor_does_not_excuse_a_signal_that_rises():
    readings = readings_of(BLURRED * SIGNAL + 0.05 + 5 * (np.arange(W) == 13))
    belief = belief_in(np.log(0.05))
    expected = max(knee_scores(readings, 0.0)[0]) - farima_score(readings, belief)
    assert judged(colour.doubt_farima, readings, belief) == pytest.approx(expected)


@pytest.mark.parametrize(("n", "share"), [(64, 1), (128, (8 / 14.4) ** 2)])
def test_a_knee_costs_more_in_a_short_record(n, share):
    readings = readings_of(BLURRED * SIGNAL + FILTERED, n=n)
    free, charged = (
        judged(colour.doubt_farima, readings, belief_in(-9), prior=PRIOR._replace(short_cost=cost))
        for cost in (0.0, 10.0)
    )
    assert free - charged == pytest.approx(10 * share)


def test_a_broad_signal_replaces_the_belief_with_its_hedged_noise():
    readings, belief = BROAD.copy(), belief_in(BROAD["power"][-1], 0.9)
    fit = fit_broad_signal(readings, True, np.zeros(walk.CANDIDATES))
    odds = fit.evidence - PRIOR.broad_cost - farima_score(readings, belief)
    assert judged(colour.doubt_farima, readings, belief) == pytest.approx(odds)
    assert judged(colour.choose_colour, readings, belief)[0] == colour.BROAD
    level = fit.level - PRIOR.hedge * (fit.doubt - colour.IN_VIEW)
    assert belief.tolist()[:2] == pytest.approx((level, 1)) and level < fit.level
    assert_close(readings["noise"], np.full(W, level))


@pytest.mark.parametrize(("margin", "passed"), [(-0.1, 0), (3, -7)], ids=["agrees", "opaque"])
def test_a_broad_signal_has_no_say(margin, passed):
    readings = BROAD.copy()
    readings["passed"] += passed
    level = fit_broad_signal(readings, True, np.zeros(walk.CANDIDATES)).level
    belief = belief_in(level + PRIOR.broad_margin + margin)
    assert judged(colour.choose_colour, readings, belief)[0] != colour.BROAD


def test_the_plain_floor_ends_at_a_misfit_or_a_narrow_window():
    readings, belief = readings_of(np.exp(-3 - 0.4 * WHITE["tilt"])), belief_in(-3, 0.6)
    assert colour.plain_floor(readings, belief) == np.sum(readings["count"] < colour.FEWEST_STEADY)
    readings["count"], floor = 100, readings["power"][15]
    limit = colour._PLAIN_SLACK + 5 * colour._PLAIN_MISFIT
    for factor, expected in ((0.99, 0), (1.01, 16)):
        readings["power"][15] = floor - np.sqrt(factor * limit / 100)
        assert colour.plain_floor(readings, belief) == expected
    assert colour.plain_floor(readings, belief_in(-2, 0.6)) == W


def test_harm_is_a_filters_error_over_wieners(readings, rng):
    readings["noise"] = rng.uniform(-8, -2, W)
    account = [0, -3.5], [1, 0.7], [3, 16]
    total = rough_exp(readings["total"])
    chance = 1 + colour._SIGNIFICANT / np.sqrt(readings["count"])
    noise = np.minimum(rough_exp(floors(readings, *account)[1]), total)
    signal = (total - chance * noise).clip(0)
    chosen, best = (
        (1 - chance * rough_exp(readings["noise"]) / total).clip(0),
        signal / (signal + noise),
    )
    weights = readings["width"] * rough_exp(-readings["passed"])
    errors = [weights @ (h**2 * noise + (1 - h) ** 2 * signal) for h in (chosen, best)]
    assert colour.harm(readings, rows_of(*account), 1) == pytest.approx(errors[0] / errors[1])


def test_a_rival_must_be_both_close_and_harmful():
    readings, belief = WHITE.copy(), belief_in(np.log(0.05))
    judged(colour.choose_colour, readings, belief)
    rows, harmful = np.zeros(walk.CANDIDATES), []
    for slope in colour._SLOPES:
        for score, knee in zip(knee_scores(readings, slope)[0], range(W - 2, 0, -1), strict=False):
            level = readings["power"][knee] - slope * readings["tilt"][knee]
            if colour.harm(readings, rows_of([level], 1 + slope, knee), 0) > colour._GREAT_HARM:
                harmful.append(score)
    gap = farima_score(readings, belief) - max(harmful)
    found = [
        colour.has_close_rival(readings, belief, WALK, PRIOR, rows, gap + d) for d in (-0.1, 0.1)
    ]
    assert found == [False, True]
    assert not judged(colour.has_close_rival, BROAD.copy(), belief_in(BROAD["power"][-1]), 1e3)
