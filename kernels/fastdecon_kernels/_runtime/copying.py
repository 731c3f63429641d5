"""NumPy's copy, as a step of a program."""

import numpy as np
from numpy.typing import NDArray

from .jit import kernel


@kernel
def copy_bytes(source: NDArray[np.uint8], target: NDArray[np.uint8]) -> None:
    """target = source, which do not overlap."""
    for i in range(len(source)):
        target[i] = source[i]
