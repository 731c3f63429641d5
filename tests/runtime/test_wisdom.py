"""FFTW's wisdom on disk."""

import pickle

import fastdecon as fd
from fastdecon._runtime import fft, wisdom
from fastdecon._runtime.buffers import zeros
from helpers import assert_close, problem, run_python

_, KERNEL, BATCH, SIGMA = problem(256, size=700)
KNOWN = {"method": "threshold", "sigma": SIGMA, "alpha": 1}


def test_wisdom_is_saved_and_damage_costs_only_speed(tmp_path):
    path, expected = tmp_path / "wisdom", fd.Plan(KERNEL, 256, **KNOWN)(BATCH[0])
    for boundary in ("open", "periodic"):  # measuring scribbles on the buffers
        quick, measured = (
            fd.Plan(KERNEL, 256, boundary=boundary, **KNOWN, **effort)(BATCH[0])
            for effort in ({}, {"effort": "measure", "wisdom": path})
        )
        assert_close(measured, quick, 1e-6)
    whole = path.read_bytes()
    assert whole.startswith(b"fastdecon wisdom 1 ") and b"fftw_codelet" in whole
    for damaged in (whole[:200], whole.replace(b"#x", b"#y"), b"", b"somebody's \xff data"):
        path.write_bytes(damaged)
        assert_close(fd.Plan(KERNEL, 256, wisdom=path, **KNOWN)(BATCH[0]), expected)
        assert (path.read_bytes() == damaged) == damaged.startswith(b"somebody")
    fd.Plan(KERNEL, 256, wisdom=tmp_path / "no" / "folder", **KNOWN)


def test_another_process_gains_the_wisdom(tmp_path):
    path = tmp_path / "wisdom"
    with wisdom.remembered(str(path)):
        fft.plan(zeros(48, dtype=complex), zeros(48, dtype=complex), "measure", backward=False)
    run_python(
        f"""
import pyfftw, pytest
from fastdecon._runtime import wisdom
def recall():
    arrays = [pyfftw.empty_aligned(48, complex, n=64) for _ in range(2)]
    pyfftw.FFTW(*arrays, flags=["FFTW_MEASURE", "FFTW_DESTROY_INPUT", "FFTW_WISDOM_ONLY"])
pytest.raises(RuntimeError, recall)
with wisdom.remembered({str(path)!r}, save=False):
    recall()
"""
    )


def test_it_can_be_told_not_to_save(tmp_path):
    with wisdom.remembered(str(tmp_path / "wisdom"), save=False):
        pass
    assert not list(tmp_path.iterdir())


def test_an_unreadable_file_is_left_alone(tmp_path, monkeypatch):
    """Permissions would not stop root."""

    def refuse(*arguments):
        raise PermissionError

    path = tmp_path / "wisdom"
    path.write_bytes(b"somebody's data")
    monkeypatch.setattr(wisdom, "open", refuse, raising=False)
    with wisdom.remembered(str(path)):
        pass
    assert path.read_bytes() == b"somebody's data"


def test_a_file_that_appears_while_planning_is_left_alone(tmp_path):
    path = tmp_path / "wisdom"
    with wisdom.remembered(str(path)):
        path.write_bytes(b"somebody's data")
    assert path.read_bytes() == b"somebody's data"


def test_an_unpickled_plan_reads_its_wisdom(tmp_path, monkeypatch):
    parcel, read = pickle.dumps(fd.Plan([1.0], 64, wisdom=tmp_path / "wisdom")), []
    monkeypatch.setattr(fft, "import_wisdom", read.append)
    pickle.loads(parcel)
    assert [b"\f".join(parts) for parts in read] == [
        (tmp_path / "wisdom").read_bytes().split(b"\n", 1)[1]
    ]
