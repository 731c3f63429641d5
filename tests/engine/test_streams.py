"""Streams, long records and Dask chunks of time: one set of blocks, however the samples come."""

import pickle
import tracemalloc

import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import oaconvolve

import fastdecon as fd
from fastdecon import simulate
from fastdecon._api.estimates import batch_of
from fastdecon._api.lazy import estimate_piece
from fastdecon._planner import choice
from fastdecon._planner.tiles import Tiling
from helpers import assert_close, rmse

N = 140_000
TAPS = np.array([np.exp(-np.arange(60) / 8) / 8, np.hanning(60) / 30])
KERNEL, PAIR = fd.Kernel(TAPS[0]), fd.Kernel(TAPS)
_rng = np.random.default_rng(3)
_WHOLE = np.concatenate([simulate.lidar(size) for size in _rng.integers(2000, 4000, 70)])[: N + 59]
SIGNAL, NOISE = _WHOLE[59:], 0.05 * _rng.standard_normal((2, N))
CLEAN = oaconvolve(_WHOLE[None], TAPS, axes=1)[:, 59:-59]
Y = CLEAN + NOISE


def streamed(stream, y, cuts):
    parts = [stream.push(chunk) for chunk in np.split(y, cuts, axis=-1)]
    return np.concatenate([*parts, stream.flush()], axis=-1)


@pytest.mark.parametrize("method", ["adaptive", "threshold"])
@pytest.mark.parametrize(("kernel", "y"), [(KERNEL, Y[0]), (PAIR, Y)])
def test_chunks_threads_and_dask_change_nothing(method, kernel, y, rng):
    plan = fd.Plan(kernel, N, method=method, boundary="open")
    expected, stream = plan(y), fd.Stream(kernel, method=method, workers=2)
    for cuts in ([], np.sort(rng.integers(0, N, 300)), [0, 0, 1, stream.latency]):
        assert_close(streamed(stream, y, cuts), expected, 1e-12)
    lazy = plan(da.from_array(y, (*y.shape[:-1], 7000)))
    assert lazy.numblocks[-1] > 1
    assert_close(lazy.compute(), expected, 1e-12)
    assert_close(plan.fit(y).estimate, expected, 1e-12)


@given(st.integers(0, N - 1), st.integers(1, N))
def test_any_piece_is_part_of_the_whole(begin, size):
    planner = fd.Plan(KERNEL, N, method="linear", boundary="open", alpha=1)._planner
    stop, y = min(begin + size, N), Y[:1, None, :]
    piece, whole = planner.tiling.piece(N, begin, stop), np.empty((1, N))
    planner.run(y, np.zeros(0, int), whole)
    part = batch_of(planner, y)._replace(records=y[..., piece.needs], shape=(1,))
    assert (estimate_piece(planner, part, piece) == whole[:, begin:stop]).all()


def test_a_piece_that_begins_in_a_fade_has_both_blocks():
    tiling = Tiling.for_reach(60)
    earlier, later = tiling.all_ends(N)[2:4]
    border = tiling.settled(earlier)
    for begin, first in [(border + tiling.fade - 1, earlier), (border + tiling.fade, later)]:
        assert tiling.piece(N, begin, N).needs.start == tiling.start(first)


def test_one_block_gives_way_to_the_next_as_a_squared_sine():
    plan = fd.Plan(KERNEL, N, boundary="open")
    tiling = plan._planner.tiling
    ends, alone = tiling.all_ends(N)[2:4], fd.Plan(KERNEL, tiling.size, boundary="open")
    shared = tiling.settled(ends[0]) + np.arange(tiling.fade)
    leaving, coming = (
        alone(Y[0, tiling.start(end) : end])[shared - tiling.start(end)] for end in ends
    )
    rise = np.sin(np.pi / 2 * np.arange(1, tiling.fade + 1) / (tiling.fade + 1)) ** 2
    assert rmse(leaving, coming) > 1e-5
    assert_close(plan(Y[0])[shared], leaving + rise * (coming - leaving), 1e-12)


