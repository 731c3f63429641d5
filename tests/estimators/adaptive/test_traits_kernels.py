"""A band's and a record's traits, against their formulas."""

import numpy as np
import pytest
from stages import BINS, linear_score, random_work, resampled, strength

from fastdecon_kernels._estimators.adaptive import traits as kernels
from helpers import assert_close
from scene import L, positives, random_rule, rough_log


def squashed(ratio, scale=1):
    """tanh(scale · log ratio)."""
    return 1 - 2 / (1 + ratio ** (2 * scale))


def test_a_bands_traits(rng):
    energy, gains, powers = rng.random(50) ** -2, positives(rng, BINS), positives(rng, 2, BINS)
    traits = random_work(rng).traits[0, 0]
    sparsity = np.log1p(energy.mean()) - rough_log(1 + energy).mean()
    error, passed = powers @ gains
    found = kernels.describe_band(energy, gains, powers, 8.0, traits)
    assert found == pytest.approx((sparsity, 8 * passed / (passed + error)))
    relative = sparsity / kernels._MIDDLE_SPARSITY + kernels._LEAST_SPARSITY
    assert traits["sparsity"] == pytest.approx(squashed(relative, kernels._SPARSITY_SCALE))
    assert traits["snr"] == pytest.approx(squashed(passed / error, 1 / kernels._SNR_SPAN))
    level = np.tanh((3 - 5) / 4)
    assert traits["level"] == pytest.approx(level)


def test_every_band_gets_the_records_sparsity(rng):
    traits = random_work(rng).traits[0]
    found = kernels.describe_record(6.0, 3.0, 0.5, traits)
    assert found == pytest.approx(squashed(3 + kernels._LEAST_RECORD_SPARSITY))
    assert (traits["record_sparsity"] == found).all()


def test_strength_is_log_linear_in_the_traits(rng):
    score, traits = random_rule(kernels.BandScore, rng), random_work(rng).traits[0, 0]
    assert kernels.strength(score, traits) == pytest.approx(strength(score, traits))


def test_the_odds_are_log_linear_in_the_records_traits(rng):
    score, fit = random_rule(kernels.RecordScore, rng), random_work(rng).fits[0]
    freedom, complexity = fit["freedom"], fit["complexity"]
    traits = dict(zip(fit.dtype.names, fit.tolist(), strict=True)) | {
        "excess": 0.3,
        "freedom": squashed(freedom / 50, 0.3),
        "complexity": squashed(complexity / (8 * freedom)),
        "bandwidth": squashed(10 * freedom / L, 0.3),
        **{n: squashed((fit[n] + 1) / complexity, 0.5) for n in ("haar_cost", "meyer_cost")},
    }
    assert kernels.log_odds(score, 0.3, L, fit) == pytest.approx(linear_score(score, traits))


@pytest.mark.parametrize("size", [2, 4, 8, 16, 32, 64])
def test_costs_are_resampled_to_the_cells(size, rng):
    energy, cells = 9 * rng.random(16), np.ones(size)
    kernels.add_cost(energy.copy(), 2.0, cells)
    assert_close(cells, 1 + 2 * resampled(rough_log(1 + energy), size), 1e-6)


def test_resampling_by_a_fraction(rng):
    source, target = rng.random(10), np.zeros(4)
    kernels.add_resampled(source, 1.0, target)
    assert_close(target, [part.mean() for part in np.split(source, [3, 5, 8])])
