"""The layers stay apart, as the source shows."""

import ast
import graphlib
import os
import subprocess
import sys
from collections import Counter

import pytest

from helpers import ROOT

# A part imports only parts before it. `fastdecon_kernels` comes before all of `fastdecon`.
ORDER = {
    "fastdecon_kernels": """
        _runtime _maths _problem _basis _record _noise _estimators _engine _report _api __init__
    """,
    "fastdecon": """
        _version _stored _warning _checks _runtime _problem _basis simulate theory meyer _record
        _noise _estimators _engine _planner _report _api __init__ mwaved study _files _explore
        _cli files __main__
    """,
}
LAYERS = [(package, part) for package, parts in ORDER.items() for part in parts.split()]
MOST_ARGUMENTS = 8
DECORATORS = {"kernel", "finite_kernel", "scalar", "brief_kernel", "exported_kernel"}
NAMED_TUPLE = {"_asdict", "_replace", "_fields", "_make", "_field_defaults"}

# A package is known by its __init__, so that every name is a file's.
TREES = {
    ".".join(path.relative_to(home.parent).with_suffix("").parts): ast.parse(
        path.read_text("utf-8")
    )
    for home in (ROOT / "fastdecon", ROOT / "kernels" / "fastdecon_kernels")
    for path in sorted(home.rglob("*.py"))
}


def nodes(module, *kinds):
    return [node for node in ast.walk(TREES[module]) if isinstance(node, kinds)]


def file_of(name):
    return next((found for found in (name, f"{name}.__init__") if found in TREES), None)


def imports(module):
    """Each import anywhere in it: the module, and the name that is taken from it or None."""
    for node in nodes(module, ast.Import):
        yield from ((file_of(alias.name) or alias.name, None) for alias in node.names)
    for node in nodes(module, ast.ImportFrom):
        start = module.split(".")[: -node.level] if node.level else []
        source = ".".join([*start, *filter(None, [node.module])])
        for alias in node.names:
            whole = file_of(f"{source}.{alias.name}")
            yield (whole, None) if whole else (file_of(source) or source, alias.name)


GRAPH = {module: {name for name, _ in imports(module) if name in TREES} for module in TREES}


def libraries(module):
    return {name.partition(".")[0] for name, _ in imports(module)}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_no_import_circle():
    assert "fastdecon._api.labels" in GRAPH["fastdecon._api.data"]  # a late import counts
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(TREES)


def test_folders_import_one_way():
    rank = {module: LAYERS.index(tuple(module.split(".")[:2])) for module in TREES}
    assert [(a, b) for a in GRAPH for b in GRAPH[a] if rank[b] > rank[a]] == []


def test_no_module_imports_anothers_private_names():
    taken = [(module, *found) for module in TREES for found in imports(module)]
    assert [(m, s, name) for m, s, name in taken if s in TREES and is_private(name or "")] == []


def private_names(module):
    """Those that it defines, at any depth, or sets on ``self``."""
    names = {node.name for node in nodes(module, ast.FunctionDef, ast.ClassDef)}
    names |= {node.id for node in nodes(module, ast.Name) if isinstance(node.ctx, ast.Store)}
    for node in nodes(module, ast.Attribute):
        if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self":
            names.add(node.attr)
    return set(filter(is_private, names))


def test_no_module_reaches_into_anothers_private_attributes():
    owned = {module: private_names(module) for module in TREES}
    ours = set().union(*owned.values()) - NAMED_TUPLE
    reached = [
        (module, ast.unparse(node))
        for module in TREES
        for node in nodes(module, ast.Attribute)
        if node.attr in ours - owned[module]
    ]
    assert reached == []


def test_one_module_imports_pyfftw():
    def names_it(module):
        texts = {str(node.value).partition(".")[0] for node in nodes(module, ast.Constant)}
        return "pyfftw" in libraries(module) | texts  # it may be loaded by name

    assert list(filter(names_it, TREES)) == ["fastdecon._runtime.fft"]


def test_kernels_import_only_numba_and_numpy():
    found = set().union(*(libraries(m) for m in TREES if m.startswith("fastdecon_kernels.")))
    assert found - sys.stdlib_module_names == {"fastdecon_kernels", "numba", "llvmlite", "numpy"}


def test_kernels_take_few_arguments_and_say_what_they_compute():
    kernels = {
        f"{module}.{node.name}": node
        for module in TREES
        for node in nodes(module, ast.FunctionDef)
        if DECORATORS & {ast.unparse(decorator) for decorator in node.decorator_list}
    }
    assert "fastdecon_kernels._problem.inversion.invert" in kernels
    assert [name for name, node in kernels.items() if len(node.args.args) > MOST_ARGUMENTS] == []
    assert [name for name, node in kernels.items() if node.args.vararg] == []
    assert [name for name, node in kernels.items() if not ast.get_docstring(node)] == []


def test_test_files_have_names_of_their_own():
    names = Counter(path.name for path in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name, count in names.items() if count > 1] == []


BINDINGS = """\
from fastdecon._problem.block import Block
from fastdecon._runtime.steps import bind
from fastdecon_kernels._problem.inversion import divide
from fastdecon_kernels._record.open_ends import Gap, bridge

def steps(block: Block, gap: Gap) -> None:
    bind(bridge, gap, block.records, block.samples)
    bind(divide, block.spectrum, block.estimate)
    bind(bridge, gap, block.samples, block.records)  # swapped
    bind(divide, block.estimate, block.spectrum)  # real for complex
    bind(bridge, gap, block.channels, block.samples)  # another table
    bind(bridge, gap, block.records)  # one short
"""


@pytest.mark.ci
def test_mypy_rejects_a_swapped_argument_to_bind(tmp_path):
    (tmp_path / "bindings.py").write_text(BINDINGS)
    command = [sys.executable, "-m", "mypy", str(tmp_path / "bindings.py")]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    said = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    errors = [line.split(":") for line in said.stdout.splitlines() if ": error:" in line]
    assert all(path.endswith("bindings.py") for path, *_ in errors), said.stdout
    wrong = {number for number, line in enumerate(BINDINGS.splitlines(), 1) if "#" in line}
    assert {int(number) for _, number, *_ in errors} == wrong, said.stdout + said.stderr
