"""The R package, installed and checked as the manual says."""

import os
import re
import subprocess
import sys

import pytest

from helpers import ROOT

pytestmark = pytest.mark.ci


def run(folder, *command, **settings):
    environment = {k: v for k, v in os.environ.items() if k != "RETICULATE_PYTHON"} | settings
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_one_command_installs_it_and_the_manuals_script_runs(tmp_path):
    folders = {"R_LIBS": str(tmp_path), "R_USER_DATA_DIR": str(tmp_path / "data")}
    run(ROOT, "Rscript", "r/install.R", RETICULATE_PYTHON=sys.executable, **folders)
    (script,) = re.findall(r"```r\n(.*?)```", (ROOT / "docs/mwaved.md").read_text("utf-8"), re.S)
    (tmp_path / "script").mkdir()
    (tmp_path / "script" / "example.R").write_text(script)
    assert "hard shrinkage" in run(tmp_path / "script", "Rscript", "example.R", **folders)


def test_r_cmd_check_has_nothing_to_say(tmp_path):
    """It runs the package's own tests and examples."""
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()  # a repository, so that it asks no other
    (tmp_path / "profile").write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    settings = {"RETICULATE_PYTHON": sys.executable, "R_PROFILE_USER": str(tmp_path / "profile")}
    run(tmp_path, "R", "CMD", "build", ROOT / "r")
    said = run(tmp_path, "R", "CMD", "check", "--no-manual", *tmp_path.glob("*.tar.gz"), **settings)
    assert "Status: OK" in said, said
