"""From a user's kernel to its response at the frequencies of one length."""

import math
from functools import lru_cache, partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fastdecon._checks import LONGEST, MOST_CHANNELS, MOST_SAMPLES, Array, position, series
from fastdecon._runtime.buffers import complex_type, read_only, rows, zeros
from fastdecon._runtime.fft import fast_length
from fastdecon._runtime.pool import Pool
from fastdecon._runtime.steps import Step, call
from fastdecon._runtime.transforms import Transforms
from fastdecon_kernels._problem.response import drop_noise_floor, normalise
from fastdecon_kernels._problem.state import Blur
from fastdecon_kernels._problem.taps import find_boxcars, wrap_taps

from .calibrated import respond_on_grid, uncertainty_on_grid
from .measured import noise_of, uncertainty_of
from .sidebands import two_sided
from .system import System, memory, respond

_NEGLIGIBLE_TAP = 1e-5
_BLOCK_SAMPLES, _KEPT_TRANSFORMS = 2**16, 4
_BELL, _SYMMETRIC = 1.05, 1e-3  # the middle tap over the outer ones; mirrored taps' difference
# The gap beyond the kernel's reach, in which the signal gets back to its start.
_LEAST_GAP, _MOST_GAP, _GAP_PARTS = 16, 256, 16
_ROUNDING = {"float64": 1e-13, "float32": 1e-6}  # of the peak gain

# Measured taps are used as they are, cut at their noise floor, or given an uncertainty.
Errors: TypeAlias = Literal["none", "floor", "uncertainty"]


class Described(NamedTuple):
    """A kernel as the user has it, in bare arrays, which the plan cache compares by content."""

    values: Array  # taps, a response at the frequencies, or a `System`'s numerator
    origin: Array | None = None  # None for a bare array
    frequencies: Array | None = None  # in cycles per sample
    uncertainty: Array | None = None  # of the response, in its shape
    zeros: Array | None = None  # these three as in `System`
    poles: Array | None = None
    dt: Array | None = None
    step: Array | None = None  # the taps' spacing before they were resampled, if they were
    shapes: Array | None = None  # (R, ..., k), of a kernel that varies; values is then their mean
    at: Array | None = None  # (R,), the samples to which those belong

    def copy(self) -> "Described":
        """The values may be the user's own array."""
        return self._replace(values=self.values.copy())

    @property
    def has_taps(self) -> bool:
        return self.frequencies is None and self.poles is None

    @property
    def is_complex(self) -> bool:
        """Whether it makes a real signal complex. A response does so only for complex records."""
        return self.has_taps and self.values.dtype.kind == "c"

    @property
    def is_two_sided(self) -> bool:
        return self.frequencies is not None and bool(self.frequencies[0] < 0)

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
    """The kernel with an origin and finite values, and any warning about that origin."""
    _check_size(kernel.values.shape, min((n, *kernel.values.shape[-1:])))
    if kernel.origin is not None:
        return kernel, None
    values, origin = series("kernel", kernel.values, complex_allowed=True), np.array(0)
    hint = origin_hint(values)
    if is_open and values.shape[-1] == n:
        values, origin = _unwrapped(values)
    return Described(values, origin), hint


def one_sided(kernel: Described) -> Described:
    """For real records, which ignore a response's negative frequencies."""
    if kernel.frequencies is None or not kernel.is_two_sided:
        return kernel
    first = np.count_nonzero(kernel.frequencies < 0)
    if len(kernel.frequencies) - first < 2:
        raise ValueError(
            "for real records, frequencies must hold at least two that are not negative"
        )
    names = ("values", "frequencies", "uncertainty")
    parts = {name: part for name in names if (part := getattr(kernel, name)) is not None}
    return kernel._replace(**{name: part[..., first:] for name, part in parts.items()})


def reach_of(kernel: Described, n: int) -> int:
    """How many lags matter. A response's grid resolves no more than one over its finest step."""
    if kernel.system is not None:
        return memory(kernel.system, n)
    if kernel.frequencies is not None:
        return math.ceil(min(1 / np.diff(kernel.frequencies).min(), n))
    taps = kernel.values if kernel.shapes is None else kernel.shapes
    return _span(taps, np.asarray(kernel.origin))


