"""The paper's three kinds of blur."""

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._checks import LONGEST, MOST_CHANNELS, Array, finite, positive, series, whole


def _distance(n: int) -> Array:
    """The circular distance of each sample from lag 0, as a share of the record."""
    n = whole("n", n, 1, LONGEST)
    index = np.arange(n)
    return np.minimum(index, n - index) / n


def _unit_sum(taps: Array) -> Array:
    return taps / taps.sum(axis=-1, keepdims=True)


def gamma_kernel(n: int, shape: ArrayLike = 0.5, scale: ArrayLike = 0.25) -> Array:
    """The Gamma density: regular-smooth blur whose ill-posedness is ``shape``.

    Parameters
    ----------
    n
        The number of samples.
    shape
        Of the Gamma density; a number, or one per channel.
    scale
        Its scale, as a share of the record.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.gamma_kernel(100, shape=[0.5, 0.7]).shape
    (2, 100)
    """
    n = whole("n", n, 1, LONGEST)
    t = np.arange(1, n + 1) / n
    shapes, scales = positive("shape", shape)[..., None], positive("scale", scale)[..., None]
    log_density = (shapes - 1) * np.log(t) - t / scales
    return _unit_sum(np.exp(log_density - log_density.max(axis=-1, keepdims=True)))


def gaussian_kernel(n: int, width: ArrayLike = 0.01) -> Array:
    """A Gaussian centred on lag 0, whose standard deviation is ``width`` times the record.

    Parameters
    ----------
    n
        The number of samples.
    width
        As a share of the record; a number, or one per channel.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.gaussian_kernel(6, 0.15).round(2).tolist()
    [0.44, 0.24, 0.04, 0.0, 0.04, 0.24]
    """
    return _unit_sum(np.exp(-0.5 * (_distance(n) / positive("width", width)[..., None]) ** 2))


def super_smooth_kernel(
    n: int, theta: ArrayLike, beta: ArrayLike = 1.0, nu: ArrayLike = 0.0
) -> Array:
    """The kernel whose response at frequency m ≥ 1 is ``m**-nu * exp(-theta * m**beta)``.

    Parameters
    ----------
    n
        The number of samples.
    theta
        How fast the response falls; a number, or one per channel.
    beta
        1 is Lorentzian, and 2 Gaussian.
    nu
        A further fall, as a power.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.super_smooth_kernel(6, theta=1).round(2).tolist()
    [0.34, 0.2, 0.09, 0.08, 0.09, 0.2]
    """
    n = whole("n", n, 2, LONGEST)
    m = np.arange(n // 2 + 1.0)
    decay = positive("theta", theta, zero_allowed=True)[..., None]
    response = np.maximum(m, 1) ** -finite("nu", nu)[..., None] * np.exp(
        -decay * m ** positive("beta", beta)[..., None]
    )
    return np.fft.irfft(response, n)


def boxcar_widths(channels: int) -> Array:
    """Widths that form a badly approximable tuple, so that no frequency escapes all channels.

    With 1 they are a rational basis of the real number field that ``2**(1 / (channels + 1))``
    generates, which is Perron's construction.

    Parameters
    ----------
    channels
        How many.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.boxcar_widths(2).round(3).tolist()
    [0.039, 0.05]
    """
    channels = whole("channels", channels, 1, MOST_CHANNELS)
    return 2.0 ** (np.arange(1, channels + 1) / (channels + 1)) / 32


def boxcar_kernel(n: int, width: ArrayLike | None = None, *, channels: int | None = None) -> Array:
    """A box centred on lag 0 that spans ``width`` times the record.

    Without ``width``, the widths are `boxcar_widths` of ``channels``. Sampling rounds each to an
    odd number of samples.

    Parameters
    ----------
    n
        The number of samples.
    width
        As a share of the record; a number, or one per channel.
    channels
        How many.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.boxcar_kernel(8, 0.4).round(2).tolist()
    [0.33, 0.33, 0.0, 0.0, 0.0, 0.0, 0.0, 0.33]
    """
    if width is None:
        width = boxcar_widths(1)[0] if channels is None else boxcar_widths(channels)
    elif channels is not None:
        raise ValueError("give width or channels, not both")
    widths = positive("width", width)
    if (widths > 1).any():
        raise ValueError(f"width is a share of the record, at most 1, not {widths.tolist()}")
    return _unit_sum((_distance(n) < widths[..., None] / 2).astype(float))


def blur(signal: ArrayLike, kernel: ArrayLike) -> Array:
    """Convolve ``signal`` (..., n) circularly with ``kernel`` (k,) or (M, k).

    The result is (..., n) or (..., M, n), as `fastdecon.deconvolve` takes it.

    Parameters
    ----------
    signal
        (..., n).
    kernel
        Taps, (k,) or (M, k), with lag 0 at index 0.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.blur([4, 2, 2, 2], [0.5, 0.5]).round(6).tolist()
    [3.0, 3.0, 2.0, 2.0]
    """
    values, taps = series("signal", signal), series("kernel", kernel)
    n = values.shape[-1]
    if taps.shape[-1] > n:
        raise ValueError(f"kernel has {taps.shape[-1]} taps, more than the signal's {n} samples")
    spectrum = np.fft.rfft(values if taps.ndim == 1 else values[..., None, :])
    return np.fft.irfft(spectrum * np.fft.rfft(taps, n), n)
