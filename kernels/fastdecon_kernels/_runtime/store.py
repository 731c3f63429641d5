"""Machine code on disk, in ``<root>/<toolchain>/<module>-<digest>-<kernel>-<signature>.code``.

The name holds the whole key, so there is no index for processes to fight over. A file is a
SHA-256 sum and then its payload. Whatever goes wrong here costs only a compilation. Loading a file
runs it, so a place that other users can write is neither read nor written.
"""

import contextlib
import hashlib
import os
import stat
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numba

from . import sources

_OWN_ROOT = Path(sources.HOME, "__pycache__", "fastdecon")
_BUILT_ROOT = Path(sources.HOME, "_built", "fastdecon")  # filled with the wheel, and only read
_SUM_BYTES = hashlib.sha256().digest_size
_MOST_TOOLCHAINS = 8  # bounds checks, other Pythons, and the CPUs that share a network folder
_SHARED_VERSIONS = 3  # of a module, in a root that other installations may use too
_FOLDER_MODE, _FILE_MODE = 0o755, 0o644
_ABANDONED_SECONDS = 3600  # a draft this old belongs to a process that was killed


class Key(NamedTuple):
    toolchain: str  # a hash of the compiler's versions and settings, and of the CPU
    module: str
    digest: str  # a hash of the sources
    kernel: str
    signature: str  # a hash of the arguments' types

    def path(self, root: Path) -> Path:
        module = self.module.partition(".")[2]
        return root / self.toolchain / f"{module}-{self.digest}-{self.kernel}-{self.signature}.code"


# The root that holds each piece of code that this process has used; None if it could not be saved.
ledger: dict[Key, Path | None] = {}
_swept: set[tuple[Path, str]] = set()


def _user_cache() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local"))
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual))


def _is_private(found: os.stat_result) -> bool:
    """Whether only those can write there who could as well edit the package's source."""
    if not hasattr(os, "geteuid"):  # Windows has access lists, and private user folders
        return True
    source = os.stat(sources.HOME)
    allowed = source.st_mode & stat.S_IWGRP if found.st_gid == source.st_gid else 0
    is_shared = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH) & ~allowed
    return found.st_uid in (0, os.geteuid(), source.st_uid) and not is_shared


def _are_private(*folders: Path) -> bool:
    return all(_is_private(folder.stat()) for folder in folders)


def _prepare(*folders: Path) -> bool:
    """Make each of these nested folders, and say whether code may be kept in the last."""
    try:
        for folder in folders:
            folder.mkdir(_FOLDER_MODE, parents=True, exist_ok=True)
            if not _are_private(folder):
                return False
    except OSError:
        return False
    return os.access(folders[-1], os.W_OK)


def _roots() -> Iterator[Path]:
    """Where to look, and where to try to write, in order."""
    if numba.config.CACHE_DIR:
        yield (chosen := Path(numba.config.CACHE_DIR, "fastdecon"))
        if _prepare(chosen.parent, chosen):
            return
    yield _OWN_ROOT
    if (user := _user_cache()).is_absolute():  # with no home, "~" would be a working folder's child
        yield user / "numba" / "fastdecon"


def _checksum(path: Path, payload: bytes) -> bytes:
    """It covers the name too, so that no file can stand in for another."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()


def read(key: Key) -> bytes | None:
    for root in (*_roots(), _BUILT_ROOT):
        path = key.path(root)
        with contextlib.suppress(OSError), path.open("rb") as file:
            if not (_is_private(os.fstat(file.fileno())) and _are_private(*path.parents[:3])):
                continue
            stored = file.read()
            if stored[:_SUM_BYTES] == _checksum(path, payload := stored[_SUM_BYTES:]):
                ledger[key] = root
                return payload
    return None


def write(key: Key, payload: bytes) -> None:
    for root in _roots():
        path = key.path(root)
        draft = path.with_name(f"{os.urandom(8).hex()}.draft")
        try:
            if not _prepare(root.parent, root, path.parent):
                continue
            draft.touch(_FILE_MODE, exist_ok=False)
            draft.write_bytes(_checksum(path, payload) + payload)
            draft.replace(path)
        except OSError:
            continue
        finally:
            _remove(draft)
        ledger[key] = root
        if (path.parent, key.module) not in _swept:
            _swept.add((path.parent, key.module))
            with contextlib.suppress(OSError):
                _sweep_versions(root, key)
                _sweep_toolchains(root, key)
        return


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def _age(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except OSError:  # another process has just removed it
        return 0.0


def _sweep_versions(root: Path, key: Key) -> None:
    """Remove the code of this module's older sources, and that of modules which are gone."""
    folder, is_own = root / key.toolchain, root == _OWN_ROOT
    others: dict[str, list[Path]] = {}
    for path in folder.glob("*-*-*-*.code"):
        name, digest = path.name.split("-")[:2]
        module = f"{sources.PACKAGE}.{name}"
        if module == key.module and digest != key.digest:
            others.setdefault(digest, []).append(path)
        elif is_own and not sources.exists(module):
            _remove(path)
    newest_first = sorted(others.values(), key=lambda paths: min(map(_age, paths)))
    for paths in newest_first[0 if is_own else _SHARED_VERSIONS - 1 :]:
        for path in paths:
            _remove(path)
    for path in folder.glob("*.draft"):
        if _age(path) > _ABANDONED_SECONDS:
            _remove(path)


def _sweep_toolchains(root: Path, key: Key) -> None:
    others = set(root.glob("[0-9a-f]" * len(key.toolchain))) - {root / key.toolchain}
    for folder in sorted(others, key=_age)[_MOST_TOOLCHAINS - 1 :]:
        for path in (*folder.glob("*.code"), *folder.glob("*.draft")):
            _remove(path)
        folder.rmdir()
