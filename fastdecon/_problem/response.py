"""From a user's kernel to its response at the frequencies of one length."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from fastdecon._checks import LONGEST, MOST_CHANNELS, MOST_SAMPLES, Array, position, series
from fastdecon._runtime.buffers import read_only, zeros
from fastdecon._runtime.fft import fast_length
from fastdecon._runtime.pool import Pool
from fastdecon._runtime.steps import Step, call
from fastdecon._runtime.transforms import Transforms
from fastdecon_kernels._problem.response import drop_noise_floor, normalise
from fastdecon_kernels._problem.state import Blur
from fastdecon_kernels._problem.taps import find_boxcars, wrap_taps

from .system import System, memory, respond

_NEGLIGIBLE_TAP = 1e-5
_BLOCK_SAMPLES, _KEPT_TRANSFORMS = 2**16, 4
_BELL, _SYMMETRIC = 1.05, 1e-3  # the middle tap over the outer ones; mirrored taps' difference
# The gap beyond the kernel's reach, in which the signal gets back to its start.
_LEAST_GAP, _MOST_GAP, _GAP_PARTS = 16, 256, 16
_ROUNDING = {"float64": 1e-13, "float32": 1e-6}  # of the peak gain


class Described(NamedTuple):
    """A kernel as the user has it, in bare arrays, which the plan cache compares by content."""

    values: Array  # taps, a response at the frequencies, or a `System`'s numerator
    origin: Array | None = None  # None for a bare array
    frequencies: Array | None = None  # in cycles per sample
    uncertainty: Array | None = None  # of the response, in its shape
    zeros: Array | None = None  # these three as in `System`
    poles: Array | None = None
    dt: Array | None = None

    @property
    def system(self) -> System | None:
        if self.zeros is None or self.poles is None or self.dt is None:
            return None
        return System(self.values, self.zeros, self.poles, self.dt)


class Prepared(NamedTuple):
    blur: Blur
    uncertainty: Array | None = None  # (K, M, F), over the peak gain; 0 where unobserved


def origin_hint(taps: Array) -> str | None:
    """Notice a bell whose peak is in the middle: read as causal, it shifts the estimate."""
    row = taps.reshape(-1, taps.shape[-1])[0]
    middle = len(row) // 2
    if len(row) < 3 or abs(row[middle]) <= _BELL * max(abs(row[0]), abs(row[-1])):
        return None
    for part in (row, row[1:]):
        if np.abs(part - part[::-1]).max() <= _SYMMETRIC * abs(row[middle]):
            return (
                f"the kernel is symmetric about its middle, but a bare array has lag 0 at index 0, "
                f"which shifts the estimate by {middle} samples; pass fd.Kernel(taps, "
                'origin="center"), or origin=0 if the delay is real'
            )
    return None


def _unwrapped(taps: Array) -> tuple[Array, Array]:
    """A kernel as long as the record, whose tail rises again, keeps negative lags there."""
    k = taps.shape[-1]
    size = np.abs(taps).reshape(-1, k).sum(axis=0)
    if (
        size[-1] > _NEGLIGIBLE_TAP * size.max()
        and size[-(k // 8) :].sum() > 2 * size[k // 2 :][: k // 8].sum()
    ):
        return np.roll(taps, k // 2, axis=-1), np.array(k // 2)
    return taps, np.array(0)


def _span(taps: Array, origin: Array) -> int:
    """The span of lags that matter, lag 0 included."""
    size = np.abs(taps)
    matters = size >= _NEGLIGIBLE_TAP * size.max(axis=-1, keepdims=True)
    first = np.argmax(matters, axis=-1) - origin
    last = taps.shape[-1] - 1 - np.argmax(matters[..., ::-1], axis=-1) - origin
    return math.ceil(max(last.max(), 0) - min(first.min(), 0))


def checked(kernel: Described, n: int, is_open: bool) -> tuple[Described, str | None]:
    """The kernel with an origin and finite values, and any doubt about that origin."""
    _check_size(kernel.values.shape, min((n, *kernel.values.shape[-1:])))
    if kernel.origin is not None:
        return kernel, None
    values, origin = series("kernel", kernel.values), np.array(0)
    hint = origin_hint(values)
    if is_open and values.shape[-1] == n:
        values, origin = _unwrapped(values)
    return Described(values, origin), hint


def reach_of(kernel: Described, n: int) -> int:
    """How many lags matter. A response's grid resolves no more than one over its finest step."""
    if kernel.system is not None:
        return memory(kernel.system, n)
    if kernel.frequencies is not None:
        return math.ceil(min(1 / np.diff(kernel.frequencies).min(), n))
    return _span(kernel.values, np.asarray(kernel.origin))


