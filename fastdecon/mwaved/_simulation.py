"""Test signals and noise under mwaved's names."""

from typing import Any

import numpy as np

from fastdecon import simulate
from fastdecon._checks import Array, finite, per_channel
from fastdecon.simulate._noise import Seed

from ._arguments import columns, given

makeLIDAR = simulate.lidar
makeDoppler = simulate.doppler
makeBumps = simulate.bumps
makeBlocks = simulate.blocks
makeCusp = simulate.cusp
makeHeaviSine = simulate.heavisine


def sigmaSNR(signal: Any, SNR: Any) -> Array:
    """The noise level that puts each column of ``signal`` at ``SNR`` dB.

    Parameters
    ----------
    signal
        With time down its rows.
    SNR
        In decibels; a number, or one per channel.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> mwaved.sigmaSNR([3, -3, 3, -3], 20).round(6).tolist()
    [0.3]
    """
    rows = columns("signal", signal).T
    return simulate.sigma_for_snr(rows, per_channel("SNR", finite("SNR", SNR), len(rows)))


def multiNoise(n: int, sigma: Any = 1.0, alpha: Any = None, *, rng: Seed = None) -> Array:
    """FARIMA noise, a column for each sigma; white by default. R's seed has no effect on it.

    Parameters
    ----------
    n
        The number of samples.
    sigma
        Each channel's noise level.
    alpha
        Each channel's noise memory, in (0, 1], where 1 is white.
    rng
        A seed or a generator.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> mwaved.multiNoise(64, sigma=[1, 2], alpha=[1, 0.5], rng=0).shape
    (64, 2)
    """
    memory = 1.0 if given(alpha) is None else alpha
    return np.atleast_2d(simulate.farima(n, memory, sigma, rng=rng)).T
