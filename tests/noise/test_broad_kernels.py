"""A signal that fills the band, against weighted least squares on a grid."""

import numpy as np
import pytest
from test_walk_kernels import BLURRED, FREQUENCY, MILD, SIGNAL, W, readings_of

from fastdecon_kernels._noise import broad
from fastdecon_kernels._noise.walk import CANDIDATES
from helpers import assert_close
from scene import rough_exp, rough_log


@pytest.mark.parametrize("steady", [True, False])
def test_the_fit_is_the_posterior_over_decays_and_floors(steady, rng):
    readings = readings_of(MILD / FREQUENCY + 0.05, MILD)
    readings["power"] += rng.standard_normal(W) / np.sqrt(readings["count"])
    readings["total"] = readings["power"] + rng.uniform(-0.1, 0.5, W)
    observed = readings["power" if steady else "total"]
    erratic = broad._ERRATIC * (readings["total"] - observed).clip(0)
    weights = 1 / (1 / readings["count"] + broad._SCATTER + erratic**2)
    passed, tilt = (readings[name] - readings[name][-1] for name in ("passed", "tilt"))
    levels, scores = [], []
    for decay in broad._DECAY_STEP * np.arange(broad._DECAYS):
        for depth in np.arange(broad._FLOORS) - broad._FLOORS_ABOVE:
            offsets = observed - rough_log(1 + rough_exp(passed - decay * tilt + depth))
            levels.append(np.average(offsets, weights=weights))
            scores.append(-weights @ (offsets - levels[-1]) ** 2 / 2 - broad._DECAY_COST * decay)
    chances = rough_exp(np.subtract(scores, max(scores)).clip(-80))
    misfit = rough_log(weights.sum()) / 2 - max(scores) - rough_log(chances.mean())
    doubt = np.sqrt(np.cov(levels, aweights=chances, ddof=0))
    expected = rough_log(weights).sum() / 2 - misfit, misfit, np.average(levels, weights=chances)
    found = broad.fit_broad_signal(readings, steady, np.ones(CANDIDATES))
    assert_close(found, [*expected, doubt], 1e-8)


def test_a_floor_in_view_is_found_and_a_hidden_one_is_in_doubt():
    shown, hidden = (
        broad.fit_broad_signal(readings_of(MILD + noise, MILD), True, np.zeros(CANDIDATES))
        for noise in (np.e * MILD[-1], 1e-6)
    )
    assert shown.level == pytest.approx(1 + np.log(MILD[-1]), abs=0.1) and shown.doubt < 0.2
    assert hidden.level < np.log(MILD[-1]) - 3 and hidden.doubt > 1


@pytest.mark.parametrize(
    ("power", "passed", "expected"),
    [
        (MILD + 1e-4, MILD, True),
        (MILD + 3 * MILD[-1], MILD, False),
        (MILD * (1 + 10 * (np.arange(W) == 16)), MILD, False),
        (BLURRED * SIGNAL + 0.05, BLURRED, False),
    ],
    ids=["spikes", "a floor shows", "a hump", "an ordinary record"],
)
def test_broadband_mean_power_has_the_kernels_shape(power, passed, expected):
    readings = readings_of(power, passed)
    readings["power"] = -10  # spikes leave next to no steady power
    assert broad.is_broadband(readings, np.zeros(CANDIDATES)) == expected
