"""Noise levels from the median of the finest level's coefficients."""

import numpy as np

from fastdecon_kernels._maths.arithmetic import scaled
from fastdecon_kernels._maths.median import NORMAL_MAD, finite_median, mad_in_place
from fastdecon_kernels._problem.state import State
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel


@kernel
def fold_finest(
    spectra: Complexes, nyquist: int, scaling: Reals, size: int, out: Complexes
) -> None:
    """Move the top of each spectrum down to 0, as that of ``size`` finest-level coefficients.

    out[k] = φ(k) conj(Y[nyquist - k]) + φ(size - k) Y[nyquist - size + k], for k up to size / 2.
    """
    half, flat = size // 2, size - len(scaling) + 1
    for row in range(len(spectra)):
        top, below = spectra[row, nyquist - half :], spectra[row, nyquist - size :]
        folded = out[row]
        for k in range(half + 1):  # a falling index vectorises only if it is unsigned
            folded[k] = scaled(top[np.uint64(half - k)].conjugate(), scaling[k])
        for k in range(max(flat, 0), half + 1):
            folded[k] += scaled(below[k], scaling[np.uint64(size - k)])


@kernel
def filter_finest(spectra: Complexes, wavelet: Complexes, start: int, out: Complexes) -> None:
    """out = ψ Y in each row (rows, F), where ψ begins at frequency ``start``."""
    for row in range(len(spectra)):
        out[row, :start] = 0
        source, target = spectra[row, start:], out[row, start:]
        for m in range(len(wavelet)):
            target[m] = source[m] * wavelet[m]


@kernel
def sigma_from_details(
    details: Reals, size: int, factor: Reals, centred: bool, state: State
) -> None:
    """sigma = factor (M,) times the MAD of each row of ``details`` (B M, size), which is lost.

    The details have mean zero, so one median is enough, over the part that is not padding.
    ``centred`` takes the textbook MAD of everything instead.
    """
    channels, records = state
    width = channels.shape[1]
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        for c in range(width):
            channel, row = channels[b, c], details[b * width + c, :size]
            if centred:
                deviation = mad_in_place(row)
            else:
                live = row[: max(round(channel["live"] * size), 1)]
                for i in range(len(live)):
                    live[i] = abs(live[i])
                deviation = NORMAL_MAD * finite_median(live)
            channel["sigma"] = max(factor[c] * deviation, channel["rounding"])
