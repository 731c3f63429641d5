"""Weighted inversion of several channels, and the noise that it leaves."""

import math

from fastdecon_kernels._maths.arithmetic import power
from fastdecon_kernels._problem.inversion import add_channel, divide, filtered_variance
from fastdecon_kernels._runtime.jit import Array, kernel

from .arguments import COMPLEX, FLOATS, INTEGERS, NUMBER, REALS, Takes, checked
from .meyer import whole_level
from .overlap import overlaps, repeats
from .storage import Layout, holds_integers, layout

_MOST_FACTOR = 2.0**31  # a product of two smaller integers fits 64 bits
_NUMBERS = INTEGERS + FLOATS + COMPLEX


@kernel
def _check_input(table: Array, inverse: Layout, variance: Layout) -> None:
    """Refuse a (M, F) array that shares memory with an output."""
    for c in range(len(table)):
        row, n = layout(table[c]), table.shape[1]
        if overlaps(row, inverse, n) or overlaps(row, variance, n):
            raise ValueError("inverse and variance must not overlap spectra, response or weights")


@kernel
def _check_factors(table: Array) -> None:
    """Refuse a (M, F) array of integers whose products could wrap around."""
    if holds_integers(table):
        for c in range(len(table)):
            for m in range(table.shape[1]):
                if abs(table[c, m] + 0.0) >= _MOST_FACTOR:
                    raise ValueError("integers in spectra or response reach 2**31; pass floats")


@kernel
def _has_negative(weights: Array) -> bool:
    """Whether min weights < 0."""
    count = 0  # counting vectorises, and leaving early does not
    for m in range(len(weights)):
        count += weights[m] < 0
    return count > 0


@kernel
def _check_sums(spectra: Array, total: Array, precision: Array) -> None:
    """Refuse (F,) sums that are not finite, unless the (M, F) spectra are to blame."""
    size = precision.dtype.type(0)
    for m in range(len(total)):
        size += total[m].real + total[m].imag + precision[m]
    if abs(size) < math.inf:
        return
    for m in range(len(total)):
        excused = abs(total[m]) < math.inf
        for c in range(len(spectra)):
            excused |= not abs(spectra[c, m]) < math.inf
        if not (excused and precision[m] < math.inf):
            raise ValueError("response and weights must be finite, and the sums must not overflow")


@checked(
    spectra=Takes(_NUMBERS, ndim=2),
    response=Takes(_NUMBERS, ndim=2),
    weights=Takes(REALS, ndim=2),
    inverse=Takes(COMPLEX, written=True),
    variance=Takes(FLOATS, written=True),
)
def invert_channels(
    spectra: Array, response: Array, weights: Array, inverse: Array, variance: Array
) -> None:
    """Write ``inverse = Σ w conj(G) Y / P`` and ``variance = 1 / P``, where ``P = Σ w |G|²``.

    ``spectra`` Y, ``response`` G and ``weights`` w ≥ 0 are (channels, frequencies), and the sums
    run over channels. The outputs are (frequencies,); both are zero where P is below 1e-30.

    Parameters
    ----------
    spectra
        The data's transforms.
    response
        The kernels' transforms.
    weights
        One over each channel's noise spectrum.
    inverse
        Complex; it is overwritten.
    variance
        The inverse's, at each frequency.

    Examples
    --------
    >>> import numpy as np, fastdecon_kernels as kernels
    >>> spectra, response = np.array([[2.0], [4.0]]), np.array([[1.0], [2.0]])
    >>> inverse, variance = np.empty(1, complex), np.empty(1)
    >>> kernels.invert_channels(spectra, response, np.ones((2, 1)), inverse, variance)
    >>> inverse.real.round(6).tolist(), variance.round(6).tolist()
    ([2.0], [0.2])
    """
    if spectra.shape != response.shape or spectra.shape != weights.shape:
        raise ValueError("spectra, response and weights must have one shape")
    n = spectra.shape[1]
    if len(inverse) != n or len(variance) != n:
        raise ValueError("inverse and variance must have one entry per frequency")
    first, second = layout(inverse), layout(variance)
    if overlaps(first, second, n) or repeats(first, n) or repeats(second, n):
        raise ValueError("inverse and variance must not overlap each other or themselves")
    _check_input(spectra, first, second)
    _check_input(response, first, second)
    _check_input(weights, first, second)
    _check_factors(spectra)
    _check_factors(response)
    inverse[:] = 0
    variance[:] = 0
    for c in range(len(spectra)):
        if _has_negative(weights[c]):
            raise ValueError("weights must not be negative")
        add_channel(spectra[c], response[c], weights[c], 1.0, inverse, variance)
    _check_sums(spectra, inverse, variance)
    divide(inverse, variance)


@checked(wavelet=Takes(_NUMBERS, or_tuple=True), variance=Takes(REALS), level=NUMBER)
def level_variance(wavelet: Array, variance: Array, level: int) -> float:
    """A coefficient's variance, ``2**(1 - level) Σ |wavelet|² variance``.

    Both arrays are (n,): the filter, and `invert_channels`' variance, at the same positive
    frequencies.

    Parameters
    ----------
    wavelet
        The level's filter.
    variance
        The inverse's, at each frequency.
    level
        j, which has ``2**j`` coefficients.

    Examples
    --------
    >>> import numpy as np, fastdecon_kernels as kernels
    >>> kernels.level_variance(np.ones(4), np.full(4, 0.5), 2)
    1.0
    """
    if len(wavelet) != len(variance):
        raise ValueError("wavelet and variance must be equally long")
    scale = 2.0 * 0.5 ** whole_level(level + 0.0)
    if not holds_integers(wavelet):
        return scale * filtered_variance(wavelet, variance)
    total = 0.0  # integers would wrap around
    for m in range(len(wavelet)):
        total += power(wavelet[m] + 0.0) * variance[m]
    return scale * total