def open_length(n: int, reach: int) -> int:
    """The circle on which a record's ends are joined."""
    return fast_length(n + reach + max(min(n // _GAP_PARTS, _MOST_GAP), _LEAST_GAP))


def longest_open(length: int, reach: int) -> int:
    """The longest record that is joined on a circle of that ``length``."""
    return length - reach - _MOST_GAP


def _new_transform(size: int, length: int) -> tuple[Array, Array, Step]:
    spectra = zeros(size, length // 2 + 1, dtype=complex)
    samples = zeros(size, length, dtype=float) if length <= _BLOCK_SAMPLES else spectra.view(float)
    forward = Transforms("estimate").forward(samples, spectra, length)
    return samples, spectra, forward


@lru_cache(_KEPT_TRANSFORMS)
def _transforms(size: int, length: int) -> Pool[tuple[Array, Array, Step]]:
    return Pool(partial(_new_transform, size, length))


def _transform_taps(taps: Array, origins: Array, length: int, out: Array) -> None:
    """Transform a few rows at a time, so that long kernels need little more than ``out``."""
    size = min(max(_BLOCK_SAMPLES // length, 1), len(taps))
    pool = _transforms(size, length)
    samples, spectra, forward = transform = pool.take()
    for start in range(0, len(taps), size):
        call(wrap_taps, taps[start : start + size], origins[start:], length, samples)
        forward()
        out[start : start + size] = spectra[: len(out) - start]
    if length <= _BLOCK_SAMPLES:
        pool.give_back(transform)


def _real_ends(length: int, response: Array) -> None:
    """A real kernel's response is real at DC and Nyquist."""
    response[:, 0] = response[:, 0].real
    if length % 2 == 0:
        response[:, length // 2] = response[:, length // 2].real


def _advance(fractions: Array, length: int, response: Array) -> None:
    """Move each row of ``response`` earlier by its fraction of a sample."""
    for row in np.flatnonzero(fractions).tolist():
        turn = 2j * np.pi * np.arange(length // 2 + 1) / length
        response[row, : len(turn)] *= np.exp(turn * fractions[row])
        _real_ends(length, response[row : row + 1])


def _interpolate(grid: Array, values: Array, length: int, out: Array) -> None:
    """Take the overall delay out first: it would spin the phase too fast to interpolate."""
    from scipy.interpolate import PchipInterpolator

    wanted = np.arange(length // 2 + 1) / length
    covered = np.flatnonzero((wanted >= grid[0] * (1 - 1e-9)) & (wanted <= grid[-1] * (1 + 1e-9)))
    if not covered.any():
        raise ValueError(
            f"the response covers {grid[0]:.3g} to {grid[-1]:.3g} cycles per sample, but the "
            f"record holds {1 / length:.3g} to 0.5; do frequencies and dt have matching units?"
        )
    for row, target in zip(values, out, strict=True):
        scale = np.abs(row).max() or 1.0
        row = row / scale
        turns = row[1:] * row[:-1].conj()
        rates = np.angle(turns) / np.diff(grid)
        order = np.argsort(rates)
        weight = np.cumsum((np.abs(turns) * np.diff(grid))[order])
        rate = rates[order[np.searchsorted(weight, weight[-1] / 2)]]
        slow = (row * np.exp(-1j * rate * grid)).view(float).reshape(-1, 2)
        with np.errstate(over="ignore"):
            parts = PchipInterpolator(grid, slow)(wanted[covered])
        target[covered] = (
            scale * (parts[:, 0] + 1j * parts[:, 1]) * np.exp(1j * rate * wanted[covered])
        )
    _real_ends(length, out)


def _relative_uncertainty(grid: Array, uncertainty: Array, blur: Blur) -> Array:
    """Interpolated linearly: a calibration's errors at neighbouring frequencies go together."""
    wanted = np.arange(blur.length // 2 + 1) / blur.length
    rows = [np.interp(wanted, grid, row) for row in uncertainty.reshape(-1, len(grid))]
    relative = np.reshape(rows, (*blur.gain.shape, -1)) / blur.gain[..., None]
    return np.where(blur.response[..., : len(wanted)] == 0, 0.0, relative)


def _check_size(shape: tuple[int, ...], n: int) -> None:
    if len(shape) > 1 and shape[-2] > MOST_CHANNELS:
        raise ValueError(
            f"kernel has shape {shape}: {shape[-2]} channels, past the limit of {MOST_CHANNELS}. "
            "Time is the last axis, so transpose it if its axes are swapped; a kernel per record "
            "has shape (records, 1, k)"
        )
    count = math.prod(shape[:-1])
    if count * n > MOST_SAMPLES:
        raise ValueError(
            f"{count} kernel rows at {n} samples each are past the limit of {MOST_SAMPLES} in all; "
            "split the work"
        )


def _normalised(length: int, response: Array, boxcar: Array, dtype: np.dtype) -> Blur:
    """Take over ``response`` (rows, F), a complex128 buffer. A row of zeros gets gain 0."""
    shape = (len(boxcar), len(response) // len(boxcar))
    gain, peak = np.zeros(shape), np.zeros(shape, np.int64)
    call(normalise, response, length // 2 + 1, _ROUNDING[dtype.name], gain.ravel(), peak.ravel())
    if dtype != np.float64:
        response = response.astype(np.complex64)
    return Blur(length, response.reshape(*shape, -1), gain, peak, np.zeros_like(gain), boxcar)


def prepare(
    kernel: Described, n: int, is_open: bool, dtype: np.dtype, *, literal: bool
) -> Prepared:
    """Unless ``literal``, what lies under a measured kernel's own noise counts as unobserved."""
    _check_size(kernel.values.shape, n)
    kernel, _ = checked(kernel, n, is_open)
    values = kernel.values
    origin = np.asarray(kernel.origin)
    grid = kernel[2]
    system = kernel.system
    has_taps = grid is None and system is None
    shape, k, length = values.shape[:-1], values.shape[-1], n
    if has_taps and k > n and not is_open:
        raise ValueError(
            f"kernel has {k} taps, more than the record's {n} samples; shorten it, check that time "
            'is the last axis of both, or pass boundary="open"'
        )
    if is_open:
        reach = reach_of(kernel, n)
        length = open_length(n, reach)
        if length > 2 * LONGEST:
            raise ValueError(f"n = {n} and the kernel's {reach} lags are past the limit together")
    channels = shape[-1] if shape else 1
    rows = read_only(np.ascontiguousarray(values.reshape(-1, k)))
    response = zeros(len(rows), length // 2 + 1, dtype=complex)
    boxcar = np.zeros(len(rows) // channels, bool)
    if system is not None:
        respond(system, length, response)
        _real_ends(length, response)
    elif grid is None:
        origins = np.broadcast_to(origin, shape).ravel()
        nearest = np.round(origins).astype(int)
        _transform_taps(rows, nearest, length, response)
        _advance(origins - nearest, length, response)
        call(find_boxcars, rows, boxcar)
    else:
        _interpolate(grid, rows, length, response)
    blur = _normalised(length, response, boxcar, dtype)
    bad = np.flatnonzero(~((blur.gain > 0) & np.isfinite(blur.gain)))
    if len(bad):
        where = f" at {position(np.unravel_index(bad[0], shape))}" if shape else ""
        fault = "is all zeros" if blur.gain.flat[bad[0]] == 0 else "overflows"
        raise ValueError(f"kernel {fault}{where}, so nothing can be recovered through it")
    if has_taps and not literal:
        call(
            drop_noise_floor,
            rows,
            blur.response.reshape(len(rows), -1),
            blur.gain.ravel(),
            length // 2 + 1,
            blur.floor.ravel(),
        )
    if grid is None or kernel.uncertainty is None:
        return Prepared(blur)
    return Prepared(blur, _relative_uncertainty(grid, kernel.uncertainty, blur))
