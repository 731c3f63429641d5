"""The object that `multiWaveD` returns, read off a finished block."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from fastdecon._basis.bands import peer_wavelet_filter
from fastdecon._checks import Array
from fastdecon._engine.executor import Visited
from fastdecon._estimators.peers import extended
from fastdecon._problem.block import Block, user_sigma
from fastdecon._report.derived import block_coefficients
from fastdecon._stored import Public

from ._arguments import columns
from ._blurs import directBlur
from ._coefficients import WaveletCoef, shrunk
from ._problem import Setup


@dataclass(frozen=True, eq=False, repr=False)
class MWaveD(metaclass=Public):
    """mwaved's fields as attributes. As in R, ``blurInfo.bestChannel`` counts from 1.

    Parameters
    ----------
    signal, G, alpha, j0, shrinkType, degree
        What was given.
    estimate, projections
        The signal (n,), and each level's share of it, after that of the scaling part.
    blurDetected, resolutionMethod, j1, blurInfo
        The kind of blur, the rule for the finest level, that level, and the curves behind it.
    sigmaEst, noise
        Each channel's noise level, and the finest details from which it was read.
    eta, thresholds
        The factor on the thresholds, and each level's.
    coef, shrinkCoef
        The coefficients before and after shrinkage.
    percent, levelMax
        For each level: how many became zero, and the largest.

    Examples
    --------
    >>> from fastdecon import mwaved
    >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
    >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
    >>> fit = mwaved.multiWaveD(Y, G)
    >>> fit.j0, fit.blurDetected, fit.estimate.shape
    (3, 'smooth', (256,))
    """

    signal: Array
    G: Array
    j0: int
    j1: int
    resolutionMethod: str
    blurDetected: str
    alpha: Array
    sigmaEst: Array
    blurInfo: SimpleNamespace
    eta: float
    thresholds: Array
    estimate: Array
    coef: WaveletCoef
    shrinkCoef: WaveletCoef
    percent: Array
    levelMax: Array
    shrinkType: str
    projections: Array
    noise: Array
    degree: int

    def summary(self) -> str:
        """The channels and the levels, as a table.

        Examples
        --------
        >>> from fastdecon import mwaved
        >>> G = mwaved.gammaBlur(256, 0.5, 0.25)
        >>> Y = mwaved.blurSignal(mwaved.makeLIDAR(256), G) + mwaved.multiNoise(256, 0.05, rng=0)
        >>> mwaved.multiWaveD(Y, G).summary().splitlines()[0]
        'mWaveD estimate: 256 samples, 1 channel(s), smooth blur'
        """
        n, channels = self.signal.shape
        best = getattr(self.blurInfo, "bestChannel", None)
        lines = [
            f"mWaveD estimate: {n} samples, {channels} channel(s), {self.blurDetected} blur",
            f"levels: j0 = {self.j0}, j1 = {self.j1} ({self.resolutionMethod} rule), "
            f"degree {self.degree}",
            "channel       sigma  alpha",
        ]
        for c, (sigma, alpha) in enumerate(zip(self.sigmaEst, self.alpha, strict=True), 1):
            lines.append(f"{c:7}  {sigma:10.4g}  {alpha:5.2f}{'  best' * (c == best)}")
        lines += [f"{self.shrinkType} shrinkage, eta = {self.eta:.4g}"]
        lines += ["level     largest   threshold  % zeroed"]
        for j, row in enumerate(zip(self.levelMax, self.thresholds, self.percent, strict=True)):
            lines.append(f"{j + self.j0:5}  {row[0]:10.4g}  {row[1]:10.4g}  {row[2]:8.1f}")
        return "\n".join(lines)

    __str__ = __repr__ = summary


def read_sigma(setup: Setup, visited: Visited) -> Array:
    return user_sigma(visited.block.channels[0])


def read_coefficients(setup: Setup, visited: Visited) -> WaveletCoef:
    estimator = setup.estimator
    values = block_coefficients(estimator, visited.block, 0, peer=True)
    return WaveletCoef(values, estimator.coarsest, estimator.degree)


def read_thresholds(setup: Setup, visited: Visited) -> Array:
    record, given = visited.block.records[0], setup.estimator.thresholds
    count = record["level"] - setup.estimator.coarsest + 1
    if given is None:
        return visited.block.thresholds[0, 1 : count + 1] * record["unit"]
    return extended(given, count)


def _blur_info(setup: Setup, block: Block, sigma: Array, alpha: Array) -> SimpleNamespace:
    blur, estimator, record = block.model.blur, setup.estimator, block.records[0]
    n, top = blur.length, block.model.top_level
    gains = np.abs(blur.response[0, :, : n // 2 + 1].T) * blur.gain[0]
    m = np.arange(n // 2 + 1)[:, None]
    if setup.resolution == "block":
        precision = np.sum(gains**2 * m ** (1 - alpha) * n**alpha / sigma**2, axis=1)
        levels = np.arange(estimator.coarsest, top + 1)
        filters = (peer_wavelet_filter(j, estimator.degree, n) for j in levels.tolist())
        noise = [np.sum(np.abs(w) ** 2 / precision[at : at + len(w)]) for _, at, w in filters]
        variance = np.log(noise / 2.0**levels)
        cutoff = -np.log(2.0**levels * np.sum(np.log(n**alpha / sigma**2)))
        finest = int(min(levels[variance > cutoff], default=top + 1)) - 1
        return SimpleNamespace(
            finfo=precision,
            blockVar=variance,
            blockCutoff=cutoff,
            j0=estimator.coarsest,
            finest=finest,
        )
    cutoffs = (m / n) ** (alpha / 2) * sigma * np.sqrt(np.abs(np.log(np.sqrt(n) / sigma)))
    info = SimpleNamespace(decay=np.log(gains), cutoffs=np.log(cutoffs), finest=top)
    if setup.blur == "direct":
        info.freqCutoffs = np.full(len(sigma), n // 2)
    else:
        info.freqCutoffs = stops = block.channels[0]["stop"].copy()
        info.maxLevels = np.floor(np.log2(stops + 1)).astype(int) - 1
        info.maxLevels[stops == n // 2] = top
        info.bestChannel, info.finest = int(record["best"]) + 1, int(info.maxLevels.max())
    return info


def _details(setup: Setup, block: Block, count: int) -> Array:
    """Each level's share of the estimate, after an empty column for the scaling part."""
    bands, filters, n = setup.estimator.bank.bands, setup.estimator.bank.filters, block.model.length
    spectra = np.zeros((count + 1, n // 2 + 1), complex)
    for spectrum, band in zip(spectra[1:], bands[1:], strict=False):
        span = np.arange(band["start"], band["stop"])
        wavelet = filters[band["filter"] :][: len(span)]
        spectrum[span] = block.band_spectra[0, band["spectrum"] + span] * wavelet.conj()
    return np.fft.irfft(spectra * (block.records[0]["unit"] / n), n).T


def _finest_details(block: Block, degree: int) -> Array:
    n = block.model.length
    _, start, wavelet = peer_wavelet_filter(block.model.top_level, degree, n)
    spectra = block.spectra[0, :, : n // 2 + 1] * np.pad(wavelet, (start, 0))
    return np.fft.irfft(spectra, n).T * (np.sqrt(2) * block.channels[0]["unit"])


def read_fit(Y: Array, G: Any, shrink: str, setup: Setup, visited: Visited) -> dict[str, Any]:
    """All fields but the estimate."""
    block, estimator = visited.block, setup.estimator
    j0, j1 = estimator.coarsest, int(block.records[0]["level"])
    sigma, alpha = read_sigma(setup, visited), block.channels[0]["alpha"].copy()
    thresholds = read_thresholds(setup, visited)
    coef = read_coefficients(setup, visited)
    kept = shrunk(coef, thresholds, shrink)
    levels = [slice(2**j, 2 << j) for j in range(j0, j1 + 1)]
    with np.errstate(all="ignore"):  # logs of zero are what R shows too
        info = _blur_info(setup, block, np.maximum(sigma, 1e-150), alpha)
    return {
        "signal": Y.astype(float),
        "G": directBlur(*Y.shape) if G is None else columns("G", G).astype(float),
        "j0": j0,
        "j1": j1,
        "resolutionMethod": setup.resolution,
        "blurDetected": setup.blur,
        "alpha": alpha,
        "sigmaEst": sigma,
        "blurInfo": info,
        "eta": float(block.records[0]["zeta"] ** 2),
        "thresholds": thresholds,
        "coef": coef,
        "shrinkCoef": kept,
        "percent": np.array([100 * np.mean(kept.coef[level] == 0) for level in levels]),
        "levelMax": np.array([np.abs(coef.coef[level]).max() for level in levels]),
        "shrinkType": shrink,
        "projections": _details(setup, block, len(levels)),
        "noise": _finest_details(block, estimator.degree),
        "degree": estimator.degree,
    }
