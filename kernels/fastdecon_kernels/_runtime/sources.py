"""What a kernel's machine code depends on: its file, and the files of ours which that imports."""

import functools
import hashlib
import os
import re
from collections.abc import Iterator

PACKAGE = __name__.partition(".")[0]
HOME = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))

# Parsing every file would slow the start. A false match costs only a needless dependency.
_IMPORT = re.compile(r"\n[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)")
_COMMENT = re.compile(r"#.*")


def short_hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@functools.cache
def _read(module: str) -> tuple[bytes, str] | None:
    """A module's source, and the package that its relative imports start from."""
    top, *inner = module.split(".")
    if top != PACKAGE:
        return None
    stem = os.path.join(HOME, *inner)
    for path, package in (
        (stem + ".py", module.rpartition(".")[0]),
        (os.path.join(stem, "__init__.py"), module),
    ):
        try:
            # The loader also reads from a zip file.
            return __spec__.loader.get_data(path), package  # type: ignore[union-attr]
        except (OSError, AttributeError):
            continue
    return None


def exists(module: str) -> bool:
    return _read(module) is not None


def _imported_names(source: bytes, package: str) -> Iterator[str]:
    """Absolute names, of which some are not modules."""
    for origin, names in _IMPORT.findall(_COMMENT.sub("", "\n" + source.decode(errors="replace"))):
        relative = origin.lstrip(".")
        if dots := len(origin) - len(relative):
            origin = f"{package.rsplit('.', dots - 1)[0]}.{relative}".rstrip(".")
        yield origin
        found = _read(origin)
        if not origin or (found and found[1] == origin):  # only a package holds modules
            for name in re.findall(r"[\w.]+", names):
                yield f"{origin}.{name}".lstrip(".")


@functools.cache
def _summary(module: str) -> tuple[str, frozenset[str]]:
    """The hash of one file, and the modules of ours that it imports."""
    source, package = _read(module) or (b"", "")
    imported = frozenset(filter(exists, _imported_names(source, package)))
    return hashlib.sha256(source).hexdigest(), imported


def dependencies(module: str) -> set[str]:
    """The module, and all that it imports from this package, directly or not."""
    found, waiting = {module}, [module]
    while waiting:
        fresh = _summary(waiting.pop())[1] - found
        found |= fresh
        waiting += fresh
    return found


@functools.cache
def digest(module: str) -> str | None:
    """The hash of those files' contents, or None for a module that is not ours or has no source.

    Ask while the module is imported: a later edit must not relabel the code that is running.
    """
    if not exists(module):
        return None
    return short_hash([(name, _summary(name)[0]) for name in sorted(dependencies(module))])
