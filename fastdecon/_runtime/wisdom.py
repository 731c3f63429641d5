"""FFTW's wisdom on disk.

Format 1: the line ``fastdecon wisdom 1 <CRC-32 of the rest, in hex>``, then FFTW's three exports
(double, single, long double), separated by form feeds.
"""

import contextlib
import os
import zlib
from collections.abc import Iterator

from . import fft as _fft
from .atomic import replacing

_MAGIC = b"fastdecon wisdom 1 "
_MOST_BYTES = 2**26


def _with_header(body: bytes) -> bytes:
    return b"%s%08x\n%s" % (_MAGIC, zlib.crc32(body), body)


@contextlib.contextmanager
def remembered(path: str | None) -> Iterator[None]:
    """Plan with the wisdom in ``path``, then save what was learnt. Failure costs only speed."""
    if path is None:
        yield
        return
    stored = b""
    if os.path.isfile(path):
        with contextlib.suppress(OSError), open(path, "rb") as stream:
            stored = stream.read(_MOST_BYTES)
    body = stored.partition(b"\n")[2]
    if stored == _with_header(body) and body.count(b"\f") == 2:
        _fft.import_wisdom(tuple(body.split(b"\f")))
    yield
    learnt = _with_header(b"\f".join(_fft.export_wisdom()))
    ours = _MAGIC.startswith(stored[: len(_MAGIC)])  # anything else may be somebody's data
    if ours and sorted(learnt.split()[4:]) != sorted(stored.split()[4:]):
        with contextlib.suppress(OSError), replacing(path) as draft:
            draft.write(learnt)
