"""What a result computes on demand, by sending data down the same road again."""

import numpy as np

from fastdecon._basis.periodised import basis
from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.model import Description
from fastdecon._noise.spectrum import resampled
from fastdecon._problem.block import Block
from fastdecon._problem.model import Model, top_level
from fastdecon._road.batch import Batch
from fastdecon._road.pipeline import Pipeline
from fastdecon._road.runner import Runner
from fastdecon_kernels._maths.arithmetic import TINY
from fastdecon_kernels._runtime.arrays import Integers, Reals

_REPLICATES = 64
_SAMPLES_AT_ONCE = 2**20
_ROUNDING = 1e-16


def block_coefficients(
    estimator: Estimator, block: Block, row: int, *, peer: bool = False
) -> Reals:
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
    values = transform.analyse(block.inverse.values[row : row + 1, :stop])[0]
    values *= float(record["unit"]) * size**0.5 / length
    values[: 1 << coarsest] += float(record["mean"]) * 2 ** (-coarsest / 2)
    if not finest:
        values[2 ** (j1 + 1) :] = 0
    return values


def coefficients(pipeline: Pipeline, batch: Batch) -> Reals:
    found = np.empty((len(batch.records), 1 << (pipeline.model.length - 1).bit_length()))

    def collect(rows: slice, runner: Runner, y: Reals) -> None:
        for row, target in enumerate(found[rows]):
            target[:] = block_coefficients(pipeline.estimator, runner.block, row)

    pipeline.run(batch.records, batch.kernels, None, collect)
    return found


def noise(pipeline: Pipeline, batch: Batch) -> Description:
    """What the noise model says of each record."""
    count, channels, n = batch.records.shape
    found = Description(
        sigma=np.empty((count, channels)),
        alpha=np.empty((count, channels)),
        found=np.empty((count, channels), np.int64),
        shape=np.empty((count, channels, pipeline.model.frequencies)),
        hum=np.empty((count, channels, pipeline.model.frequencies)),
        swell=np.empty((count, channels, n)),
        doubted=np.empty((count, channels, n), bool),
    )

    def collect(rows: slice, runner: Runner, y: Reals) -> None:
        for whole, part in zip(found, pipeline.noise.describe(runner.block), strict=True):
            whole[rows] = part[: len(y)]

    pipeline.run(batch.records, batch.kernels, None, collect)
    return found


def noise_spectrum(pipeline: Pipeline, batch: Batch, sigma: Reals) -> Reals:
    """(records, channels, n // 2 + 1), in the user's units, for the reported ``sigma``."""
    model, spectra = pipeline.model, []
    step = max(_SAMPLES_AT_ONCE // batch.records[0].size, 1)
    for start in range(0, len(batch.records), step):
        found = noise(pipeline, batch.part(slice(start, start + step)))
        spectra.append(resampled(found.shape + found.hum, model.length, model.n))
    with np.errstate(over="ignore"):
        return np.concatenate(spectra) * sigma[..., None] ** 2


def fitted(model: Model, index: Integers, circle: Reals) -> Reals:
    """The blurred estimates, (records, channels, n)."""
    blur, chosen = model.blur, index if len(index) else slice(1)
    spectra = (
        np.fft.rfft(circle.astype(float))[:, None] * blur.response[chosen, :, : model.frequencies]
    )
    return np.fft.irfft(spectra, model.length)[..., : model.n] * blur.gain[chosen, :, None]


def standard_error(pipeline: Pipeline, batch: Batch, circle: Reals) -> Reals:
    """The deviation of estimates from the fitted data plus fresh noise of the fitted kind."""
    model, rng = pipeline.model, np.random.default_rng(0)
    errors = np.full((len(circle), model.n), np.nan, pipeline.dtype)
    valid = np.flatnonzero(~np.isnan(circle[:, 0]))
    room = max(_SAMPLES_AT_ONCE // batch.records[0].size, 1)
    group, at_once = max(room // _REPLICATES, 1), min(2 ** (room.bit_length() - 1), _REPLICATES)
    for start in range(0, len(valid), group):
        rows = valid[start : start + group]
        part = batch.part(rows)
        index, found = part.kernels, noise(pipeline, part)
        clean, centre = fitted(model, index, circle[rows]), circle[rows, : model.n].astype(float)
        scale = (found.sigma / model.blur.gain[index if len(index) else 0]).max(axis=1)[:, None]
        scale = np.maximum(scale, np.abs(centre).max(axis=1, keepdims=True) * _ROUNDING + TINY)
        total, squares = np.zeros((2, *centre.shape))
        estimates = np.empty((at_once * len(rows), model.n), pipeline.dtype)
        for _ in range(_REPLICATES // at_once):
            records = pipeline.noise.replicates(clean, found, at_once, rng)
            pipeline.run(records.reshape(-1, *clean.shape[1:]), np.tile(index, at_once), estimates)
            offsets = (estimates.reshape(at_once, *centre.shape) - centre) / scale
            total, squares = total + offsets.sum(axis=0), squares + (offsets**2).sum(axis=0)
        spread = np.maximum(squares - total**2 / _REPLICATES, 0)
        errors[rows] = scale * np.sqrt(spread / (_REPLICATES - 1))
    return errors
