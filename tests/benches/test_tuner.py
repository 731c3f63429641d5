"""The tuner finds, varies and rewrites the fitted constants. Only copies are ever written."""

import importlib.util
import pathlib
import re
import shutil
import subprocess
import sys
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest

import fastdecon as fd
from asv_benches.accuracy import tune
from asv_benches.accuracy.constants import Constants
from asv_benches.common import workload
from asv_benches.inside import executor_for
from fastdecon._runtime.steps import Program

ROOT = pathlib.Path(__file__).parents[2]

HEAD = "from collections import namedtuple\n\nScore = namedtuple('Score', 'a b')\n"


def load(path, name="made"):
    module = importlib.util.module_from_spec(importlib.util.spec_from_file_location(name, path))
    exec(path.read_text("utf-8"), vars(module))  # cached bytecode could miss a quick rewrite
    return module


def reloaded(constants):
    return Constants([load(pathlib.Path(m.__file__), m.__name__) for m in constants.modules])


def sources(constants):
    return [pathlib.Path(module.__file__).read_text("utf-8") for module in constants.modules]


@pytest.fixture
def copies(tmp_path):
    pytest.importorskip("ruff")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    return Constants(
        [
            load(pathlib.Path(shutil.copy(m.__file__, tmp_path / f"{m.__name__}.py")), m.__name__)
            for m in Constants().modules
        ]
    )


def test_a_rewrite_round_trips_and_changes_only_numbers(copies, tmp_path, rng):
    before = sources(copies)
    copies.write(copies.start)
    assert sources(copies) == before
    vector = rng.normal(0, 100, len(copies.start))  # long enough to break lines
    copies.write(vector)
    assert np.array_equal(reloaded(copies).start, vector.round(2))
    subprocess.run([sys.executable, "-m", "ruff", "format", "--check"], cwd=tmp_path, check=True)
    copies.write(copies.start)
    for now, then in zip(sources(copies), before, strict=True):
        assert re.sub(r"[\s,]", "", now) == re.sub(r"[\s,]", "", then)


def test_nan_is_not_written(copies):
    before = sources(copies)
    with pytest.raises(ValueError, match="not finite"):
        copies.write(copies.start * np.nan)
    assert sources(copies) == before


@pytest.mark.parametrize(
    "value", ["Score(1.0, b=2.0)", "Score(a=1, b=2.0)", "Score(a=1 / 2, b=2.0)"]
)
def test_a_constant_that_cannot_be_rewritten_is_refused(tmp_path, value):
    (tmp_path / "made.py").write_text(f"{HEAD}RULE = {value}\n")
    with pytest.raises(ValueError, match=r"made\.py:4: write RULE"):
        Constants([load(tmp_path / "made.py")])


def test_a_constant_that_no_step_holds_is_refused(tmp_path):
    (tmp_path / "made.py").write_text(f"{HEAD}RULE = Score(a=1.0, b=2.0)\n")
    module = load(tmp_path / "made.py")
    with pytest.raises(ValueError, match=r"made\.RULE\.a"):
        Constants([module]).varying((module.Score(*module.RULE),))


def test_varied_steps_give_what_a_rebuilt_plan_gives(copies, monkeypatch, rng):
    work, constants = workload(256, records=3), Constants()
    executor, run = executor_for(work.plan("adaptive"), work.y)
    steps_with, before = constants.varying(executor.steps), run()
    vector = (constants.start + rng.normal(0, 0.3, len(constants.start))).round(2)
    executor.adopt(Program([steps_with(vector)]))
    varied = run()
    executor.adopt(Program([steps_with(constants.start)]))
    assert np.array_equal(run(), before)

    copies.write(vector)
    for term, copy in zip(constants.terms, reloaded(copies).terms, strict=True):
        monkeypatch.setattr(term.module, term.place[0], getattr(copy.module, term.place[0]))
    assert np.abs(varied - before).max() > 1e-4
    np.testing.assert_allclose(varied, fd.Plan(work.kernel, 256)(work.y), rtol=0, atol=1e-9)


def test_rises_are_those_of_least_squares_without_each_column(rng):
    design, values = rng.standard_normal((20, 5)), rng.standard_normal(5)
    left = [np.linalg.lstsq(np.delete(design, i, 1), design @ values, None)[1] for i in range(5)]
    np.testing.assert_allclose(tune.rises(design.T @ design, values, 0), np.ravel(left) / 2)


@pytest.fixture
def command(copies, monkeypatch):
    """Run the tuner on the product, in this process, but let it write to the copies."""
    constants = Constants()
    monkeypatch.setattr(constants, "write", copies.write)
    monkeypatch.setattr(tune, "_constants", lambda: constants)
    monkeypatch.setattr(tune.multiprocessing, "Pool", ThreadPool)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["tune", "--problems=2", "--workers=1", *arguments])
        tune.main()

    return run


def test_tuning_holds_terms_at_zero(command, copies):
    held = copies.matching(["haar.*.base"])
    command("--rounds=2", "--zero", "haar.*.base")
    after = reloaded(copies).start
    assert copies.start[held].any() and not after[held].any()
    assert (after != copies.start)[~held].any()
    with pytest.raises(SystemExit):
        command("--zero", "misspelt")


def test_pruning_reports_each_linear_term_and_writes_nothing(command, copies, capsys):
    before = sources(copies)
    command("--prune")
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[2:]]
    assert rows and {row[0] for row in rows} == {t.name for t in copies.terms if t.linear}
    assert all(0 <= float(refitted) <= float(alone) for *_, refitted, alone in rows)
    assert sources(copies) == before
