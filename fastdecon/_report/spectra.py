"""One record's spectra, averaged over narrow bands, for drawing."""

from typing import NamedTuple

import numpy as np

from fastdecon._checks import Array
from fastdecon._noise.model import Description
from fastdecon._noise.spectrum import resampled

from . import derived
from .outcome import Outcome

_MOST_BANDS = 300


class Spectra(NamedTuple):
    """The curves are (M, bands), and NaN where they are 0. White noise's density is its sigma."""

    frequency: Array  # in cycles per sample
    data: Array  # amplitude densities
    noise: Array
    gain: Array  # the kernel's, over its peak
    kept: Array  # the blurred estimate's power, over that and the residuals' together


def spectra_of(one: Outcome, found: Description) -> Spectra:
    model, records, fitted = one.model, one.batch.records[0], derived.fitted(one)[0]
    edges = np.unique(np.geomspace(1, model.n // 2 + 1, _MOST_BANDS).round().astype(int))

    def banded(power: Array) -> Array:
        mean = np.add.reduceat(power, edges[:-1], axis=-1) / np.diff(edges)
        return np.where(mean > 0, mean, np.nan)

    def amplitude(power: Array) -> Array:
        return np.sqrt(banded(resampled(power, model.length, model.n)))

    whole = np.where(np.isfinite(records), records, fitted).astype(float)
    size = np.ptp(whole, axis=-1, keepdims=True)
    size[size == 0] = 1
    # An open record's ends would leak over all frequencies.
    taper = np.sqrt(8 / 3) * np.hanning(model.n) if model.is_open else 1.0
    data, fit = (np.fft.rfft((y - y.mean(-1)[:, None]) / size * taper) for y in (whole, fitted))
    power, kept = banded(np.abs(data) ** 2), banded(np.abs(fit) ** 2)
    response = model.blur.response[one.batch.kernels[0] if len(one.batch.kernels) else 0]
    return Spectra(
        (edges[1:] + edges[:-1] - 1) / (2 * model.n),
        size * np.sqrt(power / model.n),
        np.where(found.sigma > 0, found.sigma, np.nan).T * amplitude(found.shape + found.hum)[0],
        amplitude(np.abs(response[:, : model.frequencies]) ** 2),
        kept / (kept + np.nan_to_num(banded(np.abs(data - fit) ** 2))),
    )
