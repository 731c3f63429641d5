"""What a result computes on demand, by sending data down the same road again."""

import numpy as np

from fastdecon._basis.periodised import basis
from fastdecon._checks import Array
from fastdecon._estimators.estimator import Estimator
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model, top_level
from fastdecon._road.batch import Batch
from fastdecon._road.pipeline import Pipeline
from fastdecon._road.runner import Runner
from fastdecon.simulate import farima

_REPLICATES = 64
_SAMPLES_AT_ONCE = 2**20


def block_coefficients(
    estimator: Estimator, block: Block, row: int, *, peer: bool = False
) -> Array:
    """The coefficients of one record's inverse, in the user's units."""
    length, record = block.model.length, block.records[row]
    size = 1 << (length - 1).bit_length()
    if not record["active"]:
        return np.full(size, np.nan)
    j0, j1 = estimator.levels(int(record["level"]))
    finest = j1 >= block.model.top_level
    stop = length // 2 + 1 if finest else min((2 << (j1 + 1)) // 3 + 1, length // 2 + 1)
    coarsest = min(j0, top_level(size))
    transform = basis(size, coarsest, estimator.degree, peer=peer)
    values = transform.analyse(block.inverse[row : row + 1, :stop])[0]
    values *= float(record["unit"]) * size**0.5 / length
    values[: 1 << coarsest] += float(record["mean"]) * 2 ** (-coarsest / 2)
    if not finest:
        values[2 ** (j1 + 1) :] = 0
    return values


def coefficients(pipeline: Pipeline, batch: Batch) -> Array:
    found = np.empty((len(batch.records), 1 << (pipeline.model.length - 1).bit_length()))

    def collect(rows: slice, runner: Runner, y: Array) -> None:
        for row, target in enumerate(found[rows]):
            target[:] = block_coefficients(pipeline.estimator, runner.block, row)

    pipeline.run(batch.records, batch.kernels, None, collect)
    return found


def fitted(model: Model, index: Array, circle: Array) -> Array:
    """The blurred estimates, (records, channels, n)."""
    blur, chosen = model.blur, index if len(index) else slice(1)
    spectra = (
        np.fft.rfft(circle.astype(float))[:, None] * blur.response[chosen, :, : model.frequencies]
    )
    return np.fft.irfft(spectra, model.length)[..., : model.n] * blur.gain[chosen, :, None]


def _replicates(
    model: Model, clean: Array, sigma: Array, alpha: Array, count: int, rng: np.random.Generator
) -> Array:
    if model.poisson:
        return rng.poisson(np.clip(clean, 0, 1e18), (count, *clean.shape))
    if model.recorded_tilt is None:
        return clean + farima(model.n, alpha, sigma, size=count, rng=rng)
    white = np.fft.rfft(rng.standard_normal((count, *sigma.shape, model.length)))
    noise = np.fft.irfft(white / np.sqrt(model.recorded_tilt), model.length)
    return clean + sigma[..., None] * noise[..., : model.n]


def standard_error(
    pipeline: Pipeline, batch: Batch, circle: Array, sigma: Array, alpha: Array
) -> Array:
    """The deviation of estimates from the fitted data plus fresh noise of the fitted kind."""
    model, rng = pipeline.model, np.random.default_rng(0)
    errors = np.full((len(circle), model.n), np.nan, pipeline.dtype)
    valid = np.flatnonzero(~np.isnan(circle[:, 0]))
    room = max(_SAMPLES_AT_ONCE // batch.records[0].size, 1)
    group, at_once = max(room // _REPLICATES, 1), min(2 ** (room.bit_length() - 1), _REPLICATES)
    for start in range(0, len(valid), group):
        rows = valid[start : start + group]
        index = batch.kernels[rows] if len(batch.kernels) else batch.kernels
        clean, centre = fitted(model, index, circle[rows]), circle[rows, : model.n].astype(float)
        scale = (sigma[rows] / model.blur.gain[index if len(index) else 0]).max(axis=1)[:, None]
        scale = np.maximum(scale, np.abs(centre).max(axis=1, keepdims=True) * 1e-16 + 1e-300)
        total, squares = np.zeros((2, *centre.shape))
        estimates = np.empty((at_once * len(rows), model.n), pipeline.dtype)
        for _ in range(_REPLICATES // at_once):
            records = _replicates(model, clean, sigma[rows], alpha[rows], at_once, rng)
            pipeline.run(records.reshape(-1, *clean.shape[1:]), np.tile(index, at_once), estimates)
            offsets = (estimates.reshape(at_once, *centre.shape) - centre) / scale
            total, squares = total + offsets.sum(axis=0), squares + (offsets**2).sum(axis=0)
        spread = np.maximum(squares - total**2 / _REPLICATES, 0)
        errors[rows] = scale * np.sqrt(spread / (_REPLICATES - 1))
    return errors
