"""Real FFTs through a complex FFT of half the length, with even samples as the real part.

FFTW's short real transforms use no SIMD, and its long ones finish frequencies that nobody needs.
Everything here works in place, on the frequencies below ``stop``.
"""

from typing import NamedTuple

from .arrays import Complexes, Integers, Table
from .jit import kernel


class Reach(NamedTuple):
    """How many frequencies each record needs. With no ``stops``, it needs them all."""

    stops: Integers  # for each level from -1
    records: Table  # (B,), with a field "level"


@kernel
def _butterflies(row: Complexes, half: int, twiddles: Complexes, stop: int, weight: float) -> None:
    """With a = row[m] and b = conj(row[half - m]), write weight · (a + b ± twiddle · (a - b)).

    The sum goes to m, and the difference, conjugated, to half - m, for 0 < m < stop.
    """
    count = min(stop - 1, (half - 1) // 2)
    low, high, turns = row[1 : count + 1], row[half - count : half], twiddles[1:]
    factor = row.dtype.type(weight).real
    for m in range(count):
        first, second = low[m], high[count - 1 - m].conjugate()
        even, odd = first + second, (first - second) * turns[m]
        low[m] = complex(factor * (even.real + odd.real), factor * (even.imag + odd.imag))
        high[count - 1 - m] = complex(
            factor * (even.real - odd.real), factor * (odd.imag - even.imag)
        )
    if half % 2 == 0:
        middle = row[half // 2]
        row[half // 2] = complex(2 * factor * middle.real, -2 * factor * middle.imag)


@kernel
def unpack_row(row: Complexes, half: int, twiddles: Complexes, stop: int) -> None:
    """Turn the complex FFT (half,) into the real one (half + 1,).

    ``twiddles`` are -i exp(-iπm / half).
    """
    row[0], row[half] = row[0].real + row[0].imag, row[0].real - row[0].imag
    _butterflies(row, half, twiddles, stop, 0.5)


@kernel
def pack_row(row: Complexes, half: int, twiddles: Complexes, stop: int) -> None:
    """Twice the inverse of `unpack_row`, with the conjugate ``twiddles``."""
    row[0] = complex(row[0].real + row[half].real, row[0].real - row[half].real)
    _butterflies(row, half, twiddles, stop, 1.0)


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
