"""The linear steps of the adaptive estimator: damping the inverse, and the last blend."""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row
from fastdecon_kernels._runtime.jit import kernel

from .state import ERROR, PASSED, Posterior, Work
from .traits import RecordScore, log_odds

_WORST_RESIDUAL = 8.0  # times the noise's power at one frequency
_WORST_MEAN, _WORST_MEAN_ERRORS = 1.2, 5.0  # the same over a bin, and in standard errors


class Damping(NamedTuple):
    """The logs of two factors, each linear in the Wiener filter's softness."""

    caution: float  # on the noise, in the gain
    caution_by_softness: float
    leak: float  # on the signal that is held back, in the error
    leak_by_softness: float


@kernel
def damp(
    posterior: Posterior, b: int, rule: Damping, softness: float, estimate: Complexes, powers: Reals
) -> None:
    """estimate (F,) += gain · (X - estimate) for record b, with gain = S / (S + caution · V).

    For each bin, ``powers`` (2, bins) receives the error Σ gain² V + leak (1 - gain)² S, and the
    signal passed, Σ gain² S.
    """
    caution = math.exp(rule.caution + rule.caution_by_softness * softness)
    leak, edges = math.exp(rule.leak + rule.leak_by_softness * softness), posterior.edges
    for k in range(len(edges) - 1):
        start, stop = edges[k], edges[k + 1]
        source, noise = posterior.inverse[b, start:stop], posterior.variance[b, start:stop]
        signal, target = posterior.prior[b, start:stop], estimate[start:stop]
        error = passed = 0.0
        for m in range(len(target)):
            gain = signal[m] / (signal[m] + caution * noise[m]) if noise[m] > 0 else 0.0
            target[m] += scaled(source[m] - target[m], gain)
            error += gain * gain * noise[m] + leak * (1.0 - gain) ** 2 * signal[m]
            passed += gain * gain * signal[m]
        powers[ERROR, k], powers[PASSED, k] = error, passed


@kernel
def excess_residual(inverse: Complexes, estimate: Complexes, trust: Reals, fit: Row) -> float:
    """tanh((Σ trust |X - estimate|² - the Wiener estimate's) / freedom). The rows are (F,)."""
    residual = 0.0
    for m in range(len(trust)):
        residual += trust[m] * power(inverse[m] - estimate[m])
    return math.tanh((residual - fit["residual"]) / fit["freedom"])


@kernel
def _blend_bin(
    inverse: Complexes,
    variance: Reals,
    prior: Reals,
    sparse: Complexes,
    share: float,
    length: int,
    out: Complexes,
) -> None:
    """out = blend + gain · repair · (X - blend), with blend = (1 - share) sparse + share gain X.

    With r = |X - blend|² / (L V), the repair is 1 - limit / r where that is positive: for r at
    one frequency, or for its mean over the bin, weighted with the gain.
    """
    misfits = weights = 0.0
    for m in range(len(out)):
        gain = prior[m] / (prior[m] + variance[m]) if variance[m] > 0 else 0.0
        out[m] = scaled(sparse[m], 1.0 - share) + scaled(inverse[m], share * gain)
        misfits += gain * power(inverse[m] - out[m]) / (variance[m] + TINY)
        weights += gain
    limit = _WORST_MEAN + _WORST_MEAN_ERRORS / math.sqrt(weights + TINY)
    shared = max(1.0 - limit * length * weights / (misfits + TINY), 0.0)
    for m in range(len(out)):
        gain = prior[m] / (prior[m] + variance[m]) if variance[m] > 0 else 0.0
        misfit = power(inverse[m] - out[m]) + TINY
        repair = max(1.0 - _WORST_RESIDUAL * length * variance[m] / misfit, shared)
        out[m] += scaled(inverse[m] - out[m], gain * repair)


@kernel
def blend_with_wiener(
    posterior: Posterior, estimate: Complexes, odds: RecordScore, work: Work, spectrum: Complexes
) -> None:
    """spectrum (B, F) = (1 - p) estimate + p gain X, where p is how Gaussian the signal looks.

    Mixing the frames can leave more residual than noise explains; that excess is put back.
    """
    length = work.length
    for b in range(len(work.records)):
        if not work.records[b]["active"]:
            continue
        source, noise, signal = posterior.inverse[b], posterior.variance[b], posterior.prior[b]
        sparse, target = estimate[b], spectrum[b]
        excess = excess_residual(source, sparse, posterior.trust[b], work.fits[b])
        share = 1.0 / (1.0 + math.exp(-log_odds(odds, excess, length, work.fits[b])))
        for k in range(len(posterior.edges) - 1):
            start, stop = posterior.edges[k], posterior.edges[k + 1]
            inverse, variance, prior = source[start:stop], noise[start:stop], signal[start:stop]
            _blend_bin(inverse, variance, prior, sparse[start:], share, length, target[start:stop])
        target[0] = 0
