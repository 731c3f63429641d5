"""A file is replaced whole or not at all."""

import os
import stat

import pytest

from fastdecon._runtime.atomic import replacing


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


posix = pytest.mark.skipif(os.name != "posix", reason="POSIX only")


@posix
def test_a_link_stays_one_and_its_target_keeps_its_mode(tmp_path):
    target, link = tmp_path / "private.csv", tmp_path / "link.csv"
    target.touch()
    target.chmod(0o604)
    link.symlink_to(target)
    with replacing(link) as stream:
        stream.write(b"new")
    assert link.is_symlink() and target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o604


@posix
def test_a_pipe_stays_one(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with replacing(pipe) as stream:
            stream.write(b"new")
        assert reader.read() == b"new" and pipe.is_fifo()


def test_an_error_names_the_users_file(tmp_path):
    with (
        pytest.raises(FileNotFoundError, match=r"out\.csv"),
        replacing(tmp_path / "no" / "out.csv"),
    ):
        pass
