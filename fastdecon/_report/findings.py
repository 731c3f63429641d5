"""What `Plan.fit` collects from each block, and what it tells the user about it."""

import numpy as np

from fastdecon._checks import Array
from fastdecon._problem.block import user_sigma
from fastdecon._problem.remark import Remark
from fastdecon._road.batch import Batch, name_records
from fastdecon._road.pipeline import Pipeline
from fastdecon._road.runner import Runner
from fastdecon._runtime.buffers import read_only
from fastdecon._runtime.steps import call
from fastdecon_kernels._problem.state import CHANNEL, MOST_LEVELS, RECORD
from fastdecon_kernels._report.diagnostics import find_seams
from fastdecon_kernels._runtime.arrays import Flags, Reals

from .audit import inspections

_SEAM = (
    "the ends do not meet{where}, and the jump will ring; if the record is cut out of a longer "
    'signal, pass boundary="open"'
)
_DEAD = "no signal{where} (dead or constant), so it was left out"


class Findings:
    def __init__(self, pipeline: Pipeline, batch: Batch) -> None:
        self._pipeline, self._batch = pipeline, batch
        count, channels, _ = batch.records.shape
        self._channels = np.zeros((count, channels), CHANNEL)
        self._records = np.zeros(count, RECORD)
        self._thresholds = np.zeros((count, min(pipeline.model.top_level + 3, MOST_LEVELS)))
        self._seams = np.zeros(count, bool)
        self._remarks: dict[str, Remark] = {}  # for the whole batch, by their text

    def visit(self, rows: slice, runner: Runner, y: Reals) -> None:
        block, count, pipeline = runner.block, len(y), self._pipeline
        self._channels[rows], self._records[rows] = block.channels[:count], block.records[:count]
        self._thresholds[rows] = block.thresholds[:count, : self._thresholds.shape[1]]
        if not pipeline.model.is_open:
            call(find_seams, read_only(y), self._seams[rows])
        if runner.inspections is None:
            runner.inspections = inspections(block, pipeline.noise, pipeline.estimator)
        for inspect in runner.inspections:
            for remark in inspect():
                if remark.flags.any():
                    self._collect(rows, remark)

    def _collect(self, rows: slice, remark: Remark) -> None:
        shape, count = (len(self._records), *remark.flags.shape[1:]), rows.stop - rows.start
        blank = Remark(
            remark.text, np.zeros(shape, bool), [np.zeros(shape) for _ in remark.figures]
        )
        whole = self._remarks.setdefault(remark.text, blank)  # atomic, so threads need no lock
        whole.flags[rows] = remark.flags[:count]
        for target, figure in zip(whole.figures, remark.figures, strict=True):
            target[rows] = figure[:count]

    def fields(self, invalid: Flags) -> dict[str, Array]:
        """A row for each record, by `Result`'s names. An ``invalid`` one's are NaN, or -1."""
        channels, records, pipeline = self._channels, self._records, self._pipeline
        with np.errstate(over="ignore", invalid="ignore"):
            sigma = user_sigma(channels)
            thresholds = self._thresholds * records["unit"][:, None]
        if pipeline.noise.sigma is not None:
            sigma[:] = pipeline.noise.sigma
        alpha, best = channels["alpha"].copy(), records["best"].copy()
        j0, j1 = (levels.copy() for levels in pipeline.estimator.levels(records["level"]))
        counts = (j1 - j0 + 1) * ~invalid
        thresholds = thresholds[:, 1 : 1 + counts.max()]
        thresholds[np.arange(thresholds.shape[1]) >= counts[:, None]] = np.inf
        delays, gains = channels["delay"].copy(), channels["gain"].copy()
        if invalid.any():
            delays[invalid] = gains[invalid] = np.nan
            sigma[invalid] = alpha[invalid] = thresholds[invalid] = np.nan
            j0[invalid] = j1[invalid] = best[invalid] = -1
        return {
            "thresholds": thresholds,
            "sigma": sigma,
            "alpha": alpha,
            "delays": delays,
            "gains": gains,
            "dead": (channels["usable"] == 0) & ~invalid[:, None],
            "found": channels["found"].copy(),
            "j0": j0,
            "j1": j1,
            "best_channel": best,
            "mean_known": (records["mean_known"] > 0) & ~invalid,
            "invalid": invalid,
        }

    def _where(self, flags: Flags) -> str:
        """Name the flagged records, and the channels of the first."""
        batch, places = self._batch, []
        if flags.ndim == 2 and not batch.single:
            channels = np.flatnonzero(flags[np.argmax(flags.any(axis=1))]).tolist()
            places.append(f"channel{'s' * (len(channels) > 1)} {', '.join(map(str, channels))}")
        if batch.shape:
            places.append(name_records(flags.reshape(len(flags), -1).sum(axis=1), batch.shape))
        return f" in {' of '.join(places)}" if places else ""

    def warnings(self, invalid: Flags) -> list[str]:
        remarks = [Remark(_SEAM, self._seams), Remark(_DEAD, self._channels["usable"] == 0)]
        remarks += [self._remarks[text] for text in sorted(self._remarks, reverse=True)]
        messages = []
        for text, flags, figures in remarks:
            flags[invalid] = False
            if flags.any():
                worst = (figure[flags][np.argmax(figures[0][flags])] for figure in figures)
                messages.append(text.format(*worst, where=self._where(flags)))
        return messages