@pytest.mark.parametrize("latency", [None, 2000, 400])
def test_it_is_as_good_as_the_whole_record_and_has_no_seams(latency, monkeypatch):
    stream = fd.Stream(KERNEL, latency=latency)
    error = streamed(stream, Y[0], []) - SIGNAL
    monkeypatch.setattr(choice, "FEWEST_BLOCKS", np.inf)
    whole = fd.Plan(KERNEL, N, boundary="open")(Y[0]) - SIGNAL
    assert rmse(error) < 1.05 * rmse(whole)
    borders = np.array([stream._tiling.settled(end) for end in stream._tiling.ends(0, N - 1)])
    steps = np.diff(error - whole)
    assert rmse(steps[borders - 1]) < 3 * rmse(steps[borders[:, None] + np.r_[-9:-1, 0:8]].ravel())


@given(st.integers(0, 300), st.integers(350, 40_000))
def test_blocks_cover_the_record_within_the_latency(reach, latency):
    tiling = Tiling.for_reach(reach, latency)
    ends = tiling.ends(0, 20 * tiling.latency)
    for before, end in zip([0, *ends], ends, strict=False):
        assert end - tiling.settled(before) <= tiling.latency <= latency
        assert tiling.start(end) <= max(tiling.settled(before) - reach, 0)


def test_no_more_than_the_latency_is_held_back():
    stream, given_back = fd.Stream(KERNEL, latency=500, method="linear"), 0
    for pushed in range(1, 3000):
        given_back += len(stream.push(Y[0, pushed - 1 : pushed]))
        assert pushed - given_back < stream.latency == 500


def test_it_follows_noise_that_grows():
    growing = np.geomspace(0.1, 10, N)
    error = (
        streamed(fd.Stream(KERNEL, method="threshold"), CLEAN[0] + growing * NOISE[0], []) - SIGNAL
    )
    for part in (slice(15_000), slice(-15_000, None)):
        alone = fd.Plan(KERNEL, 15_000, method="threshold", boundary="open")
        best = alone((CLEAN[0] + growing * NOISE[0])[part]) - SIGNAL[part]
        assert rmse(error[part]) < 1.3 * rmse(best)


def test_it_resumes_from_a_pickle_and_keeps_its_own_copy():
    stream, chunk = fd.Stream(PAIR, latency=3000), Y[:, :10_123].copy()
    first = stream.push(chunk)
    chunk[:] = 0
    rest = streamed(pickle.loads(pickle.dumps(stream)), Y[:, 10_123:20_000], [])
    stream.flush()
    assert (np.append(first, rest) == streamed(stream, Y[:, :20_000], [])).all()


def test_memory_does_not_grow():
    stream, sizes = fd.Stream(KERNEL, method="linear"), []
    tracemalloc.start()
    for _ in range(12):
        stream.push(Y[0])
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] < sizes[2] + Y[0].nbytes / 4


def test_a_bad_chunk_is_refused_flagged_or_filled():
    y, stream = Y[0, :9000].copy(), fd.Stream(KERNEL, latency=1000)
    expected, first = streamed(stream, y, []), stream.push(y[:4000])
    y[4500] = np.nan
    with pytest.raises(ValueError, match="nan at sample 4500"):
        stream.push(y[4000:])
    assert (np.append(first, streamed(stream, Y[0, 4000:9000], [])) == expected).all()
    with pytest.warns(fd.FitWarning, match="sample 4500"):
        flagged = streamed(fd.Stream(KERNEL, latency=1000, on_invalid="flag"), y, [])
    assert np.isnan(flagged[4500]) and (flagged[:3000] == expected[:3000]).all()
    filled = streamed(fd.Stream(KERNEL, latency=1000, on_invalid="fill"), y, [])
    assert rmse(filled, SIGNAL[:9000]) < 1.1 * rmse(expected, SIGNAL[:9000])


def test_a_gap_longer_than_a_block_is_bridged():
    y = Y[0].copy()
    y[30_000:65_000] = np.nan
    result = fd.deconvolve(y, KERNEL, boundary="open", on_invalid="fill")
    assert np.isfinite(result.estimate).all() and "35000 of 140000" in result.summary()
    assert rmse((result.estimate - SIGNAL)[66_000:]) < 0.05


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"latency": 70}, "latency must be at least"),
        ({"boundary": "periodic"}, "needs a whole record"),
        ({"align": True}, "align=True"),
        ({"method": fd.Threshold(j1=5)}, "j1=5"),
    ],
)
def test_what_a_stream_cannot_do_is_refused_by_name(options, cause):
    with pytest.raises(ValueError, match=cause):
        fd.Stream(KERNEL, **options)
