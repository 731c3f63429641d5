"""Blurs as n x M matrices."""

from typing import Any

import numpy as np

from fastdecon import simulate
from fastdecon._checks import LONGEST, MOST_CHANNELS, Array, choice, finite, positive, whole

from ._arguments import columns

BLURS = ("direct", "smooth", "box.car")


def directBlur(n: int, m: int = 1) -> Array:
    """No blur: m columns that are 1 at lag 0.

    Parameters
    ----------
    n
        The number of samples.
    m
        The number of channels.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> mwaved.directBlur(3, 2).tolist()
    [[1.0, 1.0], [0.0, 0.0], [0.0, 0.0]]
    """
    G = np.zeros((whole("n", n, 1, LONGEST), whole("m", m, 1, MOST_CHANNELS)), order="F")
    G[0] = 1
    return G


def gammaBlur(n: int, shape: Any, scale: Any) -> Array:
    """Gamma densities that sum to 1, a column for each shape and scale.

    Parameters
    ----------
    n
        The number of samples.
    shape
        Of the Gamma density, for each channel.
    scale
        Its scale, likewise.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> mwaved.gammaBlur(64, [0.5, 0.7], [0.25, 0.25]).shape
    (64, 2)
    """
    return np.atleast_2d(simulate.gamma_kernel(n, shape, scale)).T


def boxcarBlur(n: int, width: Any) -> Array:
    """Boxes of height ``1 / (width * n)`` around lag 0, a column for each width.

    Parameters
    ----------
    n
        The number of samples.
    width
        Each box's share of the record.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> mwaved.boxcarBlur(8, 0.5).ravel().tolist()
    [0.25, 0.25, 0.0, 0.0, 0.0, 0.0, 0.0, 0.25]
    """
    widths = np.atleast_1d(positive("width", width))
    return (simulate.boxcar_kernel(n, widths) > 0).T / (widths * n)


def detectBlur(G: Any) -> str:
    """``"direct"``, ``"box.car"`` or ``"smooth"``.

    Parameters
    ----------
    G
        The blurs, n x M, with lag 0 in the first row.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> mwaved.detectBlur(mwaved.boxcarBlur(64, 0.1))
    'box.car'
    """
    taps = finite("G", columns("G", G))
    if (taps[0] == 1).all() and not taps[1:].any():
        return "direct"
    height = taps.max(axis=0)
    two_valued = ((taps == 0) | (taps == height)).all() and (height > 0).all()
    return "box.car" if two_valued and (taps == 0).any(axis=0).all() else "smooth"


def resolutionMethod(blur: str) -> str:
    """The rule for j1 that suits a kind of blur.

    Parameters
    ----------
    blur
        ``"direct"``, ``"smooth"`` or ``"box.car"``.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> mwaved.resolutionMethod("box.car")
    'block'
    """
    return "block" if choice("blur", blur, BLURS) == "box.car" else "smooth"


def blurSignal(signal: Any, G: Any) -> Array:
    """``signal`` convolved circularly with each column of ``G``.

    Parameters
    ----------
    signal
        With time down its rows.
    G
        The blurs, n x M, with lag 0 in the first row.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> mwaved.blurSignal(mwaved.makeBumps(64), mwaved.boxcarBlur(64, [0.1, 0.2])).shape
    (64, 2)
    """
    values, taps = columns("signal", signal), columns("G", G)
    if values.shape != (len(taps), 1):
        raise ValueError(f"signal {values.shape} must be one vector as long as G ({len(taps)})")
    return simulate.blur(values[:, 0], taps.T).T
