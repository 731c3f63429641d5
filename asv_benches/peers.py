"""fastdecon beside its peers, in one run: python -m asv_benches.peers [--plot FILE]

mwaved and waved are timed where R has them installed.
"""

import argparse
import contextlib
import pathlib
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from skimage.restoration import wiener

import fastdecon as fd
from fastdecon import mwaved

from .common import Workload, cost, paired, planned_fft, stopwatch, workload

Watch = Callable[[], float]

_R_TIMER = """
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  call <- parse(text = line)
  once <- function() {
    start <- Sys.time(); suppressWarnings(eval(call, globalenv()))
    as.numeric(Sys.time() - start, units = "secs")
  }
  capture.output(seconds <- tryCatch(min(once(), once()), error = function(e) NaN))
  cat(seconds, "\\n"); flush(stdout())
}
"""
_R_CALLS = {
    "R multiEstimate": "mwaved::multiEstimate(Y, G, alpha)",
    "R multiEstimate, all given": 'mwaved::multiEstimate(Y, G, alpha, "smooth", s, thresh = th)',
    "R fastdecon::multiEstimate": "fastdecon::multiEstimate(Y, G, alpha)",
    "R multiCoef": "mwaved::multiCoef(Y, G, alpha)",
    "R WaveD, one channel": "waved::WaveD(Y[, 1], G[, 1])",
}


