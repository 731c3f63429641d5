"""What `Plan.fit` collects from each block, and what it tells the user about it."""

from collections.abc import Sequence

import numpy as np

from fastdecon._checks import Array
from fastdecon._engine.batch import Batch
from fastdecon._engine.executor import Visited
from fastdecon._planner.planner import Planner
from fastdecon._problem.block import user_sigma
from fastdecon._problem.remark import Remark
from fastdecon._record.damage import damage_remarks
from fastdecon._runtime.buffers import read_only
from fastdecon._runtime.steps import call
from fastdecon_kernels._problem.state import CHANNEL, MOST_LEVELS, RECORD
from fastdecon_kernels._report.diagnostics import find_seams
from fastdecon_kernels._runtime.arrays import Flags, Marks, Reals

from . import blocks
from .audit import inspections
from .faults import name_records

_SEAM = (
    "the ends do not meet{where}, and the jump will ring; if the record is cut out of a longer "
    'signal, pass boundary="open"'
)
_DEAD = "no signal{where} (dead or constant), so it was left out"


class Findings:
    """Until they merge, it has a row for each sideband of each block.

    The blocks begin at ``starts`` in each record.
    """

    def __init__(self, planner: Planner, batch: Batch, starts: Sequence[int]) -> None:
        self._planner, self._batch, self._sidebands = planner, batch, planner.model.sidebands
        self._starts = [start for start in starts for _ in range(self._sidebands)]
        count, channels = len(batch.records) * len(self._starts), batch.records.shape[1]
        self._damage: list[tuple[int, Marks]] = []  # by row
        self._finer = 0  # by how many levels a record's are above its blocks'
        self._channels = np.zeros((count, channels), CHANNEL)
        self._records = np.zeros(count, RECORD)
        self._thresholds = np.zeros((count, min(planner.model.top_level + 3, MOST_LEVELS)))
        self._seams = np.zeros(count, bool)
        self._remarks: dict[str, Remark] = {}  # for the whole batch, by their text

    def visit(self, rows: slice, visited: Visited, y: Reals) -> None:
        block, count, planner = visited.block, len(y) * self._sidebands, self._planner
        rows = slice(rows.start * self._sidebands, rows.stop * self._sidebands)
        for table, source in ((self._channels, block.channels), (self._records, block.records)):
            table[rows].view(np.uint8)[:] = source[:count].view(np.uint8)  # fields copy slowly
        self._thresholds[rows] = block.thresholds[:count, : self._thresholds.shape[1]]
        if not planner.model.is_open:
            call(find_seams, read_only(y), self._seams[rows])
        if np.count_nonzero(block.damage):
            self._damage.append((rows.start, block.damage[0].copy()))
        if visited.inspections is None:
            visited.inspections = inspections(block, planner.noise, planner.estimator)
        for inspect in visited.inspections:
            for remark in inspect():
                if np.count_nonzero(remark.flags):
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

    def merge_blocks(self, length: int) -> None:
        """Leave a row for each record, with that padded ``length``."""
        parts = len(self._starts)
        if parts == 1:
            return
        ratio = length / self._planner.model.length
        self._finer = round(np.log2(ratio))
        self._channels = blocks.typical_channels(self._channels, parts)
        rows = blocks.typical_rows(self._records, parts)
        sparse = self._records["sparse"].reshape(-1, parts).max(axis=1)
        self._records, self._thresholds = self._records[rows], self._thresholds[rows] / ratio**0.5
        self._records["sparse"] = sparse
        self._seams = self._seams[rows]
        self._remarks = {text: blocks.merged(r, parts) for text, r in self._remarks.items()}

    def _damage_remarks(self) -> list[Remark]:
        if not self._damage:
            return []
        marks = np.zeros(self._batch.records.shape, np.int8)
        for row, found in self._damage:
            record, part = divmod(row, len(self._starts))
            stretch = marks[record, :, self._starts[part] :][:, : found.shape[1]]
            np.maximum(stretch, found, out=stretch)
        return damage_remarks(marks)

    def fields(self, invalid: Flags) -> dict[str, Array]:
        """A row for each record, by `Result`'s names. An ``invalid`` one's are NaN, or -1."""
        channels, records, planner = self._channels, self._records, self._planner
        with np.errstate(over="ignore", invalid="ignore"):
            sigma = user_sigma(channels)
            thresholds = self._thresholds * records["unit"][:, None]
        if planner.noise.sigma is not None:
            sigma[:] = planner.noise.sigma
        alpha, best = channels["alpha"].copy(), records["best"].copy()
        j0, j1 = (levels + self._finer for levels in planner.estimator.levels(records["level"]))
        counts = (j1 - j0 + 1) * ~invalid
        thresholds = thresholds[:, 1 : 1 + counts.max()]
        thresholds[np.arange(thresholds.shape[1]) >= counts[:, None]] = np.inf
        delays, gains = channels["delay"].copy(), channels["gain"].copy()
        if np.count_nonzero(invalid):
            delays[invalid] = gains[invalid] = np.nan
            sigma[invalid] = alpha[invalid] = thresholds[invalid] = np.nan
            j0[invalid] = j1[invalid] = best[invalid] = -1
        bounded = {"sparse": records["sparse"] > 0} if planner.model.repairs.bounds else {}
        return bounded | {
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
            first = flags[np.argmax(flags.any(axis=1))]
            places.append(name_records(first, first.shape).replace("record", "channel"))
        if batch.shape:
            places.append(name_records(flags.reshape(len(flags), -1).sum(axis=1), batch.shape))
        return f" in {' of '.join(places)}" if places else ""

    def warnings(self, invalid: Flags) -> list[str]:
        remarks = [Remark(_SEAM, self._seams), Remark(_DEAD, self._channels["usable"] == 0)]
        found = [*self._remarks.values(), *self._damage_remarks()]
        remarks += sorted(found, key=lambda remark: remark.text, reverse=True)
        messages = []
        for text, flags, figures in (r for r in remarks if np.count_nonzero(r.flags)):
            flags[invalid] = False
            if flags.any():
                worst = (figure[flags][np.argmax(figures[0][flags])] for figure in figures)
                messages.append(text.format(*worst, where=self._where(flags)))
        return messages
