"""What the host program keeps: its settings, and its life when memory runs out."""

import gc
import os
import sys

import numba
import pytest

from fastdecon._runtime.machine_code import compiled
from fastdecon_kernels._runtime.jit import kernel
from helpers import run_python

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="POSIX only")


def test_no_global_state_changes_and_no_extra_is_imported():
    state = "np.geterr(), np.random.get_state()[1].tolist(), {**vars(numba.config), **os.environ}"
    run_python(
        f"""
import os, sys, numba, numpy as np
before = {state}
import fastdecon as fd
fd.deconvolve(np.random.default_rng(0).random((9, 64)), [1, 0.5], method="linear", workers=2)
assert before == ({state})
assert not {{"matplotlib", "dask", "xarray", "pandas"}} & set(sys.modules)
import pyfftw
assert (pyfftw.config.NUM_THREADS, pyfftw.config.PLANNER_EFFORT) == (1, "FFTW_ESTIMATE")
assert not pyfftw.interfaces.cache.is_enabled()
assert pyfftw.builders.rfft(np.ones(8))()[0] == 8
""",
        env={k: v for k, v in os.environ.items() if k != "OMP_NUM_THREADS"},
    )


@needs_fork
def test_limits_refuse_before_memory_is_taken():
    run_python(
        """
import resource, numpy as np, pytest, fastdecon as fd
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
for y, kernel in ((2**28, 1), ((2000, 2**17), (2000, 1)), ((64, 2**26), (64, 2**26))):
    with pytest.raises(ValueError, match="between 16 and|limit of"):
        fd.deconvolve(np.broadcast_to(1.0, y), np.broadcast_to(1.0, kernel))
""",
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )


@pytest.mark.parametrize("collecting", [True, False])
def test_the_garbage_collector_is_left_as_it_was(collecting):
    (gc.enable if collecting else gc.disable)()
    try:
        assert compiled(kernel(lambda x: x + 1), 1)(1) == 2
        assert gc.isenabled() == collecting
        with pytest.raises(numba.TypingError):
            compiled(kernel(lambda x: x.missing), 1)
        assert gc.isenabled() == collecting
    finally:
        gc.enable()


SQUEEZE = """
import os, resource
from fastdecon._runtime import fft
from fastdecon._runtime.buffers import zeros

def survives(work, room):
    if not os.fork():
        with open("/proc/self/statm") as statm:
            limit = int(statm.read().split()[0]) * resource.getpagesize() + room
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        try:
            work()
        except MemoryError:
            os._exit(1)
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.wait()[1])
    assert status in (0, 1), f"FFTW aborted with {room} bytes to spare"
    return not status

def squeeze(work):
    outcomes = [survives(work, rows * 4 * n) for rows in (0, 1, 2, 4, 8, 12, 16, 32)]
    assert outcomes[-1] and not outcomes[0], outcomes

samples, spectrum = zeros(n, dtype=float)[:n], zeros(n // 2 + 1, dtype=complex)[: n // 2 + 1]
plan = lambda: fft.plan(samples, spectrum, "estimate", backward=False)
squeeze(plan)
if n % 2:
    squeeze(plan())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's address-space limit")
@pytest.mark.parametrize("n", [2**20, 3**12, 262147])
def test_fftw_out_of_memory_is_a_memory_error(n):
    # A fixed threshold makes malloc give freed buffers back, so that the limit is felt.
    settings = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_MMAP_THRESHOLD_": "131072"}
    run_python(f"n = {n}" + SQUEEZE, env=os.environ | settings)
