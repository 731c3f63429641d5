import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import fastdecon
from fastdecon._cli import main
from helpers import ROOT, problem

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {"__name__": "example"})
    _, kernel, y, _ = problem()
    for name, columns in (("data.csv", y), ("kernel.csv", kernel)):
        np.savetxt(name, columns.T, delimiter=",", header="left,right", comments="")
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("fastdecon "):
            shortened = ["--replicates", "1", "--signals", "cusp"] * ("study" in line)
            assert main(line.split()[1:] + shortened) == 0
    for target in re.findall(r"\]\(([^:)#]+)[)#]", page.read_text("utf-8")):
        assert (page.parent / target).exists()


def test_docstring_examples():
    attempted = 0
    for found in pkgutil.walk_packages(fastdecon.__path__, "fastdecon."):
        if not found.name.endswith("__main__"):
            outcome = doctest.testmod(importlib.import_module(found.name))
            assert not outcome.failed
            attempted += outcome.attempted
    classes = doctest.testmod(fastdecon)
    assert attempted and classes.attempted and not classes.failed


def test_the_r_example(tmp_path):
    def run_r(code):
        (tmp_path / "example.R").write_text(code)
        environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
        return subprocess.run(
            ["Rscript", "example.R"], cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    if not shutil.which("Rscript") or run_r("reticulate::r_to_py(diag(2))$shape").returncode:
        pytest.skip("needs R, and a reticulate that works with this NumPy")
    done = run_r(*blocks(ROOT / "docs" / "mwaved.md", "r"))
    assert done.returncode == 0 and "hard shrinkage" in done.stdout, done.stderr
