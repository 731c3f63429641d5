"""What a result computes on demand, by sending data through the same stages again."""

import numpy as np

from fastdecon._basis.periodised import basis
from fastdecon._checks import Array
from fastdecon._engine.batch import Batch
from fastdecon._engine.executor import Visited
from fastdecon._estimators.estimator import Estimator
from fastdecon._noise.model import Description
from fastdecon._noise.spectrum import resampled
from fastdecon._planner.planner import Planner
from fastdecon._problem.block import Block
from fastdecon._problem.model import top_level
from fastdecon._problem.sidebands import filtered
from fastdecon._runtime.buffers import read_only
from fastdecon._runtime.steps import call
from fastdecon_kernels._problem.sidebands import ROOT_HALF
from fastdecon_kernels._record.damage import mark_damage
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Marks, Reals

from .outcome import Outcome

SAMPLES_AT_ONCE = 2**20


def block_coefficients(
    estimator: Estimator, block: Block, row: int, *, peer: bool = False, turn: complex = 1
) -> Reals:
    """The coefficients of one row's inverse times ``turn``, in the user's units."""
    length, record = block.model.length, block.records[row]
    size = 1 << (length - 1).bit_length()
    if not record["active"]:
        return np.full(size, np.nan)
    j0, j1 = estimator.levels(int(record["level"]))
    finest = j1 >= block.model.top_level
    stop = length // 2 + 1 if finest else min((2 << (j1 + 1)) // 3 + 1, length // 2 + 1)
    coarsest = min(j0, top_level(size))
    transform = basis(size, coarsest, estimator.degree, peer=peer)
    values = transform.analyse(turn * block.inverse.values[row : row + 1, :stop])[0]
    values *= float(record["unit"]) * size**0.5 / length
    values[: 1 << coarsest] += float(record["mean"]) * 2 ** (-coarsest / 2) * (turn.imag == 0)
    if not finest:
        values[2 ** (j1 + 1) :] = 0
    return values


def _complex_coefficients(estimator: Estimator, block: Block, row: int) -> Complexes:
    """Each part is a sum of both sidebands; see `to_parts`."""
    real, imaginary = (
        block_coefficients(estimator, block, own, turn=ROOT_HALF)
        + block_coefficients(estimator, block, own ^ 1, turn=-1j * ROOT_HALF)
        for own in (2 * row, 2 * row + 1)
    )
    return real + 1j * imaginary


def coefficients(planner: Planner, batch: Batch) -> Array:
    model = planner.model
    shape = len(batch.records), 1 << (model.length - 1).bit_length()
    found = np.empty(shape, complex if model.is_complex else float)
    analyse = _complex_coefficients if model.is_complex else block_coefficients

    def collect(rows: slice, visited: Visited, y: Reals) -> None:
        for row, target in enumerate(found[rows]):
            target[:] = analyse(planner.estimator, visited.block, row)

    planner.run_whole(batch.records, batch.kernels, None, collect)
    return found


def noise(planner: Planner, batch: Batch) -> Description:
    """What the noise model says of each record, with a row for each sideband."""
    sidebands, (_, channels, n) = planner.model.sidebands, batch.records.shape
    count = sidebands * len(batch.records)
    found = Description(
        sigma=np.empty((count, channels)),
        alpha=np.empty((count, channels)),
        found=np.empty((count, channels), np.int64),
        shape=np.empty((count, channels, planner.model.frequencies)),
        hum=np.empty((count, channels, planner.model.frequencies)),
        variance=np.empty((count, channels, n)),
    )

    def collect(rows: slice, visited: Visited, y: Reals) -> None:
        for whole, part in zip(found, planner.noise.describe(visited.block), strict=True):
            target = whole[sidebands * rows.start : sidebands * rows.stop]
            target[:] = part[np.arange(len(target)) % len(part)]

    planner.run_whole(batch.records, batch.kernels, None, collect)
    return found


def noise_spectrum(planner: Planner, batch: Batch, sigma: Reals | None) -> Reals:
    """(sidebands · records, M, n // 2 + 1), in the user's units, for ``sigma`` or its own."""
    model, spectra, levels = planner.model, [], []
    step = max(SAMPLES_AT_ONCE // batch.records[0].size, 1)
    for start in range(0, len(batch.records), step):
        found = noise(planner, batch.part(slice(start, start + step)))
        spectra.append(resampled(found.shape + found.hum, model.length, model.n))
        levels.append(found.sigma)
    sigma = np.concatenate(levels) if sigma is None else sigma
    with np.errstate(over="ignore"):
        return np.concatenate(spectra) * sigma[..., None] ** 2


def kernel_rows(outcome: Outcome) -> Integers:
    """Each record's rows in the blur's tables, one for each sideband."""
    index, sidebands = outcome.batch.kernels, outcome.model.sidebands
    index = index if len(index) else np.zeros(len(outcome.extended), np.int64)
    return (sidebands * index[:, None] + np.arange(sidebands)).ravel()


def fitted(outcome: Outcome, errors: Complexes | float = 0.0) -> Array:
    """The blurred estimates as the sensors had them, (records, channels, n).

    ``errors`` are added to the responses, and may have a further leading axis.
    """
    model, extended, rows = outcome.model, outcome.extended, kernel_rows(outcome)
    blur, chosen = model.blur, rows if len(outcome.batch.kernels) else rows[: model.sidebands]
    signals = extended[:, None, : model.n if model.repairs.zero_ends else None]
    response = blur.response[chosen, :, : model.frequencies] + errors
    if model.repairs.align:
        delays, gains = (outcome.fields[name][..., None] for name in ("delays", "gains"))
        response = response * gains * np.exp(-2j * np.pi * np.fft.rfftfreq(model.length) * delays)
    blurred = filtered(signals.astype(np.promote_types(signals.dtype, float)), response, model)
    steady = blurred[..., : model.n] * blur.gain[chosen[:: model.sidebands], :, None]
    return steady - outcome.planner.excess(extended)


def damage(outcome: Outcome) -> Marks:
    """Why each sample (records, channels, n) is no observation, or 0."""
    records, repairs = outcome.batch.records, outcome.model.repairs
    marks = np.zeros(records.shape, np.int8)
    if (repairs.fill or repairs.notices) and not outcome.model.is_complex:
        y = read_only(np.ascontiguousarray(records, float))
        call(mark_damage, y, repairs.fill, repairs.notices, marks)
    return marks
