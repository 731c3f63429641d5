import math

import pytest

from fastdecon import theory


def test_the_best_channel_depends_on_the_length():
    channels = theory.Channels(alpha=[1, 0.5], nu=[4, 0.2])
    assert [theory.best_channel(channels, n) for n in (2**10, 2**20)] == [1, 0]
    assert theory.ill_posedness(channels, 2**10) == pytest.approx(0.2 + 0.25 - 0.5)
    assert theory.best_channel(theory.Channels(theta=[2, 1], beta=[1, 3]), 100) == 0


def test_regular_smooth_rates_and_levels():
    channels = theory.Channels(alpha=0.6, nu=0.7)  # the ill-posedness is 1/2
    assert theory.rate(channels, 4096, s=2) == theory.Rate(pytest.approx(0.6 * 4 / 6), "dense")
    assert theory.rate(channels, 4096, s=2, p=8, pi=1) == theory.Rate(
        pytest.approx(0.6 * 9 / 4), "sparse"
    )
    elbow = [theory.rate(channels, 4096, s=s, p=4, pi=1).exponent for s in (3 - 1e-9, 3)]
    assert elbow[0] == pytest.approx(elbow[1])
    assert theory.fine_level(channels, 2**20) == int((12 - math.log2(20 * math.log(2))) / 2)
    assert theory.zeta(channels, 4096) == pytest.approx(4 * math.sqrt(0.6))
    assert theory.coarse_level(channels, 4096) == 0


def test_boxcars():
    channels = theory.Channels(alpha=[0.9, 0.4], boxcar=True)
    assert theory.ill_posedness(channels, 4096) == pytest.approx(5 / 4 + 0.45 - 0.5)
    assert theory.rate(channels, 4096, s=1).exponent == pytest.approx(0.4 * 2 / (2 + 2 * 1.2 + 1))


def test_super_smooth():
    channels = theory.Channels(theta=0.01, beta=2)
    assert theory.rate(channels, 4096, s=2, p=4, pi=2) == theory.Rate(4 * 1.75 / 2, "logarithmic")
    assert theory.coarse_level(channels, 4096) == 4  # the root of log(4096) / 0.02 is 20.4
    with pytest.raises(ValueError, match="no j1"):
        theory.fine_level(channels, 4096)
    with pytest.raises(ValueError, match="at least 1"):
        theory.rate(channels, 4096, s=0.5, pi=1)
