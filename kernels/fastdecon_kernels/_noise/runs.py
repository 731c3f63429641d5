"""Short runs of samples that stand apart from both their sides, as no blurred signal can."""

from fastdecon_kernels._maths.arithmetic import TINY
from fastdecon_kernels._runtime.arrays import Flags, Reals
from fastdecon_kernels._runtime.jit import kernel

from .windows import trimmed_mean

WIDEST = 4  # samples in one glitch
_SHARP = 0.35  # of the peak, a tap that counts; and of the tap, a departure that a glitch might be
_APART = 0.6  # of its height, by which a lone glitch leaves the lines drawn from both sides
_GROSS = 16.0  # a run's squared height, over the variance of the second differences around it
_IN_LOBE = 0.15  # of the peak
_AROUND = 24  # samples on each side


@kernel
def _departures(samples: Reals, start: int, width: int, i: int) -> tuple[float, float]:
    """How far sample i of a run lies off the line through the two samples before it, and after."""
    n = len(samples)
    before, after = samples[(start - 1) % n], samples[(start + width) % n]
    rise, fall = before - samples[(start - 2) % n], after - samples[(start + width + 1) % n]
    value = samples[(start + i) % n]
    return value - before - (i + 1) * rise, value - after - (width - i) * fall


@kernel
def peak_lag(taps: Reals) -> int:
    """argmax |taps|."""
    lag = 0
    for t in range(len(taps)):
        lag = t if abs(taps[t]) > abs(taps[lag]) else lag
    return lag


@kernel
def _widest_unlike_lobe(taps: Reals, lag: int) -> int:
    """One less than the count of taps in the lobe at ``lag``, and two less than the half period.

    A signal's peaks and edges come through as runs of that lobe's width.
    """
    size, lobe, widest = len(taps), 1, WIDEST
    for side in (-1, 1):
        inside = True
        for step in range(1, WIDEST + 2):
            share = taps[(lag + side * step) % size] / taps[lag]
            inside &= share > _IN_LOBE
            lobe += inside
            widest = min(widest, step - 2) if share < -_SHARP else widest
    return max(min(widest, lobe - 1), 0)


@kernel
def blunt_width(taps: Reals) -> int:
    """The widest run unlike the kernel's lobe, such that no run of its large taps stands apart."""
    lag = peak_lag(taps)
    peak, widest = abs(taps[lag]), _widest_unlike_lobe(taps, lag)
    for width in range(1, widest + 1):
        for start in range(len(taps)):
            apart = abs(taps[start]) > _SHARP * peak
            for i in range(width if apart else 0):
                early, late = _departures(taps, start, width, i)
                apart &= min(early / taps[start], late / taps[start]) > _SHARP
            if apart:
                return width - 1
    return widest


@kernel
def stands_apart(samples: Reals, start: int, heights: Reals, scale: float) -> bool:
    """Whether each sample of a run lies off both the lines through the two samples on each side."""
    for i in range(len(heights)):
        for departure in _departures(samples, start, len(heights), i):
            if not _APART < departure / (scale * heights[i]) < 1.0 / _APART:
                return False
    return True


@kernel
def _roughness(samples: Reals, scratch: Reals) -> float:
    """The `trimmed_mean` of the squared second differences of ``samples``."""
    energy, total = scratch[: max(len(samples) - 2, 0)], TINY
    for t in range(len(energy)):
        energy[t] = (samples[t] - 2.0 * samples[t + 1] + samples[t + 2]) ** 2
        total += energy[t]
    return trimmed_mean(energy, total / len(energy)) if len(energy) else 0.0


@kernel
def bridge_gross_runs(samples: Reals, blunt: int, scratch: Reals, doubted: Flags) -> int:
    """Put runs of 2 to ``blunt`` ``samples`` (n,) that lie far off their chord back on it.

    Mark them, and count them. Such runs bend the spectrum that finer tests rely on.
    ``scratch`` is at least n long.
    """
    n, count, overall = len(samples), 0, _GROSS * _roughness(samples, scratch) + TINY
    for start in range(WIDEST, n - 2 * WIDEST):
        if (samples[start] - samples[start - 1]) ** 2 <= _APART**2 * overall:
            continue
        for width in range(2, blunt + 1):
            before = _roughness(samples[max(start - _AROUND, 0) : start], scratch)
            after = _roughness(samples[start + width : start + width + _AROUND], scratch)
            heights, least = scratch[:width], max(_GROSS * max(before, after), overall)
            slope, gross = (samples[start + width] - samples[start - 1]) / (width + 1), True
            for i in range(width):
                heights[i] = samples[start + i] - samples[start - 1] - (i + 1) * slope
                gross &= heights[i] ** 2 > least
            if gross and stands_apart(samples, start, heights, 1.0):
                for i in range(width):
                    samples[start + i] -= heights[i]
                    doubted[start + i] = True
                count += width
                break
    return count
