"""Every public kernel is right or refuses."""

import itertools
import pickle

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecon_kernels as kernels
import reference
from fastdecon_kernels._api.overlap import overlaps, overtakes
from fastdecon_kernels._api.storage import layout
from helpers import assert_close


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


USUAL = ["uint16", "int8"]
RARE = ["bool", "uint8", "int16", "int32", "uint32", "int64", "uint64", "float32"]
REALS = [*USUAL, *(pytest.param(name, marks=pytest.mark.slow) for name in RARE)]
RULES = ["hard", "soft", "garrote"]
X, Z, W = np.ones(4), np.ones((1, 4), complex), np.ones((1, 4))


def samples(dtype, rng):
    values = rng.integers(-100, 100, 41).astype(dtype)
    if values.dtype.kind in "iu":
        values[:2] = np.iinfo(dtype).min, np.iinfo(dtype).max
    return values


def frozen(array):
    return np.broadcast_to(array, array.shape)


@pytest.mark.parametrize("dtype", REALS)
def test_any_real_input(dtype, rng):
    values, out = samples(dtype, rng), np.empty(41)
    exact = values.astype(float)
    for rule in RULES:
        getattr(kernels, rule)(values, 20.5, out)
        np.testing.assert_allclose(out, reference.shrink(exact, 20.5, rule), rtol=1e-14)
    assert kernels.mad(values, out) == pytest.approx(reference.mad(exact), rel=1e-14)
    if dtype != "bool":
        variance = values.clip(0)
        expected = np.sum(exact**2 * variance) / 2
        assert kernels.level_variance(values, variance, 2) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("dtype", [name for name in REALS if "bool" not in str(name)])
def test_inversion_of_any_real_input(dtype, rng):
    table, inverse, variance = rng.integers(1, 127, (3, 2, 4)), np.empty(4, complex), np.empty(4)
    y, g, w = table
    kernels.invert_channels(*table.astype(dtype), inverse, variance)
    assert_close(variance, 1 / np.sum(w * g**2, axis=0), 1e-6)
    assert_close(inverse, np.sum(w * g * y, axis=0) * variance, 1e-6)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("rule", RULES)
def test_shrinkage_keeps_nan_and_infinity(rule, dtype):
    given = np.tile(np.array([np.nan, np.inf, -np.inf, 0], dtype), 20)
    for threshold in (0.0, 1.0, 1e300):
        values, out = given.copy(), np.ones_like(given)
        for target in (out, values):
            getattr(kernels, rule)(values, threshold, target)
            np.testing.assert_array_equal(target, given)


def test_an_integer_out_is_exact_or_refused():
    values, out = np.array([-3, 2, 100], np.int8), np.zeros(3, np.int8)
    kernels.hard(values, 2.5, out)
    assert out.tolist() == [-3, 0, 100]
    for wrong in ([1.5, 3, 3], [3, 3, 300.0], [3, 3, np.nan], [3, 3, np.inf]):
        with pytest.raises(ValueError, match="out holds integers"):
            kernels.hard(np.array(wrong), 1.0, out)
    with pytest.raises(ValueError, match="out holds integers"):
        kernels.soft(values, 0.5, out)
    assert out.tolist() == [-3, 0, 100]


def test_mad_refuses_a_scratch_that_cannot_do(rng):
    counts, values = rng.poisson(900, 4000).astype("uint16"), rng.standard_normal(99)
    with pytest.raises(TypeError, match=r"scratch must be .* float32 or float64, not .* uint16"):
        kernels.mad(counts, counts)
    coarse = np.empty(99, np.float32)
    assert kernels.mad(values, coarse) == pytest.approx(reference.mad(values), rel=1e-6)
    for lost in (values + 1e7, values * 1e-60, values * 1e60):
        with pytest.raises(ValueError):
            kernels.mad(lost, coarse)


def test_a_tuple_will_do_for_values():
    out = np.empty(3)
    kernels.hard((1, 2, 4), 2, out)
    assert out.tolist() == [0, 2, 4]
    assert kernels.mad((1.0, 2.0, 4.0), out) == 1.4826


@settings(max_examples=500)
@given(st.integers(0, 5), *[st.tuples(st.integers(150, 200), st.integers(-24, 24))] * 2)
def test_overlap_is_exact(n, first, second):
    memory = np.zeros(400, np.uint8)
    a = np.ndarray(n, "f4", memory, first[0], (first[1],))
    b = np.ndarray(n, "f8", memory, second[0], (second[1],))
    indices = list(itertools.product(range(n), repeat=2))
    shared = [j > i for i, j in indices if np.shares_memory(b[i : i + 1], a[j : j + 1])]
    repeated = n > 1 and abs(second[1]) < 8
    assert overlaps(layout(a), layout(b), n) == bool(shared)
    assert overtakes(layout(a), layout(b), n) == (any(shared) or repeated)


