"""What the adaptive estimator's stages hand to each other, at random, and their shared formulas."""

import numpy as np

from fastdecon_kernels._estimators.adaptive import traits as kernels
from fastdecon_kernels._estimators.adaptive.envelopes import MeyerFrame
from fastdecon_kernels._estimators.adaptive.state import ERROR, FIT, TRAITS, Posterior, Work
from scene import B, F, L, complexes, meyer_bank, moving_mean, positives, profile_of, random_state

EDGES = np.array([1, 5, 12, F])
BINS, BANDS = 3, 5


def random_posterior(rng):
    variance, prior, trust = positives(rng, 3, B, F)
    variance[:, [0, 3]] = 0
    return Posterior(8 * complexes(rng, B, F), variance, prior, trust / L, EDGES)


def random_work(rng):
    """Record 2's noise is uneven."""
    records, fits = random_state(rng).records, np.zeros(B, FIT)
    traits = np.zeros((B, BANDS), TRAITS)
    for table in (fits, traits):
        for name in table.dtype.names:
            table[name] = rng.uniform(0.1, 0.9, table.shape)
    fits["freedom"], fits["residual"], fits["cells"] = 40 * positives(rng, B), 100, [32, 8, 16]
    records["uneven"][2] = 1
    powers, profile = positives(rng, B, 2, BINS), profile_of(positives(rng, B, L))
    return Work(records, fits, traits, powers, profile, np.zeros((2, 3 * L + 256)), L)


def random_frame(rng):
    """Two shifts to a coefficient, but one at the finest level."""
    bank = meyer_bank(2, 1, shifts=lambda level: min(2 << level, 32))
    spectra, samples = complexes(rng, 2, 2 * B, bank.samples)
    gains, pilot = positives(rng, BANDS, BINS) / (8 * L), positives(rng, B, bank.samples)
    return MeyerFrame(bank.bands, bank.filters, gains, spectra, samples, pilot)


def levels_of(frame):
    """Each band's index, level and span."""
    for i, (level, grid, at) in enumerate(frame.bands[["level", "grid", "samples"]].tolist()):
        if i:
            yield i, level, slice(at, at + grid)


def local_variance(work, b, width):
    return moving_mean(np.diff(work.profile[b]), width) if work.records["uneven"][b] else np.ones(L)


def band_variance(frame, work, b, i):
    band = frame.bands[i]
    local = local_variance(work, b, 2 * L >> band["level"])[:: L // band["grid"]]
    return L * (frame.gains[i] @ work.powers[b, ERROR]) * local


def neighbours(energy, level):
    step = len(energy) >> level
    return (np.roll(energy, step) + np.roll(energy, -step)) / 2


def resampled(values, size):
    if len(values) >= size:
        return values.reshape(size, -1).mean(axis=1)
    factor = size // len(values)
    return np.roll(values.repeat(factor), -(factor // 2) if factor > 2 else 0)


def linear_score(score, traits):
    return sum(weight * (1 if n == "base" else traits[n]) for n, weight in score._asdict().items())


def strength(score, traits):
    return np.exp(linear_score(score, traits))


def damped(posterior, b, rule, softness, start):
    """The damped estimate, and its error and passed signal in each bin."""
    caution = np.exp(rule.caution + softness * getattr(rule, "caution_by_softness", 0))
    leak = np.exp(rule.leak + softness * getattr(rule, "leak_by_softness", 0))
    noise, signal = posterior.variance[b], posterior.prior[b]
    gain = (noise > 0) * signal / (signal + caution * noise)
    powers = [gain**2 * noise + leak * (1 - gain) ** 2 * signal, gain**2 * signal]
    return start + gain * (posterior.inverse[b] - start), np.add.reduceat(
        powers, EDGES[:-1], axis=1
    )


def record_odds(score, posterior, estimate, work, b):
    fit, residual = work.fits[b], posterior.trust[b] @ abs(posterior.inverse[b] - estimate[b]) ** 2
    return kernels.log_odds(score, np.tanh((residual - fit["residual"]) / fit["freedom"]), L, fit)


def described(energies, gains, powers, counts, usual):
    """The traits of a record's bands, from kernels that have their own tests."""
    traits = np.zeros(len(energies), TRAITS)
    parts = zip(energies, gains, counts, traits, strict=True)
    sparsity, weight = np.transpose(
        [kernels.describe_band(e, g, powers, c, t) for e, g, c, t in parts]
    )
    kernels.describe_record(sparsity @ weight, weight.sum(), usual, traits)
    return traits
