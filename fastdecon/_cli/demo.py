"""Recover a simulated LIDAR signal from three blurred, noisy channels."""

import argparse
import timeit

import numpy as np

from fastdecon import simulate
from fastdecon._api.plan import Plan
from fastdecon._api.result import outcome_of
from fastdecon._checks import Array, whole
from fastdecon._files.output import check_target
from fastdecon._report.plots import PICTURES, draw_result, new_figure, save


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-n", type=int, default=4096, help="samples (default: %(default)s)")
    parser.add_argument("--snr", type=float, default=30, help="in dB (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="of the noise (default: 0)")
    parser.add_argument(
        "--plot", nargs="?", const="fastdecon-demo.png", metavar="FILE", help="draw the result"
    )


def execute(options: argparse.Namespace) -> None:
    if options.plot:
        check_target(options.plot, PICTURES)
        figure = new_figure()
    n, alpha = whole("-n", options.n, 16, 2**24), [0.8, 0.6, 1.0]
    signal, kernel = simulate.lidar(n), simulate.gamma_kernel(n, [0.5, 0.6, 0.7])
    y, sigma = simulate.observe(
        signal, kernel, options.snr, alpha, rng=whole("--seed", options.seed, 0)
    )
    plan = Plan(kernel, n)
    result = plan.fit(y)
    seconds = min(timeit.repeat(lambda: plan(y), number=1, repeat=max(2**18 // n, 2)))

    def error(estimate: Array) -> float:
        return float(np.sqrt(np.mean((estimate - signal) ** 2)))

    print(
        f"A LIDAR signal through three Gamma blurs, with long-memory noise at {options.snr:g} dB."
    )
    print(f"Not told to the estimator: sigma {sigma.round(4).tolist()}, alpha {alpha}.\n")
    print(result, end="\n\n")
    print(f"RMS error of the best raw channel  {min(map(error, y)):.4f}")
    print(f"RMS error of the estimate          {error(result.estimate):.4f}")
    print(f"Time per record                    {seconds * 1e3:.3g} ms")
    if options.plot:
        save(draw_result(figure, outcome_of(result), truth=signal), options.plot)
        print(f"Drew {options.plot}")
