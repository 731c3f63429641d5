"""Small calls of the public API that, between them, need every piece of machine code.

A new option that brings its own kernels gets a line in one of the tables.
"""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np

import fastdecon_kernels as kernels
from fastdecon import meyer, simulate
from fastdecon._api.kernel import Kernel
from fastdecon._api.plan import Plan
from fastdecon._checks import Array
from fastdecon._noise.spectrum import NoiseSpectrum
from fastdecon._noise.whittle import estimate_noise
from fastdecon._planner.methods import Linear, Threshold
from fastdecon._warning import FitWarning

Options: TypeAlias = dict[str, Any]  # keywords of `Plan`

_DTYPES = ("float64", "float32")
_COMPLEX_DTYPES = ("complex128", "complex64")
_METHODS = ("adaptive", "threshold", "linear", "waved")
_BOUNDARIES = ("periodic", "open", "zero")
_SHAPES = ((1, 64), (2, 64), (2, 67))  # channels and samples; FFTW is slow at a prime length
_BATCH, _LONG, _IN_BLOCKS = 3, 1024, 2**16

# Each of these meets every combination of the above.
NOISES: list[Options] = [
    {},
    {"sigma": 1.0},
    {"alpha": 1.0},
    {"sigma": 1.0, "alpha": 1.0},
    {"noise": np.sin(np.arange(64.0) ** 2)},
    {"noise": "poisson"},
    {"noise": "farima"},
    {"noise": NoiseSpectrum([2.0, 1.0])},
]
# Each of these meets every dtype, with two periodic channels of 64 samples.
EXTRAS: list[Options] = [
    {"method": Threshold(resolution="probe")},
    {"method": Threshold(resolution="block", translation_invariant=False)},
    {"method": Linear(j0=3, translation_invariant=False)},
    {"hum": 0.2},
]


def _problem(channels: int, n: int) -> tuple[Array, Array]:
    """A kernel and a batch of counts, which every noise model accepts."""
    kernel = np.array([[1.0, 0.5], [1.0, 0.25]])[:channels]
    return kernel, np.random.default_rng(0).poisson(50.0, (_BATCH, channels, n)).astype(float)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # the data are made up
        yield


def _use_plan(shape: tuple[int, int], options: Options) -> None:
    kernel, y = _problem(*shape)
    with _quietly():
        plan = Plan(kernel, shape[1], **options)
        for dtype in _DTYPES:  # any other input is converted to one of these
            plan(y.astype(dtype), out=np.empty((_BATCH, plan.n), plan.dtype))
            plan(y[0].astype(dtype))
            result = plan.fit(y[0].astype(dtype))
        for derived in ("coefficients", "residuals", "standard_error"):
            getattr(result, derived)


