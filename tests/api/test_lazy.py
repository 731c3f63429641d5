"""Dask arrays, also on a cluster."""

import os
import time

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster

import fastdecon as fd
from fastdecon import simulate
from fastdecon._api import lazy
from helpers import assert_close, problem

_, KERNEL, BATCH, SIGMA = problem(256, size=(6, 50))
PLAN = fd.Plan(KERNEL, 256, method="threshold", sigma=SIGMA, alpha=1)


@pytest.mark.parametrize("chunks", [(2, 25, 2, 256), (4, 50, 1, 100)])
def test_dask_arrays_stay_lazy(chunks):
    def explode(block):
        raise AssertionError("computed too early")

    y = da.from_array(BATCH, chunks)
    assert PLAN(y.map_blocks(explode, meta=BATCH[:0])).shape == (6, 50, 256)
    assert_close(PLAN(y).compute(), PLAN(BATCH))
    assert_close(PLAN(y[0, 0]).compute(), PLAN(BATCH[0, 0]))
    single = fd.Plan(KERNEL[0], 256, method="threshold")
    assert_close(single(y).compute(), single(BATCH))


def test_dask_with_a_kernel_per_record_and_a_bad_record():
    plan = fd.Plan(
        simulate.gamma_kernel(256, np.linspace(0.3, 0.8, 100).reshape(50, 2)), 256, method="linear"
    )
    assert_close(plan(da.from_array(BATCH, (4, 7, 2, 256))).compute(), plan(BATCH))
    spoilt = BATCH.copy()
    spoilt[5, 33, 0, 0] = np.nan
    with pytest.raises(ValueError, match=r"record \(5, 33\)"):
        plan(da.from_array(spoilt, (4, 7, 2, 256))).compute()
    with pytest.raises(ValueError, match="swapped"):
        plan(da.from_array(BATCH).swapaxes(2, 3))


def test_a_cluster_survives_a_killed_worker_and_builds_one_plan_each(tmp_path):
    marker = str(tmp_path / "killed")

    def die_once(block, block_id=None):
        time.sleep(0.02)
        if block_id[:2] == (3, 0) and not os.path.exists(marker):
            open(marker, "w").close()
            os._exit(1)
        return block

    da.from_array(BATCH, (1, 10, 2, 256)).to_zarr(str(tmp_path / "in.zarr"))
    y = da.from_zarr(str(tmp_path / "in.zarr")).map_blocks(die_once, meta=BATCH[:0])
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        Client(cluster) as client,
    ):
        PLAN(y).to_zarr(str(tmp_path / "out.zarr"))
        plans = client.run(lambda: len(lazy.planners._entries), on_error="ignore")
    assert os.path.exists(marker)
    assert max(plans.values()) == 1
    assert_close(da.from_zarr(str(tmp_path / "out.zarr")).compute(), PLAN(BATCH))


@pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")
@pytest.mark.parametrize("held", [0, 2**28])
def test_a_flagged_record_is_nan_in_every_chunk(held, monkeypatch, rng):
    monkeypatch.setattr(lazy, "_MOST_HELD_BYTES", held)
    y = rng.standard_normal((2, 200_000))
    y[1, 150_000] = np.nan
    options = {"method": "threshold", "boundary": "open", "on_invalid": "flag", "dtype": "f4"}
    plan = fd.Plan([1, 0.5], y.shape[1], **options)
    found = plan(da.from_array(y, (2, 70_001)))
    assert found.numblocks[-1] > 1
    np.testing.assert_array_equal(found.compute(), plan(y), strict=True)
