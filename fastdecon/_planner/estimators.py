"""From a method's settings to its estimator."""

import numpy as np

from fastdecon import theory
from fastdecon._checks import is_power_of_two, per_channel
from fastdecon._estimators.adaptive.estimator import AdaptiveEstimator
from fastdecon._estimators.estimator import Estimator
from fastdecon._estimators.linear import LinearEstimator
from fastdecon._estimators.peers import WaveDEstimator
from fastdecon._estimators.sidebands import SidebandThresholdEstimator
from fastdecon._estimators.threshold import ThresholdEstimator
from fastdecon._noise.choice import Stated, choose
from fastdecon._problem.model import Model

from .methods import Linear, Settings, Threshold, WaveD


def _check_level(name: str, level: int | None, most: int, model: Model) -> None:
    if level is not None and level > most:
        raise ValueError(f"{name} must be at most {most} for {model.n} samples, not {level}")


def _decimated(translation_invariant: bool, model: Model) -> bool:
    if not translation_invariant and (model.is_open or not is_power_of_two(model.n)):
        raise ValueError(
            "translation_invariant=False needs a periodic record whose length is a power of two, "
            f"not {model.n} samples{' with open ends' if model.is_open else ''}"
        )
    return not translation_invariant


def _threshold(settings: Threshold, model: Model) -> Estimator:
    _check_level("j0", settings.j0, model.top_level, model)
    _check_level("j1", settings.j1, model.top_level, model)
    kind = SidebandThresholdEstimator if model.is_complex else ThresholdEstimator
    return kind(
        model,
        j0=settings.j0,
        j1=settings.j1,
        zeta=settings.zeta,
        shrink=settings.shrink,
        resolution=settings.resolution,
        seed=settings.seed,
        decimated=_decimated(settings.translation_invariant, model),
        degree=settings.degree,
    )


def _linear(settings: Linear, model: Model, stated: Stated) -> Estimator:
    j0, most = settings.j0, model.top_level + 1
    _check_level("j0", j0, most, model)
    if settings.theta is not None:
        theta, beta, nu = (
            per_channel(name, np.array(getattr(settings, name)), model.channels)
            for name in ("theta", "beta", "nu")
        )
        alpha = choose(model, stated, LinearEstimator.needs).alpha
        channels = theory.Channels(
            alpha=1.0 if alpha is None else alpha, nu=nu, theta=theta, beta=beta
        )
        j0 = min(theory.coarse_level(channels, model.n, epsilon=settings.epsilon), most)
    decimated = _decimated(settings.translation_invariant, model)
    return LinearEstimator(model, j0=j0, decimated=decimated, degree=settings.degree)


def estimator_for(settings: Settings, model: Model, stated: Stated) -> Estimator:
    if isinstance(settings, Threshold):
        return _threshold(settings, model)
    if isinstance(settings, Linear):
        return _linear(settings, model, stated)
    return WaveDEstimator(model) if isinstance(settings, WaveD) else AdaptiveEstimator(model)
