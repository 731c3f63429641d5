"""The noise that an uncertain response adds."""

from fastdecon_kernels._maths.arithmetic import TINY, power
from fastdecon_kernels._problem.state import Observed, sensed
from fastdecon_kernels._runtime.arrays import Integers, Reals
from fastdecon_kernels._runtime.jit import kernel


@kernel
def add_doubt(observed: Observed, uncertainty: Reals, edges: Integers) -> None:
    """Add u² S to each channel's noise, for the ``uncertainty`` u (K, M, F) of its response.

    The signal's power S is constant in a bin: Σ (|Y|² / L - N) / Σ |G|², where G is observed.
    """
    for b in range(len(observed.records)):
        spectra, response, tilt, channels = sensed(observed, b)
        doubts = uncertainty[observed.records[b]["kernel"]]
        for c in range(len(channels) if observed.records[b]["active"] else 0):
            level = channels[c]["sigma"] ** 2
            for k in range(len(edges) - 1):
                heard, passed = 0.0, TINY
                for m in range(edges[k], edges[k + 1]):
                    if response[c, m] != 0:
                        heard += power(spectra[c, m]) / observed.length - level / tilt[c, m]
                        passed += power(response[c, m])
                for m in range(edges[k], edges[k + 1] if heard > 0 else 0):
                    tilt[c, m] /= 1.0 + tilt[c, m] * doubts[c, m] ** 2 * heard / (passed * level)
