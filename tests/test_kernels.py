"""The paper's kernels against direct sums."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastdecon_kernels as kernels
import reference
from fastdecon._runtime.steps import zeros
from fastdecon._runtime.transforms import Transforms
from helpers import assert_close


@pytest.mark.parametrize("degree", range(5))
@pytest.mark.parametrize("level", [0, 3, 6])
def test_meyer_tables(level, degree):
    m, out = np.arange(200), np.empty(200)
    kernels.meyer_scaling(level, degree, out)
    assert_close(out, reference.scaling(m, level, degree), 1e-14)
    for finest in (False, True):
        kernels.meyer_wavelet(level, degree, 0, finest, out)
        assert_close(out, np.abs(reference.wavelet(m, level, degree, finest)), 1e-14)


@pytest.mark.parametrize("level", range(12))
def test_support_is_where_the_wavelet_lives(level):
    alive = np.flatnonzero(np.abs(reference.wavelet(np.arange(2**13), level, 0)) > 1e-9)
    assert kernels.support(level) == (alive[0], alive[-1] + 1)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("rule", ["hard", "soft", "garrote"])
def test_shrinkage(rule, dtype, rng):
    values = np.append(rng.standard_normal(99), 0).astype(dtype)
    out = np.empty_like(values)
    getattr(kernels, rule)(values, 0.7, out)
    assert_close(out, reference.shrink(values, 0.7, rule), 4 * np.finfo(dtype).eps)


@given(st.lists(st.floats(-1e100, 1e100) | st.integers(-2, 2), min_size=1, max_size=70))
def test_mad_is_exact_with_ties_and_wild_values(values):
    values = np.array(values, float)
    assert kernels.mad(values, np.empty_like(values)) == pytest.approx(
        reference.mad(values), rel=1e-14, abs=1e-300
    )


@pytest.mark.parametrize("size", [4096, 4097])
def test_mad_of_long_series(size, rng):
    for values in (
        rng.standard_normal(size),
        rng.standard_cauchy(size),
        rng.poisson(3, size) * 1.0,
    ):
        assert kernels.mad(values, np.empty(size)) == pytest.approx(
            reference.mad(values), rel=1e-14
        )


def test_inversion_and_level_variance(rng):
    spectra, response = rng.standard_normal((2, 3, 80)).view(complex)
    weights, inverse, variance = rng.random((3, 40)), np.empty(40, complex), np.empty(40)
    response[:, 7] = 0
    kernels.invert_channels(spectra, response, weights, inverse, variance)
    for m in range(40):
        precision = sum(weights[c, m] * abs(response[c, m]) ** 2 for c in range(3))
        total = sum(weights[c, m] * response[c, m].conjugate() * spectra[c, m] for c in range(3))
        assert (inverse[m], variance[m]) == pytest.approx(
            (total / precision, 1 / precision) if m != 7 else (0, 0)
        )
    wavelet = np.abs(reference.wavelet(np.arange(40), 4))
    expected = 2 / 16 * sum(w**2 * v for w, v in zip(wavelet, variance, strict=True))
    assert kernels.level_variance(wavelet, variance, 4) == pytest.approx(expected)


@pytest.mark.parametrize("rows", [1, 9])
@pytest.mark.parametrize("n", [16, 17, 34, 97, 100, 256, 663, 1058, 4099])
def test_planned_transforms_of_any_length(n, rows, rng):
    samples, spectra = zeros(rows, n, dtype=float), zeros(rows, n // 2 + 1, dtype=complex)
    plan = Transforms(np.dtype(float), "estimate")
    forward, backward = plan.forward(samples, spectra, n), plan.backward(spectra, samples, n)
    samples[:, :n] = x = rng.standard_normal((rows, n))
    forward()
    assert_close(spectra[:, : n // 2 + 1], np.fft.rfft(x), 1e-13)
    backward()
    assert_close(samples[:, :n], n * x, 1e-13)


def test_kernels_run_inside_a_users_njit(rng):
    @numba.njit
    def denoise(values):
        out = np.empty_like(values)
        kernels.hard(values, 3 * kernels.mad(values, out), out)
        return out

    values = rng.standard_t(2, 500)
    assert_close(denoise(values), reference.shrink(values, 3 * reference.mad(values), "hard"))


@pytest.mark.parametrize(
    "call",
    [
        lambda a: kernels.hard(a, 1.0, a[:3]),
        lambda a: kernels.soft(a, -1.0, a),
        lambda a: kernels.mad(a, a[:3]),
        lambda a: kernels.mad(a[:0], a[:0]),
        lambda a: kernels.mad(a * np.nan, a),
        lambda a: kernels.support(-1),
        lambda a: kernels.level_variance(a, a[:3], 1),
        lambda a: kernels.invert_channels(a[None] + 0j, a[None] + 0j, a[None], a[:3] + 0j, a[:3]),
    ],
)
def test_kernels_refuse_what_would_run_out_of_bounds(call):
    with pytest.raises(ValueError):
        call(np.ones(8))
