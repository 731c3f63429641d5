"""Reading signals from a file of any kind. Its first bytes tell which, not its name."""

import io
import os
import zipfile
from typing import BinaryIO

from . import hdf5, signals
from .complex_cells import read_complex_cells
from .jcamp import is_jcamp, read_jcamp
from .matlab import read_matlab
from .numpy_files import read_npy, read_npz
from .signals import Request, Signals
from .sound import read_sound
from .table import read_table
from .text import decode
from .workbook import read_workbook

_USER_BLOCKS = (0, 512, 1024, 2048)  # where HDF5's signature may be
_GLANCE = _USER_BLOCKS[-1] + len(hdf5.SIGNATURE)


def _read_binary(path: str, start: bytes, request: Request) -> Signals | None:
    if start.startswith(b"\x93NUMPY"):
        return read_npy(path, request)
    if start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:12] == b"WAVE":
        return read_sound(path, request)
    if any(start.startswith(hdf5.SIGNATURE, at) for at in _USER_BLOCKS):
        return hdf5.read_hdf5(path, request, is_matlab=start.startswith(b"MATLAB"))
    if start[124:128] in (b"\0\1IM", b"\1\0MI") or (start[:6], start[11:19]) == (
        b"MATLAB",
        b"MAT-file",
    ):
        return read_matlab(path, request, is_tagged=True)
    if path.lower().endswith(".mat") and 0 in start[:4]:
        return read_matlab(path, request, is_tagged=False)
    if not start.startswith(b"PK\x03\x04"):
        return None
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return read_workbook(path, archive, request)
        return read_npz(archive, request)


def _read_text(stream: BinaryIO, start: bytes, request: Request) -> Signals:
    most, raw = signals.MOST_TEXT_BYTES, io.BytesIO()
    size = max(os.fstat(stream.fileno()).st_size, raw.write(start))
    while size <= most and raw.write(stream.read(2**24)):
        size = raw.tell()
    if size > most:
        raise ValueError(f"it is past the limit of {most >> 20} MiB for text; use .npy")
    lines, assumed = decode(raw.getvalue(), request.encoding)
    if is_jcamp(lines):
        return read_jcamp(lines, request)
    if request.array is not None or request.axis not in (None, -2, -1, 0, 1):
        raise ValueError("it is one table: --array does not apply, and --axis can be 0 or 1")
    found = read_complex_cells(lines, request) if request.is_response else None
    found = found or read_table(lines, request)
    if assumed and not "".join([*found.names, found.axis.name if found.axis else ""]).isascii():
        note = "it is not UTF-8, so its names were read as cp1252; see --encoding"
        return found._replace(notes=(*found.notes, note))
    return found


def read_signals(path: str, request: Request) -> Signals:
    with open(path, "rb") as stream:
        start = stream.read(_GLANCE)
        try:
            try:
                found = _read_binary(path, start, request)
            except (ValueError, TypeError, ImportError, MemoryError):
                raise
            except Exception as error:  # each library has errors of its own for a damaged file
                raise ValueError(f"it is damaged ({type(error).__name__}: {error})") from None
            return found or _read_text(stream, start, request)
        except (ValueError, TypeError) as error:
            raise ValueError(f"{path}: {error}") from None
