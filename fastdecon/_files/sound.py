"""WAV files."""

import os
import warnings

import numpy as np

from .arrays import as_table
from .columns import select
from .signals import Request, Signals, Step, check_count


def read_sound(path: str, request: Request) -> Signals:
    """Whole numbers are scaled to ±1."""
    from scipy.io import wavfile

    check_count(os.path.getsize(path) // 2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rate, samples = wavfile.read(path)
    if any("prematurely" in str(warning.message) for warning in caught):
        raise ValueError("it is cut short: its header promises more samples than it holds")
    if not (samples.size and rate):
        raise ValueError("it holds no samples, or no rate")
    channels = np.atleast_2d(samples.T)
    if samples.dtype.kind != "f":
        channels = channels / 2.0 ** (8 * samples.itemsize - 1) - (samples.dtype.kind == "u")
    table = as_table([""] * len(channels), list(channels))
    signals = select(table, request._replace(time_column="none"))
    return signals._replace(step=None if request.time_column == "none" else Step(1 / rate, "s"))
