"""The Fourier-domain half of the adaptive estimator: the prior, damping, and the linear blend."""

import math

from fastdecon_kernels._maths.arithmetic import power, rough_log, scaled
from fastdecon_kernels._problem.inversion import invert
from fastdecon_kernels._problem.response import add_kernel_error
from fastdecon_kernels._runtime.jit import Array, kernel

from .prior import fit_prior

_WORST_RESIDUAL = 8.0  # times the noise's power at one frequency


@kernel
def _summarise(
    inverse: Array, variance: Array, prior: Array, length: int, trust: Array, fit: Array
) -> None:
    """Describe the Wiener filter, and set the weights with which residuals are measured."""
    freedom = fading = complexity = residual = 0.0
    for m in range(len(prior)):
        precision = 1.0 / variance[m] if variance[m] > 0 else 0.0
        ratio = prior[m] * precision
        rest = 1.0 / (1.0 + ratio)
        gain = ratio * rest
        trust[m] = math.sqrt(gain) * precision / length
        freedom += gain
        fading += gain * rest
        complexity += rough_log(1.0 + ratio)
        residual += trust[m] * power(inverse[m]) * rest * rest
    fit["freedom"] = freedom + 1.0
    fit["softness"] = math.tanh(math.log((fading + 0.1) / (0.4 * (freedom + 1.0))))
    fit["complexity"] = 2.0 * complexity + 1.0
    fit["residual"] = residual
    cells = 8
    while cells < 2 * freedom and 4 * cells <= length:
        cells *= 2
    fit["cells"] = cells


@kernel
def fit_priors(
    spectra: Array,
    response: Array,
    tilt: Array,
    floors: Array,
    length: int,
    edges: Array,
    centres: Array,
    log_frequency: Array,
    stiffness: Array,
    scratch: Array,
    channels: Array,
    records: Array,
    inverse: Array,
    variance: Array,
    prior: Array,
    trust: Array,
    fits: Array,
) -> None:
    """Invert each record and fit its power spectrum."""
    stop = length // 2 + 1
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        tilts, noise, signal = tilt[b if len(tilt) > 1 else 0], variance[b, :stop], prior[b, :stop]
        index = records[b]["kernel"]
        invert(spectra[b], response[index], tilts, channels[b], inverse[b], noise)
        fit_prior(
            inverse[b], noise, length, edges, centres, log_frequency, stiffness, scratch, signal
        )
        add_kernel_error(response[index], floors[index], signal, noise)
        _summarise(inverse[b], noise, signal, length, trust[b], fits[b])


@kernel
def damp(
    inverse: Array,
    variance: Array,
    prior: Array,
    edges: Array,
    constants: Array,
    softness: float,
    estimate: Array,
    powers: Array,
) -> None:
    """Move ``estimate`` towards the inverse, as far as the data warrant at each frequency.

    For each bin, ``powers`` receives the error (noise and damped signal) and the signal passed.
    """
    caution = math.exp(constants[0] + constants[1] * softness)
    leak = math.exp(constants[2] + constants[3] * softness)
    for k in range(len(edges) - 1):
        start, stop = edges[k], edges[k + 1]
        source, noise, signal = inverse[start:stop], variance[start:stop], prior[start:stop]
        target = estimate[start:stop]
        error = passed = 0.0
        for m in range(len(target)):
            gain = signal[m] / (signal[m] + caution * noise[m]) if noise[m] > 0 else 0.0
            target[m] += scaled(source[m] - target[m], gain)
            error += gain * gain * noise[m] + leak * (1.0 - gain) ** 2 * signal[m]
            passed += gain * gain * signal[m]
        powers[0, k], powers[1, k] = error, passed


@kernel
def excess_residual(inverse: Array, estimate: Array, trust: Array, fit: Array) -> float:
    """How much worse than the Wiener estimate ``estimate`` fits the data, between -1 and 1."""
    residual = 0.0
    for m in range(len(trust)):
        residual += trust[m] * power(inverse[m] - estimate[m])
    return math.tanh((residual - fit["residual"]) / fit["freedom"])


@kernel
def log_odds(constants: Array, excess: float, length: int, fit: Array) -> float:
    """A linear score on the record's bounded traits."""
    freedom, complexity = fit["freedom"], fit["complexity"]
    traits = (
        1.0,
        excess,
        math.tanh(0.5 * math.log((fit["haar_cost"] + 1.0) / complexity)),
        math.tanh(0.5 * math.log((fit["meyer_cost"] + 1.0) / complexity)),
        fit["haar_sparsity"],
        fit["meyer_sparsity"],
        fit["softness"],
        math.tanh(0.3 * math.log(freedom / 50.0)),
        math.tanh(math.log(complexity / (8.0 * freedom))),
        math.tanh(0.3 * math.log(10.0 * freedom / length)),
    )
    total = 0.0
    for i in range(len(traits)):
        total += constants[i] * traits[i]
    return total


@kernel
def blend_with_wiener(
    inverse: Array,
    variance: Array,
    prior: Array,
    trust: Array,
    estimate: Array,
    length: int,
    constants: Array,
    records: Array,
    fits: Array,
    spectrum: Array,
) -> None:
    """Lean on the Wiener estimate as far as the signal looks Gaussian, where that is the best.

    Mixing the frames can leave more residual than noise explains; that excess is put back.
    """
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        excess = excess_residual(inverse[b], estimate[b], trust[b], fits[b])
        share = 1.0 / (1.0 + math.exp(-log_odds(constants, excess, length, fits[b])))
        source, noise, signal, sparse = inverse[b], variance[b], prior[b], estimate[b]
        target = spectrum[b]
        for m in range(length // 2 + 1):
            gain = signal[m] / (signal[m] + noise[m]) if noise[m] > 0 else 0.0
            blend = scaled(sparse[m], 1.0 - share) + scaled(source[m], share * gain)
            misfit = power(source[m] - blend) + 1e-300
            repair = max(1.0 - _WORST_RESIDUAL * length * noise[m] / misfit, 0.0)
            target[m] = blend + scaled(source[m] - blend, gain * repair)
        target[0] = 0
