"""Taking known lines out of a record, and each rule that tells hum from signal."""

import numpy as np
import pytest
from test_lines_kernels import F, L, tone

from fastdecon_kernels._noise import hum
from fastdecon_kernels._noise.lines import LINE, MOMENTS, MOST_LINES
from fastdecon_kernels._noise.peaks import Tones
from helpers import assert_close

RESPONSE = np.linspace(1, 0.1, F) + 0j


def extracted(samples, room=MOST_LINES):
    lines, scratch = np.zeros(room, LINE), np.zeros(MOMENTS, complex)
    lines = lines[: hum.extract_lines(np.fft.rfft(samples), RESPONSE, L, samples, scratch, lines)]
    return lines["angle"] * L / (2 * np.pi), lines


@pytest.mark.parametrize("n", [16, 257, 1001])
def test_a_line_is_added(n, rng):
    line, samples = np.array([(2 * np.pi * 99.7 / L, 1 - 2j, 0, 0)], LINE)[0], rng.normal(size=n)
    expected = samples - 0.5 * tone(99.7, 1 - 2j, n)
    hum.add_line(line, -0.5, samples)
    assert_close(samples, expected)


def test_lines_are_taken_out_but_slow_ones_stay(rng):
    rest = 0.1 * rng.standard_normal(L) + tone(12, 1)
    samples = rest + tone(150.3, 1j) + tone(451.2, 0.5)
    cycles, lines = extracted(samples)
    assert cycles == pytest.approx([150.3, 451.2], abs=0.02)
    assert_close(lines["passed"], abs(RESPONSE[[150, 451]]) ** 2)
    assert samples == pytest.approx(rest, abs=0.04)


def test_noise_is_left_alone(rng):
    for noise in rng.standard_normal((10, L)):
        samples = noise.copy()
        assert not len(extracted(samples)[0]) and (samples == noise).all()


def test_no_more_lines_are_taken_than_there_is_room_for(rng):
    samples = 0.1 * rng.standard_normal(L) + sum(tone(c, 1) for c in (200, 400, 600))
    assert extracted(samples, 2)[0] == pytest.approx([200, 400], abs=0.02)


@pytest.mark.parametrize(("hidden", "found"), [(200, True), (133.3, True), (200.45, False)])
def test_a_fundamental_under_a_pulse_is_found_from_its_harmonic(hidden, found, rng):
    t = np.arange(L)
    pulse = 200 * np.exp(-(((t - 900) / 20) ** 2)) * tone(hidden, 1)
    cycles, _ = extracted(0.1 * rng.standard_normal(L) + pulse + tone(hidden, 0.5) + tone(400, 1))
    assert cycles == pytest.approx([400, hidden] if found else [400], abs=0.1)


def verdicts(energy=1.0, passed=0.2, cycles=100.0, count=1, rest=10.0, peaks=0.0, continuum=10.0):
    """Whether like lines are noise, beside a signal of variance ``rest`` and unit noise."""
    line = 2 * np.pi * cycles / L, np.sqrt(2 * energy), passed, 7
    lines, samples = np.array([line] * count, LINE), 3 + tone(2, np.sqrt(2 * (rest + 1)))
    hum.judge_lines(lines, samples, Tones(peaks, continuum + 1), 1.0)
    return lines["noise"].tolist()


@pytest.mark.parametrize(
    ("both", "name", "noise", "signal"),
    [
        ({"energy": 0.1}, "count", MOST_LINES - 1, MOST_LINES),
        ({}, "peaks", 10.05, 10.15),
        ({}, "energy", 85.0, 95.0),
        ({"passed": 0.3}, "energy", 5.0, 5.6),
        ({"energy": 6.0}, "passed", 0.24, 0.26),
        ({"peaks": 20.0, "energy": 0.01}, "passed", 9e-5, 2e-4),
        ({"passed": 1e-5, "peaks": 20.0}, "energy", 85.0, 95.0),
        ({"peaks": 20.0, "continuum": 0.3}, "cycles", 99.9, 99.95),
        ({"peaks": 20.0, "cycles": 100.3}, "continuum", 0.3, 0.5),
        ({"peaks": 20.0, "cycles": 100.3}, "passed", 0.011, 0.012),
        ({"peaks": 20.0}, "passed", 9.0e-4, 9.2e-4),
    ],
    ids=[
        "very many",
        "among tones",
        "nearly all",
        "a good part",
        "well passed",
        "stopped",
        "stopped but nearly all",
        "out of step",
        "the signal repeats",
        "dwarfs",
        "dwarfs in step",
    ],
)
def test_each_rule_parts_hum_from_signal(both, name, noise, signal):
    assert set(verdicts(**both, **{name: noise})) == {1}
    assert set(verdicts(**both, **{name: signal})) == {0}


def lines_at(cycles, energies=1.0, passed=0.2):
    lines = np.zeros(len(cycles), LINE)
    lines["angle"], lines["passed"] = 2 * np.pi * np.array(cycles) / L, passed
    lines["amplitude"] = np.sqrt(2 * np.array(energies))
    return lines


@pytest.mark.parametrize(
    ("cycles", "most", "noise"),
    [
        ([43, 100.3, 300.9], 2.1, [0, 1, 1]),
        ([100.05, 300.15], 2.1, [1, 1]),
        ([43, 100.3, 300.9], 1.9, [0, 0, 0]),
        ([100, 300], 9, [0, 0]),
        ([100.3, 301.3], 9, [0, 0]),
        ([21.9, 36.5, 51.1, 65.7], 9, [0, 0, 0, 0]),
    ],
    ids=["hum", "nearly in step", "loud", "in step", "out of tune", "part of a slower series"],
)
def test_harmonics_out_of_step_are_hum(cycles, most, noise):
    lines = lines_at(cycles)
    hum.mark_harmonics(lines, L, float(most))
    assert lines["noise"].tolist() == noise


def test_one_faint_line_out_of_step_does_not_condemn_its_series():
    lines = lines_at([100, 200.09], [1, 0.05])
    hum.mark_harmonics(lines, L, 9.0)
    assert not lines["noise"].any()


@pytest.mark.parametrize(("passed", "noise"), [(4e-4, 1), (2e-3, 0)])
def test_among_lines_alone_the_loudest_sets_the_scale(passed, noise):
    lines = lines_at([43, 985.4], [100, 3], [0.2, passed])
    hum.judge_lines(lines, tone(2, 1.0), Tones(0.0, 1.0), 1.0)
    assert lines["noise"].tolist() == [0, noise]
