"""Packing and gridding, against NumPy's FFT and direct sums."""

import numpy as np
import pytest

from fastdecon._runtime.transforms import twiddles
from fastdecon_kernels._runtime import gridding, packing
from fastdecon_kernels._runtime.gridding import MARGIN
from helpers import assert_close
from scene import B, complexes, random_state

AT, TAPS = 3, 16


@pytest.fixture
def reach(rng):
    """Two rows to a record, which need 4, 7 and all frequencies."""
    records = random_state(rng).records
    records["level"] = [-1, 0, 1]
    return packing.Reach(np.array([4, 7, 999]), records)


@pytest.mark.parametrize("n", [32, 34])
def test_packing_turns_a_complex_fft_of_pairs_into_the_real_one(n, reach, rng):
    x, half, turns = rng.standard_normal((2 * B, n)), n // 2, twiddles(n, complex)
    spectra = np.zeros((2 * B, AT + half + 1), complex)
    spectra[:, AT:-1] = np.fft.fft(x.view(complex))
    packing.repack(spectra, AT, half, turns[0], False, reach)
    needed = np.arange(half + 1) < np.c_[reach.stops.repeat(2)]
    expected = needed * np.fft.rfft(x)
    assert_close(needed * spectra[:, AT:], expected)
    spectra[:, AT:] = expected
    packing.repack(spectra, AT, half, turns[1], True, reach)
    assert_close(np.fft.fft(spectra[:, AT:-1]).view(float), n * np.fft.irfft(expected))
    assert not spectra[:, :AT].any()


def random_grid(n, rng):
    first = np.arange(n // 2 + 1) * 64 // n + MARGIN - TAPS // 2 + 1
    taps = rng.random((n // 2 + 1, TAPS))
    return gridding.Grid(64, rng.random(n), first, taps, complexes(rng, n // 2 + 1))


@pytest.mark.parametrize("n", [33, 34])
def test_padding_and_cropping(n, rng):
    grid, places = random_grid(n, rng), (np.arange(n) - n // 2) % 64
    samples, padded, expected = rng.random((2, AT + n)), np.ones((2, 64)), np.zeros((2, 64))
    gridding.pad_centred(samples, AT, grid, padded)
    expected[:, places] = samples[:, AT:] * grid.window
    assert_close(padded, expected)
    gridding.crop_centred(padded, grid, samples, AT)
    assert_close(samples[:, AT:], padded[:, places] * grid.window)


@pytest.mark.parametrize("n", [33, 34])
def test_interpolation_and_its_adjoint(n, reach, rng):
    grid, x, stop = random_grid(n, rng), rng.standard_normal((2 * B, 64)), n // 2 + 1
    near = (grid.first[:, None] - MARGIN + np.arange(TAPS)) % 64
    matrix = np.sum(np.fft.fft(np.eye(64))[:, near] * grid.taps, axis=2) * grid.phase
    needed = np.arange(stop) < np.c_[reach.stops.repeat(2)]
    long, out = (
        np.pad(np.fft.rfft(x), [(0, 0), (MARGIN, MARGIN)]),
        np.zeros((2 * B, AT + stop), complex),
    )
    gridding.interpolate(long, grid, out, AT, reach)
    assert_close(out[:, AT:], needed * (x @ matrix))

    spectra, own_mirror = complexes(rng, 2 * B, AT + stop), 2 * np.arange(stop) % n == 0
    gridding.spread(spectra.copy(), AT, grid, long, reach)
    both_halves = needed * np.where(own_mirror, spectra[:, AT:].real, 2 * spectra[:, AT:])
    assert_close(64 * np.fft.irfft(long[:, MARGIN:-MARGIN]), (both_halves @ matrix.T.conj()).real)
