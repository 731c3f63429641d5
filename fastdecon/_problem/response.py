"""From a user's kernel to its response at the frequencies of one length."""

import math
from typing import NamedTuple

import numpy as np

from fastdecon._checks import LONGEST, MOST_CHANNELS, MOST_SAMPLES, Array, position, series
from fastdecon._runtime.buffers import read_only, zeros
from fastdecon._runtime.fft import fast_length
from fastdecon._runtime.steps import call
from fastdecon._runtime.transforms import Transforms
from fastdecon_kernels._problem.response import drop_noise_floor, normalise
from fastdecon_kernels._problem.state import Blur

from .system import System, memory, respond

_NEGLIGIBLE_TAP = 1e-5
_BLOCK_SAMPLES = 2**16
_BELL, _SYMMETRIC = 1.05, 1e-3  # the middle tap over the outer ones; mirrored taps' difference
_LEVEL = 1e-6  # how closely a box-car's taps agree
_LEAST_GAP, _GAP_PARTS = 16, 16  # beyond the kernel, in which the signal gets back to its start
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
    shape: tuple[int, ...]  # the kernel's, without its last axis
    hint: str | None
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


def _is_boxcar(taps: Array) -> bool:
    """Whether the taps are 0 or one height, but for an edge on each side."""
    height = taps[np.argmax(np.abs(taps))]
    full = np.count_nonzero(np.abs(taps - height) <= _LEVEL * abs(height))
    rest = np.count_nonzero(np.abs(taps) > _LEVEL * abs(height)) - full
    return bool(full > 1 and rest <= 2)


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


def _reach(taps: Array, origin: Array) -> int:
    """The span of lags that matter, lag 0 included."""
    size = np.abs(taps)
    matters = size >= _NEGLIGIBLE_TAP * size.max(axis=-1, keepdims=True)
    first = np.argmax(matters, axis=-1) - origin
    last = taps.shape[-1] - 1 - np.argmax(matters[..., ::-1], axis=-1) - origin
    return math.ceil(max(last.max(), 0) - min(first.min(), 0))


def _transform_taps(taps: Array, origins: Array, length: int, out: Array) -> None:
    """Transform a few rows at a time, so that long kernels need little more than ``out``."""
    size = min(max(_BLOCK_SAMPLES // length, 1), len(taps))
    spectra = zeros(size, length // 2 + 1, dtype=complex)
    samples = spectra.view(float)
    forward = Transforms(np.dtype(float), "estimate").forward(samples, spectra, length)
    for start in range(0, len(taps), size):
        samples[:] = 0
        for row, values, origin in zip(samples, taps[start:], origins[start:], strict=False):
            done = 0
            while done < len(values):
                target = row[(done - origin) % length : length][: len(values) - done]
                target += values[done : done + len(target)]
                done += len(target)
        forward()
        out[start : start + size] = spectra[: len(out) - start]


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
    count = int(np.prod(shape[:-1]))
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
    (values, origin, grid), system, hint = kernel[:3], kernel.system, None
    has_taps = grid is None and system is None
    _check_size(values.shape, n)
    if origin is None:
        origin = np.array(0)
        values = series("kernel", values)
        hint = origin_hint(values)
        if is_open and values.shape[-1] == n:
            values, origin = _unwrapped(values)
    shape, k, length = values.shape[:-1], values.shape[-1], n
    if has_taps and k > n and not is_open:
        raise ValueError(
            f"kernel has {k} taps, more than the record's {n} samples; shorten it, check that time "
            'is the last axis of both, or pass boundary="open"'
        )
    if is_open:
        reach = _reach(values, origin) if has_taps else memory(system, n) if system else n
        length = fast_length(n + reach + max(n // _GAP_PARTS, _LEAST_GAP))
        if length > 2 * LONGEST:
            raise ValueError(f"n = {n} and the kernel's {reach} lags are past the limit together")
    channels = shape[-1] if shape else 1
    rows = values.reshape(-1, k)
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
        boxcar = np.array([all(map(_is_boxcar, taps)) for taps in rows.reshape(-1, channels, k)])
    else:
        _interpolate(grid, rows, length, response)
    blur = _normalised(length, response, boxcar, dtype)
    bad = np.flatnonzero(~((blur.gain > 0) & np.isfinite(blur.gain)))
    if len(bad):
        where = f" at {position(np.unravel_index(bad[0], shape))}" if shape else ""
        fault = "is all zeros" if blur.gain.flat[bad[0]] == 0 else "overflows"
        raise ValueError(f"kernel {fault}{where}, so nothing can be recovered through it")
    if has_taps and not literal:
        taps = read_only(np.ascontiguousarray(rows))
        call(
            drop_noise_floor,
            taps,
            blur.response.reshape(len(rows), -1),
            blur.gain.ravel(),
            length // 2 + 1,
            blur.floor.ravel(),
        )
    if grid is None or kernel.uncertainty is None:
        return Prepared(blur, shape, hint)
    return Prepared(blur, shape, hint, _relative_uncertainty(grid, kernel.uncertainty, blur))
