"""The response of a rational system, from its poles and zeros."""

import math
from typing import NamedTuple

import numpy as np

from fastdecon._checks import Array

_TIME_CONSTANTS = 16.0  # after which a response has died away, a double pole's too


class System(NamedTuple):
    """H(x) = numerator(x) Π (x - zeros) / Π (x - poles), for each row. NaN pads the roots."""

    numerator: Array  # (..., k), highest power first
    zeros: Array  # (..., Z)
    poles: Array  # (..., P)
    dt: Array  # (...,), with x = 2πi f / dt at f cycles per sample; 0 for x = exp(2πi f)


def _rows(system: System) -> list[System]:
    parts = (np.atleast_2d(part) for part in system[:3])
    return [
        System(numerator, zeros[~np.isnan(zeros)], poles[~np.isnan(poles)], dt)
        for numerator, zeros, poles, dt in zip(*parts, system.dt.ravel(), strict=True)
    ]


def evaluate(numerator: Array, zeros: Array, poles: Array, x: Array) -> Array:
    """H(x). Zeros and poles take turns, so that a high order does not overflow."""
    values = np.polyval(numerator, x).astype(complex)
    for index in range(max(len(zeros), len(poles))):
        if index < len(zeros):
            values *= x - zeros[index]
        if index < len(poles):
            values /= x - poles[index]
    return values


def respond(system: System, length: int, out: Array) -> None:
    """Write each row's response at the frequencies of that length into ``out`` (rows, F)."""
    turn = 2j * np.pi * np.arange(length // 2 + 1) / length
    for row, target in zip(_rows(system), out, strict=True):
        with np.errstate(over="ignore", invalid="ignore"):
            target[: len(turn)] = evaluate(*row[:3], turn / row.dt if row.dt else np.exp(turn))


def memory(system: System, most: int) -> int:
    """The number of lags that matter, up to ``most``."""
    lags = 0.0
    for row in _rows(system):
        with np.errstate(divide="ignore"):
            decay = -row.poles.real * row.dt if row.dt else -np.log(np.abs(row.poles))
            tail = _TIME_CONSTANTS / decay.min(initial=np.inf)
        lags = max(lags, tail + len(row.numerator) + len(row.zeros) + len(row.poles))
    return math.ceil(min(lags, most))
