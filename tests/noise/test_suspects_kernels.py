"""The quick look at every record, on dossiers with one sign each."""

import numpy as np
import pytest
from test_colour_kernels import BROAD, KNEED, PRIOR, WHITE, belief_in, judged
from test_walk_kernels import BLURRED, MILD, W, readings_of

from fastdecon_kernels._noise import colour, suspects
from fastdecon_kernels._noise.lines import LINE, MOST_LINES
from fastdecon_kernels._noise.walk import CANDIDATES
from fastdecon_kernels._problem.state import HUM, ROUNDED, WITH_TIME, State
from scene import WALK, B, L, M, random_state, state_of


def dossier_of(readings, level, width=M):
    return suspects.Dossier(
        np.tile(readings, (B, width, 1)),
        np.tile(belief_in(level), (B, width)),
        np.zeros((B, width), suspects.VERDICT),
        np.zeros((B, width, MOST_LINES), LINE),
    )


@pytest.fixture
def lone(rng):
    channels, records = random_state(rng)
    channels["sigma"], channels["spread"] = 0.5, 1
    return State(channels[:, :1].copy(), records)


def test_verdicts_begin_with_the_rounding_of_the_live_samples(rng):
    state, verdicts = random_state(rng), np.ones((B, M), suspects.VERDICT)
    samples = np.tile(0.5 * (np.arange(L) // 4), (B, M, 1))
    samples[0, 1], samples[0, 2, 48:] = rng.standard_normal(L), rng.standard_normal(16)
    state.channels["live"][0, 2], state.channels["varies"][2, 0] = 0.75, 0
    suspects.find_rounding(samples, L, state, verdicts)
    expected = np.zeros((B, M), suspects.VERDICT)
    expected["step"] = [[0.5, 0, 0.5], [0, 0, 0], [0, 0.5, 0.5]]
    expected["repeats"] = [[48 / 63, 0, 36 / 47], [0, 0, 0], [0, 48 / 63, 48 / 63]]
    assert verdicts.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("sign", "suspect"),
    [
        (None, 0),
        ("step", suspects.DISTURBED),
        ("loud", suspects.DISTURBED),
        ("line", suspects.DISTURBED),
        ("colour", 1),
        ((-1, 1.5), 0),
        ((-1, 1.7), suspects.DISTURBED),
        ((-2, 1.7), suspects.DISTURBED),
        ((-3, 1.7), 0),
    ],
    ids=str,
)
def test_one_sign_makes_a_live_channel_a_suspect(observed, sign, suspect):
    dossier = dossier_of(WHITE, np.log(0.05))
    observed.spectra[:], observed.response[:] = 1, 1
    readings = dossier.readings[:, 1]
    if sign == "step":
        dossier.verdicts["step"][:, 1] = 0.5
    elif sign == "loud":
        readings["loud"][:, -1] = 1
    elif sign == "line":
        observed.spectra[:, 1, 20] = 100
    elif sign == "colour":
        readings[:], dossier.beliefs[:, 1] = KNEED, belief_in(KNEED["power"][-1])
    elif sign:
        window, errors = sign
        readings["total"][:, window] += errors / np.sqrt(WHITE["count"][window])
    count = suspects.find_suspects(observed, dossier, WALK, PRIOR, np.zeros(CANDIDATES))
    assert dossier.verdicts["suspect"].tolist() == [[0, suspect, 0], [0, 0, 0], [0, 0, 0]]
    assert count == (suspect > 0)
    assert dossier.verdicts["kind"][0, 1] == (colour.KNEED if sign == "colour" else colour.FARIMA)


def test_accounts_are_weighed_where_farima_is_in_doubt(observed):
    dossier = dossier_of(WHITE, np.log(0.05))
    dossier.verdicts["kind"], leads = colour.KNEED, [0]
    for c, readings in ((1, KNEED), (2, BROAD)):
        belief = belief_in(readings["power"][-1])
        dossier.readings[:, c], dossier.beliefs[:, c] = readings, belief
        leads.append(judged(colour.choose_colour, readings.copy(), belief)[1])
    suspects.weigh_accounts(dossier, state_of(observed), WALK, PRIOR, np.zeros(CANDIDATES))
    kinds = [colour.FARIMA, colour.KNEED, colour.BROAD]
    assert dossier.verdicts["kind"].tolist() == [kinds, [colour.FARIMA] * M, kinds]
    assert dossier.verdicts["lead"][0] == pytest.approx(leads)


def hedged(state, passed=MILD, n=4096, doubt=1.5, passing=0.0, kind=colour.FARIMA):
    dossier = dossier_of(readings_of(np.ones(W), passed, n), 0.0, 1)
    dossier.beliefs["level_level"], dossier.verdicts["kind"] = doubt**-2, kind
    dossier.readings["total"][..., -3:] += passing
    suspects.hedge_hidden_noise(dossier, 3.0, state)
    return state.channels["sigma"][:, 0].tolist(), dossier.verdicts["hidden"][:, 0].tolist()


def test_noise_in_doubt_is_put_lower_and_named_if_much_is_at_stake(lone):
    lone.channels["sigma"][2], lone.channels["rounding"][2] = 0.03, 0.02
    sigmas, hidden = hedged(lone, passing=0.2)
    assert sigmas == pytest.approx([0.5 * np.exp(-3 * (1.5 - colour.IN_VIEW) / 2), 0.5, 0.02])
    assert hidden == [1, 0, 0]


@pytest.mark.parametrize(
    "case",
    [{"passed": BLURRED}, {"doubt": 0.4}, {"passing": 0.3}, {"kind": colour.KNEED}],
    ids=lambda case: next(iter(case)),
)
def test_other_noise_is_not_hedged(lone, case):
    assert hedged(lone, **case) == ([0.5] * B, [0] * B)


def test_a_short_record_is_not_hedged_but_named_if_the_kernel_hardly_blurs(lone):
    assert hedged(lone, np.full(W, 0.13), n=64) == ([0.5] * B, [1, 0, 1])
    assert hedged(lone, np.full(W, 0.05), n=64) == ([0.5] * B, [0] * B)


def test_noise_is_hidden_under_a_broad_signal_or_without_blur(lone):
    assert hedged(lone, kind=colour.BROAD) == ([0.5] * B, [1] * B)
    lone.channels["sigma"][0] = 0.95
    assert hedged(lone, np.ones(W), doubt=0.1) == ([0.95, 0.5, 0.5], [1, 0, 0])
    lone.channels["found"] = HUM
    assert hedged(lone, np.ones(W)) == ([0.95, 0.5, 0.5], [0] * B)


@pytest.mark.parametrize(
    ("lead", "found", "hidden", "contested"),
    [(3.9, HUM, 0, 1), (4.1, 0, 0, 0), (0, ROUNDED, 0, 0), (0, WITH_TIME, 0, 0), (0, 0, 1, 0)],
)
def test_a_close_rival_is_sought_only_where_nothing_else_is_said(
    lone, lead, found, hidden, contested
):
    dossier = dossier_of(WHITE, np.log(0.05), 1)
    # Record 2 is plain. The others have a hump that is as likely the signal's as the noise's.
    dossier.readings[:2] = readings_of(np.exp(WHITE["power"]) + 0.7 * (np.arange(W) == 13))
    dossier.verdicts["lead"], dossier.verdicts["hidden"], lone.channels["found"] = (
        lead,
        hidden,
        found,
    )
    suspects.find_contested(dossier, lone, WALK, PRIOR, np.zeros(CANDIDATES))
    assert dossier.verdicts["contested"][:, 0].tolist() == [contested, 0, 0]
