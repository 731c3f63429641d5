"""Real FFTs through a complex FFT of half the length, with even samples as the real part.

FFTW's short real transforms use no SIMD, and its long ones finish frequencies that nobody needs.
Everything here works in place, on the frequencies below ``stop``.
"""

from .jit import Array, kernel


@kernel
def _butterflies(row: Array, half: int, twiddles: Array, stop: int, weight: float) -> None:
    """Mix each frequency from 1 to below ``stop`` with its mirror image."""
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
def unpack_row(row: Array, half: int, twiddles: Array, stop: int) -> None:
    """Turn the complex FFT into the real one. ``twiddles`` are ``-i exp(-iπm / half)``."""
    row[0], row[half] = row[0].real + row[0].imag, row[0].real - row[0].imag
    _butterflies(row, half, twiddles, stop, 0.5)


@kernel
def pack_row(row: Array, half: int, twiddles: Array, stop: int) -> None:
    """Prepare for the inverse complex FFT. ``twiddles`` are the conjugates of `unpack_row`'s."""
    row[0] = complex(row[0].real + row[half].real, row[0].real - row[half].real)
    _butterflies(row, half, twiddles, stop, 1.0)


@kernel
def needed(row: int, rows: int, most: int, reach: Array, records: Array) -> int:
    """How many frequencies a row needs: ``reach[level + 1]``, or all if ``reach`` is empty.

    A record's rows lie together.
    """
    return (
        min(reach[records[row * len(records) // rows]["level"] + 1], most) if len(reach) else most
    )


@kernel
def repack(
    spectra: Array,
    at: int,
    half: int,
    twiddles: Array,
    backward: bool,
    reach: Array,
    records: Array,
) -> None:
    """Pack or unpack each row from column ``at``."""
    for index in range(len(spectra)):
        stop = needed(index, len(spectra), half, reach, records)
        if backward:
            pack_row(spectra[index, at:], half, twiddles, stop)
        else:
            unpack_row(spectra[index, at:], half, twiddles, stop)
