"""Blurs as users have them: taps with an origin, a measured response, or poles and zeros."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._checks import Array, finite, number, numeric, position, series
from fastdecon._problem.response import Described
from fastdecon._runtime.buffers import read_only
from fastdecon._stored import FORMAT, Public, Stored, check_format

from .systems import ScipySystem, read_system
from .tags import NO_TAG, Tag, untagged
from .units import cycles_factor, factor, without_unit

_MOSTLY = 0.9


def _origins(origin: ArrayLike, shape: tuple[int, ...]) -> Array:
    k = shape[-1]
    if isinstance(origin, str):
        if origin not in ("center", "same"):
            raise ValueError(
                f"origin must be an index into the taps, 'center' or 'same', not {origin!r}"
            )
        return np.array(k // 2 if origin == "center" else (k - 1) // 2)
    index = finite("origin", origin)
    if (index < 0).any() or (index > k - 1).any():
        raise ValueError(f"origin must be a number from 0 to {k - 1}, not {origin!r}")
    if (index == np.round(index)).all():
        index = index.astype(int)
    try:
        return np.broadcast_to(index, shape[:-1]).copy()
    except ValueError:
        raise ValueError(
            f"origin must be one index or one per row of taps {shape[:-1]}, not {index.shape}"
        ) from None


def _uncertainties(uncertainty: ArrayLike, response: Array) -> Array:
    spread = finite("uncertainty", uncertainty)
    if (spread < 0).any():
        raise ValueError(f"uncertainty must be zero or positive, but goes down to {spread.min()}")
    try:
        spread = np.broadcast_to(spread, response.shape)
    except ValueError:
        raise ValueError(
            f"uncertainty {spread.shape} must broadcast to the shape of values {response.shape}"
        ) from None
    if np.mean(spread > np.abs(response)) > _MOSTLY:
        raise ValueError(
            "uncertainty exceeds the response itself nearly everywhere; it must be in the "
            "response's unit, and a phase's part is modulus times radians, not degrees"
        )
    return spread


class Kernel(metaclass=Public):
    """A blur: ``taps`` of shape (k,), (M, k) or (..., M, k), used as they are.

    ``origin`` is the index of lag 0: 0 for a causal blur, ``"center"`` for ``k // 2``, ``"same"``
    for ``(k - 1) // 2``, as in ``np.convolve(mode="same")``, or any index, also between samples
    and one per row.

    Parameters
    ----------
    taps
        With time last. They may carry units, or xarray's labels.
    origin
        Where lag 0 is.

    Examples
    --------
    >>> from fastdecon import Kernel
    >>> Kernel([0.25, 0.5, 0.25], origin="center")
    Kernel(shape=(3,), origin=1)
    """

    _tag = NO_TAG

    def __init__(
        self, taps: ArrayLike, origin: float | Literal["center", "same"] | ArrayLike = 0
    ) -> None:
        taps, self._tag = untagged("taps", taps)
        values = read_only(series("taps", taps).copy())
        self._described = Described(values, _origins(origin, values.shape))

    @classmethod
    def from_response(
        cls,
        frequencies: ArrayLike,
        values: ArrayLike,
        *,
        dt: float = 1.0,
        uncertainty: ArrayLike | None = None,
    ) -> "Kernel":
        """A blur from its complex response ``values`` (k,) or (M, k) at ``frequencies`` (k,).

        ``dt`` is the time between samples, in the unit that makes ``frequencies * dt`` cycles per
        sample. A delay has a falling phase, as in `numpy.fft.rfft`. The grid need not be even or
        sorted. Frequencies outside it count as unobserved, and negative ones are ignored.

        ``uncertainty`` is each value's standard uncertainty: the root of the summed variances of
        its real and imaginary parts. It broadcasts to ``values``.

        Parameters
        ----------
        frequencies
            (k,), in cycles per unit of time.
        values
            Complex, with the frequencies last.
        dt
            The time between samples.
        uncertainty
            In the response's unit.

        Examples
        --------
        >>> import fastdecon as fd
        >>> fd.Kernel.from_response([0, 100, 500], [1, 0.8 - 0.3j, 0.1], dt=1e-3)
        Kernel(shape=(3,), 0 to 0.5 cycles per sample)
        """
        (frequencies, rate), (dt, time) = (
            without_unit("frequencies", frequencies),
            without_unit("dt", dt),
        )
        grid = series("frequencies", frequencies) * (number("dt", dt) * cycles_factor(rate, time))
        values, tag = untagged("values", values)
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
        spread = None
        if uncertainty is not None:
            uncertainty, unit = without_unit("uncertainty", uncertainty)
            if unit is not None:
                uncertainty = np.multiply(uncertainty, factor("uncertainty", unit, tag.unit))
            spread = np.ascontiguousarray(_uncertainties(uncertainty, response)[..., order])
        ordered = read_only(np.ascontiguousarray(response[..., order], complex))
        kernel = cls.__new__(cls)
        kernel._described = Described(ordered, np.array(0), grid[order], spread)
        kernel._tag = tag
        return kernel

    @classmethod
    def from_system(cls, system: ScipySystem, *, dt: float | None = None) -> "Kernel":
        """A blur from a stable `scipy.signal.lti` or `dlti`, or a sequence with one per channel.

        ``dt`` is the time between samples, in the system's unit of time; poles and zeros are in
        radians per that unit. A discrete system needs none. The response is exact at every
        frequency up to Nyquist, and what a continuous system passes above that is ignored.

        Parameters
        ----------
        system
            One, or one per channel.
        dt
            The time between samples.

        Examples
        --------
        >>> from fastdecon import Kernel
        >>> from scipy import signal
        >>> Kernel.from_system(signal.lti([0, 0], [-4 + 4j, -4 - 4j], 1), dt=0.01)
        Kernel(system of order 2)
        """
        dt, unit = without_unit("dt", dt)
        if unit is not None:
            raise TypeError(
                f"dt must be a plain number in the system's unit of time, not in {unit}"
            )
        numerator, zeros, poles, steps = read_system(system, dt)
        kernel = cls.__new__(cls)
        kernel._described = Described(numerator, np.array(0), zeros=zeros, poles=poles, dt=steps)
        return kernel

    def __repr__(self) -> str:
        parts = self._described
        shape = parts.values.shape
        if parts.poles is not None:
            what = f"{shape[0]} systems of order up to" if shape[:-1] else "system of order"
            return f"Kernel({what} {parts.poles.shape[-1]})"
        if parts.frequencies is not None:
            low, high = parts.frequencies[[0, -1]]
            return f"Kernel(shape={shape}, {low:.4g} to {high:.4g} cycles per sample)"
        origins = np.unique(np.asarray(parts.origin))
        return f"Kernel(shape={shape}, origin={origins.item() if len(origins) == 1 else 'varies'})"

    def __getstate__(self) -> Stored:
        tag = None if self._tag is NO_TAG else tuple(self._tag)
        return {"format": FORMAT, **self._described._asdict(), "tag": tag}

    def __setstate__(self, state: Stored) -> None:
        check_format(state, "Kernel")
        later = (state.get(name) for name in Described._fields[1:])  # older states lack some
        self._described = Described(read_only(state["values"]), *later)
        self._tag = Tag(*state["tag"]) if state.get("tag") else NO_TAG


def described(kernel: ArrayLike | Kernel, axis: int | None = None) -> tuple[Described, Tag]:
    if isinstance(kernel, Kernel):
        return kernel._described, kernel._tag
    values, tag = untagged("kernel", kernel, axis)
    return Described(numeric("kernel", values)), tag
