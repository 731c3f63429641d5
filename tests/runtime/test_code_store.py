"""Machine code on disk, in a copy of the kernels with three tiny files added."""

import ast
import json
import os
import pathlib
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from fastdecon_kernels._runtime import sources
from fastdecon_kernels._runtime.baseline import baseline_cpu
from helpers import run_python

IMPORT = "from fastdecon_kernels._runtime.jit import kernel\n"
FILES = {
    "constants.py": "STEP = 1\n",
    "callee.py": IMPORT
    + """from . import (
    constants as c,  # (a bracket in a comment)
)
@kernel
def step(x): return x + c.STEP
""",
    "caller.py": IMPORT
    + """from typing import NamedTuple
from fastdecon_kernels.callee import step
class AB(NamedTuple): a: float; b: float
class Outer(NamedTuple): pair: AB; count: int
@kernel
def _double(x): return 2 * x
@kernel
def twice(x): return _double(step(x))
@kernel
def first(outer): return outer.pair.a
""",
}
WATCH = """
import json, sys, numba, fastdecon_kernels as kernels
from numba.core import event
{before}
from fastdecon_kernels import callee, caller
with event.install_recorder("numba:compile") as recorder:
    value = {expression}
functions = [e.data["dispatcher"].py_func for _, e in recorder.buffer]
print(json.dumps([value, sorted({{f.__name__ for f in functions if "fastdecon" in f.__module__}})]))
"""
ALL = ["_double", "step", "twice"]


class Site:
    def __init__(self, folder):
        self.folder, self.package = folder, folder / "site" / "fastdecon_kernels"
        shutil.copytree(
            sources.HOME, self.package, ignore=shutil.ignore_patterns("__pycache__", "_built")
        )
        for name, text in FILES.items():
            (self.package / name).write_text(text)

    def run(self, expression="caller.twice(1)", before="", **settings):
        """The value in a new process, and the kernels that were compiled for it."""
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(self.folder))
        environment |= {"PYTHONDONTWRITEBYTECODE": "1"} | settings
        code = WATCH.format(expression=expression, before=before)
        return tuple(json.loads(run_python(code, cwd=self.package.parent, env=environment)))

    def stored(self, pattern="*.code"):
        return sorted(self.folder.rglob(pattern))


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_code_is_loaded_without_the_compiler_whatever_the_path_and_file_times(site):
    assert site.run() == (4, ALL)
    site.package = site.package.parent.rename(site.folder / "moved") / site.package.name
    for path in site.stored("*"):
        os.utime(path, (1e9, 1e9))
    assert site.run("caller.twice(1), 'numba.np.arraymath' in sys.modules") == ([4, False], [])


def test_a_second_process_compiles_nothing_for_a_plan():
    call = "import fastdecon as fd\n"
    call += "fd.deconvolve(range(64), [1, 0.5], method='linear', sigma=1, alpha=1)"
    run_python(call)
    run_python(call + "; import sys; assert 'numba.np.arraymath' not in sys.modules")


def test_an_edit_recompiles_its_dependants_alone_and_leaves_nothing_stale(site):
    both = "caller.twice(1), kernels.support(2)[0]"
    site.run(both)
    count = len(site.stored())
    (site.package / "constants.py").write_text("STEP = 2\n")
    assert site.run(both) == ([6, 2], ALL)
    (site.package / "caller.py").write_text(FILES["caller.py"].replace("2 * x", "3 * x"))
    assert site.run(both) == ([9, 2], ["_double", "twice"])
    assert len(site.stored()) == count


def test_an_edit_after_the_import_does_not_relabel_old_code(site):
    edit = "open('fastdecon_kernels/constants.py', 'w').write('STEP = 2')"
    assert site.run(f"({edit}, caller.twice(1))[1]")[0] == 4
    assert site.run()[0] == 6


def test_bounds_checks_have_their_own_code_and_evict_nothing(site):
    site.run()
    assert site.run(NUMBA_BOUNDSCHECK="1") == (4, ALL)
    assert site.run() == (4, [])


def test_damage_costs_one_compilation(site):
    site.run()
    for damage in (lambda data: data[:40], lambda data: data.replace(b"ELF", b"FLE") + b"."):
        for path in site.stored():
            path.write_bytes(damage(path.read_bytes()))
        assert site.run() == (4, ALL)
    assert site.run() == (4, [])


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX only")
def test_a_failed_write_leaves_nothing(site):
    full = "import resource, sys; sys.dont_write_bytecode = True; "
    full += "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert site.run(before=full) == (4, ALL)
    assert not site.stored() + site.stored("*.draft")


def test_it_runs_where_no_cache_can_be_written(site):
    """Files in the way of the cache folders stop root too, which permissions would not."""
    (site.package / "__pycache__").touch()
    blocked = str(site.package / "__pycache__" / "x")
    settings = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), blocked)
    assert site.run(**settings) == (4, ALL)
    assert not site.stored()


