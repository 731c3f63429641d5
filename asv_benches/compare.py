"""Compare two commits, and exit with 1 on a regression: python -m asv_benches.compare OLD NEW

Each commit gets a process of its own, and the two are timed in turns, a few milliseconds at a
time, so that a noisy machine slows both alike. Errors are compared too. The cases are in calls.py.
"""

import argparse
import contextlib
import io
import math
import os
import pathlib
import re
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import warnings
from collections.abc import Callable
from functools import partial

import fastdecon as fd

from .calls import CALLS
from .common import paired, stopwatch

_WORSE_ERROR = 1.03
_CONFIRMATIONS = 4


def _serve() -> None:
    """Answer a case with its error, or NaN if it fails, and an empty line with its time."""
    warnings.simplefilter("ignore", fd.FitWarning)
    for line in sys.stdin:
        if name := line.strip():
            try:
                watch, answer = stopwatch(CALLS[name].ready(), 0.005), CALLS[name].error()
            except Exception as error:  # such as an option that is newer than this commit
                print(f"{name}: {error!r}", file=sys.stderr)
                answer = math.nan
        else:
            answer = watch()
        print(answer, flush=True)


def _start(commit: str, stack: contextlib.ExitStack) -> Callable[[str], float]:
    folder = pathlib.Path(stack.enter_context(tempfile.TemporaryDirectory()))
    archive = subprocess.run(
        ["git", "archive", commit, "fastdecon", "kernels"], stdout=subprocess.PIPE
    )
    if archive.returncode:
        sys.exit(2)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    shutil.copytree(pathlib.Path(__file__).parent, folder / "asv_benches")
    server = subprocess.Popen(
        [sys.executable, "-c", "from asv_benches.compare import _serve; _serve()"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder / "kernels")},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    stack.enter_context(server)

    def ask(line: str) -> float:
        print(line, file=server.stdin, flush=True)
        return float(server.stdout.readline())

    return ask


def _judge(
    case: str, old: Callable[[str], float], new: Callable[[str], float], factor: float
) -> tuple[str, bool]:
    """The figures, and whether they are a regression."""
    slowdowns: list[float] = []
    # Where buffers happen to lie can cost 10 %, so a suspect gets fresh plans.
    while not slowdowns or (slowdowns[0] > factor and len(slowdowns) <= _CONFIRMATIONS):
        before, after = old(case), new(case)
        if math.isnan(after):
            return "fails on the new commit", True
        if math.isnan(before):
            return "runs on the new commit only", False
        slowdowns.append(paired(partial(new, ""), partial(old, ""), 1.0))
    slowdown, error = statistics.median(slowdowns), after / before
    return f"{slowdown:4.2f}  {error:5.3f}", slowdown > factor or error > _WORSE_ERROR


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old")
    parser.add_argument("new", nargs="?", default="HEAD")
    parser.add_argument("--factor", type=float, default=1.15, help="the slowdown that counts")
    parser.add_argument("--cases", default="", metavar="REGEX", help="only those that match")
    options, regressions = parser.parse_args(), 0
    cases = [name for name in CALLS if re.search(options.cases, name)]
    if not cases:
        parser.error(f"--cases matches none of {', '.join(CALLS)}")
    # Both on one core, since cores differ from moment to moment.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with contextlib.ExitStack() as stack:
        old, new = (_start(commit, stack) for commit in (options.old, options.new))
        print(f"{'case':32}  time  error  (new over old)")
        for case in cases:
            figures, worse = _judge(case, old, new, options.factor)
            regressions += worse
            print(f"{case:32}  {figures}{'  REGRESSION' * worse}", flush=True)
    return int(regressions > 0)


if __name__ == "__main__":
    sys.exit(main())
