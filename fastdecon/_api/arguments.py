"""Checking the kernel and the options that every front end takes."""

import math
import numbers
import os
from collections.abc import Mapping
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fastdecon._checks import Array, choice, flag, memory, positive, series, whole
from fastdecon._noise.choice import NAMES
from fastdecon._noise.spectrum import NoiseSpectrum
from fastdecon._planner.methods import Adaptive, Method, Threshold, settings_of
from fastdecon._planner.options import NYQUIST, Options
from fastdecon._runtime.fft import EFFORTS
from fastdecon._runtime.threads import thread_count
from fastdecon_kernels._problem.state import MOST_LINES

from .foreign import Foreign
from .kernel import Kernel, described
from .tags import Given, Tags, untagged_options

Bounds: TypeAlias = tuple[float | None, float | None]
BOUNDARIES, ON_INVALID = ("periodic", "open", "zero"), ("raise", "flag", "fill")
_DTYPES = ("float64", "float32", "complex128", "complex64")
_MOST_AXES = 64
_IMMUTABLE = {str, int, float, bool, type(None), Adaptive, Threshold}


def _dtype(value: DTypeLike) -> str:
    try:
        name = np.dtype(value).name
    except TypeError:
        name = None
    if name not in _DTYPES:
        raise ValueError(f"dtype must be one of {', '.join(map(repr, _DTYPES))}, not {value!r}")
    return name


def _noise(
    noise: ArrayLike | NoiseSpectrum | str | None, beside_numbers: bool
) -> Array | NoiseSpectrum | str | None:
    if noise is None:
        return None
    if beside_numbers and not (isinstance(noise, str) and noise == "farima"):
        raise ValueError("give noise, or sigma and alpha, not both: noise sets the other two")
    if isinstance(noise, NoiseSpectrum):
        return noise
    if not isinstance(noise, str):
        return series("noise", noise, complex_allowed=True).copy()
    if noise not in NAMES:
        listed = " or ".join(map(repr, NAMES))
        raise ValueError(f"noise must be a recording, a NoiseSpectrum, {listed}, not {noise!r}")
    return noise


def _bounds(bounds: Bounds | None) -> tuple[float, float] | None:
    if bounds is None:
        return None
    try:
        first, last = bounds
        low, high = -math.inf if first is None else first, math.inf if last is None else last
        ordered = all(isinstance(end, numbers.Real) for end in (low, high)) and low < high
    except (TypeError, ValueError):
        ordered = False
    if not ordered:
        raise ValueError(
            f"bounds must be (low, high): numbers or None, with low under high, not {bounds!r}"
        )
    return None if math.isinf(low) and math.isinf(high) else (float(low), float(high))


def _align(align: bool, noise: object) -> bool:
    if flag("align", align) and isinstance(noise, str) and noise == "poisson":
        raise ValueError(
            'align=True does not combine with noise="poisson", since it rescales the counts; '
            "leave noise out, and the default learns how it follows the signal"
        )
    return bool(align)


def _hum(hum: ArrayLike | None) -> tuple[float, ...]:
    if hum is None or (isinstance(hum, list | tuple) and not hum):
        return ()
    values = positive("hum", hum)
    if values.ndim > 1 or values.size > MOST_LINES:
        raise ValueError(
            f"hum must be a frequency or a list of up to {MOST_LINES}, not shape {values.shape}"
        )
    if values.max() >= NYQUIST:
        raise ValueError(
            f"hum must be in cycles per sample, under {NYQUIST}, not {values.max():g}; divide "
            "hertz by the sampling rate, and above Nyquist give the alias"
        )
    return tuple(np.unique(values).tolist())


def _sparse(sparse: bool | None, bounds: tuple[float, float] | None) -> bool | None:
    if not isinstance(sparse, bool | np.bool_ | None):
        raise TypeError(f"sparse must be True, False or None, not {sparse!r}")
    if sparse and bounds is None:
        raise ValueError(
            "sparse=True needs a bound for the spikes to stand on, such as bounds=(0, None)"
        )
    return None if sparse is None else bool(sparse)


def _options(
    *,
    method: Method,
    sigma: ArrayLike | None,
    alpha: ArrayLike | None,
    noise: ArrayLike | NoiseSpectrum | str | None,
    boundary: str,
    workers: int,
    dtype: DTypeLike,
    on_invalid: str,
    bounds: Bounds | None,
    align: bool,
    axis: int | None,
    hum: ArrayLike | None,
    sparse: bool | None,
    effort: str = "estimate",
    wisdom: str | os.PathLike[str] | None = None,
) -> Options:
    thread_count(workers)
    if not isinstance(wisdom, str | os.PathLike | None):
        raise TypeError(f"wisdom must be a file's path, not {wisdom!r}")
    return Options(
        settings_of(method),
        None if sigma is None else positive("sigma", sigma, zero_allowed=True).copy(),
        None if alpha is None else memory(alpha).copy(),
        _noise(noise, sigma is not None or alpha is not None),
        choice("boundary", boundary, BOUNDARIES),
        int(workers),
        _dtype(dtype),
        choice("on_invalid", on_invalid, ON_INVALID),
        choice("effort", effort, EFFORTS),
        None if wisdom is None else os.fspath(wisdom),
        _bounds(bounds),
        _align(align, noise),
        None if axis is None else whole("axis", axis, -_MOST_AXES, _MOST_AXES),
        _hum(hum),
        _sparse(sparse, _bounds(bounds)),
    )


def _tagged_options(**given: Foreign) -> tuple[Options, Tags]:
    tags = untagged_options(given)
    return _options(**given), tags


_remembered_options = lru_cache(typed=True)(_tagged_options)


def check_arguments(kernel: ArrayLike | Kernel, arguments: Mapping[str, Foreign]) -> Given:
    """Of a front end's ``arguments``, those that name an option count."""
    given = {name: arguments[name] for name in Options._fields if name in arguments}
    is_plain = _IMMUTABLE.issuperset(map(type, given.values()))
    options, tags = (_remembered_options if is_plain else _tagged_options)(**given)
    taps, tag = described(kernel, options.axis)
    tags = tags if tag.unit is None and not tag.dims else {"kernel": tag} | tags
    noise, channels = options.noise, taps.values.shape[-2:-1] or (1,)
    if options.is_complex or taps.is_complex:
        options = options.for_complex_records()
    if isinstance(noise, np.ndarray):
        if noise.dtype.kind == "c":
            options = options.for_complex_records()
        if options.axis is not None and noise.shape[1:] == channels:
            options = options._replace(noise=noise.T.copy())  # it is laid out like the data
    return taps, options, tags
