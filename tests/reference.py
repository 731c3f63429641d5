"""The paper's formulas as direct sums. Nothing here imports the product."""

import functools

import numpy as np
from scipy.special import betainc


def ramp(x, degree):
    return np.pi / 2 * betainc(degree + 1, degree + 1, np.clip(x, 0, 1))


def scaling(m, j, degree=3):
    return np.cos(ramp(3 * np.abs(m) / 2**j - 1, degree))


def wavelet(m, j, degree=3, finest=False):
    x = np.abs(m) / 2**j
    fall = 1.0 if finest else np.cos(ramp(1.5 * x - 1, degree))
    return np.exp(-1j * np.pi * m / 2**j) * np.where(
        x < 2 / 3, np.sin(ramp(3 * x - 1, degree)), fall
    )


@functools.cache
def basis(n, j0, degree=3):
    """The periodised basis functions, one in each row, of unit length."""
    m, t = np.arange(-n // 2, n // 2), np.arange(n) / n
    levels = range(j0, n.bit_length() - 1)
    filters = [(j0, scaling(m, j0, degree))]
    filters += [(j, wavelet(m, j, degree, 2 ** (j + 1) == n)) for j in levels]
    rows = [
        np.exp(2j * np.pi * np.outer(t - k / 2**j, m)) @ values / np.sqrt(n * 2**j)
        for j, values in filters
        for k in range(2**j)
    ]
    return np.real(rows)


def shrink(values, threshold, rule):
    with np.errstate(divide="ignore", invalid="ignore"):
        kept = {
            "hard": values,
            "soft": values - threshold * np.sign(values),
            "garrote": values - threshold**2 / values,
        }[rule]
    return np.where(np.abs(values) < threshold, 0, kept)


def mad(values):
    return 1.4826 * np.median(np.abs(values - np.median(values)))


def inverse(y, kernel, sigma, alpha):
    """The weighted inverse and its precision at frequencies 0 to n/2. DC is weighted as m = 1."""
    n = y.shape[1]
    m, sigma, alpha = np.arange(n // 2 + 1).clip(1), np.c_[sigma], np.c_[alpha]
    weights, response = n**alpha / sigma**2 * m ** (1 - alpha), np.fft.rfft(kernel, n)
    precision = np.sum(weights * np.abs(response) ** 2, axis=0)
    return np.sum(weights * response.conj() * np.fft.rfft(y), axis=0) / precision, precision


def thresholds(precision, levels, zeta, degree=3):
    m, n = np.arange(len(precision)), 2 * len(precision) - 2
    filters = (wavelet(m, j, degree, 2 ** (j + 1) == n) for j in levels)
    variances = [
        2 / 2**j * np.sum(np.abs(w) ** 2 / precision) for j, w in zip(levels, filters, strict=True)
    ]
    return zeta * np.sqrt(np.array(variances) * np.log(n))


def decimated_estimate(spectrum, j0, limits, rule, degree=3):
    n = 2 * len(spectrum) - 2
    functions = basis(n, j0, degree)
    values = functions @ np.fft.irfft(spectrum) / np.sqrt(n)
    for j, limit in enumerate(limits, j0):
        values[2**j : 2 ** (j + 1)] = shrink(values[2**j : 2 ** (j + 1)], limit, rule)
    values[2 ** (j0 + len(limits)) :] = 0
    return np.sqrt(n) * values @ functions


def spun_estimate(spectrum, j0, limits, rule):
    """The decimated estimate, averaged over every shift."""
    raw = np.fft.irfft(spectrum)
    shifted = (np.fft.rfft(np.roll(raw, shift)) for shift in range(len(raw)))
    return np.mean(
        [np.roll(decimated_estimate(x, j0, limits, rule), -s) for s, x in enumerate(shifted)],
        axis=0,
    )


def stopping_time(kernel, sigma, alpha):
    n = len(kernel)
    for m, gain in enumerate(np.abs(np.fft.rfft(kernel))):
        if gain < (m / n) ** (alpha / 2) * sigma * np.sqrt(abs(np.log(np.sqrt(n) / sigma))):
            return m
    return n // 2


def haar_detail(x, step):
    """Half the difference between the means of the ``step`` samples from t on and before t."""
    return sum(np.roll(x, -lag) - np.roll(x, lag + 1) for lag in range(step)) / (2 * step)


def haar_adjoint(detail, step):
    return sum(np.roll(detail, lag) - np.roll(detail, -lag - 1) for lag in range(step)) / (2 * step)
