"""A build step that puts the usual calls' machine code into the wheel.

The code is for a common CPU, and is keyed like any other, so a machine that it does not suit
compiles as if it were absent. Set FASTDECON_PREBUILD=0 to leave it out.
"""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

_MOST_PROCESSES = 2  # more would compile the shared kernels over and over
_SHARE = """
import sys
sys.path.insert(0, {folder!r})
from fastdecon._cli.repertoire import USUAL
for call in USUAL[{first}::{step}]:
    call()
"""


def _prebuilds() -> bool:
    return os.environ.get("FASTDECON_PREBUILD") != "0"


class TaggedWheel(bdist_wheel):
    """Machine code holds for one platform and one Python, as an extension module does."""

    def finalize_options(self) -> None:
        self.distribution.has_ext_modules = _prebuilds
        super().finalize_options()


class BuildWithMachineCode(build_py):
    def get_source_files(self) -> list[str]:
        return [*super().get_source_files(), "kernels/prebuild.py"]

    def run(self) -> None:
        folder = Path(self.build_lib).resolve()
        for package in ("fastdecon", "fastdecon_kernels"):  # an earlier build's files
            shutil.rmtree(folder / package, ignore_errors=True)
        super().run()
        if self.editable_mode or not _prebuilds():
            return
        settings = os.environ | {"NUMBA_CACHE_DIR": str(folder / "fastdecon_kernels" / "_built")}
        baseline = runpy.run_path(str(folder / "fastdecon_kernels" / "_runtime" / "baseline.py"))
        if cpu := baseline["baseline_cpu"]():
            settings |= {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""}
        step = min(os.cpu_count() or 1, _MOST_PROCESSES)
        shares = (_SHARE.format(folder=str(folder), first=k, step=step) for k in range(step))
        running = [subprocess.Popen([sys.executable, "-Bc", code], env=settings) for code in shares]
        statuses = [process.wait() for process in running]
        if any(statuses):
            self.warn("some kernels were not compiled; they will be at first use")
