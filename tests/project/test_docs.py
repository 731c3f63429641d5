import doctest
import importlib
import os
import pkgutil
import re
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


@pytest.mark.ci
def test_the_r_example(tmp_path):
    """An old reticulate cannot pass arrays to NumPy 2; RETICULATE_PYTHON names another Python."""
    (tmp_path / "example.R").write_text(*blocks(ROOT / "docs" / "mwaved.md", "r"))
    environment = {"RETICULATE_PYTHON": sys.executable, **os.environ}
    done = subprocess.run(
        ["Rscript", "example.R"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0 and "hard shrinkage" in done.stdout, done.stderr
