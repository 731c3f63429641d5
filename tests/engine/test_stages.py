"""The order of the stages, and the buffers that they share."""

import numpy as np
import pytest

import fastdecon as fd
from fastdecon._api.result import outcome_of
from fastdecon._engine.executor import NO_INDEX, Executor
from fastdecon._noise.farima import GivenFarima
from fastdecon._noise.model import Stages
from fastdecon._planner import planner
from fastdecon._problem import block
from fastdecon._runtime import cache, fft
from helpers import METHODS, assert_close, problem

_, KERNEL, Y, SIGMA = problem(100, size=2)
KERNEL = KERNEL[:, :30]


def planner_for(**options):
    return outcome_of(fd.Plan(KERNEL, 100, method="linear", **options).fit(Y)).planner


def test_a_noise_model_screens_the_samples_then_measures_then_refines_after_the_fill():
    seen = {}

    class Watching(GivenFarima):
        def stages(self, block):
            def look(name):
                return [lambda: seen.update({name: block.spectra.copy()})]

            def silence():
                block.samples[..., 40] = 0

            return Stages([silence], look("measure"), look("refine"))

    estimator = planner_for(boundary="open").estimator
    noise = Watching(estimator.model, SIGMA, np.ones(2), paper=True)
    executor = Executor(noise, estimator, 1, np.dtype(float), np.dtype(float))
    executor.run(Y[:1], NO_INDEX, None)
    model = estimator.model
    measured, refined = (np.fft.irfft(seen[name][..., : model.frequencies]) for name in seen)
    assert list(seen) == ["measure", "refine"] and np.abs(measured[..., 40]).max() < 1e-12
    assert_close(refined[..., :100], measured[..., :100])
    assert np.abs(refined - measured).max() > 0.01
    np.testing.assert_array_equal(seen["refine"], executor.block.spectra)


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("method", METHODS)
def test_transforming_in_place_changes_nothing(method, boundary, monkeypatch):
    _, kernel, y, _ = problem(2048)
    expected = fd.Plan(kernel[:, :300], 2048, method=method, boundary=boundary)(y)
    monkeypatch.setattr(block, "_IN_PLACE_FROM", 0)
    assert_close(
        fd.Plan(kernel[:, :300], 2048, method=method, boundary=boundary)(y), expected, 1e-8
    )


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("method", METHODS)
def test_fftw_may_overwrite_all_that_it_is_allowed_to(method, boundary, monkeypatch):
    expected, plan = fd.Plan(KERNEL, 100, method=method, boundary=boundary)(Y), fft.plan

    def careless(source, target, effort, *, backward, spare=False):
        step = plan(source, target, effort, backward=backward, spare=spare)
        source[:] = target[:] = 1e3

        def run():
            step()
            if not (spare or np.may_share_memory(source, target)):
                source[:] = 1e3

        return run

    monkeypatch.setattr(fft, "plan", careless)
    assert_close(fd.Plan(KERNEL, 100, method=method, boundary=boundary)(Y), expected, 0)


def test_machine_code_never_sees_unaligned_numbers():
    y, seen = np.frombuffer(b"x" + Y.tobytes(), offset=1).reshape(Y.shape), []
    planner_for().run_whole(
        y, NO_INDEX, None, lambda rows, visited, y: seen.append(y.flags.aligned)
    )
    assert seen == [True, True]


@pytest.mark.filterwarnings("ignore::fastdecon.FitWarning")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_batch_of_many_blocks_is_its_records_one_by_one(workers, monkeypatch, rng):
    monkeypatch.setattr(planner, "_BLOCK_BYTES", 3 * 1600)
    monkeypatch.setattr(planner, "_CALL_BYTES", 9 * 1600)
    monkeypatch.setattr(planner, "_CALLS_PER_WORKER", 1)
    kernels, y = KERNEL * (1 + rng.random((23, 1, 1))), Y[0] + 0.01 * rng.normal(size=(23, 2, 100))
    y[[4, 16], 0, 40:45], y[[7, 22]] = np.nan, np.inf
    options = {"method": "linear", "on_invalid": "fill"}
    plan = fd.Plan(kernels, 100, workers=workers, **options)
    singly = [fd.Plan(k, 100, **options).fit(one) for k, one in zip(kernels, y, strict=True)]
    together = plan.fit(y)
    assert np.flatnonzero(together.invalid).tolist() == [7, 22]
    np.testing.assert_allclose(together.sigma, [one.sigma for one in singly], rtol=1e-9)
    for estimates in (together.estimate, plan(y)):
        np.testing.assert_allclose(estimates, [one.estimate for one in singly], atol=1e-9)


def test_a_batch_is_one_compiled_call(monkeypatch):
    plan, calls, run = fd.Plan(KERNEL, 100), [], Executor.run
    monkeypatch.setattr(Executor, "run", lambda *given: calls.append(1) or run(*given))
    monkeypatch.setattr(Executor, "_finish", None)  # which any step in Python goes through
    assert np.isfinite(plan(np.resize(Y, (500, 2, 100)))).all()
    assert len(calls) == 1 and plan._planner._size < 500


@pytest.fixture
def built(monkeypatch):
    """The size of each block that is built from now on."""
    sizes = []

    def counting(noise, estimator, size, *types):
        sizes.append(size)
        return Executor(noise, estimator, size, *types)

    monkeypatch.setattr(planner, "Executor", counting)
    return sizes


def test_a_plan_builds_a_block_for_each_worker_beforehand(built):
    fd.Plan(KERNEL, 100, method="linear", workers=3)
    assert sorted(size > 1 for size in built) == [False, True, True, True]


def test_a_result_too_large_for_the_cache_lets_go_of_its_buffers(built, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_BYTES", 0)
    result = fd.deconvolve(Y[0], KERNEL, method="linear")
    assert built == [1]
    assert result.coefficients.any() and built == [1, 1]
