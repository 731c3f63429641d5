"""Channels checked against each other: by leaving one out, and with noise planted in one."""

import numpy as np
import pytest
from test_walk_kernels import W, readings_of

from fastdecon_kernels._noise import discord
from fastdecon_kernels._problem.state import COLOURED, Sensed
from scene import B, M, inverted, log_sine, measure, noise_of, random_observed, white_spectra

L, F = 4096, 2049
EDGES = np.array([1, 3, 64, 256, 1024, F])


def jury_of(inverse, variance):
    return discord.Jury(EDGES, log_sine(L), inverse, variance, np.zeros((M, discord.SCORES)))


def heard(rng, factor):
    """Unit noise is believed, but in one bin channel 0's is ``factor`` times that."""
    observed = random_observed(rng, L)
    observed.response[:] /= abs(observed.response)
    observed.tilt[:], observed.channels["sigma"] = 1, 1
    observed.tilt[:, 0, 256:1024] /= factor
    measure(observed, 100 * white_spectra(rng, length=L), rng)
    observed.tilt[:], observed.channels["discord"][:, 1] = 1, 1
    return observed


def settle(observed, room=1e4, passing=0.0):
    readings = np.tile(readings_of(np.ones(W)), (B, M, 1))
    readings["room"], readings["total"] = np.log(room), passing
    discord.settle_discord(observed, readings, jury_of(np.zeros(F, complex), np.zeros(F)))
    return noise_of(observed, 0)


@pytest.mark.parametrize("c", [0, 2])
def test_a_channel_is_regressed_on_what_the_others_predict(observed, c):
    gains, spectra, part = observed.response[1], observed.spectra[0], slice(5, 25)
    record = Sensed(spectra, gains, observed.tilt[0], observed.channels[0])
    found = discord.check_channel(record, c, jury_of(*inverted(observed, 0)), 5, 25)
    observed.channels["usable"][0, c] = 0
    (inverse, variance), noise = inverted(observed, 0), noise_of(observed, 0)[c]
    doubt = (noise + abs(gains[c]) ** 2 * variance)[part]
    predicted, own = ((v[part] / np.sqrt(doubt)) for v in (gains[c] * inverse, spectra[c]))
    squares = np.linalg.lstsq(predicted[:, None], own, rcond=None)[1][0]
    assert found == pytest.approx((squares / 19, np.mean(noise[part] / doubt)))


def test_excess_noise_is_laid_on_its_own_channel_and_bin(rng):
    observed = heard(rng, 30)
    noise, expected = settle(observed), np.ones((M, F))
    expected[0, 256:1024] = 30
    assert noise == pytest.approx(expected, rel=0.2)
    assert observed.channels["found"][0].tolist() == [COLOURED, 0, 0]
    assert (observed.tilt[1] == 1).all()


def test_two_channels_share_the_blame(rng):
    observed = heard(rng, 30)
    settle(observed)
    assert noise_of(observed, 2)[:, 500] == pytest.approx([15.5, 1, 15.5], rel=0.15)


def test_a_channel_that_would_need_far_more_noise_is_spared(rng):
    observed = heard(rng, 1)
    observed.response[0, 2] *= 20
    observed.tilt[:, 0, 256:1024] /= 30
    measure(observed, 100 * white_spectra(rng, length=L), rng)
    observed.tilt[:] = 1
    settle(observed, 1e9)
    assert noise_of(observed, 2)[:, 500] == pytest.approx([30, 1, 1], rel=0.15)


@pytest.mark.parametrize(("uneven", "most"), [(0, 20), (1, 25)])
def test_no_channel_gets_more_noise_than_it_has_power(uneven, most, rng):
    observed = heard(rng, 30)
    observed.records["uneven"] = uneven
    assert settle(observed, 20, np.log(1.25))[0, 500] == pytest.approx(most)


def test_small_residuals_lower_the_noise(rng):
    observed = heard(rng, 1)
    observed.spectra[:, :, 256:1024] *= 0.3
    assert settle(observed)[:, 500] == pytest.approx([0.09] * M, rel=0.15)


def test_a_wrong_gain_is_no_noise_and_clears_the_doubt(rng):
    observed = heard(rng, 1)
    observed.spectra[:, 0] *= np.exp(0.2j)
    assert (settle(observed) == 1).all() and not observed.channels["discord"][0].any()


@pytest.mark.parametrize(("found", "level"), [(0, 1), (COLOURED, 30)])
def test_only_records_in_doubt_are_looked_at(found, level, rng):
    observed = heard(rng, 30)
    observed.channels["discord"], observed.channels["found"][:, 2] = 0, found
    assert settle(observed)[0, 500] == pytest.approx(level, rel=0.2)
