"""Blurs as users have them: taps with an origin, or a measured frequency response."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._checks import Array, finite, number, numeric, position, series
from fastdecon._problem.response import Described
from fastdecon._runtime.buffers import read_only
from fastdecon._stored import FORMAT, Public, Stored, check_format


def _origins(origin: ArrayLike, shape: tuple[int, ...]) -> Array:
    k = shape[-1]
    if isinstance(origin, str):
        if origin != "center":
            raise ValueError(f"origin must be an index into the taps or 'center', not {origin!r}")
        return np.array(k // 2)
    index = finite("origin", origin)
    if (index != np.round(index)).any() or (index < 0).any() or (index >= k).any():
        raise ValueError(f"origin must be a whole number from 0 to {k - 1}, not {origin!r}")
    try:
        return np.broadcast_to(index.astype(int), shape[:-1]).copy()
    except ValueError:
        raise ValueError(
            f"origin must be one index or one per row of taps {shape[:-1]}, not {index.shape}"
        ) from None


class Kernel(metaclass=Public):
    """A blur: ``taps`` of shape (k,), (M, k) or (..., M, k), used as they are.

    ``origin`` is the index of lag 0: 0 for a causal blur, ``"center"`` for ``k // 2``, or any
    index, also one per row.

    >>> Kernel([0.25, 0.5, 0.25], origin="center")
    Kernel(shape=(3,), origin=1)
    """

    def __init__(self, taps: ArrayLike, origin: int | Literal["center"] | ArrayLike = 0) -> None:
        self._values = read_only(series("taps", taps).copy())
        self._origin = _origins(origin, self._values.shape)
        self._frequencies: Array | None = None

    @classmethod
    def from_response(
        cls, frequencies: ArrayLike, values: ArrayLike, *, dt: float = 1.0
    ) -> "Kernel":
        """A blur from its complex response ``values`` (k,) or (M, k) at ``frequencies`` (k,).

        ``dt`` is the time between samples, in the unit that makes ``frequencies * dt`` cycles per
        sample. A delay has a falling phase, as in `numpy.fft.rfft`. The grid need not be even or
        sorted. Frequencies outside it count as unobserved, and negative ones are ignored.
        """
        grid = series("frequencies", frequencies) * number("dt", dt)
        response = finite("values", values, complex_allowed=True)
        if grid.ndim != 1 or response.shape[-1:] != grid.shape:
            raise ValueError(
                f"values {response.shape} must have one entry per frequency {grid.shape} "
                "on their last axis"
            )
        order = np.argsort(grid, kind="stable")[np.count_nonzero(grid < 0) :]
        if len(order) < 2:
            raise ValueError("frequencies must hold at least two that are not negative")
        repeats = np.flatnonzero(np.diff(grid[order]) == 0)
        if len(repeats):
            raise ValueError(
                f"frequencies must differ; {position([order[repeats[0] + 1]])} repeats"
            )
        kernel = cls.__new__(cls)
        kernel._values = read_only(np.ascontiguousarray(response[..., order], complex))
        kernel._origin, kernel._frequencies = np.array(0), grid[order]
        return kernel

    def __repr__(self) -> str:
        if self._frequencies is not None:
            low, high = self._frequencies[[0, -1]]
            return f"Kernel(shape={self._values.shape}, {low:.4g} to {high:.4g} cycles per sample)"
        origins = np.unique(self._origin)
        origin = origins.item() if len(origins) == 1 else "varies"
        return f"Kernel(shape={self._values.shape}, origin={origin})"

    def __getstate__(self) -> Stored:
        parts = {"values": self._values, "origin": self._origin, "frequencies": self._frequencies}
        return {"format": FORMAT, **parts}

    def __setstate__(self, state: Stored) -> None:
        check_format(state, "Kernel")
        self._values = read_only(state["values"])
        self._origin, self._frequencies = state["origin"], state["frequencies"]


def described(kernel: ArrayLike | Kernel) -> Described:
    if isinstance(kernel, Kernel):
        return Described(kernel._values, kernel._origin, kernel._frequencies)
    return Described(numeric("kernel", kernel))
