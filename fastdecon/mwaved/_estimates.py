"""mwaved's estimating functions."""

from functools import partial
from typing import Any

import numpy as np

from fastdecon._checks import Array, choice, memory
from fastdecon._engine.executor import Visited

from ._arguments import columns
from ._blurs import BLURS
from ._coefficients import WaveletCoef
from ._fit import MWaveD, read_coefficients, read_fit, read_sigma, read_thresholds
from ._problem import Setup, run, set_up


def multiWaveD(
    Y: Any,
    G: Any = None,
    alpha: Any = None,
    j0: int = 3,
    j1: int | None = None,
    resolution: str | None = None,
    eta: float | None = None,
    thresh: Any = None,
    shrinkType: str = "hard",
    deg: int = 3,
) -> MWaveD:
    """The estimate and all that led to it. ``G`` defaults to no blur, and ``alpha`` to 1.

    Parameters
    ----------
    Y
        The records, n x M, where n is a power of two.
    G
        The blurs, n x M, with lag 0 in the first row.
    alpha
        Each channel's noise memory, in (0, 1], where 1 is white.
    j0
        The coarsest level.
    j1
        The finest level.
    resolution
        The rule for j1, ``"smooth"`` or ``"block"``; by default as suits the blur.
    eta
        The thresholds grow with its root; by default `theoreticalEta`.
    thresh
        A threshold for each level from j0. The last serves any finer level.
    shrinkType
        ``"hard"``, ``"soft"`` or ``"garrote"``.
    deg
        The smoothness of the Meyer filters, 0 to 4.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
    >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
    >>> mwaved.multiWaveD(Y, G).j1
    5
    """
    Y = columns("Y", Y)
    options = {"resolution": resolution, "j0": j0, "j1": j1, "eta": eta, "thresh": thresh}
    problem = set_up(Y, G, alpha, shrink=shrinkType, deg=deg, **options)  # type: ignore[arg-type]
    estimate = np.empty(len(Y))
    fields = run(problem, Y, estimate, partial(read_fit, Y, G, shrinkType))
    fields["projections"][:, 0] = estimate - fields["projections"].sum(axis=1)
    return MWaveD(estimate=estimate, **fields)


def multiEstimate(
    Y: Any,
    G: Any = None,
    alpha: Any = None,
    resolution: str | None = None,
    sigma: Any = None,
    j0: int = 3,
    j1: int | None = None,
    eta: float | None = None,
    thresh: Any = None,
    shrinkType: str = "hard",
    deg: int = 3,
) -> Array:
    """The estimate alone.

    Parameters
    ----------
    Y
        The records, n x M, where n is a power of two.
    G
        The blurs, n x M, with lag 0 in the first row.
    alpha
        Each channel's noise memory, in (0, 1], where 1 is white.
    resolution
        The rule for j1, ``"smooth"`` or ``"block"``; by default as suits the blur.
    sigma
        Each channel's noise level.
    j0
        The coarsest level.
    j1
        The finest level.
    eta
        The thresholds grow with its root; by default `theoreticalEta`.
    thresh
        A threshold for each level from j0. The last serves any finer level.
    shrinkType
        ``"hard"``, ``"soft"`` or ``"garrote"``.
    deg
        The smoothness of the Meyer filters, 0 to 4.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
    >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
    >>> mwaved.multiEstimate(Y, G, shrinkType="soft").shape
    (256,)
    """
    Y = columns("Y", Y)
    options = {"resolution": resolution, "sigma": sigma, "j0": j0, "j1": j1, "eta": eta}
    problem = set_up(Y, G, alpha, shrink=shrinkType, thresh=thresh, deg=deg, **options)  # type: ignore[arg-type]
    estimate = np.empty(len(Y))
    run(problem, Y, estimate, read_thresholds)
    return estimate


