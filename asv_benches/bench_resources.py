"""Start-up time and memory."""

import subprocess
import sys

import numpy as np

import fastdecon as fd

from .common import QUICK, lengths, sweep, workload

FIRST_RESULT = """
import numpy as np, fastdecon as fd
fd.deconvolve(np.random.default_rng(0).random((3, 4096)), np.full((3, 1), 2.0), method={!r})
"""


class StartUp:
    timeout, repeat, rounds = 300, 3, 1
    params, param_names = sweep("threshold", "adaptive"), ("method",)

    def setup(self, method: str) -> None:
        subprocess.run([sys.executable, "-c", FIRST_RESULT.format(method)], check=True)

    def timeraw_warm(self, method: str) -> str:
        return FIRST_RESULT.format(method)


class ColdStart:
    timeout, repeat, rounds = 300, 1, 1

    def setup(self) -> None:
        if QUICK:
            raise NotImplementedError  # how asv skips

    def timeraw_cold(self) -> tuple[str, str]:
        empty_cache = "import os, tempfile; d = tempfile.TemporaryDirectory()\n"
        return FIRST_RESULT.format(
            "adaptive"
        ), empty_cache + "os.environ['NUMBA_CACHE_DIR'] = d.name"


class Memory:
    """The whole process: the interpreter, the input, the kernel and the estimate count too."""

    timeout = 300
    params, param_names = (("threshold", "adaptive"), lengths(12, 20, 22)), ("method", "n")

    def setup_cache(self) -> None:
        """Compile in another process, or the compiler's memory would count."""
        for method in self.params[0]:
            for n in self.params[1]:
                self.setup(method, n)
                self.peakmem_call(method, n)

    def setup(self, method: str, n: int) -> None:
        self.kernel = fd.simulate.gamma_kernel(n, [0.5, 0.6, 0.7])
        self.y = np.random.default_rng(0).standard_normal((3, n))

    def peakmem_call(self, method: str, n: int) -> None:
        fd.Plan(self.kernel, n, method=method, alpha=[0.8, 0.6, 1])(self.y)


class BatchMemory:
    params, param_names = lengths(10, 14), ("records",)

    def setup_cache(self) -> None:
        self.setup(self.params[0])
        self.peakmem_batch(self.params[0])

    def setup(self, records: int) -> None:
        self.work = workload(256)

    def peakmem_batch(self, records: int) -> None:
        self.work.plan("adaptive", workers=2)(np.broadcast_to(self.work.y, (records, 3, 256)))