def _use_instruments(channels: int, options: Options) -> None:
    """Records with hum, glitches and a rising variance; with tones, rounding, or a gain."""
    rng, t = np.random.default_rng(0), np.arange(_LONG)
    kernel = np.tile(np.hanning(31), (channels, 1))
    clean = simulate.blur(simulate.lidar(_LONG), np.pad(kernel, ((0, 0), (0, _LONG - 31))))
    noise, tone = 0.1 * rng.standard_normal(clean.shape), np.sin(2 * np.pi * t / 16)
    disturbed = clean + noise * np.linspace(1, 5, _LONG) + tone + 30 * (t == _LONG // 3)
    with _quietly():
        plan = Plan(kernel, _LONG, **options)
        plan.fit([disturbed, 9 * tone + noise, clean.round()]).summary()
        plan(disturbed.astype(plan.dtype))
        Plan(kernel, _LONG, noise="poisson", **options).fit(9 * rng.poisson(9 + np.abs(clean)))


def _use_repairs(options: Options) -> None:
    """Holes, clipping, bounds and alignment; a calibration's uncertainty; drift."""
    kernel, y = _problem(2, 64)
    calibration = Kernel.from_response([0, 0.3], [[1, 0.5], [1, 0.2]], uncertainty=0.1)
    holed = np.where(y == y[0, 0, 0], np.nan, y.clip(0, 55))
    with _quietly():
        for mending in ({"on_invalid": "fill", "align": True}, {"on_invalid": "fill"}):
            for dtype in _DTYPES:
                result = Plan(kernel, 64, **mending, **options).fit(holed[0].astype(dtype))
                result.standard_error  # noqa: B018
        Plan(calibration, 64, bounds=(0, None), **options).fit(y[0])
        Plan([1.0, -1.0], 64, **options).fit(y[0, 0])


def _use_complex(channels: int, options: Options) -> None:
    kernel, y = _problem(channels, 64)
    with _quietly():
        plan = Plan(1j * kernel, 64, **options)
        for dtype in _COMPLEX_DTYPES:
            plan(y.astype(dtype), out=np.empty((_BATCH, plan.n), plan.dtype))
            plan(y[0].astype(dtype))
            plan.fit(y[0].astype(dtype)).standard_error  # noqa: B018
        plan.native()


def _use_measured_taps() -> None:
    taps = np.hanning(64) + 1e-3 * np.random.default_rng(0).standard_normal(64)
    with _quietly():
        for kernel in (taps, 1j * taps):
            Plan(Kernel(kernel), 64).fit(_problem(1, 64)[1][0, 0])


def _use_native(n: int, options: Options) -> None:
    """It plans at once for damaged and for very clean records."""
    native = Plan([1.0, 0.5], n, **options).native()
    native.run(np.ones(n, native.dtype), np.empty(n, native.dtype))


def _use_transforms() -> None:
    x = simulate.blocks(64)
    meyer.inverse(meyer.forward(x))
    estimate_noise(x)


def _use_mwaved() -> None:
    from fastdecon import mwaved  # no other command needs it

    y = _problem(2, 64)[1][0].T
    for blur in (mwaved.gammaBlur(64, [0.5, 0.7], [0.2, 0.2]), mwaved.boxcarBlur(64, [0.1, 0.2])):
        mwaved.multiWaveD(y, blur)
        mwaved.multiEstimate(y, blur, sigma=1.0)
        mwaved.multiProj(mwaved.waveletThresh(mwaved.multiCoef(y, blur), 1.0))
    mwaved.multiSigma(y)


def _use_public_kernels(dtype: str) -> None:
    values, out = np.ones((2, 8), dtype)
    spectra = np.ones((2, 8), np.promote_types(dtype, np.complex64))
    for threshold in (1, 1.0, values[0]):
        for rule in (kernels.hard, kernels.soft, kernels.garrote):
            rule(values, threshold, out)
    kernels.mad(values, out)
    kernels.meyer_scaling(2, 3, out)
    kernels.meyer_wavelet(2, 3, kernels.support(2)[0], False, out)
    kernels.invert_channels(spectra, spectra, np.ones((2, 8), dtype), spectra[0].copy(), out)
    for wavelet in (values, spectra[0]):
        kernels.level_variance(wavelet, out, 2)


def use_shared_stages() -> None:
    """What a default call needs besides its estimator: the linear one adds little of its own."""
    _use_plan((2, 64), {"method": "linear"})


# What the wheel is built with. Two processes take every other one.
USUAL: list[Callable[[], None]] = [
    partial(_use_plan, (2, 64), {}),
    partial(_use_plan, (2, 64), {"method": "threshold"}),
    partial(_use_plan, (1, 257), {"boundary": "open"}),  # long enough to halve its rate
    partial(_use_plan, (2, 67), {"method": "threshold", "boundary": "open", "alpha": 1.0}),
    partial(_use_plan, (1, 64), {"sigma": 1.0, "alpha": 1.0}),
    partial(_use_plan, (1, 64), {"method": "threshold", "sigma": 1.0, "alpha": 1.0}),
    partial(_use_instruments, 2, {}),
    partial(_use_instruments, 1, {}),
    partial(_use_native, 64, {}),
    _use_measured_taps,
]


def calls() -> Iterator[Callable[[], None]]:
    for dtype in _DTYPES:
        for method, boundary, noise, shape in itertools.product(
            _METHODS, _BOUNDARIES, NOISES, _SHAPES
        ):
            options = {"dtype": dtype, "method": method, "boundary": boundary}
            yield partial(_use_plan, shape, options | noise)
        for boundary, channels in itertools.product(_BOUNDARIES, (1, 2)):
            yield partial(_use_instruments, channels, {"dtype": dtype, "boundary": boundary})
        for method, boundary in itertools.product(_METHODS, _BOUNDARIES):
            yield partial(_use_repairs, {"dtype": dtype, "method": method, "boundary": boundary})
        for extra in EXTRAS:
            yield partial(_use_plan, (2, 64), {"dtype": dtype} | extra)
        for n, boundary in ((64, "periodic"), (64, "open"), (_IN_BLOCKS, "open")):
            yield partial(_use_native, n, {"dtype": dtype, "boundary": boundary})
        for method, boundary, channels in itertools.product(_METHODS[:2], _BOUNDARIES, (1, 2)):
            options = {"dtype": dtype, "method": method, "boundary": boundary}
            yield partial(_use_complex, channels, options)
        yield partial(_use_public_kernels, dtype)
    yield _use_measured_taps
    yield _use_transforms
    yield _use_mwaved
