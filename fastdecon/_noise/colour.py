"""The prior on a noise's colour, and the choice between its accounts."""

import math

import numpy as np

from fastdecon._runtime.steps import call
from fastdecon_kernels._noise.colour import KNEED, ColourPrior, choose_colour
from fastdecon_kernels._noise.posterior import fit_posterior
from fastdecon_kernels._noise.spectrum import settle_noise
from fastdecon_kernels._noise.walk import CANDIDATES, Readings
from fastdecon_kernels._runtime.arrays import Row

from .windows import SIGNAL_WALK

# Chosen on the tuning noises: `python -m asv_benches.accuracy.report tuning_noises` scores them.
COLOUR_PRIOR = ColourPrior(
    knee_cost=1.8,
    short_cost=10.0,
    slope_cost=1.0,
    slope_reach=2.0,
    flat_chance=0.35,
    flat_spread=0.5,
    trend_chance=0.3,
    trend_spread=2.0,
    wild_width=1.5,
    rise_cost=3.0,
    bulk_cost=30.0,
    steady_cost=2.7,
    broad_cost=1.0,
    broad_margin=1.2,
    hedge=3.0,
)
# Several channels expose each other's noise, so none needs to guess at it alone.
_AMONG_SEVERAL = COLOUR_PRIOR._replace(alone=False, knee_cost=3.5)
_GRIDS = 3


def prior_for(channels: int) -> ColourPrior:
    return COLOUR_PRIOR if channels == 1 else _AMONG_SEVERAL


def account_for(readings: Readings, belief: Row, prior: ColourPrior) -> tuple[int, float]:
    """Fit ``belief``, and fill in each window's noise. Return the account's kind and its lead."""
    rows = np.zeros(CANDIDATES)
    call(fit_posterior, readings, math.nan, math.nan, _GRIDS, SIGNAL_WALK, rows, belief)
    kind, lead = call(choose_colour, readings, belief, SIGNAL_WALK, prior, rows)
    if kind == KNEED:
        call(settle_noise, readings)
    return kind, lead
