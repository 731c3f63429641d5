"""Damaged records and bounded signals: the error over that of the default on the intact record."""

import itertools
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator

import fastdecon as fd
from fastdecon import simulate

from .cases import BLURS, Case, random_kernel
from .signals import Array, Family

Spoil: TypeAlias = Callable[[Array, Generator], Array]

_LENGTHS, _SNRS = (1024, 4096), (20, 35)
_SAMPLES_PER_GAP = 200


def _missing(share: float, y: Array, rng: Generator) -> Array:
    return np.where(rng.random(len(y)) < share, np.nan, y)


def _gaps(length: int, y: Array, rng: Generator) -> Array:
    starts, spoilt = rng.integers(0, len(y) - length, (len(y) // _SAMPLES_PER_GAP, 1)), y.copy()
    spoilt[starts + np.arange(length)] = np.nan
    return spoilt


def _dropout(y: Array, rng: Generator) -> Array:
    start, spoilt = rng.integers(20, len(y) - 40), y.copy()
    spoilt[start : start + 12] = 0
    return spoilt


def spikes(t: Array, rng: Generator) -> Array:
    fires = rng.random(len(t)) < 1 / rng.uniform(40, 200)
    fires[len(t) // 2] |= not fires.any()  # an empty train has no error to compare with
    return fires * rng.uniform(1, 5, len(t))


def _above_zero(family: Family, t: Array, rng: Generator) -> Array:
    values = family(t, rng)
    return (values - np.quantile(values, 0.4)).clip(0)


class Trial(NamedTuple):
    spoil: Spoil = lambda y, rng: y
    options: Mapping[str, Any] = {}
    signals: Callable[[Mapping[str, Family]], Mapping[str, Family]] = dict


_FILL, _POSITIVE = {"on_invalid": "fill"}, {"bounds": (0, None)}
TRIALS = {
    "5 % missing": Trial(partial(_missing, 0.05), _FILL),
    "10 % missing": Trial(partial(_missing, 0.1), _FILL),
    "gaps of 6": Trial(partial(_gaps, 6), _FILL),
    "gaps of 12": Trial(partial(_gaps, 12), _FILL),
    "a dropout of 12": Trial(_dropout),
    "top 1 % clipped": Trial(lambda y, rng: np.minimum(y, np.quantile(y, 0.99))),
    "bounded shapes": Trial(
        options=_POSITIVE,
        signals=lambda given: {name: partial(_above_zero, f) for name, f in given.items()},
    ),
    "bounded spikes": Trial(
        options=_POSITIVE, signals=lambda given: {f"spikes {i}": spikes for i in range(len(given))}
    ),
}


def cases(families: Mapping[str, Family], lengths: Sequence[int]) -> Iterator[Case]:
    for name, blur, snr, n in itertools.product(families, BLURS, _SNRS, lengths):
        rng = np.random.default_rng(zlib.crc32(f"damage {name} {blur} {snr} {n}".encode()))
        truth, kernel = families[name](np.arange(1, n + 1) / n, rng), random_kernel(blur, n, rng)
        y, sigma = simulate.observe(truth, kernel, snr, rng=rng)
        yield Case(name, blur, snr, truth, kernel, y, float(sigma))


def ratios(
    trial: Trial, families: Mapping[str, Family], lengths: Sequence[int] = _LENGTHS
) -> dict[tuple, float]:
    found, rng = {}, np.random.default_rng(0)
    for case in cases(trial.signals(families), lengths):
        n = len(case.truth)
        mended = fd.Plan(case.kernel, n, **trial.options)(trial.spoil(case.records, rng))
        intact = fd.Plan(case.kernel, n)(case.records)
        found[case.signal, case.blur, case.snr, n] = case.error(mended) / case.error(intact)
    return found
