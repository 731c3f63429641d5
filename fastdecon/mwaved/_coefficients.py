"""Wavelet coefficients: shrinking them, and going back to the signal."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastdecon._basis.periodised import basis
from fastdecon._checks import Array, choice, finite, positive, whole
from fastdecon._estimators.peers import extended
from fastdecon._estimators.shrinking import RULES
from fastdecon._runtime.steps import call
from fastdecon._stored import Public
from fastdecon_kernels._maths.shrinkage import shrink_in_place

from . import _arguments


@dataclass(frozen=True, eq=False)
class WaveletCoef(metaclass=Public):
    """``coef`` holds ``2**j0`` scaling coefficients, then level j at ``[2**j, 2**(j + 1))``.

    Parameters
    ----------
    coef
        (n,).
    j0
        The coarsest level.
    deg
        The smoothness of the Meyer filters, 0 to 4.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
    >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
    >>> mwaved.multiCoef(Y, G).coef.shape
    (256,)
    """

    coef: Array
    j0: int
    deg: int

    def summary(self) -> str:
        """Each level's largest coefficient, and how many are not zero.

        Examples
        --------
        >>> from fastdecon import mwaved
        >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
        >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
        >>> mwaved.multiCoef(Y, G).summary().splitlines()[0]
        '256 Meyer coefficients of degree 3, from j0 = 3'
        """
        lines = [f"{len(self.coef)} Meyer coefficients of degree {self.deg}, from j0 = {self.j0}"]
        lines.append("level  largest  non-zero")
        for j in range(self.j0, len(self.coef).bit_length() - 1):
            values = self.coef[2**j : 2 ** (j + 1)]
            lines.append(f"{j:5}  {np.abs(values).max():7.3g}  {np.count_nonzero(values):8}")
        return "\n".join(lines)

    __str__ = summary


def _checked(beta: Any) -> tuple[WaveletCoef, int]:
    """A checked copy, also of an R list, and its finest level."""
    fields = vars(beta) if isinstance(beta, WaveletCoef) else beta
    if not isinstance(fields, Mapping) or not {"coef", "j0", "deg"} <= fields.keys():
        raise TypeError(f"beta must come from multiCoef or multiWaveD, not {type(beta).__name__}")
    coef = finite("beta.coef", fields["coef"]).flatten()
    top = _arguments.finest_level("beta.coef", len(coef))
    return WaveletCoef(
        coef, whole("j0", fields["j0"], 0, top), _arguments.degree(fields["deg"])
    ), top


def shrunk(beta: WaveletCoef, thresholds: Array, rule: str) -> WaveletCoef:
    coef = beta.coef.copy()
    for j, threshold in enumerate(thresholds.tolist(), beta.j0):
        call(shrink_in_place, coef[2**j : 2 ** (j + 1)], threshold, RULES[rule])
    coef[2 ** (beta.j0 + len(thresholds)) :] = 0
    return WaveletCoef(coef, beta.j0, beta.deg)


def waveletThresh(beta: WaveletCoef, thresh: Any, shrinkType: str = "hard") -> WaveletCoef:
    """The coefficients, with each level shrunk.

    Parameters
    ----------
    beta
        As `multiCoef` returns it.
    thresh
        A threshold for each level from j0. The last serves any finer level.
    shrinkType
        ``"hard"``, ``"soft"`` or ``"garrote"``.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
    >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
    >>> int((mwaved.waveletThresh(mwaved.multiCoef(Y, G), 9).coef != 0).sum())
    8
    """
    beta, top = _checked(beta)
    thresholds, levels = positive("thresh", thresh, zero_allowed=True).ravel(), top - beta.j0 + 1
    thresholds = extended(thresholds, levels)
    return shrunk(beta, thresholds, choice("shrinkType", shrinkType, tuple(RULES)))


def multiProj(beta: WaveletCoef, j1: int | None = None) -> Array:
    """The signal that the coefficients make up to level ``j1``, by default all.

    Parameters
    ----------
    beta
        As `multiCoef` returns it.
    j1
        The finest level.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
    >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
    >>> mwaved.multiProj(mwaved.multiCoef(Y, G), j1=4).shape
    (256,)
    """
    beta, top = _checked(beta)
    finest, n = _arguments.level("j1", j1, beta.j0, top), len(beta.coef)
    kept = beta.coef[None, : n if finest is None else 2 ** (finest + 1)]
    return basis(n, beta.j0, beta.deg, peer=True).inverse(kept * np.sqrt(n))[0]
