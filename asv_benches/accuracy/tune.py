"""Choose the constants on the tuning signals: python -m asv_benches.accuracy.tune

Stochastic Gauss-Newton on the mean log error, through the product itself. Each round draws fresh
problems; those in which the oracle Wiener filter wins count extra. It rewrites the constants' file.
"""

import argparse
import multiprocessing
import pathlib
import warnings

import numpy as np

import fastdecon as fd
from fastdecon import simulate
from fastdecon._problem import constants as constants

from .cases import BLURS, Case, random_kernel
from .signals import TUNING, Array

_ARRAYS = list(constants.CONSTANTS.values())  # plans read these very arrays
_STEP = 0.05
_PULL_TO_START = 2e-5


def _assign(vector: Array) -> None:
    ends = np.cumsum([array.size for array in _ARRAYS])
    for array, part in zip(_ARRAYS, np.split(vector, ends[:-1]), strict=True):
        array.flat = part


def _draw(rng: np.random.Generator) -> Case:
    n = int(rng.choice([64, 256, 1024, 4096, 16384], p=[0.22, 0.22, 0.24, 0.31, 0.01]))
    name = rng.choice(list(TUNING))
    truth = TUNING[name](np.arange(1, n + 1) / n, rng)
    if rng.random() < (0.65 if n >= 4096 else 0.3):
        blur, snr, alpha = "gamma", rng.uniform(5, 35), min(rng.uniform(0.1, 1.2), 1)
        kernel = simulate.gamma_kernel(n, rng.uniform(0.15, 0.8), rng.uniform(0.05, 0.3))
    else:
        blur, snr, alpha = rng.choice(BLURS), rng.uniform(5, 50), 1.0
        kernel = random_kernel(blur, n, rng)
    records, sigma = simulate.observe(truth, kernel, snr, alpha, size=max(256 // n, 1), rng=rng)
    return Case(name, blur, snr, truth, kernel, records, float(sigma))


def _linearise(task: tuple[Array, int, int]) -> tuple[Array, Array, float]:
    """One problem's curvature, gradient and log error ratio."""
    vector, *seed = task
    warnings.simplefilter("ignore", fd.FitWarning)
    case = _draw(np.random.default_rng(seed))
    plan = fd.Plan(case.kernel, len(case.truth))

    def errors(values: Array) -> Array:
        _assign(values)
        return (plan(case.records) - case.truth).ravel()

    centre = errors(vector)
    steps = _STEP * np.random.default_rng(seed).choice([-1, 1], len(vector))
    moved = np.array([errors(vector + step) for step in np.diag(steps)])
    size = centre @ centre
    slopes = (moved - centre) / steps[:, None]
    curvature = slopes @ slopes.T / size
    gradient = (
        0.5 * np.log(np.sum(moved**2, axis=1) / size) / steps - steps * np.diag(curvature) / 2
    )
    score = np.log(
        case.error(centre.reshape(case.records.shape) + case.truth) / case.wiener_error()
    )
    # A problem that reacts violently would otherwise decide the round alone.
    weight = (1 + 3 * (score > 0.1)) / max(1, np.trace(curvature) / 3) ** 0.5
    return weight * curvature, weight * gradient, score


def _write() -> None:
    path = pathlib.Path(constants.__file__)
    head = path.read_text().partition("CONSTANTS = {")[0]
    lines = [
        f'    "{k}": np.array({v.round(2).tolist()}),\n' for k, v in constants.CONSTANTS.items()
    ]
    path.write_text(f"{head}CONSTANTS = {{\n{''.join(lines)}}}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--problems", type=int, default=300, help="in each round")
    parser.add_argument("--rate", type=float, default=0.8, help="of the first step")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    start = vector = np.concatenate([array.ravel() for array in _ARRAYS])
    memory = np.zeros((len(vector), len(vector)))
    with multiprocessing.Pool() as pool:
        for turn in range(options.rounds):
            tasks = [(vector, options.seed + turn, i) for i in range(options.problems)]
            curvature, gradient, scores = zip(*pool.map(_linearise, tasks, 4), strict=True)
            memory += (np.mean(curvature, axis=0) - memory) / min(turn + 1, 5)
            damped = memory + np.diag(0.05 * np.diag(memory) + 4e-4)
            pull = np.mean(gradient, axis=0) + _PULL_TO_START * (vector - start)
            rate = options.rate * (1 - 0.9 * turn / options.rounds)
            vector = vector - np.clip(rate * np.linalg.solve(damped, pull), -0.5, 0.5)
            losses = np.mean(np.array(scores) > np.log(1.25))
            print(
                f"{turn:3}: ratio {np.exp(np.mean(scores)):.3f}, {losses:.1%} over 1.25", flush=True
            )
            _assign(vector)
            _write()


if __name__ == "__main__":
    main()
