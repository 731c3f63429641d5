"""The paper's projection estimator."""

from fastdecon_kernels._maths.arithmetic import power
from fastdecon_kernels._problem.inversion import invert
from fastdecon_kernels._runtime.jit import Array, kernel

from .shrinking import project
from .threshold import AUTOMATIC, drop_hopeless

# An unbiased risk estimate alone lets in, now and then, a level whose few noisiest frequencies ruin
# the estimate, so each level is also charged this many standard deviations of it.
_DEVIATIONS = 7.0


@kernel
def _least_risk_level(
    inverse: Array, variance: Array, length: int, bands: Array, filters: Array
) -> int:
    """The index of the scaling filter whose estimated risk, plus its uncertainty, is least."""
    best, least = 0, 0.0
    for i in range(len(bands)):
        scaling = filters[bands[i]["filter"] : bands[i]["filter"] + bands[i]["stop"]]
        risk = doubt = 0.0
        for m in range(len(scaling)):
            gain, noise = power(scaling[m]), length * variance[m]
            kept = gain * (2.0 - gain)
            risk += 2.0 * gain * noise - kept * power(inverse[m])
            doubt += (kept * noise) ** 2
        risk += _DEVIATIONS * doubt**0.5
        if i == 0 or risk < least:
            best, least = i, risk
    return best


@kernel
def project_records(
    spectra: Array,
    response: Array,
    tilt: Array,
    bands: Array,
    filters: Array,
    length: int,
    fixed_level: int,
    decimated: bool,
    channels: Array,
    records: Array,
    inverse: Array,
    variance: Array,
    spectrum: Array,
) -> None:
    """Project onto one scaling space. ``bands`` are the candidates' filters, coarse to fine."""
    stop = bands[len(bands) - 1]["stop"]
    for b in range(len(records)):
        record = records[b]
        if not record["active"]:
            continue
        tilts, noise = tilt[b if len(tilt) > 1 else 0], variance[b, :stop]
        invert(spectra[b], response[record["kernel"]], tilts, channels[b], inverse[b], noise)
        drop_hopeless(inverse[b], noise, length, channels[b])
        choice = 0
        if fixed_level == AUTOMATIC:
            choice = _least_risk_level(inverse[b], noise, length, bands, filters)
        band = bands[choice]
        record["level"] = band["level"]
        shifts = 1 << band["level"]
        scaling = filters[band["filter"] : band["filter"] + band["stop"]]
        spectrum[b][:] = 0
        project(inverse[b], scaling, shifts, decimated and shifts < length, spectrum[b])
