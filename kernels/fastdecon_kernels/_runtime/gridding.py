"""Real DFTs of awkward length, through an oversampled FFT of convenient length.

The samples are centred, divided by a window's transform and zero-padded; each wanted frequency is
then a short weighted sum of the long FFT's. Rows of the long spectrum carry ``TAPS`` spare
entries at each end, for the frequencies that mirror around DC and Nyquist. ``at`` is the column
where the rows of awkward length begin.
"""

from fastdecon_kernels._maths.arithmetic import scaled

from .jit import Array, kernel
from .packing import needed

TAPS = 16


@kernel
def pad_centred(samples: Array, at: int, window: Array, size: int, out: Array) -> None:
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
def crop_centred(padded: Array, window: Array, size: int, out: Array, at: int) -> None:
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
    long: Array,
    flat: Array,
    size: int,
    first: Array,
    taps: Array,
    phase: Array,
    out: Array,
    at: int,
    reach: Array,
    records: Array,
) -> None:
    """Read the wanted frequencies off ``long``; ``flat`` is the same memory as real numbers."""
    nyquist = TAPS + size // 2
    for row in range(len(out)):
        for k in range(1, TAPS):
            long[row, TAPS - k] = long[row, TAPS + k].conjugate()
            long[row, nyquist + k] = long[row, nyquist - k].conjugate()
        for m in range(needed(row, len(out), len(phase), reach, records)):
            source, weight = flat[row, 2 * first[m] :], taps[m]
            real = imaginary = taps.dtype.type(0)
            for k in range(len(weight)):
                real += weight[k] * source[2 * k]
                imaginary += weight[k] * source[2 * k + 1]
            out[row, at + m] = complex(real, imaginary) * phase[m]


@kernel
def spread(
    spectra: Array,
    at: int,
    n: int,
    size: int,
    first: Array,
    taps: Array,
    phase: Array,
    long: Array,
    reach: Array,
    records: Array,
) -> None:
    """The adjoint of `interpolate`, for a spectrum whose negative half is implied."""
    nyquist = TAPS + size // 2
    stride = 16  # neighbours overlap in memory, and would wait for each other's stores
    for row in range(len(spectra)):
        long[row][:] = 0
        stop = needed(row, len(spectra), len(phase), reach, records)
        for offset in range(stride):
            for m in range(offset, stop, stride):
                value = spectra[row, at + m]
                if m == 0 or 2 * m == n:
                    value = spectra.dtype.type(0.5 * value.real)
                value *= phase[m].conjugate()
                target, weight = long[row, first[m] :], taps[m]
                for k in range(len(weight)):
                    target[k] += scaled(value, weight[k])
        for k in range(TAPS):
            long[row, TAPS + k] += long[row, TAPS - k].conjugate()
            long[row, nyquist - k] += long[row, nyquist + k].conjugate()