def open_length(n: int, reach: int) -> int:
    """The padded length at which a record's ends are joined."""
    return fast_length(n + reach + max(min(n // _GAP_PARTS, _MOST_GAP), _LEAST_GAP))


def longest_open(length: int, reach: int) -> int:
    """The longest record that is joined at that padded ``length``."""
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


def _tap_response(origins: Array, length: int, taps: Array) -> Array:
    """(sidebands, rows, F). The lower sideband of complex taps has their conjugate's response."""
    if taps.dtype.kind == "c":
        real, imaginary = (_tap_response(origins, length, part) for part in (taps.real, taps.imag))
        return real + 1j * np.array([1, -1])[:, None, None] * imaginary
    response, nearest = zeros(len(taps), length // 2 + 1, dtype=complex), np.round(origins)
    _transform_taps(read_only(np.ascontiguousarray(taps)), nearest.astype(int), length, response)
    _advance(origins - nearest, length, response)
    return response[None]


def two_sided_response(taps: Array, origin: Array, length: int) -> Array:
    """(K, M, L) for ``taps`` (K, M, k) with one ``origin``, in the order of `numpy.fft.fftfreq`."""
    sides = _tap_response(np.full(len(rows(taps)), origin), length, rows(taps))
    both = np.broadcast_to(sides, (2, *sides.shape[1:]))
    return two_sided(both, length).reshape(*taps.shape[:-1], length)


def _known_response(kernel: Described, length: int) -> Array:
    """(sidebands, rows, F), of a system or from a grid."""
    rows, grid = kernel.values.reshape(-1, kernel.values.shape[-1]), kernel.frequencies
    response = zeros(1 + kernel.is_two_sided, len(rows), length // 2 + 1, dtype=complex)
    if kernel.system is not None:
        respond(kernel.system, length, response[0])
    elif grid is not None:
        respond_on_grid(grid, rows, length, response)
    if not kernel.is_two_sided:
        _real_ends(length, response[0])
    return response


def _normalise(response: Array, length: int, dtype: np.dtype) -> tuple[Array, Array]:
    """Divide ``response`` (sidebands, rows, F) by each row's peak gain, which may be 0.

    Return that gain, and where each sideband's pass band begins.
    """
    gains, peak = np.zeros(response.shape[:2]), np.zeros(response.shape[:2], np.int64)
    least = _ROUNDING[dtype.name]
    call(normalise, rows(response), length // 2 + 1, least, gains.ravel(), peak.ravel())
    gain = gains.max(axis=0)
    if len(response) > 1 and np.isfinite(gain).all() and gain.all():
        response *= (gains / gain)[..., None]
        response[np.abs(response) < least] = 0
    return gain, peak


def _check_gain(gain: Array, shape: tuple[int, ...]) -> None:
    bad = np.flatnonzero(~((gain > 0) & np.isfinite(gain)))
    if len(bad):
        where = f" at {position(np.unravel_index(bad[0], shape))}" if shape else ""
        fault = "is all zeros" if gain[bad[0]] == 0 else "overflows"
        raise ValueError(f"kernel {fault}{where}, so nothing can be recovered through it")


def _length_for(kernel: Described, n: int, is_open: bool) -> int:
    k = kernel.values.shape[-1]
    if not is_open:
        if kernel.has_taps and k > n and kernel.step is None:
            raise ValueError(
                f"kernel has {k} taps, more than the record's {n} samples; shorten it, check that "
                'time is the last axis of both, or pass boundary="open"'
            )
        return n
    reach = reach_of(kernel, n)
    if open_length(n, reach) > 2 * LONGEST:
        raise ValueError(f"n = {n} and the kernel's {reach} lags are past the limit together")
    return open_length(n, reach)


def prepare(
    kernel: Described,
    n: int,
    is_open: bool,
    dtype: np.dtype,
    *,
    errors: Errors = "none",
    sidebands: int = 1,
) -> Prepared:
    """``errors`` says what becomes of the noise in measured taps."""
    _check_size(kernel.values.shape, n)
    kernel, _ = checked(kernel, n, is_open)
    kernel = kernel if sidebands > 1 else one_sided(kernel)
    shape, length = kernel.values.shape[:-1], _length_for(kernel, n, is_open)
    taps, stop = read_only(np.ascontiguousarray(rows(kernel.values))), length // 2 + 1
    channels = shape[-1] if shape else 1
    transform = partial(
        _tap_response, np.broadcast_to(np.asarray(kernel.origin), shape).ravel(), length
    )
    response = transform(taps) if kernel.has_taps else _known_response(kernel, length)
    gain, peak = _normalise(response, length, dtype)
    _check_gain(gain, shape)
    floor, boxcar, spread = np.zeros(len(gain)), np.zeros(len(taps) // channels, bool), None
    if kernel.has_taps and not kernel.is_complex:
        call(find_boxcars, taps, boxcar)
        if errors == "floor":
            call(drop_noise_floor, taps, response[0], gain, stop, floor)
    if kernel.has_taps and errors == "uncertainty":
        scaled = taps / gain[:, None]
        if (noise := noise_of(scaled, response, length)).any():
            floor, spread = noise.sum(1), uncertainty_of(scaled, noise, transform, length, response)
    if kernel.frequencies is not None and kernel.uncertainty is not None:
        stated = uncertainty_on_grid(kernel.frequencies, kernel.uncertainty, length, len(response))
        spread = stated / gain[:, None]

    def by_kernel(values: Array) -> Array:
        """From (sidebands or 1, rows, ...) to (K, M, ...), with a kernel's sidebands together."""
        split = values.reshape(len(values), -1, channels, *values.shape[2:]).swapaxes(0, 1)
        both = split.repeat(sidebands, axis=1) if len(values) < sidebands else split
        return both.reshape(-1, *split.shape[2:])

    if spread is not None:
        spread = by_kernel(np.where(response[..., :stop] == 0, 0.0, spread))
    gains, peaks, floors = map(by_kernel, (gain[None], peak, floor[None]))
    values = by_kernel(response).astype(complex_type(dtype), copy=False)
    return Prepared(Blur(length, values, gains, peaks, floors, boxcar.repeat(sidebands)), spread)
