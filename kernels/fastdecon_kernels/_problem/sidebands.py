"""A complex record as two rows of a block, so that stages on spectra need not know of it.

In time, row 2b holds the real part a and row 2b + 1 the imaginary part c. In frequency they hold
the two sidebands, (A + iC) / √2 and (C + iA) / √2 at the frequencies from 0 on. The first is the
record's own spectrum. The second is that of the record with its parts swapped, which mirrors the
spectrum, so it stands for the negative frequencies, behind the response conj(G(-f)). Each sideband
has the noise of one part. DC goes without the √2, so that its real part is the row's sum.
"""

import math

import numpy as np

from fastdecon_kernels._maths.arithmetic import scaled
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel, scalar

ROOT_HALF = math.sqrt(0.5)


@scalar
def _plus_turned(first: complex, second: complex, sign: float | np.floating) -> complex:
    """first + sign · i · second."""
    return complex(first.real - sign * second.imag, first.imag + sign * second.real)


@kernel
def _butterfly(upper: Complexes, lower: Complexes, sign: float) -> None:
    """Turn each pair (u, v) into (u + sign · i v, v + sign · i u) / √2."""
    turn, factor = upper.real.dtype.type(sign), upper.real.dtype.type(ROOT_HALF)
    for m in range(len(upper)):
        first, second = scaled(upper[m], factor), scaled(lower[m], factor)
        upper[m], lower[m] = _plus_turned(first, second, turn), _plus_turned(second, first, turn)


@kernel
def _butterflies(spectra: Complexes, stop: int, sign: float, at_dc: float) -> None:
    """`_butterfly` along axis 1. DC has the factor ``at_dc`` in the place of 1 / √2."""
    for b in range(len(spectra)):
        for row in range(spectra.shape[2]):
            upper, lower = spectra[b, 0, row, :stop], spectra[b, 1, row, :stop]
            _butterfly(upper, lower, sign)
            upper[0], lower[0] = upper[0] * (at_dc / ROOT_HALF), lower[0] * (at_dc / ROOT_HALF)


@kernel
def to_sidebands(spectra: Complexes, length: int) -> None:
    """From the spectra of the two parts, (B / 2, 2, rows, F), to the two sidebands."""
    _butterflies(spectra, length // 2 + 1, 1.0, 1.0)


@kernel
def to_parts(spectra: Complexes, length: int) -> None:
    """The reverse. Both sidebands hold DC and Nyquist, and there their mean counts."""
    _butterflies(spectra, length // 2 + 1, -1.0, 0.5)
    for b in range(len(spectra)):
        for part in range(2):
            for row in spectra[b, part]:
                row[0] = row[0].real
                if length % 2 == 0:
                    row[length // 2] = row[length // 2].real


@kernel
def join_parts(parts: Reals, out: Complexes) -> None:
    """out[b] = parts[2b] + i parts[2b + 1]."""
    for b in range(len(out)):
        real, imaginary, target = parts[2 * b], parts[2 * b + 1], out[b]
        for t in range(len(target)):
            target[t] = complex(real[t], imaginary[t])


@kernel
def split_parts(values: Complexes, parts: Reals) -> None:
    """The reverse of `join_parts`."""
    for b in range(len(values)):
        real, imaginary, source = parts[2 * b], parts[2 * b + 1], values[b]
        for t in range(len(source)):
            real[t], imaginary[t] = source[t].real, source[t].imag


@kernel
def pool_sidebands(values: Reals, weight: float) -> None:
    """Rows 2b and 2b + 1 of ``values`` (B, ...) both become their sum times ``weight``."""
    for b in range(0, len(values), 2):
        upper, lower = values[b], values[b + 1]
        for i in range(len(upper)):
            upper[i] = lower[i] = weight * (upper[i] + lower[i])
