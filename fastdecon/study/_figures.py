"""The paper's two figures, and experiments that it does not have."""

import os
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fastdecon import simulate, theory
from fastdecon._api.plan import Plan
from fastdecon._checks import Array, whole
from fastdecon._engine.executor import NO_INDEX
from fastdecon._planner.methods import Linear, Method
from fastdecon._report.plots import new_figure, save

from ._simulation import planner_for

_N = 4096


def _risk(
    signal: Array, kernel: Array, y: Array, method: Method, alpha: Sequence[float] | float
) -> float:
    plan = Plan(kernel, len(signal), method=method, alpha=None if method == "adaptive" else alpha)
    return float(np.sqrt(np.mean((plan(y) - signal) ** 2, axis=-1)).mean())


def _reconstructions(names: Sequence[str], replicates: int, rng: np.random.Generator) -> Any:
    figure, t = new_figure((10, 9)), np.arange(1, _N + 1) / _N
    kernel = simulate.gamma_kernel(_N, [0.5, 0.5])
    for name, column in zip(names, figure.subplots(4, 2, sharex=True).T, strict=True):
        signal = simulate.SIGNALS[name](_N)
        y, _ = simulate.observe(signal, kernel, 20, 0.5, rng=rng)
        column[0].plot(t, signal, "k", lw=0.8)
        column[1].plot(t, y.T, lw=0.4)
        for axes, method in zip(column[2:], ("zeta_sqrt_alpha", "waved"), strict=True):
            estimate = np.empty((1, _N))
            planner_for(method, kernel, 0.5).run(y[None], NO_INDEX, estimate)
            axes.plot(t, signal, "0.7", t, estimate[0], "C3", lw=0.8)
        titles = (name, "blurred and noisy", "multichannel estimate", "WaveD on the best channel")
        for axes, title in zip(column, titles, strict=True):
            axes.set_title(title)
    figure.suptitle("Two channels, nu = 0.5, alpha = 0.5, 20 dB")
    return figure


def _rates(replicates: int, rng: np.random.Generator) -> Any:
    """A signal with jumps has s = 1/2 in the Besov scale of pi = 2."""
    figure, sizes = new_figure((10, 4)), 2 ** np.arange(9, 17)
    for axes, alpha in zip(figure.subplots(1, 2, sharey=True), (1.0, 0.5), strict=True):
        risks: dict[Any, list[float]] = {"threshold": [], "adaptive": []}
        for n in sizes.tolist():
            signal, kernel = simulate.blocks(n), simulate.gamma_kernel(n, [0.5, 0.5])
            y, _ = simulate.observe(signal, kernel, 30, alpha, size=replicates, rng=rng)
            for method, found in risks.items():
                found.append(_risk(signal, kernel, y, method, alpha))
        for method, found in risks.items():
            axes.loglog(sizes, found, "o-", label=method, base=2)
        channels = theory.Channels(alpha=alpha, nu=0.5)
        exponent = theory.rate(channels, _N, s=0.5).exponent / 2
        bound = (np.log(sizes) / sizes) ** exponent
        label = f"theory: (log n / n)^{exponent:.2f}"
        axes.loglog(sizes, bound * risks["threshold"][0] / bound[0], "k--", label=label, base=2)
        axes.set(xlabel="n", ylabel="RMSE", title=f"Blocks, two channels, alpha = {alpha:g}")
        axes.legend()
    return figure


