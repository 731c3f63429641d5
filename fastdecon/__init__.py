"""Fast multichannel deconvolution with Meyer wavelets, under white or long-memory noise.

Start with `deconvolve`, or `Plan` for many records through one kernel.
"""

import importlib as _importlib
import sys as _sys
from types import ModuleType as _ModuleType

from . import meyer, simulate, theory
from ._api.deconvolve import deconvolve
from ._api.kernel import Kernel
from ._api.native import Native
from ._api.plan import Plan
from ._api.result import Result
from ._api.stream import Stream
from ._noise.spectrum import NoiseSpectrum
from ._noise.whittle import NoiseEstimate, estimate_noise
from ._planner.methods import Adaptive, Linear, Threshold, WaveD
from ._version import __version__
from ._warning import FitWarning

__all__ = [
    "Adaptive",
    "FitWarning",
    "Kernel",
    "Linear",
    "Native",
    "NoiseEstimate",
    "NoiseSpectrum",
    "Plan",
    "Result",
    "Stream",
    "Threshold",
    "WaveD",
    "__version__",
    "deconvolve",
    "estimate_noise",
    "meyer",
    "simulate",
    "theory",
]

# Pickles name a function by its module, so that must be one that never moves.
deconvolve.__module__ = estimate_noise.__module__ = __name__
_sys.modules[f"{__name__}._deconvolve"] = _sys.modules[__name__]  # as format 1 names it


def __getattr__(name: str) -> _ModuleType:
    if name in ("mwaved", "study"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
