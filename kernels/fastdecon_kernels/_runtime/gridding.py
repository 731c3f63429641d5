"""Real DFTs of awkward length n, through an oversampled FFT of convenient length.

The samples are centred, divided by a window's transform and zero-padded; each wanted frequency is
then a short weighted sum of the long FFT's. Rows of the long spectrum carry ``TAPS`` spare
entries at each end, for the frequencies that mirror around DC and Nyquist. ``at`` is the column
where the rows of awkward length begin.
"""

from typing import NamedTuple

from .arrays import Complexes, Integers, Reals
from .jit import kernel
from .packing import Reach, needed

TAPS = 16


class Grid(NamedTuple):
    size: int  # of the long FFT
    window: Reals  # (n,), one over the transform of the taps
    first: Integers  # (n // 2 + 1,), where each frequency's taps begin in the long spectrum
    taps: Reals  # (n // 2 + 1, TAPS)
    phase: Complexes  # (n // 2 + 1,), which undoes the centring


@kernel
def pad_centred(samples: Reals, at: int, grid: Grid, out: Reals) -> None:
    """out[(t - n // 2) mod size] = samples[at + t] · window[t] in each row, and 0 elsewhere."""
    size, window = grid.size, grid.window
    n = len(window)
    middle = n // 2
    for row in range(len(samples)):
        late, late_window, start = samples[row, at + middle :], window[middle:], out[row]
        for i in range(n - middle):
            start[i] = late[i] * late_window[i]
        out[row, n - middle : size - middle] = 0
        early, end = samples[row, at:], out[row, size - middle :]
        for i in range(middle):
            end[i] = early[i] * window[i]


@kernel
def crop_centred(padded: Reals, grid: Grid, out: Reals, at: int) -> None:
    """out[at + t] = padded[(t - n // 2) mod size] · window[t]: the adjoint of `pad_centred`."""
    size, window = grid.size, grid.window
    n = len(window)
    middle = n // 2
    for row in range(len(out)):
        late, late_window, start = out[row, at + middle :], window[middle:], padded[row]
        for i in range(n - middle):
            late[i] = start[i] * late_window[i]
        early, end = out[row, at:], padded[row, size - middle :]
        for i in range(middle):
            early[i] = end[i] * window[i]


@kernel
def interpolate(
    long: Complexes, flat: Reals, grid: Grid, out: Complexes, at: int, reach: Reach
) -> None:
    """out[at + m] = phase[m] · Σ taps[m, k] · long[first[m] + k] in each row.

    ``flat`` is the memory of ``long`` (rows, size // 2 + 1 + 2 TAPS), as real numbers.
    """
    size, _, first, taps, phase = grid
    nyquist = TAPS + size // 2
    for row in range(len(out)):
        for k in range(1, TAPS):
            long[row, TAPS - k] = long[row, TAPS + k].conjugate()
            long[row, nyquist + k] = long[row, nyquist - k].conjugate()
        for m in range(needed(row, len(out), len(phase), reach)):
            source, weight = flat[row, 2 * first[m] :], taps[m]
            real = imaginary = taps.dtype.type(0)
            for k in range(len(weight)):
                real += weight[k] * source[2 * k]
                imaginary += weight[k] * source[2 * k + 1]
            out[row, at + m] = complex(real, imaginary) * phase[m]


@kernel
def spread(spectra: Complexes, at: int, grid: Grid, long: Complexes, reach: Reach) -> None:
    """The adjoint of `interpolate`, for ``spectra`` whose negative half is implied."""
    size, window, first, taps, phase = grid
    nyquist = TAPS + size // 2
    for row in range(len(spectra)):
        long[row][:] = 0
        stop = needed(row, len(spectra), len(phase), reach)
        for offset in range(TAPS):  # neighbours overlap, and would wait for each other's stores
            for m in range(offset, stop, TAPS):
                value = spectra[row, at + m]
                if m == 0 or 2 * m == len(window):
                    value = spectra.dtype.type(0.5 * value.real)
                value *= phase[m].conjugate()
                target, weight = long[row, first[m] :], taps[m]
                for k in range(len(weight)):
                    target[k] += complex(value.real * weight[k], value.imag * weight[k])
        for k in range(TAPS):
            long[row, TAPS + k] += long[row, TAPS - k].conjugate()
            long[row, nyquist - k] += long[row, nyquist + k].conjugate()
