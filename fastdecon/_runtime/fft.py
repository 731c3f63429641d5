"""Planned FFTs. No other module imports pyFFTW.

A plan is handed out as a `Step`: a call without arguments that transforms the arrays it was made
for. Nothing is normalised. FFTW's planner is not thread-safe, and pyFFTW guards only the making of
plans, so their destruction and wisdom go through `building` here.
"""

import ctypes
import importlib
import importlib.machinery
import importlib.util
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from fastdecon._checks import Array
from fastdecon_kernels._runtime.dispatch import compiler_lock
from fastdecon_kernels._runtime.program import FFT

from . import headroom
from .steps import Compiled, Step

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
_PLAN_TYPE = _fftw.FFTW
_FIELDS = ["_fftw_execute", "_plan", "_input_pointer", "_output_pointer"]


def _sweep() -> None:
    if building.acquire(blocking=False):
        try:
            _retired.clear()
        finally:
            building.release()


class _Execution(ctypes.Structure):
    """pyFFTW's ``fftw_exe``."""

    _fields_ = tuple((name, ctypes.c_void_p) for name in ("execute", "plan", "source", "target"))


def _capsule(capsule: object) -> tuple[bytes | None, int]:
    """Its name and its pointer."""
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return name(capsule), pointer(capsule, name(capsule))


@cache
def _interface() -> tuple[Callable[[object], _Execution], int] | str:
    """The Cython method that describes a plan, and the function that runs that; or why not."""
    try:
        text = Path(_fftw.__file__ or "").with_name("pyfftw.pxd").read_text("utf-8")
        signature, execute = _capsule(_fftw.__pyx_capi__["execute_in_nogil"])
        table = _capsule(_fftw.FFTW.__pyx_vtable__)[1]
    except (OSError, AttributeError, KeyError) as error:
        return f"this pyFFTW lacks the Cython interface of version 0.15 ({error})"
    methods = re.findall(
        r"^    cp?def [^(\n]*?(\w+)\(self", text.partition("cdef class FFTW:")[2], re.M
    )
    fields = re.findall(
        r"(\w+) *$", text.partition("struct fftw_exe:")[2].split("ctypedef")[0], re.M
    )
    if (
        "get_fftw_exe" not in methods
        or fields[:4] != _FIELDS
        or b"fftw_exe *)" not in (signature or b"")
    ):
        return "this pyFFTW's Cython interface differs from that of version 0.15"
    address = (ctypes.c_void_p * len(methods)).from_address(table)[methods.index("get_fftw_exe")]
    return ctypes.PYFUNCTYPE(_Execution, ctypes.py_object)(address or 0), execute


def obstacle() -> str | None:
    """Why compiled code cannot run FFTs, if it cannot."""
    return found if isinstance(found := _interface(), str) else None


class _Planned:
    """It runs a plan, and in the end hands it over to be destroyed while nobody is planning."""

    def __init__(self, made: Any, room: int) -> None:
        self._made, self.room = [made], room

    def __call__(self) -> None:
        if self.room:
            headroom.require(self.room)
        self._made[0].execute()

    def __del__(self, exiting: Callable[[], bool] = sys.is_finalizing) -> None:
        if not exiting():
            _retired.append(self._made.pop())
            _sweep()


class _Compiled(_Planned, Compiled):
    operation = FFT

    def __init__(self, made: Any, room: int, execution: _Execution, function: int) -> None:
        super().__init__(made, room)
        self._execution = execution
        self.function = function
        self.argument = ctypes.addressof(execution)


def _step(made: Any, source: Array, target: Array, room: int) -> Step:
    interface = _interface()
    if not isinstance(interface, str) and isinstance(made, _PLAN_TYPE):
        execution = interface[0](made)
        if (execution.source, execution.target) == (source.ctypes.data, target.ctypes.data):
            return _Compiled(made, room, execution, interface[1])
    return _Planned(made, room)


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
    return _step(made, source, target, needs.execution)


def fast_length(n: int) -> int:
    """The next length that is a power of two times a few small primes, at most 15 % longer."""
    return min(odd << max((-(-n // odd) - 1).bit_length(), 2) for odd in _QUICK_FACTORS)


def export_wisdom() -> tuple[bytes, ...]:
    with building:
        return _fftw.export_wisdom()


def import_wisdom(wisdom: tuple[bytes, ...]) -> None:
    with building:
        _fftw.import_wisdom(wisdom)
