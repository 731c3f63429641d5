"""Channels that hold only noise."""

from fastdecon_kernels._maths.arithmetic import power
from fastdecon_kernels._problem.state import Observed, sensed
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel

_LOUD = 8.0  # times the noise's power, at which the witness speaks
_LEAST_PASSED = 1e-6
_FITS, _FITS_SLACK = 3.0, 20.0  # a chi-square per frequency that still fits, and an offset
_REFUTED, _REFUTED_SLACK = 10.0, 30.0  # and one that does not


@kernel
def _whitened_power(spectrum: Complexes, tilt: Reals) -> float:
    """Σ tilt |Y|²."""
    total = tilt.dtype.type(0)
    for m in range(len(spectrum)):
        total += tilt[m] * power(spectrum[m])
    return total  # type: ignore[return-value]


@kernel
def find_dead(observed: Observed) -> None:
    """Set aside channels that hold only noise where the loudest one says that they should not.

    Where that witness w is loud, two chi-squares are compared: of Y against 0, and of Y against
    G Y_w / G_w.
    """
    length = observed.length
    stop = length // 2 + 1
    for b in range(len(observed.records)):
        if not observed.records[b]["active"]:
            continue
        spectra, gains, tilts, channels = sensed(observed, b)
        witness, loudest = 0, -1.0
        for c in range(len(gains)):
            loudness = _whitened_power(spectra[c, 1:stop], tilts[c, 1:])
            loudness *= channels[c]["usable"] / channels[c]["sigma"] ** 2
            if loudness > loudest:
                witness, loudest = c, loudness
        heard, passed, clarity = spectra[witness], gains[witness], tilts[witness]
        loud = _LOUD * length * channels[witness]["sigma"] ** 2
        for c in range(len(gains)):
            channel, spectrum = channels[c], spectra[c]
            if c == witness or not channel["usable"]:
                continue
            noise = length * channel["sigma"] ** 2
            count = if_dead = if_alive = 0.0
            for m in range(1, stop):
                if clarity[m] * power(heard[m]) > loud and power(passed[m]) > _LEAST_PASSED:
                    transfer = gains[c, m] * passed[m].conjugate() / power(passed[m])
                    doubt = noise / tilts[c, m] + power(transfer) * loud / (_LOUD * clarity[m])
                    count += 1.0
                    if_dead += tilts[c, m] * power(spectrum[m]) / noise
                    if_alive += power(spectrum[m] - transfer * heard[m]) / doubt
                    if if_dead > _FITS * stop + _FITS_SLACK:
                        break
            refuted = if_alive > _FITS * if_dead + _REFUTED * count + _REFUTED_SLACK
            if refuted and if_dead < _FITS * count + _FITS_SLACK:
                channel["usable"] = 0
