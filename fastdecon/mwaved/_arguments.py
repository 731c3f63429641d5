"""Arguments as R sends them."""

from typing import Any

import numpy as np

from fastdecon._checks import (
    LONGEST,
    MOST_CHANNELS,
    SHORTEST,
    Array,
    is_power_of_two,
    numeric,
    whole,
)

_NA_INTEGER = -(2**31)


def given(value: Any) -> Any:
    """None for R's ways to leave a value out. reticulate turns a plain NA into True."""
    if value is None:
        return None
    if isinstance(value, list | tuple | np.ndarray):
        if np.size(value) != 1:
            return value if np.size(value) else None
        value = np.ravel(value).tolist()[0]
    return None if value is True or value != value or value == _NA_INTEGER else value


def columns(name: str, value: Any) -> Array:
    """An n x M matrix; a vector is one column."""
    matrix = numeric(name, value)
    if matrix.ndim not in (1, 2):
        raise ValueError(f"{name} must be a vector or an n x M matrix, not shape {matrix.shape}")
    return matrix.reshape(len(matrix), -1)


def finest_level(name: str, n: int, channels: int = 1) -> int:
    """J - 1, once the length has been checked."""
    if channels > MOST_CHANNELS or (n < SHORTEST <= channels):
        raise ValueError(
            f"{name} is {n} x {channels}; it must be n x M, a column per channel and at most "
            f"{MOST_CHANNELS} of them, so transpose it if its axes are swapped"
        )
    if not is_power_of_two(n) or not SHORTEST <= n <= LONGEST:
        raise ValueError(
            f"{name} has length {n}, but mwaved needs a power of two from {SHORTEST} to {LONGEST}; "
            "fastdecon.deconvolve(Y.T, G.T) takes any length"
        )
    return n.bit_length() - 2


def level(name: str, value: Any, least: int, most: int) -> int | None:
    value = given(value)
    return None if value is None else whole(name, value, least, most)


def degree(value: Any) -> int:
    return whole("deg", value, 0, 4)
