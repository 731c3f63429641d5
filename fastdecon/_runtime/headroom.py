"""Asking for FFTW's memory before FFTW does, since it aborts the process if it is refused."""

import mmap
import sys
from typing import NamedTuple

_FAST_PRIMES = (2, 3, 5, 7, 11, 13)  # any other factor takes Rader's or Bluestein's algorithm
_PLANNER_BYTES = 2**21  # its own tables, and a step of the heap
_LEAST_CHECKED = 2**20  # beside a transform that needs less, the check's microseconds would show
_PRIVATE = {} if sys.platform == "win32" else {"flags": mmap.MAP_PRIVATE}  # as malloc's memory is


class Needs(NamedTuple):
    planning: int
    execution: int


# In rows of samples: what FFTW 3.3.10 took under an address-space limit, rounded up.
_EVEN = Needs(planning=2, execution=0)
_BUFFERED = Needs(planning=4, execution=1)  # an odd length, or any plan that measuring may pick
_LARGE_FACTOR = Needs(planning=12, execution=7)


def needs(n: int, itemsize: int, *, measured: bool) -> Needs:
    """The bytes to ask for, for rows of n samples. FFTW takes long rows one at a time."""
    if _LARGE_FACTOR.planning * n * itemsize < _LEAST_CHECKED:
        return Needs(0, 0)
    rest = n
    for prime in _FAST_PRIMES:
        while rest % prime == 0:
            rest //= prime
    rows = _LARGE_FACTOR if rest > 1 else _BUFFERED if measured or n % 2 else _EVEN
    planning, execution = (count * n * itemsize for count in rows)
    return Needs(
        planning + _PLANNER_BYTES, execution + _PLANNER_BYTES if execution >= _LEAST_CHECKED else 0
    )


def require(size: int) -> None:
    """Raise MemoryError unless ``size`` more bytes can be had. No page is touched or kept."""
    try:
        mmap.mmap(-1, size, **_PRIVATE).close()
    except OSError:
        raise MemoryError(
            f"FFTW needs about {size / 2**20:.0f} MiB more than this process may take; "
            "use shorter records or fewer workers, or raise the memory limit"
        ) from None
