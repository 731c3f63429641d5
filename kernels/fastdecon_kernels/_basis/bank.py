"""A table of filters, and where each one's band lives in a block's buffers.

``bands[0]`` is the scaling part and the rest are levels, coarse to fine.
"""

from typing import NamedTuple, NewType

import numpy as np

from fastdecon_kernels._runtime.arrays import Complexes, Numbers, Table
from fastdecon_kernels._runtime.jit import scalar

Bands = NewType("Bands", Table)
BAND = np.dtype(
    [
        ("level", "i8"),
        ("start", "i8"),  # the band's frequencies are start <= m < stop
        ("stop", "i8"),
        ("filter", "i8"),  # where its filter begins in the table of filters
        ("grid", "i8"),  # how many shifts it is evaluated at
        ("twiddles", "i8"),  # where they begin in their table, or -1 if its FFT is not packed
        ("spectrum", "i8"),  # where it begins in a row of band spectra
        ("samples", "i8"),  # where it begins in a row of band samples
    ]
)


class Bank(NamedTuple):
    bands: Bands
    filters: Numbers  # end to end
    twiddles: Complexes  # (2, ...), for unpacking and for packing, end to end
    spectra: int  # the width of a row of all bands' spectra
    samples: int  # and of their samples


@scalar
def band_count(bank: Bank, level: int) -> int:
    """How many bands reach up to ``level``, the scaling part included."""
    return level - bank.bands[0]["level"] + 2
