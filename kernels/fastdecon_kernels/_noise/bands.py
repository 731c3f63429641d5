"""What the noise analysis knows of each channel, and of each of its frequency bands.

A band's peaks are its frequencies with far more power than the bands around it have. The rest is
its continuum. Levels are logs of a power spectral density, in scaled units.
"""

from typing import NamedTuple, NewType

import numpy as np

from fastdecon_kernels._runtime.arrays import Integers, Reals, Table
from fastdecon_kernels._runtime.jit import kernel

SURE = 2.0  # log odds

Bands = NewType("Bands", Table)
BAND = np.dtype(
    [
        ("level", "f8"),  # of the continuum
        ("weight", "f8"),  # exp(-level)
        ("steady", "f8"),  # the same, without what is brief in time
        ("residual", "f8"),  # what other channels do not predict; for one, the kernel's dips
        ("gain", "f8"),  # the mean |G|²
        ("limit", "f8"),  # the power above which a frequency is a peak
        ("peak", "i8"),  # the highest one's frequency, or 0
        ("noise", "f8"),  # the network's answers: the noise's level,
        ("peaks_are_noise", "i8"),
        ("peak_is_hum", "i8"),  # and whether the highest peak is also a steady line
    ]
)

Diagnostics = NewType("Diagnostics", Table)
DIAGNOSTIC = np.dtype(
    [
        ("step", "f8"),  # the least change between two samples
        ("repeats", "f8"),  # the share of samples that equal the one before
        ("floor", "f8"),  # the lowest steady level
        ("changed", "i8"),  # whether the samples have changed since they were analysed
        ("due", "i8"),  # the sum of the traits that a later stage has yet to look for
        ("glitches", "f8"),  # the network's log odds: that there are glitches,
        ("uneven", "f8"),  # that the variance changes along the record,
        ("drift", "f8"),  # that the baseline drifts,
        ("hidden", "f8"),  # that the signal tops the noise at every frequency,
        ("too_wide", "f8"),  # and that the kernel is wider than the true one
    ]
)


class Layout(NamedTuple):
    """The K bands of one length of FFT."""

    edges: Integers  # (K + 1,): band k is edges[k] <= m < edges[k + 1]
    log_sine: Reals  # (K,), log |2 sin(πm / L)| at each centre
    windows: Integers  # (K,), the nearest window of the filter bank
    spans: Table  # the filter bank's windows
    taper_power: float  # the mean square of the taper along the record; 1 if there is none


class Analysis(NamedTuple):
    layout: Layout
    bands: Bands  # (B, M, K)
    diagnostics: Diagnostics  # (B, M)
    features: Reals  # (B, M, K, FEATURES), in single precision


@kernel
def next_due(diagnostics: Diagnostics, trait: int, place: Integers) -> int:
    """Put the next record and channel due for ``trait`` into ``place`` (2,), or return 0."""
    for b in range(len(diagnostics)):
        for c in range(diagnostics.shape[1]):
            if diagnostics[b, c]["due"] & trait:
                diagnostics[b, c]["due"] &= ~trait
                place[0], place[1] = b, c
                return 1
    return 0


@kernel
def count_changed(diagnostics: Diagnostics) -> int:
    """How many channels (B, M) must be analysed again."""
    count = 0
    for b in range(len(diagnostics)):
        for found in diagnostics[b]:
            count += found["changed"]
    return count