def plain_numpy(work: Workload) -> np.ndarray:
    """The threshold estimator as one would first write it, with sigma known and j1 given."""
    n = len(work.signal)
    m, response = np.arange(n // 2 + 1).clip(1), np.fft.rfft(work.kernel)
    weights = n ** work.alpha[:, None] * m ** (1 - work.alpha[:, None]) / work.sigma[:, None] ** 2
    precision = np.sum(weights * np.abs(response) ** 2, axis=0)
    inverse = np.sum(weights * response.conj() * np.fft.rfft(work.y), axis=0) / precision

    def scaling(level: int) -> np.ndarray:
        x = np.clip(3 * m / 2**level - 1, 0, 1)
        return np.cos(np.pi / 2 * x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)) ** 2

    total = inverse * scaling(3)
    for level in range(3, n.bit_length() // 2 + 1):
        wavelet = np.sqrt(np.abs(scaling(level + 1) - scaling(level)))
        limit = np.sqrt(work.alpha[0] * np.log(n) * 2 * np.sum(wavelet**2 / precision))
        details = np.fft.irfft(inverse * wavelet)
        total += wavelet * np.fft.rfft(details * (np.abs(details) >= limit))
    return np.fft.irfft(total)


@contextlib.contextmanager
def _r_timer() -> Iterator[Callable[[str], float]]:
    """A function that times R code; NaN where R or the package is missing."""
    if not shutil.which("Rscript"):
        yield lambda code: float("nan")
        return
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with tempfile.TemporaryDirectory() as folder:
        script = pathlib.Path(folder, "timer.R")
        script.write_text(_R_TIMER)
        with subprocess.Popen(["Rscript", script], text=True, **pipes) as process:

            def ask(code: str) -> float:
                print(code, file=process.stdin, flush=True)
                return float(process.stdout.readline())

            yield ask


def _watches(n: int, ask_r: Callable[[str], float]) -> dict[str, Watch]:
    work, out = workload(n), np.empty(n)
    matrices = (np.asfortranarray(work.y.T), np.asfortranarray(work.kernel.T), work.alpha)
    centred, laplacian = np.fft.fftshift(work.kernel[:1]), np.array([[-1.0, 2, -1]])
    calls = {
        "threshold, sigma known": partial(work.plan("threshold"), work.y, out),
        "threshold, sigma estimated": partial(work.plan("threshold_sigma_estimated"), work.y, out),
        "adaptive, nothing given": partial(work.plan("adaptive"), work.y, out),
        "mwaved.multiEstimate": partial(mwaved.multiEstimate, *matrices),
        "mwaved.multiCoef": partial(mwaved.multiCoef, *matrices),
        "plain NumPy threshold": partial(plain_numpy, work),
        "scikit-image Wiener, one channel": partial(
            wiener, work.y[:1], centred, 1, laplacian, clip=False
        ),
    }
    watches = {name: stopwatch(call) for name, call in calls.items()}
    with tempfile.TemporaryDirectory() as folder:
        for name, values in (("Y", work.y), ("G", work.kernel)):
            values.tofile(path := pathlib.Path(folder, name))
            ask_r(f'{name} <- matrix(readBin("{path.as_posix()}", "double", {3 * n}), {n})')
    ask_r(f"alpha <- c{tuple(work.alpha.tolist())}; s <- c{tuple(work.sigma.tolist())}")
    ask_r("th <- mwaved::multiThresh(Y, G, alpha)")
    for name, code in _R_CALLS.items():
        if n <= (2**16 if "Estimate" in name else 2**12) and ask_r(code) > 0:
            watches[name] = partial(ask_r, code)
    return watches


def _print_batches() -> None:
    work = workload(256, records=10_000)
    plans = [work.plan("threshold", **o) for o in ({}, {"workers": 2}, {"dtype": "float32"})]
    single = work.y.astype(np.float32)
    serial, threaded, narrow = map(partial, plans, (work.y, work.y, single))
    print(f"10,000 records of 256: {cost(serial, 256, 3) / 1e4:.1f} F each", end="")
    print(f", {cost(partial(serial, serial()), 256, 3) / 1e4:.1f} F with out=")
    print(f"workers=2: {paired(stopwatch(serial), stopwatch(threaded), 3):.2f} times as fast")
    errors = np.abs(narrow() - serial()).max(axis=1) / np.ptp(work.signal)
    print(f"float32: {paired(stopwatch(serial), stopwatch(narrow), 3):.2f} times as fast", end="")
    print(f", largest difference {errors.max():.1g} of the range, median {np.median(errors):.1g}")
    work = workload(4096)
    once = partial(fd.deconvolve, work.y, work.kernel, **work.options("threshold"))
    fit = partial(work.plan("threshold").fit, work.y)
    print(f"deconvolve over plan.fit: {paired(stopwatch(once), stopwatch(fit)):.2f}")


def _plot(costs: dict[str, dict[int, float]], units: dict[int, float], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 4.5), layout="constrained")
    axes = figure.subplots()
    for name, row in costs.items():
        if "Coef" not in name and len(row) > 1:
            style = "o-" if name.startswith(("threshold", "adaptive", "mwaved")) else "s--"
            axes.loglog(list(row), [1e3 * f * units[n] for n, f in row.items()], style, label=name)
    axes.loglog(list(units), [4e3 * unit for unit in units.values()], "k:", label="four FFTs")
    axes.set_xscale("log", base=2)
    axes.set(xlabel="n", ylabel="milliseconds", title="One record of three channels")
    figure.legend(loc="outside right center", fontsize="small")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE")
    parser.add_argument("--powers", type=int, nargs="+", default=[8, 12, 16, 20], help="of two")
    options, costs, units = parser.parse_args(), {}, {}
    with _r_timer() as ask_r:
        for n in (2**power for power in options.powers):
            unit = stopwatch(planned_fft(n))
            units[n] = statistics.median(unit() for _ in range(20))
            for name, watch in _watches(n, ask_r).items():
                costs.setdefault(name, {})[n] = paired(watch, unit, 1.0)
    print(f"| Cost in F | {' | '.join(f'n = 2^{power}' for power in options.powers)} |")
    for name, row in costs.items():
        cells = (f"{row[n]:,.{int(row[n] < 20)}f}" if n in row else "" for n in units)
        print(f"| {name} | {' | '.join(cells)} |")
    print(f"| F in µs | {' | '.join(f'{1e6 * unit:,.1f}' for unit in units.values())} |")
    _print_batches()
    if options.plot:
        _plot(costs, units, options.plot)


if __name__ == "__main__":
    main()
