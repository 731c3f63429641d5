"""Levelling an estimate, against NumPy's polynomials and SciPy's Theil-Sen line."""

import numpy as np
import pytest
from scipy.stats import theilslopes

from fastdecon_kernels._problem.state import RECORD
from fastdecon_kernels._record import baseline
from fastdecon_kernels._record.open_ends import Gap
from helpers import assert_close

P = 9


def outline_of(values):
    outline = baseline.Outline(np.zeros(P), np.zeros(P), np.zeros(P * (P - 1) // 2))
    baseline.draw_outline(values, outline)
    return outline


@pytest.mark.parametrize("n", [9, 17, 100])
def test_the_outline_and_its_medians(n, rng):
    values = rng.standard_normal(n)
    outline = outline_of(values)
    places = np.linspace(0, n - n // P, P).astype(int)[:, None] + np.arange(n // P)
    t, y = places.mean(axis=1) - (n - 1) / 2, values[places].mean(axis=1)
    assert_close(outline[:2], [t, y])
    triples = [[i, (i + k) // 2, k] for i in range(P) for k in range(i + 2, P, 2)]
    bend = np.median([np.polyfit(t[triple], y[triple], 2)[0] for triple in triples])
    assert baseline.median_bend(outline) == pytest.approx(bend)
    assert baseline.median_slope(outline, bend) == pytest.approx(theilslopes(y - bend * t**2, t)[0])


def test_only_an_unknown_baseline_is_taken_off_and_the_gap_follows_it(rng):
    n, length, seams, steep = 100, 128, np.array([105, 120]), np.array([False, True])
    records = np.zeros(4, RECORD)
    records["kernel"], records["active"] = [0, 1, 0, 0], [1, 1, 1, 0]
    records["mean_known"] = [0, 0, 1, 0]
    estimate = rng.standard_normal((4, length)).cumsum(axis=1)
    expected = estimate.copy()
    for row, seam, is_steep in zip(expected, seams, steep, strict=False):
        outline = outline_of(row[:n])
        bend = baseline.median_bend(outline) * is_steep
        t = np.r_[0:seam, seam - length : 0] - (n - 1) / 2
        row -= np.polyval([bend, baseline.median_slope(outline, bend), 0], t)
        row -= row[:n].mean()
    sensors = baseline.Sensors(seams, steep)
    baseline.level(Gap(n, length), records, sensors, outline_of(np.zeros(n)), estimate)
    assert_close(estimate, expected)
