"""Taking lines out of a record, and telling hum from a signal's own."""

import math

from fastdecon_kernels._maths.algebra import dot, mean
from fastdecon_kernels._maths.arithmetic import TINY, power
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row
from fastdecon_kernels._runtime.jit import kernel, scalar

from .lines import MOST_LINES, SKIRT, Lines, fit_line, next_line, phasor, stands_out
from .peaks import Tones

_SLOWEST_HUM = 20  # cycles in the record
_PROVEN, _PROVEN_ALONE = 16.0, 60.0  # a fit's significance, with other evidence and without
_IN_TUNE = 2.0  # radians over the record, between a line and a harmonic's fundamental
_EXACTLY_IN_TUNE = 0.6  # and between two lines that are each other's evidence
_ASTRAY = 0.1  # of a series' variance; a faint line may seem out of step by chance
_HARMONICS = 3  # the highest that the lowest line may be
_RESTART = 256  # samples after which a rotating phase is computed anew
_WELL_PASSED, _FAINT = 0.25, 1e-4  # |G|²
_LEAST_SCALE = 0.1  # |G|²; so hum is removed even where it is louder than the signal
_DWARFS, _DWARFS_IN_STEP = 8.0, 100.0  # times the record's variance
_AUDIBLE = 0.1  # of the noise's variance, that tones must hold
_EXACT, IN_STEP = 0.02, 0.08  # the most continuum, as a share of the tones; cycles in the record
_NOTABLE, _BULK = 0.35, 0.9  # shares of the variance that is not noise


@kernel
def add_line(line: Row, weight: float, samples: Reals) -> None:
    """samples (n,) += weight · Re(amplitude · exp(i angle t))."""
    turn = phasor(line["angle"])
    for start in range(0, len(samples), _RESTART):
        value = weight * line["amplitude"] * phasor(line["angle"] * start)
        for t in range(start, min(start + _RESTART, len(samples))):
            samples[t] += value.real
            value *= turn


@kernel
def extract_lines(
    spectrum: Complexes,
    response: Complexes,
    length: int,
    samples: Reals,
    scratch: Complexes,
    lines: Lines,
) -> int:
    """Take the steady lines of ``spectrum`` (F,) out of ``samples`` (n,); return their number.

    Slow ones are no hum. The lowest may be a harmonic of one that the signal hides.
    """
    n, count, m = len(samples), 0, next_line(spectrum, response, _SLOWEST_HUM, False)
    while m and count < len(lines):
        line, clear = lines[count], stands_out(spectrum, response, m, True)
        needed = _PROVEN if clear else _PROVEN_ALONE
        if fit_line(spectrum, m, length, n, scratch, line) > needed:
            line["passed"], count = power(response[m]), count + 1
        m = next_line(spectrum, response, m + SKIRT + 1, False)
    for divisor in range(2, _HARMONICS + 1 if 0 < count < len(lines) else 0):
        line, angle = lines[count], lines[0]["angle"] / divisor
        m = round(angle * length / (2.0 * math.pi))
        proven = m >= _SLOWEST_HUM and fit_line(spectrum, m, length, n, scratch, line) > _PROVEN
        if proven and abs(line["angle"] - angle) * length < _IN_TUNE:
            line["passed"], count = power(response[m]), count + 1
            break
    for line in lines[:count]:
        add_line(line, -1.0, samples)
    return count


@scalar
def _is_out_of_step(line: Row, n: int) -> bool:
    """Whether it does not repeat with the record."""
    cycles = line["angle"] * n / (2.0 * math.pi)
    return abs(cycles - round(cycles)) > IN_STEP


@scalar
def _is_harmonic(line: Row, base: Row, n: int) -> bool:
    """Whether its angle is a whole multiple of the base's."""
    order = max(round(line["angle"] / base["angle"]), 1)
    return abs(line["angle"] - order * base["angle"]) * n < _EXACTLY_IN_TUNE


@kernel
def mark_harmonics(lines: Lines, n: int, most: float) -> None:
    """Mark as noise a series of harmonics, if it is all that is out of step with the record.

    It needs two lines, and less variance than ``most``.
    """
    for base in lines:
        members = others = 0
        energy = astray = 0.0
        for line in lines:
            if _is_harmonic(line, base, n):
                own = 0.5 * power(line["amplitude"])
                members, energy = members + 1, energy + own
                astray += own * _is_out_of_step(line, n)
            else:
                others += _is_out_of_step(line, n)
        if members > 1 and astray > _ASTRAY * energy and not others and energy < most:
            for line in lines:
                line["noise"] |= _is_harmonic(line, base, n)


@kernel
def judge_lines(lines: Lines, samples: Reals, tones: Tones, noise: float) -> None:
    """Mark the lines that are noise. ``samples`` (n,) are without them, with that much ``noise``.

    They are the signal's own if they are very many, if the rest is mostly ``tones`` too, if they
    make up nearly all of the record, or if those that the kernel passes well make up a good part.
    Even then a line is noise if the kernel all but stops it; if it would dwarf the rest once
    deblurred; or if the signal repeats with the record and the line does not. If lines
    make up the record, |G|² counts against that of the loudest. See also `mark_harmonics`.
    """
    total = passed = loudest = 0.0
    usual = 1.0
    for line in lines:
        energy = 0.5 * power(line["amplitude"])
        total, passed = total + energy, passed + energy * (line["passed"] > _WELL_PASSED)
        if energy > loudest:
            loudest, usual = energy, line["passed"]
    variance = total + max(dot(samples, samples) / len(samples) - mean(samples) ** 2 - noise, 0.0)
    continuum, bulk = max(tones.rest - noise, 0.0), total > _BULK * variance
    tonal = tones.peaks > continuum + _AUDIBLE * noise
    repeats = tonal and continuum < _EXACT * tones.peaks
    signal = tonal or bulk or passed > _NOTABLE * variance or len(lines) == MOST_LINES
    for line in lines:
        astray = _is_out_of_step(line, len(samples))
        scale = min(max(usual, _LEAST_SCALE if astray else TINY), 1.0) if bulk else 1.0
        gain = line["passed"] / scale
        most = (_DWARFS if astray else _DWARFS_IN_STEP) * gain * variance
        stray = (astray and repeats) or 0.5 * power(line["amplitude"]) > most
        line["noise"] = not signal or stray or gain < _FAINT
    mark_harmonics(lines, len(samples), _NOTABLE * variance)