def test_a_read_only_install_is_used_and_new_code_goes_to_the_users_cache(site):
    read_only = """
import os
def guard(name, arguments):
    writes = name == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if (writes or name in ("os.mkdir", "os.remove")) and "__pycache__" in str(arguments[0]):
        raise PermissionError
sys.addaudithook(guard)
"""
    site.run()
    baked = site.stored()
    assert site.run("caller.twice(1), callee.step(0.5)", read_only) == ([4, 1.5], ["step"])
    assert site.run("caller.twice(1), callee.step(0.5)", read_only) == ([4, 1.5], [])
    assert [path for path in site.stored() if site.package in path.parents] == baked


def test_numba_cache_dir_overrules_and_keeps_a_few_versions(site):
    site.run("callee.step(1)")
    chosen = site.folder / "chosen"
    for step in range(1, 5):
        (site.package / "constants.py").write_text(f"STEP = {step}\n")
        assert site.run("callee.step(1)", NUMBA_CACHE_DIR=str(chosen)) == (1 + step, ["step"])
    assert len(list(chosen.rglob("*.code"))) == 3


@pytest.mark.parametrize("depth", range(4))
def test_code_is_not_loaded_from_where_others_can_write(site, depth):
    chosen = {"NUMBA_CACHE_DIR": str(site.folder / "chosen")}
    site.run("callee.step(1)", **chosen)
    assert site.run("callee.step(1)", **chosen) == (2, [])
    (path,) = site.stored()
    (path, *path.parents)[depth].chmod(0o777)
    assert site.run("callee.step(1)", **chosen) == (2, ["step"])


def test_code_for_the_common_cpu_serves_others_unless_they_ask_for_less(site):
    common = {"NUMBA_CPU_NAME": baseline_cpu(), "NUMBA_CPU_FEATURES": ""}
    assert site.run("callee.step(1)", **common) == (2, ["step"])
    assert site.run("callee.step(1)") == (2, [])
    if baseline_cpu() != "generic":
        assert site.run("callee.step(1)", NUMBA_ENABLE_AVX="0") == (2, ["step"])


def test_old_toolchains_gone_modules_and_abandoned_drafts_are_swept(site):
    site.run("callee.step(1)")
    folder = site.stored()[0].parent
    litter = [folder / "gone-0-kernel-0.code", folder / "killed.draft"]
    litter += [folder.with_name(f"{i:016x}") / "a-0-b-0.code" for i in range(20)]
    for path in litter:
        path.parent.mkdir(exist_ok=True)
        path.touch()
        os.utime(path, (1e9, 1e9))
    site.run("callee.step(0.5)")
    assert len(list(folder.parent.iterdir())) == 8 and len(list(folder.iterdir())) == 2


def test_processes_may_fill_it_together(site):
    expression = "caller.twice(1), caller.twice(0.5), caller.twice(True)"
    with ThreadPoolExecutor(3) as threads:
        assert [value for value, _ in threads.map(site.run, [expression] * 3)] == [[4, 3, 4]] * 3
    assert site.run(expression) == ([4, 3, 4], [])


def test_named_tuples_are_told_apart_by_their_fields(site):
    twin = "from typing import NamedTuple\nclass AB(NamedTuple): b: float; a: float\n"
    (site.package / "twin.py").write_text(twin)
    both = "[caller.first(caller.Outer(home.AB(1., 2.), 0)) for home in (caller, twin)]"
    before = "from fastdecon_kernels import twin"
    assert site.run(both, before) == ([1, 2], ["first"])
    assert site.run(both, before) == ([1, 2], [])


def test_a_helper_can_be_called_from_python(site):
    assert site.run("caller.twice(1), caller._double(4)")[0] == [4, 8]


def test_a_users_cached_function_finds_the_public_kernels_on_disk(site):
    (site.package.parent / "user.py").write_text(
        "import numba, fastdecon_kernels as k\n"
        "@numba.njit(cache=True)\ndef start(): return k.support(2)[0]\n"
    )
    site.run("kernels.support(3)")
    watched = "user.start(), sum(user.start.stats.cache_hits.values())"
    assert site.run(watched, "import user") == ([2, 0], [])
    assert site.run(watched, "import user") == ([2, 1], [])


def test_numbas_own_cache_steps_in_if_its_private_names_move(site):
    moved = """
from numba.core import compiler
rebuild = vars(compiler.CompileResult)["_rebuild"]
del compiler.CompileResult._rebuild
for name in [name for name in sys.modules if name.startswith("fastdecon_kernels")]:
    del sys.modules[name]
import fastdecon_kernels
compiler.CompileResult._rebuild = rebuild
"""
    assert site.run(before=moved) == (4, ALL)
    assert site.run(before=moved) == (4, []) and not site.stored()
    (site.package / "constants.py").write_text("STEP = 2\n")
    assert site.run(before=moved) == (6, ALL)


def test_the_quick_scan_finds_every_import():
    home = pathlib.Path(sources.HOME)
    for path in home.rglob("[!_]*.py"):
        module = ".".join(path.relative_to(home.parent).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                base = module.split(".")[: -node.level] if node.level else []
                origin = ".".join(filter(None, [*base, node.module]))
                names = {origin, *(f"{origin}.{alias.name}" for alias in node.names)}
                assert set(filter(sources.exists, names)) <= sources.dependencies(module)
