import os
import re
import sys

import numpy as np
import pytest
from hypothesis import settings

# For asv_benches. It goes last, so that an installed fastdecon is still the one under test.
sys.path.append(os.path.dirname(os.path.dirname(__file__)))
os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def observed(rng):
    from scene import random_observed

    return random_observed(rng)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """It runs a line in a folder with y.csv and k.csv, and gives the status and both streams."""
    from commands import KERNEL, TIME, Y, save
    from fastdecon._cli import main

    monkeypatch.chdir(tmp_path)
    save("y.csv", "t,a,b", TIME, Y)
    save("k.csv", "a,b", KERNEL)

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        output = capsys.readouterr()
        return status, output.out, re.sub("fastdecon: compiling.*\n", "", output.err)

    return run


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _refusing_skips((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _refusing_skips((yield), collector.config)


def _refusing_skips(report, config):
    if report.skipped and config.getoption("no_skips"):
        report.outcome, report.longrepr = "failed", f"no test may be skipped: {report.longrepr}"
    return report
