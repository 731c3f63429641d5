"""The fitted constants: finding them, varying them in a runner's steps, and rewriting them.

One is a NamedTuple of floats, or of other such tuples, written with keywords and assigned to a name
in capitals, with no leading underscore, in one of `MODULES`. Each of its floats is a term.
"""

import ast
import importlib
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .signals import Array

MODULES = (
    "fastdecon._estimators.adaptive.wiener",
    "fastdecon._estimators.adaptive.haar",
    "fastdecon._estimators.adaptive.meyer",
)
_LINEAR = ("Score", "Damping")  # how the names of the types that are linear scores end
_DECIMALS = 2

Place: TypeAlias = tuple[str, ...]  # a constant's name, and the fields that lead into it
Steps: TypeAlias = Callable[[], Any]


class Term(NamedTuple):
    name: str  # such as haar.LAST_RULE.own.base
    module: ModuleType
    place: Place
    linear: bool


def _at(module: ModuleType, place: Place) -> Any:
    return reduce(getattr, place, module)


def _is_named_tuple(value: object) -> bool:
    return isinstance(value, tuple) and hasattr(value, "_fields")


def _is_float(node: ast.expr) -> bool:
    number = node.operand if isinstance(node, ast.UnaryOp) else node
    return isinstance(number, ast.Constant) and isinstance(number.value, float)


def _numbers(module: ModuleType, place: Place, node: ast.expr) -> Iterator[tuple[Place, ast.expr]]:
    value = _at(module, place)
    keywords = {word.arg: word.value for word in getattr(node, "keywords", ())}
    if _is_float(node):
        yield place, node
    elif _is_named_tuple(value) and set(keywords) == set(value._fields):
        for field in value._fields:
            yield from _numbers(module, (*place, field), keywords[field])
    else:
        raise ValueError(
            f"{module.__file__}:{node.lineno}: write {'.'.join(place)} as a float such as 1.0, or "
            f"as a named tuple with a keyword for each field, not as {ast.unparse(node)}"
        )


def _literals(module: ModuleType, source: bytes) -> dict[Place, ast.expr]:
    """Where each term stands in the module's source."""
    found: dict[Place, ast.expr] = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            name = getattr(
                node.targets[0] if isinstance(node, ast.Assign) else node.target, "id", ""
            )
            if name.isupper() and name[0] != "_" and _is_named_tuple(getattr(module, name)):
                found.update(_numbers(module, (name,), node.value))
    return found


def _formatted(source: bytes, path: Path) -> bytes:
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(path)]
    return subprocess.run(command, input=source, stdout=subprocess.PIPE, check=True).stdout


def _varied(value: Any, columns: dict[tuple[int, int], int], seen: set[int]) -> Any:
    """A function from a vector to ``value`` with its terms, or None if it holds no term."""
    from fastdecon._runtime.steps import Bound, Loop, bind

    if isinstance(value, Bound):
        arguments = _varied(value.arguments, columns, seen)
        return arguments and (lambda v: bind(value.kernel, *arguments(v)))
    if isinstance(value, Loop):
        steps = _varied(value.steps, columns, seen)
        return steps and (lambda v: Loop(value.most, steps(v)))
    if not isinstance(value, tuple | list):
        return None
    parts = []
    for i, item in enumerate(value):
        if (column := columns.get((id(value), i))) is not None:
            seen.add(column)
            parts.append(lambda v, column=column: float(v[column]))
        else:
            parts.append(_varied(item, columns, seen))
    if not any(parts):
        return None
    make = getattr(value, "_make", type(value))
    return lambda v: make(p(v) if p else item for p, item in zip(parts, value, strict=True))


class Constants:
    """All terms in one order. A vector has a value for each; ``start`` has those imported."""

    def __init__(self, modules: Sequence[ModuleType] | None = None) -> None:
        self.modules = modules or [importlib.import_module(name) for name in MODULES]
        self.terms = [
            Term(
                ".".join([module.__name__.rpartition(".")[2], *place]),
                module,
                place,
                type(_at(module, place[:-1])).__name__.endswith(_LINEAR),
            )
            for module in self.modules
            for place in _literals(module, Path(module.__file__).read_bytes())
        ]
        self.start = np.array([_at(term.module, term.place) for term in self.terms])

    def matching(self, patterns: Sequence[str]) -> Array:
        """A flag for each term. A pattern is a term's name, or has a shell's wildcards."""
        flags = np.zeros(len(self.terms), bool)
        for pattern in patterns:
            found = [fnmatchcase(term.name, pattern) for term in self.terms]
            if not any(found):
                raise ValueError(f"no term is named {pattern}; one is {self.terms[-1].name}")
            flags |= found
        return flags

    def varying(self, steps: Steps) -> Callable[[Array], Steps]:
        """A function from a vector to ``steps`` with those values, on the same buffers.

        The steps' arguments hold the modules' very tuples, so these are known by identity.
        """
        columns, seen = {}, set()
        for column, (_, module, place, _) in enumerate(self.terms):
            owner = _at(module, place[:-1])
            columns[id(owner), owner._fields.index(place[-1])] = column
        vary = _varied(steps, columns, seen)
        if unused := [term.name for i, term in enumerate(self.terms) if i not in seen]:
            raise ValueError(f"no step is bound to the tuple that holds {', '.join(unused)}")
        return vary

    def write(self, vector: Array) -> None:
        """Put the values, rounded, into the source files, and format those with ruff."""
        if not np.isfinite(vector).all():
            raise ValueError("a constant is not finite, so nothing was written")
        values = dict(zip(((t.module, t.place) for t in self.terms), vector.tolist(), strict=True))
        for module in self.modules:
            path = Path(module.__file__)
            source = path.read_bytes()  # since ast counts columns in bytes
            lines, literals = source.splitlines(keepends=True), _literals(module, source).items()
            for place, node in sorted(literals, key=lambda item: -item[1].col_offset):
                if (value := values[module, place]) != ast.literal_eval(node):
                    number = repr(round(value, _DECIMALS) + 0.0).encode()  # never -0.0
                    line = lines[node.lineno - 1]
                    head, tail = line[: node.col_offset], line[node.end_col_offset :]
                    lines[node.lineno - 1] = head + number + tail
            if (changed := b"".join(lines)) != source:
                path.write_bytes(_formatted(changed, path))
