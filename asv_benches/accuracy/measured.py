"""The default on measured signals, blurred so that the truth is known.

Each file is a NumPy archive of named 1-D series, of 3584 samples or more.
"""

import argparse
import itertools
import warnings
import zlib
from collections.abc import Mapping

import numpy as np
from scipy import linalg, sparse

import fastdecon as fd

from .cases import geometric_mean
from .signals import Array

_LONG, _SHORT, _DECIBELS, _FAILED, _SOUND = 3584, 448, (20, 40), 3, 1.25
_BLURS = {
    "gaussian": np.exp(-(np.linspace(-4, 4, 25) ** 2) / 2),
    "decay": np.exp(-0.1 * np.arange(70)),
    "box": np.ones(15),
}


def _error(estimate: Array, truth: Array, reach: int) -> Array:
    """The RMSE up to the last kernel length, which an open record barely sees."""
    return np.sqrt(np.mean(np.square(estimate - truth)[..., :-reach], axis=-1))


def _gram_bands(matrix: sparse.spmatrix, count: int) -> Array:
    gram, bands = matrix.T @ matrix, np.zeros((count, matrix.shape[1]))
    for lag, band in enumerate(bands):
        band[: len(band) - lag] = gram.diagonal(lag)
    return bands


def _oracle_errors(y: Array, truth: Array, taps: Array) -> Array:
    """For each row, the least error of any Tikhonov fit on the signal, its slope or its bend."""
    reach, size = len(taps), y.shape[1] + len(taps) - 1
    blur = sparse.csr_matrix(linalg.convolution_matrix(taps, size, "valid"))
    data, matched, roughness, errors = _gram_bands(blur, reach), blur.T @ y.T, sparse.eye(size), []
    for order in range(3):
        penalty = _gram_bands(roughness, reach)
        for weight in np.geomspace(1e-7, 1000.0**order, 30):
            fits = linalg.solveh_banded(data + weight * penalty, matched, lower=True)
            errors.append(_error(fits[reach - 1 :].T, truth, reach))
        roughness = roughness.tocsr()[1:] - roughness.tocsr()[:-1]
    return np.min(errors, axis=0)


def _standardised(x: Array) -> Array:
    return (x - x.mean()) / x.std()


def scores(
    signals: Mapping[str, Array], noises: Mapping[str, Array | None], n: int
) -> tuple[Array, Array]:
    """Each case's error over the oracle's, and whether it drew a warning. None is white noise."""
    ratios, warned = [], []
    for blur, shape in _BLURS.items():
        taps, records, truths = shape / shape.sum(), [], []
        for signal, noise, decibels in itertools.product(signals, noises, _DECIBELS):
            truth = _standardised(max(signals[signal].reshape(-1, n), key=np.std).astype(float))
            clean, source = np.convolve(truth, taps, "valid"), noises[noise]
            case = f"{signal}, {blur}, {noise}, {decibels} dB"
            rng = np.random.default_rng(zlib.crc32(case.encode()))
            draw = rng.standard_normal(len(clean))
            if source is not None:
                draw = source[rng.integers(len(source) - n) :][: len(clean)].astype(float)
            records.append(clean + _standardised(draw) * clean.std() / 10 ** (decibels / 20))
            truths.append(truth[len(taps) - 1 :])
        y, truth = np.array(records), np.array(truths)
        results = [fd.deconvolve(row, fd.Kernel(taps, 0), boundary="open") for row in y]
        errors = _error(np.array([result.estimate for result in results]), truth, len(taps))
        ratios += list(errors / _oracle_errors(y, truth, taps))
        warned += [bool(result.warnings) for result in results]
    return np.array(ratios), np.array(warned)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("signals")
    parser.add_argument("noises")
    given = parser.parse_args()
    series, recordings = dict(np.load(given.signals)), dict(np.load(given.noises))
    warnings.simplefilter("ignore", fd.FitWarning)
    for part, span in (("start", slice(_LONG)), ("end", slice(-_LONG, None))):
        signals = {name: values[span] for name, values in series.items()}
        for name, noises, n in (
            ("white", {"white": None}, _LONG),
            ("white, short", {"white": None}, _SHORT),
            ("measured noise", recordings, _LONG),
        ):
            ratios, warned = scores(signals, noises, n)
            failed = ratios > _FAILED
            print(
                f"{part:6}{name:15} mean {geometric_mean(ratios):.2f}, worst {ratios.max():.3g}, "
                f"failed {failed.mean():.1%} ({warned[failed].sum()} of {failed.sum()} warned), "
                f"sound but warned {warned[ratios < _SOUND].mean():.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
