"""Instruments' exports give their clean twin's estimate, or a refusal that names the cause."""

import json
import shutil

import numpy as np
import pytest

from helpers import DATA, assert_close

CASES = json.loads((DATA / "exports" / "cases.json").read_text("utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_an_export(case, command):
    shutil.copytree(DATA / "exports", ".", dirs_exist_ok=True)
    status, out, error = command(f"run {' '.join(case['args'])} -o got.npy")
    if status:
        for name in case["args"]:
            error = error.replace(name, "")
        assert error.count("\n") == 1 and any(word in error.lower() for word in case["refuse"])
        return
    assert "256 samples; step: " in out.partition("\n")[0]
    command(f"run {' '.join(case.get('same_as') or case['or_same_as'])} -o twin.npy")
    assert_close(np.load("got.npy"), np.load("twin.npy"), 1e-6)