def multiCoef(
    Y: Any,
    G: Any = None,
    alpha: Any = None,
    resolution: str | None = None,
    j0: int = 3,
    j1: int | None = None,
    eta: float | None = None,
    deg: int = 3,
) -> WaveletCoef:
    """The coefficients before shrinkage, by default up to the finest level.

    Parameters
    ----------
    Y
        The records, n x M, where n is a power of two.
    G
        The blurs, n x M, with lag 0 in the first row.
    alpha
        Each channel's noise memory, in (0, 1], where 1 is white.
    resolution
        The rule for j1, ``"smooth"`` or ``"block"``; by default as suits the blur.
    j0
        The coarsest level.
    j1
        The finest level.
    eta
        The thresholds grow with its root; by default `theoreticalEta`.
    deg
        The smoothness of the Meyer filters, 0 to 4.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
    >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
    >>> mwaved.multiCoef(Y, G, j0=4).j0
    4
    """
    Y = columns("Y", Y)
    problem = set_up(
        Y,
        G,
        alpha,
        goal="inverse",
        resolution=resolution,
        j0=j0,
        j1=j1,
        eta=eta,
        deg=deg,
        to_finest=True,
    )
    return run(problem, Y, None, read_coefficients)


def multiThresh(
    Y: Any,
    G: Any = None,
    alpha: Any = None,
    resolution: str | None = None,
    j0: int = 3,
    j1: int | None = None,
    eta: float | None = None,
    deg: int = 3,
) -> Array:
    """The threshold of each level, by default up to the finest.

    Parameters
    ----------
    Y
        The records, n x M, where n is a power of two.
    G
        The blurs, n x M, with lag 0 in the first row.
    alpha
        Each channel's noise memory, in (0, 1], where 1 is white.
    resolution
        The rule for j1, ``"smooth"`` or ``"block"``; by default as suits the blur.
    j0
        The coarsest level.
    j1
        The finest level.
    eta
        The thresholds grow with its root; by default `theoreticalEta`.
    deg
        The smoothness of the Meyer filters, 0 to 4.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
    >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
    >>> mwaved.multiThresh(Y, G, j1=5).round(2).tolist()
    [0.05, 0.07, 0.12]
    """
    Y = columns("Y", Y)
    problem = set_up(
        Y,
        G,
        alpha,
        goal="thresholds",
        resolution=resolution,
        j0=j0,
        j1=j1,
        eta=eta,
        deg=deg,
        to_finest=True,
    )
    return run(problem, Y, None, read_thresholds)


def multiSigma(Y: Any, deg: int = 3) -> Array:
    """Each channel's noise level: the MAD of its finest coefficients.

    Parameters
    ----------
    Y
        The records, n x M, where n is a power of two.
    deg
        The smoothness of the Meyer filters, 0 to 4.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
    >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
    >>> mwaved.multiSigma(Y).round(2).tolist()
    [0.05]
    """
    Y = columns("Y", Y)
    return run(set_up(Y, None, None, goal="inverse", j1=3, deg=deg), Y, None, read_sigma)


def _best_channel(setup: Setup, visited: Visited) -> int:
    return int(visited.block.records[0]["best"])


def theoreticalEta(alpha: Any, blur: str, G: Any, sigma: Any) -> float:
    """4√alpha of the best channel, or of the smallest alpha for box-cars.

    Parameters
    ----------
    alpha
        Each channel's noise memory, in (0, 1], where 1 is white.
    blur
        ``"direct"``, ``"smooth"`` or ``"box.car"``.
    G
        The blurs, n x M, with lag 0 in the first row.
    sigma
        Each channel's noise level.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> mwaved.theoreticalEta([1, 0.25], "box.car", mwaved.boxcarBlur(64, [0.1, 0.2]), 1)
    2.0
    """
    taps = columns("G", G)
    ramp = np.broadcast_to(np.arange(len(taps))[:, None], taps.shape)  # any data would do
    problem = set_up(ramp, taps, alpha, goal="thresholds", sigma=sigma, j1=3)
    alphas = np.broadcast_to(memory(alpha), taps.shape[1])
    if choice("blur", blur, BLURS) == "box.car":
        return 4 * float(np.sqrt(alphas.min()))
    return 4 * float(np.sqrt(alphas[run(problem, ramp, None, _best_channel)]))
