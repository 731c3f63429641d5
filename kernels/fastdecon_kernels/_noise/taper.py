"""Fading an open record's ends, whose jump would spread power over all frequencies."""

from fastdecon_kernels._maths.algebra import dot
from fastdecon_kernels._runtime.arrays import Reals
from fastdecon_kernels._runtime.jit import kernel


@kernel
def taper_records(samples: Reals, taper: Reals, length: int, out: Reals) -> None:
    """out (rows, L) = taper · (samples - their mean under ``taper`` (n,)), and 0 from n on."""
    weight = 0.0
    for t in range(len(taper)):
        weight += taper[t]
    for index in range(len(samples)):
        row, target = samples[index], out[index]
        centre = dot(taper, row) / weight
        for t in range(len(taper)):
            target[t] = taper[t] * (row[t] - centre)
        target[len(taper) : length] = 0
