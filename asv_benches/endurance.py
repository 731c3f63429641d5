"""Memory at scale and over time, on Linux: python -m asv_benches.endurance [SECTION ...]"""

import argparse
import gc
import multiprocessing
import pathlib
import resource
import tempfile
import time

import numpy as np

import fastdecon as fd

from .common import workload


def _resident() -> float:
    return (
        int(pathlib.Path("/proc/self/statm").read_text().split()[1])
        * resource.getpagesize()
        / 2**20
    )


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10


def flat() -> None:
    work = workload(256)
    plan = work.plan("threshold")
    for calls in (1_000, 100_000):
        for _ in range(calls):
            plan(work.y)
        print(f"after {calls} more calls: {_resident():.0f} MiB")
    for lengths in (range(1000, 1100), range(1100, 2100)):
        for n in lengths:
            work = workload(n)
            fd.deconvolve(work.y, work.kernel)
        gc.collect()
        print(f"after {len(lengths)} more kernels and lengths: {_resident():.0f} MiB")


def _blurred_cosine(taps: np.ndarray) -> np.ndarray:
    """One cycle. An FFT would raise the peak that is to be measured."""
    angles = np.linspace(0, 2 * np.pi, len(taps), endpoint=False)
    gain = complex(taps @ np.cos(angles), -taps @ np.sin(angles))
    return abs(gain) * np.cos(angles + np.angle(gain))


def _measure(method: str, n: int) -> None:
    small = workload(4096)
    fd.deconvolve(small.y, small.kernel, method=method, alpha=small.alpha)
    kernel, y, rng = np.empty((3, n)), np.empty((3, n)), np.random.default_rng(0)
    for row, taps, shape in zip(y, kernel, (0.5, 0.6, 0.7), strict=True):
        taps[:] = fd.simulate.gamma_kernel(n, shape)
        rng.standard_normal(out=row)
        row += 10 * _blurred_cosine(taps)
    before, start = _resident(), time.perf_counter()
    fd.deconvolve(y, kernel, method=method, alpha=1)
    seconds, size = time.perf_counter() - start, y.nbytes / 2**20
    print(
        f"{method}, n = {n}: {seconds:.2f} s, {(_peak() - before) / size:.1f} inputs more at peak"
    )


def large() -> None:
    for task in (("threshold", 2**24), ("adaptive", 400_000), ("adaptive", 4_000_000)):
        process = multiprocessing.get_context("spawn").Process(target=_measure, args=task)
        process.start()
        process.join()


def zarr() -> None:
    """A batch of 1.4 GiB from Zarr to Zarr, on two workers that may use 600 MiB each."""
    import dask.array as da
    from distributed import Client, LocalCluster

    work = workload(4096)
    plan, shape = work.plan("threshold"), (15_000, 3, 4096)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, memory_limit="600MiB", **options) as cluster,
        Client(cluster) as client,
    ):
        noise = da.random.default_rng(0).normal(0, 0.01, shape, chunks=(125, 3, 4096))
        (noise + work.y).to_zarr(f"{folder}/records.zarr")
        records, start = da.from_zarr(f"{folder}/records.zarr"), time.perf_counter()
        plan(records).to_zarr(f"{folder}/estimates.zarr")
        seconds, peak = time.perf_counter() - start, max(client.run(_peak).values())
        last = da.from_zarr(f"{folder}/estimates.zarr")[-1].compute()
        np.testing.assert_allclose(last, plan(records[-1].compute()), atol=1e-9)
    print(
        f"{records.nbytes / 2**20:.0f} MiB in {seconds:.0f} s; a worker's peak was {peak:.0f} MiB"
    )


if __name__ == "__main__":
    sections = {section.__name__: section for section in (zarr, large, flat)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(sections)}; default: all")
    for name in parser.parse_args().sections or sections:
        sections[name]()
