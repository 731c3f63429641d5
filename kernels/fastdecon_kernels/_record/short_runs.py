"""The preconditioner for unknowns that lie in short runs.

The covariance C suits a long run. Between observed neighbours, though, the signal is all but known,
and only the noise is left: there C would take ten times the steps, and sigma² does better.
"""

from fastdecon_kernels._problem.state import Channels
from fastdecon_kernels._runtime.arrays import Marks, Reals
from fastdecon_kernels._runtime.jit import kernel

LONG_RUN = 32  # samples
FAVOUR = 30.0  # or the first steps would all go to the long runs


@kernel
def find_long_runs(marks: Marks, out: Marks) -> None:
    """out = whether a sample is one of LONG_RUN or more marked in a row. Both are (B, M, L)."""
    length = marks.shape[2]
    for b in range(len(marks)):
        for c in range(marks.shape[1]):
            run = 0
            for t in range(length + 1):
                if t < length and marks[b, c, t]:
                    run += 1
                    continue
                for i in range(t - run, min(t + 1, length)):
                    out[b, c, i] = run >= LONG_RUN and i < t
                run = 0


@kernel
def keep_long_runs(residual: Reals, long: Marks, out: Reals) -> int:
    """out = residual in ``long`` runs, else 0. Count the samples in them. All are (B, M, L)."""
    count = 0
    for b in range(len(long)):
        for c in range(long.shape[1]):
            given, kept, part = residual[b, c], long[b, c], out[b, c]
            for t in range(len(kept)):
                part[t], count = given[t] if kept[t] else 0.0, count + kept[t]
    return count


@kernel
def weigh_short_runs(residual: Reals, long: Marks, channels: Channels, out: Reals) -> None:
    """out = FAVOUR · L · sigma² · residual, except in ``long`` runs. All three are (B, M, L)."""
    for b in range(len(long)):
        for c in range(long.shape[1]):
            given, kept, part = residual[b, c], long[b, c], out[b, c]
            level = FAVOUR * len(kept) * channels[b, c]["sigma"] ** 2
            for t in range(len(kept)):
                part[t] = part[t] if kept[t] else level * given[t]
