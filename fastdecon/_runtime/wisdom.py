"""FFTW's wisdom on disk.

Format 1: the line ``fastdecon wisdom 1 <CRC-32 of the rest, in hex>``, then FFTW's three exports
(double, single, long double), separated by form feeds.
"""

import contextlib
import os
import stat
import zlib
from collections.abc import Iterator

from . import fft as _fft
from .atomic import replacing

_MAGIC = b"fastdecon wisdom 1 "
_MOST_BYTES = 2**26


def _with_header(body: bytes) -> bytes:
    return b"%s%08x\n%s" % (_MAGIC, zlib.crc32(body), body)


def _read(path: str) -> bytes | None:
    """Our own file, even if damaged; nothing if there is none; None if it may be somebody's."""
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            return None
        with open(path, "rb") as stream:
            stored = stream.read(_MOST_BYTES)
    except FileNotFoundError:
        return b""
    except OSError:
        return None
    return stored if _MAGIC.startswith(stored[: len(_MAGIC)]) else None


def _entries(stored: bytes) -> list[bytes]:
    """FFTW exports the same wisdom in varying order."""
    return sorted(stored.partition(b"\n")[2].split())


@contextlib.contextmanager
def remembered(path: str | None, *, save: bool = True) -> Iterator[None]:
    """Plan with the wisdom in ``path``, then ``save`` what was learnt. Failure costs only speed."""
    if path is None:
        yield
        return
    stored = _read(path) or b""
    body = stored.partition(b"\n")[2]
    if stored == _with_header(body) and body.count(b"\f") == 2:
        _fft.import_wisdom(tuple(body.split(b"\f")))
    yield
    present = _read(path) if save else None  # planning can take minutes, so look again
    if present is None:
        return
    learnt = _with_header(b"\f".join(_fft.export_wisdom()))
    intact = present == _with_header(present.partition(b"\n")[2])
    if not intact or _entries(learnt) != _entries(present):
        with contextlib.suppress(OSError), replacing(path) as draft:
            draft.write(learnt)
