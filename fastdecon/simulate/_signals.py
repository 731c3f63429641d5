"""The six test signals of Donoho, Johnstone and the WaveD literature."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np

from fastdecon._checks import LONGEST, Array, whole

_PLACES = (0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81)


def _times(n: int) -> Array:
    n = whole("n", n, 1, LONGEST)
    return np.arange(1, n + 1) / n


def lidar(n: int) -> Array:
    """Two stacked plateaus and two narrow triangles.

    Parameters
    ----------
    n
        The number of samples.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.lidar(6)[:4].round(2).tolist()
    [0.7, 1.4, 0.7, 0.0]
    """
    t = _times(n)

    def between(start: float, stop: float) -> Array:
        return ((t > start) & (t < stop)).astype(float)

    return 0.7 * (
        between(0.15, 0.65)
        + between(0.28, 0.48)
        + (133.33 * t - 106.66) * between(0.8, 0.815)
        + (110.6639 - 133.33 * t) * between(0.815, 0.83)
        + (133.33 * t - 119.997) * between(0.9, 0.915)
        + (123.9969 - 133.33 * t) * between(0.915, 0.93)
    )


def doppler(n: int) -> Array:
    """A chirp that slows down.

    Parameters
    ----------
    n
        The number of samples.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.doppler(6)[:4].round(2).tolist()
    [-0.74, -1.13, -0.65, 0.25]
    """
    t = _times(n)
    return 2.4 * np.sqrt(t * (1 - t)) * np.sin(2.1 * np.pi / (t + 0.05))


def bumps(n: int) -> Array:
    """Eleven sharp peaks.

    Parameters
    ----------
    n
        The number of samples.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.bumps(6)[:4].round(2).tolist()
    [0.03, 0.07, 0.02, 0.15]
    """
    t = _times(n)
    heights = (4, 5, 3, 4, 5, 4.2, 2.1, 4.3, 3.1, 5.1, 4.2)
    widths = (0.005, 0.005, 0.006, 0.01, 0.01, 0.03, 0.01, 0.01, 0.005, 0.008, 0.005)
    total = np.zeros_like(t)
    for place, height, width in zip(_PLACES, heights, widths, strict=True):
        total += height / (1 + np.abs(t - place) / width) ** 4
    return 1.8 * total


def blocks(n: int) -> Array:
    """Eleven steps.

    Parameters
    ----------
    n
        The number of samples.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.blocks(6)[:4].round(2).tolist()
    [2.0, 3.0, 0.9, 5.2]
    """
    t = _times(n)
    heights = (4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2)
    total = np.zeros_like(t)
    for place, height in zip(_PLACES, heights, strict=True):
        total += height * (1 + np.sign(t - place)) / 2
    return total


def cusp(n: int) -> Array:
    """A square-root cusp.

    Parameters
    ----------
    n
        The number of samples.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.cusp(6)[:4].round(2).tolist()
    [1.08, 0.46, 0.87, 1.31]
    """
    return 2.4 * np.sqrt(np.abs(_times(n) - 0.37))


def heavisine(n: int) -> Array:
    """A sine with two steps.

    Parameters
    ----------
    n
        The number of samples.

    Examples
    --------
    >>> from fastdecon import simulate
    >>> simulate.heavisine(6)[:4].round(2).tolist()
    [3.46, -5.46, -2.0, 1.46]
    """
    t = _times(n)
    return 4 * np.sin(4 * np.pi * t) - np.sign(t - 0.3) - np.sign(0.72 - t)


SIGNALS: Mapping[str, Callable[[int], Array]] = MappingProxyType(
    {signal.__name__: signal for signal in (lidar, doppler, bumps, blocks, cusp, heavisine)}
)
