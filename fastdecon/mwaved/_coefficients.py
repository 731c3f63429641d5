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
    """``coef`` holds ``2**j0`` scaling coefficients, then level j at ``[2**j, 2**(j + 1))``."""

    coef: Array
    j0: int
    deg: int

    def summary(self) -> str:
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
    """Shrink with a threshold per level from j0 up, or one for all. Finer levels become zero."""
    beta, top = _checked(beta)
    thresholds, levels = positive("thresh", thresh, zero_allowed=True).ravel(), top - beta.j0 + 1
    thresholds = extended(thresholds, levels)
    return shrunk(beta, thresholds, choice("shrinkType", shrinkType, tuple(RULES)))


def multiProj(beta: WaveletCoef, j1: int | None = None) -> Array:
    """The signal that the coefficients make up to level ``j1``, by default all."""
    beta, top = _checked(beta)
    finest, n = _arguments.level("j1", j1, beta.j0, top), len(beta.coef)
    kept = beta.coef[None, : n if finest is None else 2 ** (finest + 1)]
    return basis(n, beta.j0, beta.deg, peer=True).inverse(kept * np.sqrt(n))[0]
