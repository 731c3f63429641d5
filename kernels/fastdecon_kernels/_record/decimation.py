"""Filling the gap at a lower sampling rate, where the blur has left nothing but noise above it.

Sums of D samples over √D have the record's own spectra of signal and noise at the frequencies that
remain. So the same solvers and tables serve, with FFTs that are D times as short.
"""

import math

from fastdecon_kernels._maths.arithmetic import as_real, span
from fastdecon_kernels._maths.extremes import greater, lesser
from fastdecon_kernels._problem.state import Observed, Records, sensed
from fastdecon_kernels._runtime.arrays import Integers, Reals
from fastdecon_kernels._runtime.jit import finite_kernel, kernel

from .open_ends import Gap

_FAINT = 0.1  # the SNR at a frequency that is dropped
_FLAT = 3.0  # the range of the noise's power among those, and in the octave below


@finite_kernel
def _is_dispensable(
    observed: Observed, b: int, signal: Reals, variance: Reals, factor: int
) -> bool:
    """Whether each channel's noise is _FLAT, and S / V · min(m / start, 1)⁴ is _FAINT at every m.

    The lower rate ends at start = L / (2 factor). Below that, straight lines miss such a share.
    """
    start, stop, loud = observed.length // (2 * factor), observed.length // 2 + 1, 0
    for m in span(1, stop):
        missed = min(as_real(m) / start, 1.0) ** 4
        loud |= (missed * signal[m] > _FAINT * variance[m]) & (variance[m] > 0)
    for row in sensed(observed, b).whitening[: 0 if loud else len(observed.channels[b])]:
        low = high = row[start]
        for m in span(start // 2, stop):
            low, high = lesser(low, row[m]), greater(high, row[m])
        loud |= high > _FLAT * low
    return not loud


@kernel
def select_records(
    observed: Observed, prior: Reals, variance: Reals, factor: int, left: Integers, out: Records
) -> int:
    """Move the records that allow this ``factor`` from ``left`` (B,) to ``out``, and count them."""
    count = 0
    for b in range(len(out)):
        record, other = observed.records[b], observed.records[b]["partner"]
        is_chosen = record["active"] * left[b]
        for row in range(min(b, other), max(b, other) + 1):  # a complex record's two go together
            if is_chosen and factor > 1:
                is_chosen *= _is_dispensable(observed, row, prior[row], variance[row], factor)
        out[b] = record
        out[b]["active"], left[b], count = is_chosen, left[b] - is_chosen, count + is_chosen
    return count


@kernel
def decimate(samples: Reals, factor: int, length: int, out: Reals) -> None:
    """out[j] = Σ samples[factor · j + i] / √factor, for j under ``length``, in each row."""
    scale = 1.0 / math.sqrt(factor)
    for row in range(len(samples)):
        source, target = samples[row], out[row]
        for j in span(0, length):
            total = 0.0
            for i in span(factor * j, factor * (j + 1)):
                total += source[i]
            target[j] = scale * total


@kernel
def interpolate_gap(coarse: Reals, factor: int, gap: Gap, records: Records, samples: Reals) -> None:
    """Fill the gap of ``samples`` (B, M, L) with straight lines through the ``coarse`` gap.

    That begins with the first sum that holds no observed sample.
    """
    first, last = -(-gap.start // factor), gap.stop // factor - 1
    scale = 1.0 / math.sqrt(factor)
    for b in range(len(records)):
        for c in range(samples.shape[1] if records[b]["active"] else 0):
            source, target = coarse[b, c], samples[b, c]
            start = gap.start
            for j in range(first, last):  # from the middle of sum j to that of the next
                stop = factor * (j + 1) + factor // 2 if j + 1 < last else gap.stop
                slope = (source[j + 1] - source[j]) / factor
                for t in span(start, stop):
                    target[t] = scale * (source[j] + slope * (t + 0.5 - factor * (j + 0.5)))
                start = stop
