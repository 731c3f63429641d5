"""fastdecon's Numba kernels: arrays in, arrays out, no GIL, no allocation.

The names below check their arguments' lengths, and can be called from your own ``@njit`` code.
"""

from ._basis.meyer import meyer_scaling, meyer_wavelet, support
from ._maths.median import mad
from ._maths.shrinkage import garrote, hard, soft
from ._problem.inversion import invert_channels, level_variance

__all__ = [
    "garrote",
    "hard",
    "invert_channels",
    "level_variance",
    "mad",
    "meyer_scaling",
    "meyer_wavelet",
    "soft",
    "support",
]
