"""What the paper's theorems say about a set of sensors.

Levels are known only up to a constant, which is taken as 1 here. Channels count from 0.

>>> from fastdecon import theory
>>> two = theory.Channels(alpha=[1.0, 0.4], nu=[0.9, 0.3])
>>> theory.best_channel(two, n=4096)
0
>>> for count in (1, 2, 4):  # what another box-car sensor buys
...     sensors = theory.Channels(alpha=[1.0] * count, boxcar=True)
...     print(round(theory.rate(sensors, n=4096, s=1.0).exponent, 3))
0.333
0.364
0.381
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, memory, number, per_channel, positive, whole

__all__ = [
    "Channels",
    "Rate",
    "best_channel",
    "coarse_level",
    "fine_level",
    "ill_posedness",
    "rate",
    "zeta",
]


@dataclass(frozen=True, kw_only=True)
class Channels:
    """Sensors with memory ``alpha`` and responses like ``m**-nu * exp(-theta * m**beta)``.

    Each is a number or one per channel. ``theta`` is 0 for regular-smooth blur. With ``boxcar``
    the blurs are boxes of badly approximable widths, and only alpha counts.

    Parameters
    ----------
    alpha
        The noise's memory, in (0, 1].
    nu
        The power with which the response falls.
    theta
        The rate of its exponential fall.
    beta
        The power inside that exponential.
    boxcar
        Whether the blurs are boxes.

    Examples
    --------
    >>> from fastdecon import theory
    >>> sensors = theory.Channels(alpha=[0.4, 1.0], nu=[0.5, 0.7])
    >>> theory.best_channel(sensors, 4096)
    1
    """

    alpha: ArrayLike = 1.0
    nu: ArrayLike = 0.0
    theta: ArrayLike = 0.0
    beta: ArrayLike = 1.0
    boxcar: bool = False

    def __post_init__(self) -> None:
        values = {
            "alpha": memory(self.alpha),
            "nu": positive("nu", self.nu, zero_allowed=True),
            "theta": positive("theta", self.theta, zero_allowed=True),
            "beta": positive("beta", self.beta),
        }
        if self.boxcar and (values["nu"].any() or values["theta"].any()):
            raise ValueError("box-car channels take no nu or theta")
        count = max(array.size for array in values.values())
        for name, array in values.items():
            object.__setattr__(self, name, tuple(per_channel(name, array, count).tolist()))

    def _table(self) -> Array:
        return np.array([self.alpha, self.nu, self.theta, self.beta])


@dataclass(frozen=True)
class Rate:
    """``E‖estimate - f‖ₚᵖ`` is at most a constant times ``(log(n) / n)**exponent``.

    In the ``"logarithmic"`` regime of super-smooth blur it is ``log(n)**-exponent``.

    Parameters
    ----------
    exponent
        Of the rate.
    regime
        ``"dense"``, ``"sparse"`` or ``"logarithmic"``.

    Examples
    --------
    >>> from fastdecon import theory
    >>> sensors = theory.Channels(alpha=[0.4, 1.0], nu=[0.5, 0.7])
    >>> theory.rate(sensors, 4096, s=1).regime
    'dense'
    """

    exponent: float
    regime: Literal["dense", "sparse", "logarithmic"]


def best_channel(channels: Channels, n: int) -> int:
    """The channel that sets the rate for n samples. For box-cars it has the smallest alpha.

    Parameters
    ----------
    channels
        The sensors.
    n
        The number of samples.

    Examples
    --------
    >>> from fastdecon import theory
    >>> sensors = theory.Channels(alpha=[0.4, 1.0], nu=[0.5, 0.7])
    >>> theory.best_channel(sensors, 4096)
    1
    """
    log_n = math.log(whole("n", n, 2))
    alpha, nu, theta, beta = channels._table()
    if channels.boxcar:
        return int(np.argmin(alpha))
    return int(np.argmin(-alpha * log_n + (alpha + 2 * nu) * math.log(2) + 2 * theta * 2**beta))


def _ruling(channels: Channels, n: int) -> list[float]:
    return channels._table()[:, best_channel(channels, n)].tolist()


def ill_posedness(channels: Channels, n: int) -> float:
    """The effective degree of ill-posedness, which long memory lowers.

    Parameters
    ----------
    channels
        The sensors.
    n
        The number of samples.

    Examples
    --------
    >>> from fastdecon import theory
    >>> sensors = theory.Channels(alpha=[0.4, 1.0], nu=[0.5, 0.7])
    >>> round(theory.ill_posedness(sensors, 4096), 2)
    0.7
    """
    alpha, nu, _, _ = _ruling(channels, n)
    if channels.boxcar:
        alphas = channels._table()[0]
        alpha, nu = float(alphas.max()), 1 + 1 / (2 * len(alphas))
    return nu + alpha / 2 - 0.5


def coarse_level(channels: Channels, n: int, *, epsilon: float = 0.0) -> int:
    """j0: the linear estimator's level for super-smooth blur, and otherwise 0.

    Parameters
    ----------
    channels
        The sensors.
    n
        The number of samples.
    epsilon
        The paper's margin, taken from alpha.

    Examples
    --------
    >>> from fastdecon import theory
    >>> theory.coarse_level(theory.Channels(theta=0.1), 4096)
    5
    """
    alpha, _, theta, beta = _ruling(channels, n)
    if number("epsilon", epsilon, zero_allowed=True) >= alpha:
        raise ValueError(f"epsilon must be below the best channel's alpha {alpha}, not {epsilon}")
    if theta == 0:
        return 0
    return max(math.floor(math.log2((alpha - epsilon) * math.log(n) / (2 * theta)) / beta), 0)


def fine_level(channels: Channels, n: int) -> int:
    """j1: the threshold estimator's finest level, no finer than n samples allow.

    Parameters
    ----------
    channels
        The sensors.
    n
        The number of samples.

    Examples
    --------
    >>> from fastdecon import theory
    >>> sensors = theory.Channels(alpha=[0.4, 1.0], nu=[0.5, 0.7])
    >>> theory.fine_level(sensors, 4096)
    3
    """
    alpha, _, theta, _ = _ruling(channels, n)
    if theta > 0:
        raise ValueError("super-smooth blur has no j1: the linear estimator stops at coarse_level")
    level = math.log2(n**alpha / math.log(n)) / (2 * ill_posedness(channels, n) + 1)
    return min(max(math.floor(level), 0), int(n).bit_length() - 2)


def zeta(channels: Channels, n: int, *, p: float = 2.0) -> float:
    """The threshold factor that the theorems ask to exceed. In practice √alpha does better.

    Parameters
    ----------
    channels
        The sensors.
    n
        The number of samples.
    p
        Which Lᵖ risk.

    Examples
    --------
    >>> from fastdecon import theory
    >>> sensors = theory.Channels(alpha=[0.4, 1.0], nu=[0.5, 0.7])
    >>> round(theory.zeta(sensors, 4096), 2)
    4.0
    """
    return 2 * math.sqrt(2 * max(number("p", p), 2) * _ruling(channels, n)[0])


def rate(channels: Channels, n: int, *, s: float, p: float = 2.0, pi: float = 2.0) -> Rate:
    """The rate of the Lᵖ risk for a signal with ``s`` derivatives in the Besov scale of ``pi``.

    Parameters
    ----------
    channels
        The sensors.
    n
        The number of samples.
    s
        The signal's smoothness.
    p
        Which Lᵖ risk.
    pi
        The Besov index; the smaller, the sparser the signal.

    Examples
    --------
    >>> from fastdecon import theory
    >>> sensors = theory.Channels(alpha=[0.4, 1.0], nu=[0.5, 0.7])
    >>> round(theory.rate(sensors, 4096, s=1).exponent, 3)
    0.455
    """
    s, p = number("s", s), number("p", p)
    inverse_pi = 0.0 if pi == math.inf else 1 / number("pi", pi)
    if p <= 1 or inverse_pi > 1:
        raise ValueError(f"the theorems need p > 1 and pi >= 1, not p = {p} and pi = {pi}")
    alpha, _, theta, beta = _ruling(channels, n)
    degree = ill_posedness(channels, n) + 0.5
    least = inverse_pi - (degree if channels.boxcar else 0)
    if s < least:
        raise ValueError(f"the theorem needs s of at least {least:g} here, not {s}")
    if theta > 0:
        return Rate(p * (s + 1 / p - max(1 / p, inverse_pi)) / beta, "logarithmic")
    if s >= degree * (p * inverse_pi - 1):
        return Rate(alpha * s * p / (2 * (s + degree)), "dense")
    return Rate(alpha * p * (s - inverse_pi + 1 / p) / (2 * (s - inverse_pi + degree)), "sparse")
