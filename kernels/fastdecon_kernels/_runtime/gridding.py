"""Real DFTs of awkward length n, through an oversampled FFT of convenient length.

The samples are centred, divided by a window's transform and zero-padded; each wanted frequency is
then a short weighted sum of the long FFT's. Rows of the long spectrum carry ``MARGIN`` spare
entries at each end, for the frequencies that mirror around DC and Nyquist. ``at`` is the column
where the rows of awkward length begin.
"""

from typing import NamedTuple

from .arrays import Complexes, Integers, Reals
from .jit import kernel
from .packing import Reach, needed
from .stencil import add_weighted, weighted_sum

MARGIN = 16
_STREAMS = 7  # with a power of two they would fall on the same lines of the cache


class Grid(NamedTuple):
    size: int  # of the long FFT
    window: Reals  # (n,), one over the transform of the taps
    first: Integers  # (n // 2 + 1,), where each frequency's taps begin in the long spectrum
    taps: Reals  # (n // 2 + 1, taps), as many as `weighted_sum` takes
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
def interpolate(long: Complexes, grid: Grid, out: Complexes, at: int, reach: Reach) -> None:
    """out[at + m] = phase[m] · Σ taps[m, k] · long[first[m] + k] in each row.

    ``long`` is (rows, size // 2 + 1 + 2 MARGIN).
    """
    size, _, first, taps, phase = grid
    nyquist = MARGIN + size // 2
    for row in range(len(out)):
        for k in range(1, MARGIN):
            long[row, MARGIN - k] = long[row, MARGIN + k].conjugate()
            long[row, nyquist + k] = long[row, nyquist - k].conjugate()
        source, target = long[row], out[row, at : at + needed(row, len(out), len(phase), reach)]
        for m in range(len(target)):
            target[m] = weighted_sum(taps[m], source, first[m])
        for m in range(len(target)):
            target[m] *= phase[m]


@kernel
def spread(spectra: Complexes, at: int, grid: Grid, long: Complexes, reach: Reach) -> None:
    """The adjoint of `interpolate`. The negative half of ``spectra`` is implied. They are lost."""
    size, window, first, taps, phase = grid
    nyquist = MARGIN + size // 2
    for row in range(len(spectra)):
        source, target = (
            spectra[row, at : at + needed(row, len(spectra), len(phase), reach)],
            long[row],
        )
        source[0] = 0.5 * source[0].real
        if 2 * (len(source) - 1) == len(window):
            source[-1] = 0.5 * source[-1].real
        for m in range(len(source)):
            source[m] *= phase[m].conjugate()
        target[:], stride = 0, len(source) // _STREAMS + 1
        for offset in range(stride):  # neighbours overlap, and would wait for each other's stores
            for stream in range(_STREAMS):
                m = offset + stream * stride
                if m < len(source):
                    add_weighted(taps[m], target, first[m], source[m])
        for k in range(MARGIN):
            long[row, MARGIN + k] += long[row, MARGIN - k].conjugate()
            long[row, nyquist - k] += long[row, nyquist + k].conjugate()
