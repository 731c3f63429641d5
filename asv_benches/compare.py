"""Compare two commits, and exit with 1 on a regression: python -m asv_benches.compare OLD NEW

Each commit gets a process of its own, and the two are timed in turns, a few milliseconds at a
time, so that a noisy machine slows both alike. Errors are compared too.
"""

import argparse
import contextlib
import io
import os
import pathlib
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from functools import partial

import numpy as np

from .common import paired, stopwatch, workload

_CASES = (
    "threshold 4096 1",
    "threshold 65536 1",
    "threshold 256 1000",
    "threshold_sigma_estimated 4096 1",
    "linear 4096 1",
    "waved 4096 1",
    "adaptive 4096 1",
)
_WORSE_ERROR = 1.03
_CONFIRMATIONS = 4


def _serve() -> None:
    """Answer a case with its error, on a fresh plan, and an empty line with its time."""
    for line in sys.stdin:
        if line.strip():
            case, n, records = line.split()
            work = workload(int(n), records=() if records == "1" else int(records))
            plan, many = work.plan(case), workload(int(n), records=16).y
            watch = stopwatch(partial(plan, work.y, plan(work.y)), 0.005)
            print(np.sqrt(np.mean((plan(many) - work.signal) ** 2)), flush=True)
        else:
            print(watch(), flush=True)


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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old")
    parser.add_argument("new", nargs="?", default="HEAD")
    parser.add_argument("--factor", type=float, default=1.15, help="the slowdown that counts")
    options, regressions = parser.parse_args(), 0
    if hasattr(
        os, "sched_setaffinity"
    ):  # both on one core, since cores differ from moment to moment
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with contextlib.ExitStack() as stack:
        old, new = (_start(commit, stack) for commit in (options.old, options.new))
        print(f"{'method, n, records':36}  time  error  (new over old)")
        for case in _CASES:
            slowdowns: list[float] = []
            # Where buffers happen to lie can cost 10 %, so a suspect gets fresh plans.
            while not slowdowns or (
                slowdowns[0] > options.factor and len(slowdowns) <= _CONFIRMATIONS
            ):
                error = new(case) / old(case)
                slowdowns.append(paired(partial(new, ""), partial(old, ""), 1.0))
            slowdown = statistics.median(slowdowns)
            worse = slowdown > options.factor or error > _WORSE_ERROR
            regressions += worse
            print(f"{case:36}  {slowdown:4.2f}  {error:5.3f}{'  REGRESSION' * worse}", flush=True)
    return int(regressions > 0)


if __name__ == "__main__":
    sys.exit(main())
