"""Signs that the model does not fit the record."""

import math

from fastdecon_kernels._maths.arithmetic import power
from fastdecon_kernels._runtime.jit import Array, kernel

_SEAM_REACH = 4
_FAINT, _FAINT_SHARE = 1e-4, 0.97
_DIP, _RINGING = 0.05, 15.0


@kernel
def residual_excess(
    spectra: Array,
    response: Array,
    tilt: Array,
    floors: Array,
    estimate: Array,
    length: int,
    edges: Array,
    channels: Array,
    records: Array,
    out: Array,
) -> None:
    """Residual over noise power in each channel's worst bin, or 1 if chance explains all bins.

    Frequencies that the response does not cover, or not reliably, are left out.
    """
    for b in range(len(out)):
        tilts = tilt[b if len(tilt) > 1 else 0]
        for c in range(channels.shape[1]):
            out[b, c] = 1.0
            if not (records[b]["active"] and channels[b, c]["usable"]):
                continue
            gains, noise = response[records[b]["kernel"], c], length * channels[b, c]["sigma"] ** 2
            noise += length * (1e3 * channels[b, c]["rounding"]) ** 2
            error = floors[records[b]["kernel"], c]
            for k in range(len(edges) - 1):
                total = count = 0.0
                for m in range(edges[k], edges[k + 1]):
                    seen = 1.0 if power(gains[m]) > 10.0 * error else 0.0
                    expected = noise / tilts[c, m] + error * power(estimate[b, m])
                    total += seen * power(spectra[b, c, m] - gains[m] * estimate[b, m]) / expected
                    count += seen
                if total > 2.5 * count + 8.0 * math.sqrt(count) + 25.0:
                    out[b, c] = max(out[b, c], total / count)


@kernel
def find_amplified(
    response: Array,
    peak: Array,
    estimate: Array,
    edges: Array,
    records: Array,
    passed: Array,
    out: Array,
) -> None:
    """Mark estimates that lie where the response has faded, or that peak wherever it dips.

    A signal knows nothing of the kernel, so either is the work of a wrong one.
    """
    for b in range(len(out)):
        out[b] = False
        if not records[b]["active"]:
            continue
        gains, start = response[records[b]["kernel"]], peak[records[b]["kernel"], 0]
        passed[:] = 0
        for c in range(len(gains)):
            for m in range(len(passed)):
                passed[m] += power(gains[c, m])
        faint = total = 0.0
        ringing = 0
        for k in range(len(edges) - 1):
            width, usual = edges[k + 1] - edges[k], 0.0
            for m in range(edges[k], edges[k + 1]):
                usual += passed[m] / width
            energy = in_dips = dips = 0.0
            for m in range(edges[k], edges[k + 1]):
                value, dip = power(estimate[b, m]), passed[m] < _DIP * usual
                energy, in_dips, dips = energy + value, in_dips + dip * value, dips + dip
                faint += value if passed[m] < _FAINT and m > start else 0.0
            total += energy
            ringing += in_dips * (width - dips) > _RINGING * (energy - in_dips) * dips > 0
        out[b] = faint > _FAINT_SHARE * total or ringing >= 3


@kernel
def find_seams(y: Array, out: Array) -> None:
    """Mark the records whose jump from last to first sample dwarfs their steps, near and far."""
    n = y.shape[2]
    for b in range(len(out)):
        out[b] = False
        for c in range(y.shape[1]):
            row, late = y[b, c], y[b, c, 1:]
            jump, near = abs(row[0] - row[n - 1]), 0.0
            for i in range(_SEAM_REACH):
                near = max(near, abs(late[i] - row[i]), abs(row[n - 1 - i] - row[n - 2 - i]))
            if jump > 3.0 * near:
                squares = 0.0
                for i in range(n - 1):
                    squares += ((late[i] - row[i]) / jump) ** 2
                out[b] |= 36.0 * squares < n
