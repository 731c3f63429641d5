"""The adaptive estimator's linear steps, against their formulas."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.special import expit
from stages import BINS, damped, random_posterior, random_work, record_odds

from fastdecon_kernels._estimators.adaptive import damping
from fastdecon_kernels._estimators.adaptive.traits import RecordScore
from helpers import assert_close
from scene import ACTIVE, B, F, L, complexes, random_rule


def shared_repair(ratio, gain):
    limit = damping._WORST_MEAN + damping._WORST_MEAN_ERRORS / np.sqrt(gain.sum())
    return max(1 - limit / np.average(ratio, weights=gain), 0)


def test_damping(rng):
    posterior, rule = random_posterior(rng), random_rule(damping.Damping, rng)
    estimate, powers = complexes(rng, F), np.empty((2, BINS))
    expected = damped(posterior, 2, rule, 0.4, estimate)
    damping.damp(posterior, 2, rule, 0.4, estimate, powers)
    assert_close(estimate, expected[0])
    assert_close(powers, expected[1])


@pytest.mark.parametrize("miss", [0, 100], ids=["one frequency", "a whole bin"])
def test_the_blend_with_wiener_puts_back_what_noise_cannot_explain(miss, rng):
    posterior, work, odds = random_posterior(rng), random_work(rng), random_rule(RecordScore, rng)
    estimate, spectrum = complexes(rng, B, F), np.ones((B, F), complex)
    estimate[:, 7] = 1000
    estimate[:, 12:] += miss
    damping.blend_with_wiener(posterior, estimate, odds, work, spectrum)
    for b in ACTIVE:
        inverse, noise, signal = posterior.inverse[b], posterior.variance[b], posterior.prior[b]
        gain = (noise > 0) * signal / (signal + noise)
        share = expit(record_odds(odds, posterior, estimate, work, b))
        blend = (1 - share) * estimate[b] + share * gain * inverse
        repair = (1 - damping._WORST_RESIDUAL * L * noise / abs(inverse - blend) ** 2).clip(0)
        assert repair[7] > 0 and not repair.all()
        ratio = abs(inverse - blend) ** 2 / (L * np.where(noise > 0, noise, np.inf))
        bins = [slice(*ends) for ends in pairwise(posterior.edges)]
        shared = [shared_repair(ratio[part], gain[part]) for part in bins]
        assert (shared[2] > 0) == (miss > 0)
        repair[1:] = np.maximum(repair[1:], np.repeat(shared, np.diff(posterior.edges)))
        assert_close(spectrum[b, 1:], (blend + gain * repair * (inverse - blend))[1:])
    assert spectrum[:, 0].tolist() == [0, 1, 0]
