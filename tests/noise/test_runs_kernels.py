"""Runs that stand apart from both their sides, on ramps, steps and pulses."""

import numpy as np
import pytest

from fastdecon_kernels._noise import runs
from helpers import assert_close

T = np.arange(201.0)


def bridged(samples, blunt=runs.WIDEST):
    out, doubted = samples.copy(), np.zeros(len(samples), bool)
    assert runs.bridge_gross_runs(out, blunt, np.zeros(len(out)), doubted) == doubted.sum()
    assert (out == samples)[~doubted].all()
    return out, np.flatnonzero(doubted).tolist()


@pytest.mark.parametrize("shift", [0, -1, 7])
@pytest.mark.parametrize("width", range(1, 7))
def test_a_box_is_blunt_to_runs_narrower_than_itself(width, shift):
    taps = np.roll(-1.0 * (T[:16] < width), shift)
    assert runs.blunt_width(taps) == min(width - 1, runs.WIDEST)


@pytest.mark.parametrize(
    ("taps", "width"),
    [
        ([0.33, 0.39, 0.03, -0.1, -0.13, -0.12], 1),
        ([0.18, 0.55, 0.45, -0.12, -0.16, 0.12], 2),
        (np.cos(2 * np.pi * (T - 20) / 6) * np.exp(-(((T - 20) / 12) ** 2)), 0),
        (np.cos(2 * np.pi * (T - 50) / 24) * np.exp(-(((T - 50) / 20) ** 2)), runs.WIDEST),
    ],
)
def test_no_run_as_wide_as_the_kernels_lobe_is_blunt(taps, width):
    assert runs.blunt_width(np.pad(taps, (0, 20))) == width


def test_smooth_and_one_sided_kernels_make_no_runs():
    assert runs.blunt_width(np.exp(-(((T - 50) / 8) ** 2))) == runs.WIDEST
    assert runs.blunt_width(np.exp(-T / 10) + 0.2 * (T == 100)) == runs.WIDEST
    assert runs.blunt_width(np.exp(-T / 10) + 0.5 * (T == 100)) == 0  # a sharp echo


@pytest.mark.parametrize(
    ("ratio", "apart"), [(-1, False), (0.55, False), (0.65, True), (1.6, True), (1.7, False)]
)
@pytest.mark.parametrize("shift", [0, -50, 148])
def test_a_run_leaves_both_lines_by_about_its_heights(ratio, apart, shift):
    samples, heights = 3 * T, np.array([1.0, -2, 4])
    samples[50:53] += 2 * heights * [1, ratio, 1]
    assert runs.stands_apart(np.roll(samples, shift), 50 + shift, heights, 2.0) == apart


@pytest.mark.parametrize("sign", [-1, 1])
def test_an_edge_leaves_only_one_line(sign):
    assert not runs.stands_apart(1.0 * (sign * (T - 50) >= 0), 50, np.ones(1), 1.0)


@pytest.mark.parametrize("width", range(1, 6))
@pytest.mark.parametrize("blunt", [2, runs.WIDEST])
def test_gross_runs_that_the_kernel_cannot_make_go_back_on_their_chord(width, blunt, rng):
    samples, run = 0.3 * T + 0.1 * rng.standard_normal(len(T)), np.arange(90, 90 + width)
    samples[run] += rng.uniform(20, 30, width)
    out, doubted = bridged(samples, blunt)
    assert doubted == (run.tolist() if 2 <= width <= blunt else [])
    if doubted:
        ends = [89, 90 + width]
        assert_close(out[run], np.interp(run, ends, samples[ends]))


@pytest.mark.parametrize(
    ("height", "rough", "doubted"),
    [(1.4, 0, []), (2, 0, [90, 91]), (2, 0.3, []), (9, 0.3, [90, 91])],
)
def test_a_run_must_be_gross_against_its_own_surroundings(height, rough, doubted):
    samples = (-1) ** T * (0.1 + rough * ((T > 93) & (T < 114)))  # the limit is 16 times this
    samples[88:94] = [0, 0, height, height, 0, 0]
    assert bridged(samples)[1] == doubted


@pytest.mark.parametrize("n", [16, 17, 31])
def test_the_shortest_records_are_bridged_away_from_their_ends(n):
    for start in range(n - 1):
        samples = 1e-3 * (-1) ** T[:n]
        samples[start : start + 2] += 5
        # In 16 samples, a run spoils too many of the second differences to stand out from them.
        inside = n > 17 and runs.WIDEST <= start < n - 2 * runs.WIDEST
        assert bridged(samples)[1] == [start, start + 1] * inside
