"""`deconvolve`: one call, on plans from a bounded cache."""

from collections.abc import Hashable
from typing import Literal

from numpy.typing import ArrayLike, DTypeLike

from fastdecon._checks import SHORTEST, records
from fastdecon._engine.batch import gather
from fastdecon._noise.spectrum import NoiseSpectrum
from fastdecon._planner.choice import cached_planner
from fastdecon._planner.methods import Method
from fastdecon._warning import warn

from .arguments import Bounds, check_arguments
from .data import Where, take
from .foreign import Foreign
from .kernel import Kernel
from .result import Result, fit
from .tags import NO_TAG, fitted_to, lag_hint


def _length(shape: tuple[int, ...], kernel: tuple[int, ...]) -> int:
    """The record length, unless the axes look swapped."""
    if len(shape) == 1 and len(kernel) == 2 and kernel[0] > kernel[1] == 1:
        raise ValueError(f"kernel has shape {kernel}, a column; time is the last axis, so ravel it")
    if len(shape) > 1 and len(kernel) > 1 and shape[-2] != kernel[-2]:
        if shape[-2] == kernel[-1] and shape[-1] >= kernel[-2] > kernel[-1]:
            raise ValueError(
                f"kernel has shape {kernel} and y {shape}; the kernel's axes look swapped: "
                "time is the last axis, so transpose it"
            )
        if shape[-1] == kernel[-2] < shape[-2]:
            raise ValueError(
                f"y has shape {shape} and kernel {kernel}; y's axes look swapped: "
                "time is the last axis, so transpose it or pass axis=0"
            )
    if not shape or shape[-1] < SHORTEST:
        swapped = len(shape) > 1 and shape[-2] >= SHORTEST
        raise ValueError(
            f"y has shape {shape}, but its last axis, time, needs at least {SHORTEST} samples"
            + ("; its axes look swapped, so transpose it or pass axis=0" if swapped else "")
        )
    return shape[-1]


def deconvolve(
    y: Foreign,
    kernel: ArrayLike | Kernel,
    *,
    method: Method = "adaptive",
    sigma: ArrayLike | None = None,
    alpha: ArrayLike | None = None,
    noise: ArrayLike | NoiseSpectrum | Literal["farima", "poisson"] | None = None,
    boundary: Literal["periodic", "open", "zero"] = "periodic",
    workers: int = 1,
    dtype: DTypeLike = "float64",
    on_invalid: Literal["raise", "flag", "fill"] = "raise",
    bounds: Bounds | None = None,
    align: bool = False,
    axis: int | None = None,
    time_dim: Hashable = None,
    channel_dim: Hashable = None,
    hum: ArrayLike | None = None,
    sparse: bool | None = None,
) -> Result:
    """Recover the signal that ``y`` recorded through ``kernel``.

    Parameters
    ----------
    y
        Records, with time last: (..., n) for a 1-D kernel, or (..., M, n) for M channels. They
        may be complex.
    kernel
        A `Kernel`, or taps (k,) or (..., M, k) with lag 0 at index 0. Leading axes broadcast with
        those of ``y``, for a kernel per record.
    method
        A name, or `Adaptive`, `Threshold`, `Linear` or `WaveD` settings.
    sigma, alpha
        The noise's innovation deviation, and its memory in (0, 1], where 1 is white. Each is a
        number or one per channel; giving either pins the noise to FARIMA.
    noise
        Instead of those: a noise-only recording per channel, a `NoiseSpectrum`, ``"poisson"`` for
        counts, or ``"farima"``. With none of the three, the adaptive method learns the noise's
        spectrum, hum, glitches and changing variance from the record; the others fit FARIMA.
    boundary
        ``"open"`` for a record cut out of a longer signal; ``"zero"`` for a signal that is 0
        outside it.
    workers
        Threads that share a batch's records; -1 for all cores.
    dtype
        The estimate's type, float64 or float32. If ``y`` or the taps are complex, it is the complex
        type of that precision.
    on_invalid
        ``"flag"`` gives a record that is not finite a NaN estimate and a warning, not an error.
        ``"fill"`` takes NaN, infinite and masked samples as unobserved, and uses the rest.
    bounds
        ``(low, high)``, between which the signal lies; either may be None.
    align
        Whether to estimate each channel's delay and gain against channel 0, and undo them.
    axis
        Which axis of ``y`` is time; by default the last. The channels are the last of the others.
        With it, a pandas table comes back as one.
    time_dim, channel_dim
        For an xarray DataArray, by default its last dimension and the one before.
    hum
        The frequencies of interference such as mains hum, in cycles per sample. A line within 1 %
        of each, and those at its harmonics, are fitted and removed.
    sparse
        With ``bounds``: whether the signal is a train of spikes. By default the data decide.

    Returns
    -------
    Result
        Its ``estimate`` has the shape of ``y``, without the channels.

    Examples
    --------
    >>> import numpy as np, fastdecon as fd
    >>> signal, kernel = fd.simulate.blocks(1000), fd.simulate.gamma_kernel(1000, [0.5, 0.7])
    >>> y, _ = fd.simulate.observe(signal, kernel, snr=30, rng=0)
    >>> error = fd.deconvolve(y, kernel).estimate - signal
    >>> bool(np.std(error) < 0.15 * np.std(signal))
    True
    """
    taps, options, tags = check_arguments(kernel, locals())
    data = take(
        y, taps.values.ndim > 1, tags.get("kernel", NO_TAG), Where(axis, time_dim, channel_dim)
    )
    values, hint = (
        records("y", data.values, fill=on_invalid == "fill"),
        tags and lag_hint(taps, tags),
    )
    if tags:
        taps, options = fitted_to(taps, options, tags, data.tag, values.shape)
    if values.dtype.kind == "c":
        options = options.for_complex_records()
    planner, kept = cached_planner(taps, _length(values.shape, taps.values.shape), options)
    if hint := hint or planner.hint:
        warn(hint)
    return fit(
        planner, gather(values, planner.kernel_shape, planner.n), data, tags, last_use=not kept
    )
