import doctest
import importlib
import inspect
import re
import shutil

import numpy as np
import pytest
from numpydoc.docscrape import NumpyDocString

import fastdecon
from fastdecon._cli import main
from helpers import ROOT, problem, public_names

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


FRONT_ENDS = ("meyer", "simulate", "theory", "study", "mwaved")
API = (ROOT / "docs" / "api.md").read_text("utf-8")


def run_examples(text):
    return doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "", "", 0))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {"__name__": "example"})
    _, kernel, y, _ = problem()
    for name, columns in (("data.csv", y), ("kernel.csv", kernel)):
        np.savetxt(name, columns.T, delimiter=",", header="left,right", comments="")
    for name in ("shot1.csv", "shot2.csv"):
        shutil.copy("data.csv", name)
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("fastdecon ") and "explore" not in line:
            shortened = ["--replicates", "1", "--signals", "cusp"] * ("study" in line)
            assert main(line.split()[1:] + shortened) == 0
    for target in re.findall(r"\]\(([^:)#]+)[)#]", page.read_text("utf-8")):
        assert (page.parent / target).exists()


def test_the_modules_examples():
    names = ("fastdecon", "fastdecon_kernels", *(f"fastdecon.{name}" for name in FRONT_ENDS))
    for module in map(importlib.import_module, names):
        assert run_examples(module.__doc__).failed == 0


def documented():
    for path, value in public_names():
        if callable(value):
            yield path, getattr(value, "py_func", value)
        for name in vars(value) if inspect.isclass(value) else ():
            if name[0] != "_" or name == "__call__":
                member = getattr(value, name, None)
                if inspect.isfunction(member) or inspect.ismethod(member):
                    yield f"{path}.{name}", member


DOCUMENTED = dict(documented())


@pytest.mark.parametrize("path", DOCUMENTED)
def test_a_public_name_explains_its_parameters_and_its_example_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value = DOCUMENTED[path]
    text = inspect.getdoc(value)
    explained = {n for entry in NumpyDocString(text)["Parameters"] for n in entry.name.split(", ")}
    if value is not fastdecon.FitWarning:
        assert explained == inspect.signature(value).parameters.keys() - {"self"}
    outcome = run_examples(text)
    assert outcome.attempted and not outcome.failed
    assert f"`{path.rpartition('.')[2]}" in API or path.endswith("__call__")


def test_every_warning_is_on_its_page():
    page = " ".join((ROOT / "docs" / "warnings.md").read_text("utf-8").split())
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "fastdecon").rglob("*.py"))
    openings = set(re.findall(r'"([^"{\n]+)\{where\}', sources))
    assert len(openings) > 8 and [text for text in openings if text not in page] == []
