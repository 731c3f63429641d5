"""Real FFTs through a complex FFT of half the length, with even samples as the real part.

FFTW's short real transforms use no SIMD, and its long ones finish frequencies that nobody needs.
Everything here works in place, on the frequencies below ``stop``.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Complexes, Integers, Table
from .jit import kernel


class Reach(NamedTuple):
    """How many frequencies each record needs. With no ``stops``, it needs them all."""

    stops: Integers  # for each level from -1
    records: Table  # (B,), with a field "level"


@kernel
def _combine(
    low: Complexes, high: Complexes, turns: Complexes, weights: tuple[float, float]
) -> None:
    """With a = low[m] and b = conj(high[-1 - m]), write a + b ± turns · (a - b).

    The sum goes to a's place, and the difference, conjugated, to b's. The ``weights`` are on their
    real and imaginary parts. It vectorises only as a function of two arrays.
    """
    real, imaginary = low.dtype.type(weights[0]).real, low.dtype.type(weights[1]).real
    for m in range(len(low)):
        mirror = np.uint64(len(low) - 1 - m)
        first, second = low[m], high[mirror].conjugate()
        even, odd = first + second, (first - second) * turns[m]
        low[m] = complex(real * (even.real + odd.real), imaginary * (even.imag + odd.imag))
        high[mirror] = complex(real * (even.real - odd.real), imaginary * (odd.imag - even.imag))


@kernel
def _butterflies(
    row: Complexes, half: int, twiddles: Complexes, stop: int, weights: tuple[float, float]
) -> None:
    """`_combine` row[m] and row[half - m], for 0 < m < stop."""
    count = min(stop - 1, (half - 1) // 2)
    _combine(row[1 : count + 1], row[half - count : half], twiddles[1:], weights)


@kernel
def unpack_row(row: Complexes, half: int, twiddles: Complexes, stop: int) -> None:
    """Turn the complex FFT (half,) into the real one (half + 1,).

    ``twiddles`` are -i exp(-iπm / half).
    """
    row[0], row[half] = row[0].real + row[0].imag, row[0].real - row[0].imag
    _butterflies(row, half, twiddles, stop, (0.5, 0.5))
    if half % 2 == 0:
        row[half // 2] = row[half // 2].conjugate()


@kernel
def pack_row(row: Complexes, half: int, twiddles: Complexes, stop: int) -> None:
    """Twice the inverse of `unpack_row`, with entry m at -m. ``twiddles`` are -conj of its own.

    So a forward FFT inverts it: at some lengths FFTW's backward one takes twice as long.
    """
    row[0] = complex(row[0].real + row[half].real, row[0].real - row[half].real)
    _butterflies(row, half, twiddles, stop, (1.0, -1.0))
    if half % 2 == 0:
        row[half // 2] = 2 * row[half // 2].conjugate()


@kernel
def needed(row: int, rows: int, most: int, reach: Reach) -> int:
    """min(stops[level + 1], most) for the record that a row belongs to; its rows lie together."""
    stops, records = reach
    if not len(stops):
        return most
    return min(stops[records[row * len(records) // rows]["level"] + 1], most)


@kernel
def repack(
    spectra: Complexes, at: int, half: int, twiddles: Complexes, backward: bool, reach: Reach
) -> None:
    """Unpack or, if ``backward``, pack each row of ``spectra`` (rows, at + half + 1)."""
    for index in range(len(spectra)):
        stop = needed(index, len(spectra), half, reach)
        if backward:
            pack_row(spectra[index, at:], half, twiddles, stop)
        else:
            unpack_row(spectra[index, at:], half, twiddles, stop)
