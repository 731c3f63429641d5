"""Running the study. Each setting has its own random stream, so workers cannot change a result."""

import itertools
import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastdecon import simulate
from fastdecon._checks import (
    MOST_CHANNELS,
    Array,
    choice,
    finite,
    is_power_of_two,
    memory,
    number,
    positive,
    whole,
)
from fastdecon._engine.executor import NO_INDEX, Visited
from fastdecon._estimators.estimator import Estimator
from fastdecon._estimators.peers import MwavedEstimator
from fastdecon._planner.methods import settings_of
from fastdecon._planner.options import Options
from fastdecon._planner.planner import Planner
from fastdecon._problem.model import Model
from fastdecon._problem.response import Described, prepare
from fastdecon._runtime.progress import show_progress
from fastdecon._runtime.threads import thread_count

from ._cells import Cell, published

PAPER_METHODS = ("zeta_sqrt_alpha", "zeta_4sqrt_alpha", "waved")
METHODS = (*PAPER_METHODS, "threshold", "linear", "adaptive")
PAPER_SIGNALS = ("lidar", "doppler", "bumps", "blocks")
_SAMPLES_AT_ONCE = 2**17
_LONGEST = 2**22
_FLOAT = np.dtype(float)


class Setting(NamedTuple):
    n: int
    snr_db: float
    nu: float
    signal: str
    alpha: float
    channels: int


def planner_for(method: str, kernel: Array, alpha: float) -> Planner:
    """The paper's rows as its authors ran them. All but ``adaptive`` are told alpha."""
    channels, n = kernel.shape
    model = Model(n, prepare(Described(kernel), n, False, _FLOAT).blur)
    alphas = np.full(channels, alpha)
    options = Options(alpha=None if method == "adaptive" else alphas)
    if method in PAPER_METHODS[:2]:
        eta = alpha if method == "zeta_sqrt_alpha" else 4 * alpha
        return Planner(model, n, options, peer=partial(MwavedEstimator, alpha=alphas, eta=eta))
    return Planner(model, n, options._replace(method=settings_of(method)))


def _note_levels(
    estimator: Estimator, levels: Array, rows: slice, visited: Visited, y: Array
) -> None:
    levels[rows] = estimator.levels(visited.block.records["level"][: len(y)])[1]


def _simulate(
    methods: Sequence[str], p: float, replicates: int, seed: int, setting: Setting
) -> Iterator[Cell]:
    n, snr, nu, name, alpha, channels = setting
    signal, kernel = simulate.SIGNALS[name](n), simulate.gamma_kernel(n, [nu] * channels)
    planners = [planner_for(method, kernel, alpha) for method in methods]
    rng = np.random.default_rng([seed, zlib.crc32(repr(tuple(setting)).encode())])
    risks, levels = np.empty((2, len(methods), replicates))
    at_once = max(_SAMPLES_AT_ONCE // n, 1)
    for start in range(0, replicates, at_once):
        rows = slice(start, min(start + at_once, replicates))
        y, _ = simulate.observe(signal, kernel, snr, alpha, size=rows.stop - start, rng=rng)
        estimates = np.empty((len(y), n))
        for planner, risk, level in zip(planners, risks, levels, strict=True):
            planner.run(
                y, NO_INDEX, estimates, partial(_note_levels, planner.estimator, level[rows])
            )
            errors = np.abs(estimates - signal)
            worst = errors.max(axis=1, keepdims=True) + 1e-300
            risk[rows] = worst[:, 0] * np.mean((errors / worst) ** p, axis=1) ** (1 / p)
    for method, risk, level in zip(methods, risks, levels, strict=True):
        paper = (
            published().get((name, nu, alpha, channels, method), ())
            if (n, snr, p) == (4096, 20, 2)
            else ()
        )
        figures = (float(risk.mean()), float(risk.std() / np.sqrt(replicates)), float(level.mean()))
        yield Cell(name, nu, alpha, channels, snr, n, method, p, replicates, *figures, *paper)


def _listed(values: Any) -> list[Any]:
    return list(dict.fromkeys(np.atleast_1d(values).tolist()))


def run(
    *,
    signals: Sequence[str] = PAPER_SIGNALS,
    nus: Sequence[float] = (0.3, 0.5),
    alphas: Sequence[float] = (1.0, 0.8, 0.6, 0.5, 0.3, 0.1),
    channels: Sequence[int] = (1, 2, 3),
    snrs: Sequence[float] = (20.0,),
    sizes: Sequence[int] = (4096,),
    methods: Sequence[str] = PAPER_METHODS,
    p: float = 2.0,
    replicates: int = 1024,
    seed: int = 0,
    workers: int = -1,
    progress: bool = False,
) -> list[Cell]:
    """Simulate every combination; the defaults are the paper's 432 cells.

    All channels have the Gamma kernel of shape ``nu`` and FARIMA noise. ``methods`` come from
    `METHODS`, and ``p`` (at least 1) picks the Lp risk. ``workers`` is as in `deconvolve`.

    Parameters
    ----------
    signals
        Names from `fastdecon.simulate.SIGNALS`.
    nus
        Shapes of the Gamma kernel.
    alphas
        The noise's memories.
    channels
        Numbers of channels.
    snrs
        In decibels.
    sizes
        Lengths, which are powers of two.
    methods
        Names from `METHODS`.
    p
        Which Lᵖ risk.
    replicates
        Records for each setting.
    seed
        Of the noise.
    workers
        Threads; -1 for all cores.
    progress
        Whether to show a bar on standard error.

    Examples
    --------
    >>> from fastdecon import study
    >>> cells = study.run(signals=["cusp"], nus=[0.5], alphas=[1], sizes=[64], replicates=2)
    >>> len(cells)
    9
    """
    lengths = [whole("sizes", n, 16, _LONGEST) for n in _listed(sizes)]
    if not all(map(is_power_of_two, lengths)):
        raise ValueError(f"sizes must be powers of two, not {lengths}")
    if number("p", p) < 1:
        raise ValueError(f"p must be at least 1, not {p}")
    grid = itertools.product(
        lengths,
        _listed(finite("snrs", snrs)),
        _listed(positive("nus", nus)),
        [
            choice("signals", str(name).lower(), tuple(simulate.SIGNALS))
            for name in _listed(signals)
        ],
        _listed(memory(alphas)),
        [whole("channels", count, 1, MOST_CHANNELS) for count in _listed(channels)],
    )
    settings = list(itertools.starmap(Setting, grid))
    chosen = [choice("methods", method, METHODS) for method in _listed(methods)]
    work = partial(
        _simulate, chosen, float(p), whole("replicates", replicates, 1), whole("seed", seed, 0)
    )
    cells: list[Cell] = []
    executor = ThreadPoolExecutor(thread_count(workers))
    try:
        for done, found in enumerate(executor.map(lambda s: list(work(s)), settings), 1):
            cells += found
            if progress:
                show_progress(done, len(settings), "settings")
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
    return cells
