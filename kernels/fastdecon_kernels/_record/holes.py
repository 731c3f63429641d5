"""Values for samples that were not observed: a first patch, and a clipped sample's expectation."""

import math

from fastdecon_kernels._maths.arithmetic import TINY
from fastdecon_kernels._problem.state import (
    CLIPPED_HIGH,
    CLIPPED_LOW,
    DROPPED,
    MISSING,
    Observed,
    sensed,
)
from fastdecon_kernels._runtime.arrays import Complexes, Marks, Reals
from fastdecon_kernels._runtime.jit import kernel, scalar

FEWEST_SEEN = 16
_SHORT_HOLE = 2
_TRIMS, _TRIM = 4, 3.0  # a bend counts as no more than that times the mean
_BEND = 1.93  # the mean of such |second differences| in unit white noise
_MULTIPLIER, _MODULUS = 48271, 2147483647  # Park and Miller's generator
_DEEP = 6.0  # deviations under its limit, past which a clipped sample is taken to lie on it


@scalar
def _is_hole(mark: int) -> bool:
    """Whether nothing is known of the sample."""
    return MISSING <= mark <= DROPPED


@kernel
def _deviation(y: Reals, marks: Marks) -> float:
    """A white noise's deviation, from the clipped mean of the intact |second differences|."""
    mean = math.inf
    for _ in range(_TRIMS):
        total, count = 0.0, 0
        for t in range(1, len(y) - 1):
            if not (marks[t - 1] or marks[t] or marks[t + 1]):
                total += min(abs(0.5 * y[t - 1] - y[t] + 0.5 * y[t + 1]), _TRIM * mean)
                count += 1
        mean = total / max(count, 1)
    return 2.0 * mean / _BEND


@scalar
def _bow(y: Reals, last: int, t: int, i: int) -> float:
    """What the cubic through y at last - 1, last, t and t + 1 adds at i to the straight line."""
    width = t - last
    slope = (y[t] - y[last]) / width
    before, after = slope - (y[last] - y[last - 1]), y[t + 1] - y[t] - slope
    bend = before + (after - before) * (i - last + 1) / (width + 2)
    return (i - last) * (i - t) * bend / (width + 1)


@kernel
def _patch_row(y: Reals, marks: Marks, floor: float, out: Reals) -> int:
    """Copy y (n,), with a cubic across a short hole, or else a noisy line. Count what was seen."""
    n, last, seen, state = len(y), -1, 0, 1
    size = _deviation(y, marks) * math.sqrt(12.0)
    for t in range(n + 1):
        if t < n and _is_hole(marks[t]):
            continue
        if t == n and last < 0:
            break
        before, after = y[last if last >= 0 else t], y[t if t < n else last]
        short = t - last <= _SHORT_HOLE + 1 and last > 0 and t < n - 1
        short = short and not (marks[last - 1] or marks[t + 1])
        for i in range(last + 1, t):
            part, state = (i - last) / (t - last), state * _MULTIPLIER % _MODULUS
            noise = size * math.sqrt(2.0 * part * (1.0 - part)) * (state / _MODULUS - 0.5)
            line = before + part * (after - before)
            out[i] = max(line + (_bow(y, last, t, i) if short else noise), floor)
        if t < n:
            out[t], last, seen = y[t], t, seen + 1
    return seen


@kernel
def patch(y: Reals, marks: Marks, floor: float, out: Reals) -> None:
    """Copy y (up to B, M, n) with its holes patched, well enough to fit the noise on.

    No patch lies under ``floor``. A channel with under FEWEST_SEEN samples left becomes constant,
    and a record with no other becomes NaN.
    """
    for b in range(len(y)):
        alive = False
        for c in range(y.shape[1]):
            if _patch_row(y[b, c], marks[b, c], floor, out[b, c]) < FEWEST_SEEN:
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
