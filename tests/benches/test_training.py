"""The noise network's training set, its loss, and the command that joins them."""

import subprocess
import sys

import numpy as np
import pytest

from asv_benches.training import model
from asv_benches.training.examples import random_batch
from fastdecon._noise.network import trained_weights
from helpers import ROOT


@pytest.fixture(scope="module")
def batches():
    return [model.targets(random_batch(np.random.default_rng([99, index]))) for index in range(8)]


def test_a_batch_is_finite_and_depends_on_its_seed_alone(batches):
    assert all(np.isfinite(values).all() for batch in batches for values in batch)
    again = model.targets(random_batch(np.random.default_rng([99, 0])))
    for first, second in zip(batches[0], again, strict=True):
        np.testing.assert_array_equal(first, second)


def test_the_end_error_is_least_near_the_true_noise(batches):
    errors = [
        np.median(np.concatenate([model.log_error(np, b.noise + off, b) for b in batches]))
        for off in (-3, 0, 3)
    ]
    assert errors[1] < 0.2 and min(errors[0], errors[2]) > errors[1] + 0.15


def test_the_stored_weights_suit_todays_features(batches):
    """On records that were not trained on. It fails if features change with no new training."""
    untrained = model.initial_weights(np.random.default_rng(0))
    trained, blind = (
        np.mean([model.losses(np, weights, batch)[1][0] for batch in batches])
        for weights in (trained_weights(), untrained)
    )
    assert trained < 0.45 < 1 < blind


@pytest.mark.ci
def test_the_command_trains_and_writes_weights(tmp_path):
    options = ["--batches", "2", "--steps", "300", "--output", str(tmp_path / "weights.npy")]
    code = f"import sys; sys.path.append({str(ROOT)!r}); "
    command = [sys.executable, "-c", code + "from asv_benches.training.__main__ import *; main()"]
    said = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    assert said.returncode == 0, said.stderr
    errors = [float(line.partition("[")[2].split()[0]) for line in said.stdout.splitlines()]
    assert errors[-1] < 0.5 * errors[0]
    assert np.load(tmp_path / "weights.npy").size == sum(array.size for array in trained_weights())
