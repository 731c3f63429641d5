"""Values for samples that were not observed: a first patch, and a clipped sample's expectation."""

import math

from fastdecon_kernels._maths.arithmetic import TINY
from fastdecon_kernels._problem.state import (
    CLIPPED_HIGH,
    CLIPPED_LOW,
    DROPPED,
    MISSING,
    Channels,
    Observed,
    sensed,
)
from fastdecon_kernels._runtime.arrays import Complexes, Marks, Reals
from fastdecon_kernels._runtime.jit import kernel, scalar

FEWEST_SEEN = 16
_TRIMS, _TRIM = 4, 3.0  # a bend counts as no more than that times the mean
_BEND = 6.6  # the mean of such |fourth differences| in unit white noise
_MULTIPLIER, _MODULUS = 48271, 2147483647  # Park and Miller's generator
_DEEP = 6.0  # deviations under its limit, past which a clipped sample is taken to lie on it


@scalar
def _is_hole(mark: int) -> bool:
    """Whether nothing is known of the sample."""
    return MISSING <= mark <= DROPPED


@kernel
def unmark_clipped(marks: Marks, out: Marks) -> None:
    """out (B, M, L) = marks, with 0 for the clipped samples."""
    for b in range(len(marks)):
        for c in range(marks.shape[1]):
            for t in range(marks.shape[2]):
                out[b, c, t] = (
                    0 if CLIPPED_HIGH <= marks[b, c, t] <= CLIPPED_LOW else marks[b, c, t]
                )


@kernel
def guess_noise(samples: Reals, marks: Marks, n: int, channels: Channels) -> None:
    """Raise each sigma to a white noise's, from the clipped mean of intact |fourth differences|."""
    for b in range(len(channels)):
        for c in range(channels.shape[1]):
            y, mean = samples[b, c], math.inf
            for _ in range(_TRIMS):
                total, count, clear = 0.0, 0, 0
                for t in range(n):
                    clear = 0 if marks[b, c, t] else clear + 1
                    if clear > 4:
                        bend = y[t - 4] + y[t] - 4.0 * (y[t - 3] + y[t - 1]) + 6.0 * y[t - 2]
                        total, count = total + min(abs(bend), _TRIM * mean), count + 1
                mean = total / max(count, 1)
            channels[b, c]["sigma"] = max(mean / _BEND, channels[b, c]["sigma"])


@kernel
def roughen(marks: Marks, channels: Channels, samples: Reals) -> None:
    """Add uniform noise of deviation sigma in the holes: the same numbers for every record."""
    for b in range(len(channels)):
        state = _MODULUS // 3
        for c in range(channels.shape[1]):
            size = channels[b, c]["sigma"] * math.sqrt(12.0) * channels[b, c]["varies"]
            for t in range(marks.shape[2]):
                if _is_hole(marks[b, c, t]):
                    state = state * _MULTIPLIER % _MODULUS
                    samples[b, c, t] += size * (state / _MODULUS - 0.5)


@kernel
def _patch_row(y: Reals, marks: Marks, out: Reals) -> int:
    """Copy y (n,), with a straight line across each hole. Count what was seen."""
    n, last, seen = len(y), -1, 0
    for t in range(n + 1):
        if t < n and _is_hole(marks[t]):
            continue
        if t == n and last < 0:
            break
        before, after = y[last if last >= 0 else t], y[t if t < n else last]
        for i in range(last + 1, t):
            out[i] = before + (i - last) / (t - last) * (after - before)
        if t < n:
            out[t], last, seen = y[t], t, seen + 1
    return seen


@kernel
def patch(y: Reals, marks: Marks, out: Reals) -> None:
    """Copy y (up to B, M, n) with its holes patched.

    A channel with under FEWEST_SEEN samples left becomes constant, and a record with no other NaN.
    """
    for b in range(len(y)):
        alive = False
        for c in range(y.shape[1]):
            if _patch_row(y[b, c], marks[b, c], out[b, c]) < FEWEST_SEEN:
                out[b, c] = 0
            else:
                alive = True
        if not alive:
            out[b] = math.nan


@kernel
def blur_estimates(observed: Observed, spectrum: Complexes, out: Complexes) -> None:
    """out (B, M, F) = G · ``spectrum`` (B, F) / L, with each channel's own mean."""
    stop, scale = observed.length // 2 + 1, 1.0 / observed.length
    for b in range(len(observed.records)):
        spectra, response, _, channels = sensed(observed, b)
        for c in range(len(channels) if observed.records[b]["active"] else 0):
            for m in range(stop):
                out[b, c, m] = response[c, m] * spectrum[b, m] * scale
            out[b, c, 0] = spectra[c, 0] * scale


@scalar
def excess(depth: float) -> float:
    """E[z - depth | z > depth], for a unit Gaussian z."""
    depth = min(depth, _DEEP)
    tail = math.erfc(depth / math.sqrt(2.0))
    return math.sqrt(2.0 / math.pi) * math.exp(-0.5 * depth**2) / tail - depth


@kernel
def lift_clipped(
    fitted: Reals, limits: Reals, marks: Marks, observed: Observed, samples: Reals
) -> int:
    """Give each clipped sample its expected value past its limit, around ``fitted``. Count them.

    All four arrays are (B, M, L); ``fitted`` may be ``samples``.
    """
    count = 0
    for b in range(len(observed.records)):
        for c in range(samples.shape[1] if observed.records[b]["active"] else 0):
            sigma = observed.channels[b, c]["sigma"] + TINY
            for t in range(observed.length):
                side = (marks[b, c, t] == CLIPPED_HIGH) - (marks[b, c, t] == CLIPPED_LOW)
                if side:
                    depth = side * (limits[b, c, t] - fitted[b, c, t]) / sigma
                    samples[b, c, t] = limits[b, c, t] + side * sigma * excess(depth)
                    count += 1
    return count
