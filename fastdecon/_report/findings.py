"""What `Plan.fit` collects from each block, and what it tells the user about it."""

from typing import Any

import numpy as np

from fastdecon._checks import Array
from fastdecon._estimators.estimator import Estimator
from fastdecon._problem.block import user_sigma
from fastdecon._road.batch import Batch, name_records
from fastdecon._road.runner import Runner
from fastdecon._runtime.steps import call, read_only
from fastdecon_kernels._problem.state import CHANNEL, MOST_LEVELS, RECORD
from fastdecon_kernels._report.diagnostics import find_seams


class FitWarning(UserWarning):
    """The data do not fit the stated model, or a record could not be estimated."""


class Findings:
    def __init__(self, estimator: Estimator, batch: Batch) -> None:
        self._estimator, self._batch = estimator, batch
        count, channels, _ = batch.records.shape
        self._channels = np.zeros((count, channels), CHANNEL)
        self._records = np.zeros(count, RECORD)
        self._thresholds = np.zeros((count, min(estimator.model.top_level + 3, MOST_LEVELS)))
        self._seams = np.zeros(count, bool)
        self._excess, self._disputed = np.ones((count, channels)), np.zeros((count, channels, 2))
        self._amplified = np.zeros(count, bool)

    def visit(self, rows: slice, runner: Runner, y: Array) -> None:
        block, count = runner.block, len(y)
        self._channels[rows], self._records[rows] = block.channels[:count], block.records[:count]
        self._thresholds[rows] = block.thresholds[:count, : self._thresholds.shape[1]]
        if block.model.length == block.model.n:
            call(find_seams, read_only(y), self._seams[rows])
        if self._estimator.audited:
            audit = runner.audit
            audit.run()
            self._excess[rows] = audit.excess[:count]
            self._amplified[rows] = audit.amplified[:count]
            self._disputed[rows] = audit.disputed_noise()[:count]

    def fields(self, invalid: Array) -> dict[str, Any]:
        """`Result`'s attributes. Numbers of an ``invalid`` record are NaN, or -1."""
        channels, records, model = self._channels, self._records, self._estimator.model
        with np.errstate(over="ignore", invalid="ignore"):
            sigma = user_sigma(channels)
            thresholds = self._thresholds * records["unit"][:, None]
        if model.sigma is not None:
            sigma[:] = model.sigma
        alpha, best = channels["alpha"].copy(), records["best"].copy()
        j0, j1 = (levels.copy() for levels in self._estimator.levels(records["level"]))
        counts = (j1 - j0 + 1) * ~invalid
        thresholds = thresholds[:, 1 : 1 + counts.max()]
        thresholds[np.arange(thresholds.shape[1]) >= counts[:, None]] = np.inf
        if invalid.any():
            sigma[invalid] = alpha[invalid] = thresholds[invalid] = np.nan
            j0[invalid] = j1[invalid] = best[invalid] = -1
        dead = (channels["usable"] == 0) & ~invalid[:, None]
        each_channel = {"sigma": sigma, "alpha": alpha, "dead": dead}
        each_record = {
            "j0": j0,
            "j1": j1,
            "best_channel": best,
            "mean_known": (records["mean_known"] > 0) & ~invalid,
            "invalid": invalid,
        }
        shape = self._batch.shape
        wide = shape if self._batch.single else (*shape, model.channels)
        return {
            "thresholds": thresholds.reshape(*shape, thresholds.shape[1]),
            **{name: value.reshape(wide)[()] for name, value in each_channel.items()},
            **{name: v.reshape(shape) if shape else v.item() for name, v in each_record.items()},
        }

    def _where(self, flags: Array) -> str:
        """Name the flagged records, and the channels of the first."""
        batch, places = self._batch, []
        if flags.ndim == 2 and not batch.single:
            channels = np.flatnonzero(flags[np.argmax(flags.any(axis=1))]).tolist()
            places.append(f"channel{'s' * (len(channels) > 1)} {', '.join(map(str, channels))}")
        if batch.shape:
            places.append(name_records(flags.reshape(len(flags), -1).sum(axis=1), batch.shape))
        return f" in {' of '.join(places)}" if places else ""

    def warnings(self, invalid: Array) -> list[str]:
        valid, messages = ~invalid, []
        if (seams := self._seams & valid).any():
            messages.append(
                f"the ends do not meet{self._where(seams)}, and the jump will ring; if the "
                'record is cut out of a longer signal, pass boundary="open"'
            )
        if (dead := (self._channels["usable"] == 0) & valid[:, None]).any():
            messages.append(f"no signal{self._where(dead)} (dead or constant), so it was left out")
        if (misfit := self._excess > 1).any():
            messages.append(
                f"the residuals{self._where(misfit)} hold up to {self._excess.max():.3g} times the "
                "noise's power: the kernel or the noise model does not fit"
            )
        if self._amplified.any():
            messages.append(
                f"the estimate{self._where(self._amplified)} is strongest where the kernel passes "
                "least: the kernel is probably too wide or of the wrong shape, or sigma too small"
            )
        if (disputed := (self._disputed[..., 0] > 0) & valid[:, None]).any():
            sigma, alpha = self._disputed[disputed][0] * (self._channels["unit"][disputed][0], 1)
            messages.append(
                f"the given noise model does not fit{self._where(disputed)}: the data show sigma "
                f"{sigma:.3g} and alpha {alpha:.2f}; leave both out to have them estimated"
            )
        return messages
