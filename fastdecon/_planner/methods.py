"""Frozen settings for each method."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from fastdecon._checks import choice, flag, number, positive, whole
from fastdecon._estimators.shrinking import RULES
from fastdecon._stored import Public


def _set(settings: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(settings, name, value)


def _level(name: str, value: object) -> int | None:
    return None if value is None else whole(name, value, 0)


@dataclass(frozen=True)
class Adaptive(metaclass=Public):
    """The default: it fits the noise and the signal's spectrum, and has nothing to tune.

    Examples
    --------
    >>> import fastdecon as fd
    >>> y, _ = fd.simulate.observe(fd.simulate.bumps(256), [0.5, 0.3, 0.2], rng=0)
    >>> fd.deconvolve(y, [0.5, 0.3, 0.2], method=fd.Adaptive()).estimate.shape
    (256,)
    """


@dataclass(frozen=True, kw_only=True)
class Threshold(metaclass=Public):
    """The paper's non-linear estimator, for regular-smooth and box-car blur.

    Parameters
    ----------
    j0, j1
        The coarsest and the finest level that is shrunk. By default ``resolution`` picks j1.
    zeta
        The threshold is ``zeta * sqrt(V_j log n)``. By default zeta is √alpha.
    shrink
        The shrinkage rule.
    resolution
        ``"smooth"`` is the stopping time, ``"block"`` the level variances, and ``"auto"`` takes
        block for box-cars. ``"probe"`` is the stopping time on a noisy probe.
    seed
        Of that probe.
    translation_invariant
        False gives the decimated estimator of the paper's text.
    degree
        The smoothness of the Meyer filters, 0 to 4.

    Examples
    --------
    >>> import fastdecon as fd
    >>> y, _ = fd.simulate.observe(fd.simulate.bumps(256), [0.5, 0.3, 0.2], rng=0)
    >>> fd.deconvolve(y, [0.5, 0.3, 0.2], method=fd.Threshold(j1=5, shrink="soft")).estimate.shape
    (256,)
    """

    j0: int = 3
    j1: int | None = None
    zeta: float | None = None
    shrink: Literal["hard", "soft", "garrote"] = "hard"
    resolution: Literal["auto", "smooth", "block", "probe"] = "auto"
    seed: int = 0
    translation_invariant: bool = True
    degree: int = 3

    def __post_init__(self) -> None:
        choice("shrink", self.shrink, tuple(RULES))
        choice("resolution", self.resolution, ("auto", "smooth", "block", "probe"))
        _set(
            self,
            j0=whole("j0", self.j0, 0),
            j1=_level("j1", self.j1),
            zeta=None if self.zeta is None else number("zeta", self.zeta, zero_allowed=True),
            seed=whole("seed", self.seed, 0),
            translation_invariant=flag("translation_invariant", self.translation_invariant),
            degree=whole("degree", self.degree, 0, 4),
        )
        if self.j1 is not None and self.j1 < self.j0:
            raise ValueError(f"j1 must be at least j0 = {self.j0}, not {self.j1}")


@dataclass(frozen=True, kw_only=True)
class Linear(metaclass=Public):
    """The paper's projection onto the scaling space of level ``j0``, for super-smooth blur.

    By default j0 minimises an estimate of the risk. For a response that falls like
    ``m**-nu * exp(-theta * m**beta)``, giving ``theta`` selects the paper's formula instead:
    `fastdecon.theory.coarse_level`, with the plan's alpha, or 1 if it has none. Those three are
    numbers or one per channel. The other settings are as in `Threshold`.

    Parameters
    ----------
    j0
        The level of the projection.
    theta
        The rate of the response's exponential fall.
    beta
        The power inside that exponential.
    nu
        The response's further fall, as a power.
    epsilon
        The margin in the paper's formula.
    translation_invariant
        As in `Threshold`.
    degree
        Likewise.

    Examples
    --------
    >>> import fastdecon as fd
    >>> y, _ = fd.simulate.observe(fd.simulate.bumps(256), [0.5, 0.3, 0.2], rng=0)
    >>> fd.deconvolve(y, [0.5, 0.3, 0.2], method=fd.Linear(j0=5)).estimate.shape
    (256,)
    """

    j0: int | None = None
    theta: ArrayLike | None = None
    beta: ArrayLike = 1.0
    nu: ArrayLike = 0.0
    epsilon: float = 0.0
    translation_invariant: bool = True
    degree: int = 3

    def __post_init__(self) -> None:
        if self.j0 is not None and self.theta is not None:
            raise ValueError("give j0 or theta, not both: theta only serves to find j0")
        for name in ("theta", "beta", "nu"):
            if getattr(self, name) is not None:
                values = positive(name, getattr(self, name), zero_allowed=name == "nu")
                _set(
                    self, **{name: tuple(values.ravel().tolist()) if values.ndim else values.item()}
                )
        _set(
            self,
            j0=_level("j0", self.j0),
            epsilon=number("epsilon", self.epsilon, zero_allowed=True),
            translation_invariant=flag("translation_invariant", self.translation_invariant),
            degree=whole("degree", self.degree, 0, 4),
        )


@dataclass(frozen=True)
class WaveD(metaclass=Public):
    """The paper's baseline: the R package waved, on the best channel.

    It assumes white noise; alpha only helps to pick the channel. Like the original, it depends on
    the data's units.

    Examples
    --------
    >>> import fastdecon as fd
    >>> y, _ = fd.simulate.observe(fd.simulate.bumps(256), [0.5, 0.3, 0.2], rng=0)
    >>> fd.deconvolve(y, [0.5, 0.3, 0.2], method=fd.WaveD()).estimate.shape
    (256,)
    """


Settings: TypeAlias = Adaptive | Threshold | Linear | WaveD
Method: TypeAlias = Literal["adaptive", "threshold", "linear", "waved"] | Settings

METHODS: dict[str, type[Settings]] = {
    "adaptive": Adaptive,
    "threshold": Threshold,
    "linear": Linear,
    "waved": WaveD,
}


def name_of(settings: Settings) -> str:
    return next(name for name, kind in METHODS.items() if isinstance(settings, kind))


def settings_of(method: object) -> Settings:
    if isinstance(method, Settings):
        return method
    if isinstance(method, type) and method in METHODS.values():
        raise TypeError(f"method is the class {method.__name__}; call it: fd.{method.__name__}()")
    return METHODS[choice("method", method, tuple(METHODS))]()
