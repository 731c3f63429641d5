"""Long records and streams: overlapping blocks, each an open record of its own."""

import itertools
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from fastdecon._checks import Array
from fastdecon._engine.batch import Piece
from fastdecon._engine.executor import Visit, renumbered
from fastdecon._problem.response import Described, longest_open, open_length, reach_of
from fastdecon._runtime.fft import fast_length
from fastdecon._runtime.once import cached_property
from fastdecon._runtime.threads import in_threads
from fastdecon_kernels._record.holes import FEWEST_SEEN
from fastdecon_kernels._runtime.arrays import Integers, Reals

from .planner import Planner

_PADDED_LENGTH, _REACHES = 2**14, 16  # a block's usual length; and its least, in kernel lengths
_LEAST_PADDED_LENGTH, _LATENCIES = 2**12, 4  # a short latency takes many blocks, so shorter ones
_LEAST_MARGIN, _MARGIN_REACHES = 128, 2
_LEAST_HOP = 16
FEWEST_BLOCKS = 4  # with fewer, their overlaps cost more than the cache saves


class Tiling(NamedTuple):
    """Blocks end at ``latency``, then every ``hop`` samples, and last at the record's end.

    Each reaches back ``size`` samples. Its last ``margin`` are dropped, and over the ``fade``
    before those it gives way to the next.
    """

    reach: int
    size: int
    latency: int
    hop: int
    margin: int
    fade: int

    @classmethod
    def for_reach(cls, reach: int, latency: int | None = None) -> "Tiling":
        length = min(
            max(_LATENCIES * (latency or _PADDED_LENGTH), _LEAST_PADDED_LENGTH), _PADDED_LENGTH
        )
        size = longest_open(fast_length(max(length, _REACHES * reach)), reach)
        latency = size if latency is None else min(latency, size)
        if latency < reach + 2 * _LEAST_HOP:
            raise ValueError(
                f"latency must be at least {reach + 2 * _LEAST_HOP} for a kernel that spans "
                f"{reach} samples, not {latency}"
            )
        margin = max(min(max(_MARGIN_REACHES * reach, _LEAST_MARGIN), latency // 2), reach)
        fade = min(margin // 2, (latency - margin) // 2)
        hop = min(latency, size - margin) - margin - fade
        return cls(reach, size, latency, hop, margin, fade)

    def ends(self, after: int, total: int) -> range:
        """The regular ends past sample ``after``, up to ``total``."""
        done = max((after - self.latency) // self.hop + 1, 0)
        return range(self.latency + done * self.hop, total + 1, self.hop)

    def start(self, end: int) -> int:
        """Of the block that ends there. Early ones double in length, since each needs a plan."""
        if end >= self.size:
            return end - self.size
        doublings = (end // self.latency).bit_length() - 1
        return 0 if end < _LATENCIES * self.latency else end - (self.latency << doublings)

    def settled(self, end: int) -> int:
        """How many samples are final once a block has ended there."""
        return max(end - self.margin - self.fade, 0)

    def all_ends(self, n: int) -> list[int]:
        return [*self.ends(0, n - 1), n]

    def piece(self, n: int, begin: int, stop: int) -> Piece:
        """What it needs begins and ends with a block, so that it has the whole record's blocks."""
        regular, before = self.ends(0, n - 1), begin - self.fade
        first, last = (bisect_right(regular, t, key=self.settled) for t in (before, stop - 1))
        ends = [regular[k] if k < len(regular) else n for k in (first, last)]
        return Piece(slice(self.start(ends[0]), ends[1]), slice(begin, stop))

    def pieces(self, n: int, cuts: Iterable[int]) -> list[Piece]:
        """Cut there, but leave each piece a few blocks: it repeats up to two of its neighbours'."""
        kept, least = [0], FEWEST_BLOCKS * self.size
        for cut in cuts:
            if min(cut - kept[-1], n - cut) >= least:
                kept.append(cut)
        return [self.piece(n, *span) for span in itertools.pairwise([*kept, n])]


class Stretch(NamedTuple):
    """Some blocks in a row. Positions count from the record's start."""

    y: Array  # (records, M, ...)
    offset: int  # of y's first sample
    ends: Sequence[int]
    begin: int  # of the output
    is_last: bool  # whether the last end is the record's


class TiledPlanner(Planner):
    """For long, open records. A stream brings its own ``tiling``, and calls `stitch`."""

    source: Described

    @cached_property
    def tiling(self) -> Tiling:
        return Tiling.for_reach(reach_of(self.source, self.n))

    @cached_property
    def _planner_for(self) -> Callable[[int], Planner]:
        """For open records of a length. Only a stream's first blocks are shorter than the rest."""
        options = self.options._replace(workers=1)
        return lru_cache(1)(partial(Planner, self.source, options=options))

    @cached_property
    def parts(self) -> Planner:
        return self._planner_for(self.tiling.size)

    @cached_property
    def rise(self) -> Reals:
        """A block's weight as it takes over."""
        angles = np.linspace(0, np.pi / 2, self.tiling.fade + 2)[1:-1]
        return (np.sin(angles) ** 2).astype(self.dtype)

    @property
    def starts(self) -> list[int]:
        return list(map(self.tiling.start, self.tiling.all_ends(self.n)))

    @property
    def length(self) -> int:
        return open_length(self.n, self.tiling.reach)

    def pieces(self, cuts: Iterable[int]) -> list[Piece]:
        return self.tiling.pieces(self.n, cuts)

    def stitch(
        self,
        stretch: Stretch,
        index: Integers,
        held: Reals | None,
        out: Reals,
        visit: Visit | None = None,
    ) -> tuple[Reals, int]:
        """Fill ``out`` (records, ...), fading in from what the block before ``held`` back.

        Return what the last block holds back, and how many blocks failed. Past the record's end,
        ``out`` gets the gap that closes it. ``visit`` counts each record's blocks in turn.
        """
        (y, offset, ends, begin, is_last), fade = stretch, self.tiling.fade
        borders = [begin, *map(self.tiling.settled, ends)]
        tails = np.zeros((len(y), len(ends), fade), out.dtype)

        def work(task: int) -> int:
            record, k = divmod(task, len(ends))
            start, stop = self.tiling.start(ends[k]), ends[k]
            size, rows = stop - start, slice(record, record + 1)
            planner = self.parts if size == self.tiling.size else self._planner_for(size)
            extended = np.empty((1, planner.model.length), out.dtype)
            block = y[rows, :, start - offset : stop - offset]
            closes = is_last and k == len(ends) - 1
            failed = planner.run(block, index[rows], extended, renumbered(visit, task))
            first, last = borders[k], stop if closes else borders[k + 1]
            out[record, first - begin : last - begin] = extended[0, first - start : last - start]
            if not closes:
                tails[record, k] = extended[0, last - start :][:fade]
            gap, beyond = extended[0, size:], out[record, ends[-1] - begin :]
            if len(beyond) and (closes or not start):
                _close(gap, beyond, ends_record=closes)
            return failed

        failures = in_threads(work, len(y) * len(ends), self.workers)
        before = [held, *tails.swapaxes(0, 1)]
        for border, tail in zip(borders[:-1], before, strict=False):
            if tail is not None:
                head = out[:, border - begin :][:, :fade]
                head[:] = (
                    head * self.rise[: head.shape[1]] + (tail * self.rise[::-1])[:, : head.shape[1]]
                )
        return tails[:, -1], failures

    def _bridge(self, record: Array, estimate: Reals) -> None:
        seen, lost = np.isfinite(record), np.isnan(estimate)
        most = FEWEST_SEEN * len(record) * (lost.sum() // self.tiling.hop + 2)
        if not lost.all() and seen[:, lost[: record.shape[1]]].sum() <= most:
            estimate[lost] = np.interp(np.flatnonzero(lost), np.flatnonzero(~lost), estimate[~lost])

    def run(self, y: Array, index: Integers, out: Reals, visit: Visit | None = None) -> int:
        """As `Planner.run`: a record of which a block fails is NaN throughout.

        But where holes are filled, a straight line crosses the blocks in which nothing was seen.
        """
        whole = Stretch(y, 0, self.tiling.all_ends(y.shape[-1]), 0, True)
        if not self.stitch(whole, index, None, out, visit)[1]:
            return 0
        for record, row in zip(y, out, strict=True) if self.options.repairs.fill else ():
            self._bridge(record, row)
        failed = np.isnan(out).any(axis=1)
        out[failed] = np.nan
        return int(failed.sum())


def _close(gap: Reals, beyond: Reals, *, ends_record: bool) -> None:
    """The last block's gap goes on from the record's end; the first one's leads to its start."""
    if ends_record:
        part = beyond[: min(len(gap), len(beyond)) // 2]
        part[:] = gap[: len(part)]
    else:
        part = beyond[min(len(gap), len(beyond)) // 2 :]
        part[:] = np.pad(gap, (len(part), 0), "edge")[-len(part) :]
