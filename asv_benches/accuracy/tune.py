"""Choose the constants on the tuning signals: python -m asv_benches.accuracy.tune

Stochastic Gauss-Newton on the mean log error, through the product itself. Each round draws fresh
problems; those in which the oracle Wiener filter wins count extra. It rewrites the numbers in the
source files that `constants.MODULES` lists.
"""

import argparse
import multiprocessing
import multiprocessing.pool
import warnings
from functools import cache
from typing import NamedTuple

import numpy as np

import fastdecon as fd
from fastdecon import simulate

from ..inside import executor_for
from .cases import BLURS, Case, random_kernel
from .constants import Constants
from .signals import TUNING, Array

_STEP = 0.05
_PULL_TO_START = 2e-5

_constants = cache(Constants)


class Slopes(NamedTuple):
    """Of the log error in the free terms, times ``weight``; and the log error over the oracle's."""

    curvature: Array
    gradient: Array
    weight: float
    score: float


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


def _linearise(task: tuple[Array, Array, int, int]) -> Slopes:
    vector, free, *seed = task
    warnings.simplefilter("ignore", fd.FitWarning)
    case = _draw(np.random.default_rng(seed))
    from fastdecon._runtime.steps import Program  # asv imports this module on every commit

    executor, run = executor_for(fd.Plan(case.kernel, len(case.truth)), case.records)
    steps_with = _constants().varying(executor.steps)

    def errors(values: Array) -> Array:
        executor.adopt(Program([steps_with(values)]))
        return (run() - case.truth).ravel()

    centre = errors(vector)
    steps = _STEP * np.random.default_rng(seed).choice([-1, 1], len(vector))
    moved = np.array([errors(vector + step) for step in np.diag(steps)[free]])
    steps = steps[free]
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
    return Slopes(weight * curvature, weight * gradient, weight, score)


def _round(
    pool: multiprocessing.pool.Pool, vector: Array, free: Array, seed: int, problems: int
) -> tuple[Slopes, str]:
    """The mean over fresh problems, and a line on their errors."""
    found = pool.map(_linearise, [(vector, free, seed, i) for i in range(problems)], 4)
    mean = Slopes(*(np.mean(part, axis=0) for part in zip(*found, strict=True)))
    losses = np.mean([one.score > np.log(1.25) for one in found])
    return mean, f"ratio {np.exp(mean.score):.3f}, {losses:.1%} over 1.25"


def rises(curvature: Array, values: Array, ridge: float = _PULL_TO_START) -> Array:
    """How far a quadratic rises from its minimum at ``values``, with each in turn fixed at 0.

    The others move to make up for it, held back by ``ridge`` as they are in tuning.
    """
    inverse = np.linalg.inv(curvature + ridge * np.eye(len(values)))
    moves = inverse * (-values / np.diag(inverse))  # a column for each
    return 0.5 * np.sum(moves * (curvature @ moves), axis=0)


def _prune(pool: multiprocessing.pool.Pool, free: Array, options: argparse.Namespace) -> None:
    constants = _constants()
    mean, line = _round(pool, constants.start * free, free, options.seed, options.problems)
    curvature, values = mean.curvature / mean.weight, constants.start[free]
    terms = [term for term, varies in zip(constants.terms, free, strict=True) if varies]
    refitted, alone = rises(curvature, values), 0.5 * np.diag(curvature) * values**2
    print(f"{line}. The rise in mean log error with one term at 0, in the tuner's weights:")
    print(f"{'term':48}{'value':>7}{'refitted':>10}{'alone':>10}")
    for i in np.argsort(refitted):
        if terms[i].linear:
            print(f"{terms[i].name:48}{values[i]:7.2f}{refitted[i]:10.6f}{alone[i]:10.6f}")


def _tune(pool: multiprocessing.pool.Pool, free: Array, options: argparse.Namespace) -> None:
    constants = _constants()
    print("rewriting", *(module.__file__ for module in constants.modules), sep="\n  ")
    vector, memory = constants.start * free, np.zeros((free.sum(), free.sum()))
    for turn in range(options.rounds):
        mean, line = _round(pool, vector, free, options.seed + turn, options.problems)
        memory += (mean.curvature - memory) / min(turn + 1, 5)
        damped = memory + np.diag(0.05 * np.diag(memory) + 4e-4)
        pull = mean.gradient + _PULL_TO_START * (vector - constants.start)[free]
        rate = options.rate * (1 - 0.9 * turn / options.rounds)
        vector[free] -= np.clip(rate * np.linalg.solve(damped, pull), -0.5, 0.5)
        print(f"{turn:3}: {line}", flush=True)
        constants.write(vector)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--problems", type=int, default=300, help="in each round")
    parser.add_argument("--rate", type=float, default=0.8, help="of the first step")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, help="processes; default: one for each core")
    parser.add_argument(
        "--zero",
        nargs="+",
        default=[],
        metavar="NAME",
        help="terms to hold at 0, named as --prune names them; * matches anything",
    )
    parser.add_argument(
        "--prune",
        action="store_true",
        help="write nothing, but estimate from one round what each linear score's term is worth; "
        "it takes the constants to be tuned already",
    )
    options = parser.parse_args()
    try:
        free = ~_constants().matching(options.zero)
    except ValueError as error:
        parser.error(str(error))
    if not free.any():
        parser.error("--zero leaves no term free")
    with multiprocessing.Pool(options.workers) as pool:
        (_prune if options.prune else _tune)(pool, free, options)


if __name__ == "__main__":
    main()
