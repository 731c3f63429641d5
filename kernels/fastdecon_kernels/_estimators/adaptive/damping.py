"""The linear steps of the adaptive estimator: damping the inverse, and the last blend."""

import math
from typing import NamedTuple

from fastdecon_kernels._maths.arithmetic import TINY, power, scaled
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row
from fastdecon_kernels._runtime.jit import kernel

from .state import ERROR, PASSED, Posterior, Work
from .traits import RecordScore, log_odds

_WORST_RESIDUAL = 8.0  # times the noise's power at one frequency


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
        for m in range(length // 2 + 1):
            gain = signal[m] / (signal[m] + noise[m]) if noise[m] > 0 else 0.0
            blend = scaled(sparse[m], 1.0 - share) + scaled(source[m], share * gain)
            misfit = power(source[m] - blend) + TINY
            repair = max(1.0 - _WORST_RESIDUAL * length * noise[m] / misfit, 0.0)
            target[m] = blend + scaled(source[m] - blend, gain * repair)
        target[0] = 0
