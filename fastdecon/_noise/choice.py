"""Which noise model serves what the user stated and what the estimator asks for."""

from typing import NamedTuple

from fastdecon._checks import Array, per_channel
from fastdecon._problem.model import Model

from .counts import Counts
from .farima import FittedFarima, GivenFarima
from .finest import FinestLevel, PeerFinestLevel
from .model import NoiseModel
from .recording import Recording

NAMES = ("poisson",)


class Needs(NamedTuple):
    """An estimator's conventions about noise."""

    paper_weights: bool = True  # m / n in the place of FARIMA's 2 sin(πm / n)
    by_median: bool = True  # whether, with alpha given, sigma is the finest level's median
    peer_degree: int | None = None  # that of the R packages' filter, to take the median as they do


class Stated(NamedTuple):
    sigma: Array | None = None
    alpha: Array | None = None
    noise: Array | str | None = None


def choose(model: Model, stated: Stated, needs: Needs) -> NoiseModel:
    paper = needs.paper_weights
    if isinstance(stated.noise, str):
        return Counts(model)
    if stated.noise is not None:
        return Recording(model, stated.noise, paper=paper)
    sigma, alpha = (
        None if values is None else per_channel(name, values, model.channels)
        for name, values in (("sigma", stated.sigma), ("alpha", stated.alpha))
    )
    if alpha is not None and sigma is not None:
        return GivenFarima(model, sigma, alpha, paper=paper)
    if alpha is not None and needs.peer_degree is not None:
        return PeerFinestLevel(model, alpha, needs.peer_degree, paper=paper)
    if alpha is not None and needs.by_median:
        return FinestLevel(model, alpha, paper=paper)
    return FittedFarima(model, sigma, alpha, paper=paper)
