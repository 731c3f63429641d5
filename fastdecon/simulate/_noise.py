"""Exact long-memory noise, by circulant embedding (Davies and Harte)."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._checks import LONGEST, Array, finite, memory, positive, series, whole

from ._blurs import blur

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def _farima_covariance(alpha: Array, n: int) -> Array:
    from scipy.special import gamma

    d, lag = (1 - alpha) / 2, np.arange(1, n + 1)
    ratios = np.concatenate([np.ones_like(d), (lag - 1 + d) / (lag - d)], axis=-1)
    return gamma(1 - 2 * d) / gamma(1 - d) ** 2 * np.cumprod(ratios, axis=-1)


def _fgn_covariance(alpha: Array, n: int) -> Array:
    power, lag = 2 - alpha, np.arange(2.0, n + 1)
    # The textbook second difference cancels catastrophically at long lags.
    tail = np.expm1(power * np.log1p(1 / lag)) + np.expm1(power * np.log1p(-1 / lag))
    return np.concatenate([power**0, 2 ** (power - 1) - 1, 0.5 * lag**power * tail], axis=-1)


def _stationary(
    covariance: Callable[[Array, int], Array],
    n: int,
    alpha: ArrayLike,
    sigma: ArrayLike,
    size: int | tuple[int, ...],
    rng: Seed,
) -> Array:
    n = whole("n", n, 1, LONGEST)
    alphas, sigmas = memory(alpha), positive("sigma", sigma, zero_allowed=True)
    leading = tuple(whole("size", count, 0) for count in np.atleast_1d(size).tolist())
    try:
        shape = leading + np.broadcast_shapes(alphas.shape, sigmas.shape)
    except ValueError:
        raise ValueError(
            f"alpha {alphas.shape} and sigma {sigmas.shape} must be numbers or one per channel"
        ) from None
    generator = np.random.default_rng(rng)
    if (alphas == 1).all():
        return sigmas[..., None] * generator.standard_normal((*shape, n))
    eigenvalues = np.fft.hfft(covariance(alphas[..., None], n), 2 * n)[..., : n + 1]
    amplitude = sigmas[..., None] * np.sqrt(n * np.maximum(eigenvalues, 0))
    amplitude[..., [0, n]] *= np.sqrt(2)  # DC and Nyquist keep their real part alone
    spectrum = generator.standard_normal((*shape, 2 * n + 2)).view(complex)
    spectrum *= amplitude
    return np.ascontiguousarray(np.fft.irfft(spectrum, 2 * n)[..., :n])


def farima(
    n: int,
    alpha: ArrayLike = 1.0,
    sigma: ArrayLike = 1.0,
    *,
    size: int | tuple[int, ...] = (),
    rng: Seed = None,
) -> Array:
    """FARIMA(0, (1 - alpha) / 2, 0) noise with innovation deviation ``sigma``.

    The shape is ``size``, then that of ``alpha`` and ``sigma`` broadcast, then ``n``.

    Parameters
    ----------
    n
        The number of samples.
    alpha
        The memory, in (0, 1], where 1 is white; a number, or one per channel.
    sigma
        The deviation, likewise.
    size
        Leading axes of independent draws.
    rng
        A seed or a generator.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.farima(100, alpha=[1, 0.5], size=3, rng=0).shape
    (3, 2, 100)
    """
    return _stationary(_farima_covariance, n, alpha, sigma, size, rng)


def fractional_gaussian_noise(
    n: int,
    alpha: ArrayLike = 1.0,
    sigma: ArrayLike = 1.0,
    *,
    size: int | tuple[int, ...] = (),
    rng: Seed = None,
) -> Array:
    """Like `farima`, with Hurst exponent ``1 - alpha / 2`` and standard deviation ``sigma``.

    Parameters
    ----------
    n
        The number of samples.
    alpha
        The memory, in (0, 1], where 1 is white; a number, or one per channel.
    sigma
        The deviation, likewise.
    size
        Leading axes of independent draws.
    rng
        A seed or a generator.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.fractional_gaussian_noise(100, alpha=0.5, rng=0).shape
    (100,)
    """
    return _stationary(_fgn_covariance, n, alpha, sigma, size, rng)


def sigma_for_snr(blurred: ArrayLike, snr: ArrayLike) -> Array:
    """The sigma that puts each row of ``blurred`` at ``snr`` dB: ``rms * 10**(-snr / 20)``.

    Parameters
    ----------
    blurred
        (..., n), without noise.
    snr
        In decibels; a number, or one per channel.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> round(float(simulate.sigma_for_snr([3, -3, 3, -3], 20)), 6)
    0.3
    """
    rms = np.sqrt(np.mean(series("blurred", blurred) ** 2, axis=-1))
    return rms * 10 ** (-finite("snr", snr) / 20)


def observe(
    signal: ArrayLike,
    kernel: ArrayLike,
    snr: ArrayLike = 20.0,
    alpha: ArrayLike = 1.0,
    *,
    size: int | tuple[int, ...] = (),
    rng: Seed = None,
) -> tuple[Array, Array]:
    """Blur ``signal`` and add FARIMA noise at ``snr`` dB. Return the records and their sigma.

    ``size`` adds leading axes of independent replicates.

    Parameters
    ----------
    signal
        (..., n).
    kernel
        Taps, (k,) or (M, k), with lag 0 at index 0.
    snr
        In decibels; a number, or one per channel.
    alpha
        The memory, in (0, 1], where 1 is white; a number, or one per channel.
    size
        Leading axes of independent draws.
    rng
        A seed or a generator.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> y, sigma = simulate.observe(simulate.lidar(64), [[1, 0], [0.5, 0.5]], snr=20, rng=0)
    >>> y.shape, sigma.round(2).tolist()
    ((2, 64), [0.08, 0.07])
    """
    blurred = blur(signal, kernel)
    sigma = sigma_for_snr(blurred, snr)
    return blurred + farima(blurred.shape[-1], alpha, sigma, size=size, rng=rng), sigma