def test_harmless_overlap_is_allowed(rng):
    table, line = rng.standard_normal((50, 2)), rng.standard_normal(50)
    for values, out in ((table[:, 0], table[:, 1]), (line[1:], line[:-1])):
        expected = reference.shrink(values, 0.5, "hard")
        kernels.hard(values, 0.5, out)
        np.testing.assert_array_equal(out, expected)


def invert(spectra=Z, response=Z, weights=W, inverse=None, variance=None):
    inverse = np.empty(4, complex) if inverse is None else inverse
    variance = np.empty(4) if variance is None else variance
    kernels.invert_channels(spectra, response, weights, inverse, variance)
    return inverse, variance


def test_a_missing_value_spoils_its_own_frequency_alone():
    inverse, variance = invert(spectra=Z * [1, np.nan, 1, 1])
    assert np.isnan(inverse).tolist() == [False, True, False, False] and (variance == 1).all()


@pytest.mark.parametrize(
    ("named", "call"),
    [
        ("values", lambda: kernels.hard(X.astype("f2"), 1.0, X)),
        ("values", lambda: kernels.soft(X + 0j, 1.0, X)),
        ("values", lambda: kernels.garrote(W, 1.0, X)),
        ("values", lambda: kernels.mad([1.0], X)),
        ("values", lambda: kernels.mad(X.astype(">f8"), X)),
        ("values", lambda: kernels.mad(X.astype(object), X)),
        ("threshold", lambda: kernels.hard(X, 1j, X)),
        ("threshold", lambda: kernels.hard(X, np.float16(1), X)),
        ("threshold", lambda: kernels.hard(X, None, X)),
        ("out", lambda: kernels.hard(X, 1.0, X > 0)),
        ("out", lambda: kernels.meyer_scaling(1, 3, X.astype(int))),
        ("level", lambda: kernels.support("1")),
        ("variance", lambda: kernels.level_variance(X, Z[0], 1)),
        ("spectra", lambda: invert(spectra=Z[0])),
        ("weights", lambda: invert(weights=Z)),
        ("inverse", lambda: invert(inverse=X)),
        ("variance", lambda: invert(variance=X.astype(int))),
    ],
)
def test_wrong_types_are_refused_by_name(named, call):
    with pytest.raises(TypeError, match=f"{named} must be"):
        call()


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("read-only", lambda: kernels.hard(X, 1.0, frozen(X))),
        ("read-only", lambda: kernels.mad(X, frozen(X))),
        ("read-only", lambda: invert(variance=frozen(X))),
        ("overlaps", lambda: kernels.hard(X[:-1], 1.0, X[1:])),
        ("overlaps", lambda: kernels.mad(X[:-1], X[1:])),
        ("overlap", lambda: invert(inverse=Z[0])),
        ("overlap", lambda: invert(variance=W[0])),
        ("overlap", lambda: invert(inverse=(z := Z[0].copy()), variance=z.view(float)[4:])),
        ("NaN", lambda: kernels.hard(X, np.nan, X)),
        ("finite", lambda: kernels.mad(X * np.inf, X.copy())),
        ("finite", lambda: invert(response=Z * np.nan)),
        ("overflow", lambda: invert(response=Z * 1e200)),
        ("overflow", lambda: invert(spectra=Z * 1e300, weights=W * 1e10)),
        ("negative", lambda: invert(weights=-W)),
        ("level", lambda: kernels.support(1.5)),
        ("level", lambda: kernels.level_variance(X, X, np.nan)),
        ("degree", lambda: kernels.meyer_scaling(1, -1, X)),
        ("start", lambda: kernels.meyer_wavelet(1, 3, -2, False, X)),
    ],
)
def test_wrong_values_are_refused(message, call):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_users_njit_is_refused_alike():
    call = numba.njit(lambda values, out: kernels.mad(values, scratch=out))
    # Older Numba wraps every error that is raised while it compiles.
    with pytest.raises((TypeError, numba.TypingError), match="scratch must be"):
        call(X, X.astype("uint16"))
    with pytest.raises(ValueError, match="finite"):
        call(X * np.nan, X.copy())


def test_a_kernel_can_be_passed_and_pickled():
    assert numba.njit(lambda function: function(2))(kernels.support) == (2, 6)
    assert pickle.loads(pickle.dumps(kernels.hard)) is kernels.hard
