"""What was released keeps working, and the layers stay apart."""

import ast
import importlib
import inspect
import pathlib
import pickle

import numpy as np
import pytest

import fastdecon as fd
import fastdecon_kernels
from fastdecon._cli import _parser
from helpers import assert_close

DATA = pathlib.Path(__file__).parent / "data"
MODULES = ["fastdecon", "fastdecon_kernels"]
MODULES += [f"fastdecon.{name}" for name in ("meyer", "simulate", "theory", "study", "mwaved")]


def signature(function):
    found = inspect.signature(getattr(function, "py_func", function))
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def public_api():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path + (
                signature(value) if callable(value) and value is not fd.FitWarning else ""
            )
            members = (
                {*inspect.get_annotations(value), *vars(value)} if inspect.isclass(value) else {}
            )
            for member in sorted(members):
                found = getattr(value, member, None)
                if member == "__call__" or not member.startswith("_"):
                    yield f"{path}.{member}" + (signature(found) if callable(found) else "")
    for command, parser in _parser()._subparsers._group_actions[0].choices.items():
        for flag in sorted(parser._option_string_actions):
            yield f"fastdecon {command} {flag}"


def test_the_public_api_is_pinned():
    assert list(public_api()) == (DATA / "public_api.txt").read_text().splitlines()


def test_nothing_is_public_by_accident():
    for package in (fd, fastdecon_kernels, fd.simulate, fd.mwaved, fd.study):
        names = {name for name in vars(package) if not name.startswith("_")}
        assert names <= {*package.__all__, "mwaved", "study"}


def test_format_1_opens():
    stored = pickle.loads((DATA / "format1.pickle").read_bytes())
    y, result = stored["y"], stored["result"]
    assert_close(stored["plan"](y), stored["estimate"])
    assert_close(result.estimate, stored["estimate"], 0)
    assert_close(result.residuals, stored["residuals"])
    assert result.method == fd.Threshold(j1=4) and "j1 = 4" in str(result)
    for kernel, estimate in stored["kernels"]:
        assert_close(fd.Plan(kernel, 64, method=fd.Linear(j0=4), sigma=0.1, alpha=1)(y), estimate)
    assert np.isfinite(stored["adaptive"](y)).all()


def test_a_newer_format_is_refused_by_name():
    state = fd.Kernel([1.0]).__getstate__() | {"format": 2}
    with pytest.raises(ValueError, match="newer fastdecon"):
        fd.Kernel([1.0]).__setstate__(state)


def imports(path):
    """What a file imports; relative names as seen from the top of its package."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (
            not node.level or path.parents[node.level - 1].name == "fastdecon"
        ):
            names = [node.module] if node.module else [alias.name for alias in node.names]
            yield from (name.partition(".")[0] for name in names)


def test_imports_run_one_way():
    plain = {"math", "os", "zlib", "collections", "typing"}
    for path in pathlib.Path(fastdecon_kernels.__file__).parent.glob("*.py"):
        assert set(imports(path)) <= plain | {"numba", "numpy"}, path
    home = pathlib.Path(fd.__file__).parent
    for path in home.rglob("*.py"):
        found = set(imports(path))
        assert "pyfftw" not in found
        if path.parent.name == "_engine":
            assert {name for name in found if (home / f"{name}.py").exists()} <= {
                "_checks",
                "_fft",
            }, path
        if path.parent == home and path.name != "__main__.py":
            assert not found & {"_cli", "_files", "study", "mwaved"}, path
