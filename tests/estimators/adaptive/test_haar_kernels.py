"""A round of Haar shrinkage by the à trous recursion, against direct sums."""

import numpy as np
import pytest
from stages import (
    BANDS,
    BINS,
    damped,
    described,
    local_variance,
    random_posterior,
    random_work,
    resampled,
    strength,
)

import reference
from fastdecon_kernels._estimators.adaptive import haar
from fastdecon_kernels._estimators.adaptive.damping import Damping
from fastdecon_kernels._estimators.adaptive.state import ERROR
from helpers import assert_close
from scene import ACTIVE, B, F, L, positives, random_rule, rough_log, white_spectra

HALO, STEPS = 16, 2 ** np.arange(BANDS)


@pytest.mark.parametrize("stage", [haar.PILOT, haar.SECOND, haar.LAST])
def test_a_round_of_shrinkage(stage, rng):
    posterior, work, start = random_posterior(rng), random_work(rng), white_spectra(rng, B)
    damping, rule, cost = (random_rule(k, rng) for k in (Damping, haar.HaarRule, haar.HaarCost))
    posterior.inverse[:, -1] = posterior.inverse[:, -1].real
    estimate, spectra, costs = start.copy(), np.zeros((B, F), complex), np.ones((B, F))
    haar.prepare_haar(stage, posterior, damping, work, estimate, spectra)
    series, sums, parts = (
        L * np.fft.irfft(spectra),
        *(np.ones((k, L + 2 * HALO)) for k in (4, BANDS)),
    )
    gains = positives(rng, BANDS, BINS) / np.c_[200 * STEPS]
    frame = haar.HaarFrame(gains, HALO, series, np.fft.irfft(start), sums, parts, np.zeros(L))
    haar.shrink_haar(stage, frame, rule, cost, work, costs)
    haar.subtract_removed(np.fft.rfft(series), L, work.records, estimate)

    for b in ACTIVE:
        before, cells = start[b] * (stage != haar.PILOT), work.fits["cells"][b]
        spectrum, powers = damped(posterior, b, damping, work.fits["softness"][b], before)
        data, pilot = np.fft.irfft([spectrum, before])
        expected, spent, energies = data.copy(), 0, []
        for step, gain, traits in zip(STEPS, gains, work.traits[b], strict=True):
            detail, guide = (reference.haar_detail(x, step) for x in (data, pilot))
            variance = 2 * (gain @ powers[ERROR]) / L * local_variance(work, b, 2 * step)
            evidence = (
                strength(rule.own, traits) * detail**2 + strength(rule.guided, traits) * guide**2
            )
            removed = detail / (1 + (evidence / variance) ** (3 if stage == haar.PILOT else 2))
            expected -= reference.haar_adjoint(removed, step)
            shifts = np.arange(0, L, step)
            energies.append((detail**2 / variance)[shifts])
            priced = np.exp(cost.log_scale) * ((detail - removed) ** 2 / variance)[shifts]
            spent += L / (2 * step) * resampled(rough_log(1 + priced), cells)
        assert_close([np.fft.irfft(estimate[b]), frame.pilot[b]], [expected] * 2)
        if stage == haar.PILOT:
            traits = described(energies, gains, powers, L / (2 * STEPS), haar._USUAL_SPARSITY)
            assert_close(work.traits[b].tolist(), traits.tolist(), 1e-5)
            assert work.fits["haar_sparsity"][b] == pytest.approx(
                traits["record_sparsity"][0], abs=1e-5
            )
        if stage == haar.LAST:
            assert_close(costs[b, :cells], np.exp(cost.log_weight) * spent, 1e-6)
    assert (estimate[1] == start[1]).all()
