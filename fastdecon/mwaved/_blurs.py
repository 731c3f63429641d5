"""Blurs as n x M matrices."""

from typing import Any

import numpy as np

from fastdecon import simulate
from fastdecon._checks import LONGEST, MOST_CHANNELS, Array, choice, finite, positive, whole

from ._arguments import columns

BLURS = ("direct", "smooth", "box.car")


def directBlur(n: int, m: int = 1) -> Array:
    """No blur: m columns that are 1 at lag 0."""
    G = np.zeros((whole("n", n, 1, LONGEST), whole("m", m, 1, MOST_CHANNELS)), order="F")
    G[0] = 1
    return G


def gammaBlur(n: int, shape: Any, scale: Any) -> Array:
    """Gamma densities that sum to 1, a column for each shape and scale."""
    return np.atleast_2d(simulate.gamma_kernel(n, shape, scale)).T


def boxcarBlur(n: int, width: Any) -> Array:
    """Boxes of height ``1 / (width * n)`` around lag 0, a column for each width."""
    widths = np.atleast_1d(positive("width", width))
    return (simulate.boxcar_kernel(n, widths) > 0).T / (widths * n)


def detectBlur(G: Any) -> str:
    """``"direct"``, ``"box.car"`` or ``"smooth"``."""
    taps = finite("G", columns("G", G))
    if (taps[0] == 1).all() and not taps[1:].any():
        return "direct"
    height = taps.max(axis=0)
    two_valued = ((taps == 0) | (taps == height)).all() and (height > 0).all()
    return "box.car" if two_valued and (taps == 0).any(axis=0).all() else "smooth"


def resolutionMethod(blur: str) -> str:
    """The rule for j1 that suits a kind of blur."""
    return "block" if choice("blur", blur, BLURS) == "box.car" else "smooth"


def blurSignal(signal: Any, G: Any) -> Array:
    """``signal`` convolved circularly with each column of ``G``."""
    values, taps = columns("signal", signal), columns("G", G)
    if values.shape != (len(taps), 1):
        raise ValueError(f"signal {values.shape} must be one vector as long as G ({len(taps)})")
    return simulate.blur(values[:, 0], taps.T).T