def _unequal_channels(replicates: int, rng: np.random.Generator) -> Any:
    figure, signal, shapes = new_figure((10, 4)), simulate.lidar(_N), np.linspace(0.1, 0.9, 9)
    methods: tuple[Any, ...] = ("waved", "threshold", "adaptive")
    for axes, alpha in zip(figure.subplots(1, 2, sharey=True), (1.0, 0.3), strict=True):
        risks, alone, alphas = [], [], [0.8, alpha]
        for shape in shapes:
            kernel = simulate.gamma_kernel(_N, [0.5, shape])
            y, _ = simulate.observe(signal, kernel, 20, alphas, size=replicates, rng=rng)
            risks.append([_risk(signal, kernel, y, method, alphas) for method in methods])
            alone.append(_risk(signal, kernel[0], y[:, 0], "adaptive", 0.8))
        axes.plot(shapes, risks, "o-", label=methods)
        axes.axhline(np.mean(alone), color="C2", ls="--", label="adaptive, first channel alone")
        axes.set(xlabel="nu of the second channel", ylabel="RMSE")
        axes.set_title(f"Second channel with alpha = {alpha:g}")
    axes.legend()
    figure.suptitle("LIDAR at 20 dB; the first channel has nu = 0.5 and alpha = 0.8")
    return figure


def _boxcars(replicates: int, rng: np.random.Generator) -> Any:
    figure, signal, counts = new_figure((10, 4)), simulate.lidar(_N), [1, 2, 3, 4]
    methods: tuple[Any, ...] = ("threshold", "adaptive")
    for axes, alpha in zip(figure.subplots(1, 2, sharey=True), (1.0, 0.5), strict=True):
        risks = []
        for count in counts:
            kernel = simulate.boxcar_kernel(_N, channels=count)
            y, _ = simulate.observe(signal, kernel, 30, alpha, size=replicates, rng=rng)
            risks.append([_risk(signal, kernel, y, method, alpha) for method in methods])
        axes.plot(counts, risks, "o-", label=methods)
        axes.set(xticks=counts, xlabel="box-car channels", ylabel="RMSE", ylim=(0, None))
        axes.set_title(f"LIDAR at 30 dB, alpha = {alpha:g}")
    axes.set_ylim(0, 1.1 * np.max(risks))
    axes.legend()
    return figure


def _super_smooth(replicates: int, rng: np.random.Generator) -> Any:
    figure, sizes = new_figure((10, 4)), 2 ** np.arange(9, 17)
    for axes, (theta, beta) in zip(figure.subplots(1, 2), ((0.1, 1.0), (0.002, 2.0)), strict=True):
        methods: dict[str, Any] = {
            "linear, j0 by the formula": Linear(theta=theta, beta=beta),
            "linear, j0 from the data": "linear",
            "adaptive": "adaptive",
        }
        risks = []
        for n in sizes.tolist():
            signal = simulate.heavisine(n)
            kernel = simulate.super_smooth_kernel(n, [theta] * 2, beta)
            y, _ = simulate.observe(signal, kernel, 30, 0.8, size=replicates, rng=rng)
            risks.append([_risk(signal, kernel, y, method, 0.8) for method in methods.values()])
        axes.semilogx(sizes, risks, "o-", label=list(methods), base=2)
        axes.set(xlabel="n", ylabel="RMSE", title=f"HeaviSine, response exp(-{theta:g} m^{beta:g})")
        axes.legend()
    return figure


_FIGURES = {
    "figure1": partial(_reconstructions, ("lidar", "doppler")),
    "figure2": partial(_reconstructions, ("bumps", "blocks")),
    "rates": _rates,
    "unequal_channels": _unequal_channels,
    "boxcars": _boxcars,
    "super_smooth": _super_smooth,
}


def draw_figures(
    folder: str | os.PathLike[str], *, replicates: int = 64, seed: int = 0
) -> list[str]:
    """Draw six PNG files into ``folder``, and return their paths. It needs the ``plot`` extra.

    Parameters
    ----------
    folder
        It must exist.
    replicates
        Records for each setting.
    seed
        Of the noise.

    Examples
    --------
    >>> from fastdecon import study
    >>> len(study.draw_figures(".", replicates=1))
    6
    """
    count, seed = whole("replicates", replicates, 1, 1024), whole("seed", seed, 0)
    os.makedirs(folder, exist_ok=True)
    paths = [os.path.join(folder, f"{name}.png") for name in _FIGURES]
    for path, draw in zip(paths, _FIGURES.values(), strict=True):
        save(draw(count, np.random.default_rng(seed)), path)  # type: ignore[operator]
    return paths
