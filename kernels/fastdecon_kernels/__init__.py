"""fastdecon's Numba kernels: arrays in, arrays out, no GIL, no allocation.

The names below can be called from Python and from your own ``@njit`` code. They raise TypeError
or ValueError for arguments that they cannot get right.
"""

from ._api.inversion import invert_channels, level_variance
from ._api.median import mad
from ._api.meyer import meyer_scaling, meyer_wavelet, support
from ._api.shrinkage import garrote, hard, soft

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

for _name in __all__:  # pickles name a kernel by its module, so that must be one that never moves
    globals()[_name].__module__ = __name__
