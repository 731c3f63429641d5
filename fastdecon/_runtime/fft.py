"""Planned FFTs. No other module imports pyFFTW.

A plan is handed out as a `Step`: a call without arguments that transforms the arrays it was made
for. Nothing is normalised. FFTW's planner is not thread-safe, and pyFFTW guards only the making of
plans, so their destruction and wisdom go through `building` here.
"""

import importlib
import importlib.machinery
import importlib.util
import sys
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, TypeAlias

from fastdecon._checks import Array
from fastdecon_kernels._runtime.dispatch import compiler_lock

from . import headroom

Step: TypeAlias = Callable[[], Any]

EFFORTS = ("estimate", "measure", "patient")

# Held while planning or compiling. A fork waits for it, so no child inherits either half done.
# It is Numba's own lock: a second one could be taken in both orders, and deadlock.
building = compiler_lock

_QUICK_FACTORS = (1, 3, 5, 7, 25, 35, 75)  # FFTW's estimated plans are slower with 9

_retired: list[object] = []


def _import_extension() -> ModuleType:
    """Load pyFFTW's core alone: the package also imports scipy.fft and Dask, which takes 1 s."""
    name = "pyfftw.pyfftw"
    if "pyfftw" not in sys.modules:
        package = importlib.util.find_spec("pyfftw")
        folders = package.submodule_search_locations if package else None
        spec = importlib.machinery.PathFinder.find_spec(name, folders) if folders else None
        if spec and spec.loader:
            try:
                module = importlib.util.module_from_spec(spec)
                spec.loader.exec_module(module)
                return module
            except ImportError:  # some wheels set up their libraries in the package
                pass
            finally:
                sys.modules.pop(name, None)
    return importlib.import_module(name)


_fftw = _import_extension()


def _sweep() -> None:
    if building.acquire(blocking=False):
        try:
            _retired.clear()
        finally:
            building.release()


class _Execution(partial):
    """Runs a plan, and in the end hands it over to be destroyed while nobody is planning."""

    def __del__(self, exiting: Callable[[], bool] = sys.is_finalizing) -> None:
        if not exiting():
            _retired.append(self.func)
            self.__setstate__((int, (), {}, None))  # type: ignore[attr-defined]
            _sweep()


def _run_with_room(step: Step, size: int) -> None:
    headroom.require(size)
    step()


def plan(source: Array, target: Array, effort: str, *, backward: bool, spare: bool = False) -> Step:
    """Plan a transform along the last axis. It may overwrite ``source``, unless told to ``spare``.

    Planning itself may overwrite both arrays. Where FFTW would foreseeably run out of memory and
    abort the process, planning or the step raises MemoryError first.
    """
    flags = [f"FFTW_{effort.upper()}"] + ([] if spare else ["FFTW_DESTROY_INPUT"])
    direction = "FFTW_BACKWARD" if backward else "FFTW_FORWARD"
    samples = target if backward else source
    needs = headroom.needs(samples.shape[-1], samples.itemsize, measured=effort != "estimate")
    with building:
        _retired.clear()
        if needs.planning:
            headroom.require(needs.planning)
        made = _fftw.FFTW(source, target, axes=(-1,), direction=direction, flags=flags, threads=1)
    step = _Execution(made.execute)
    return partial(_run_with_room, step, needs.execution) if needs.execution else step


def fast_length(n: int) -> int:
    """The next length that is a power of two times a few small primes, at most 15 % longer."""
    return min(odd << max((-(-n // odd) - 1).bit_length(), 2) for odd in _QUICK_FACTORS)


def export_wisdom() -> tuple[bytes, ...]:
    with building:
        return _fftw.export_wisdom()


def import_wisdom(wisdom: tuple[bytes, ...]) -> None:
    with building:
        _fftw.import_wisdom(wisdom)
