import os
import stat

import pytest

from patsat import PatsatError
from patsat.support.whole_files import whole_file


@pytest.fixture(params=["unnamed", "named"])
def drafts(request, monkeypatch):
    if request.param == "named":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)


def write(path, data):
    with whole_file(path) as file:
        file.write(data)


def test_a_file_appears_and_is_replaced_only_at_the_end(drafts, tmp_path):
    path = tmp_path / "x"
    with whole_file(path) as file:
        file.write(b"old")
        file.flush()
        assert not path.exists()
    path.chmod(0o640)
    with whole_file(path) as file:
        file.write(b"new")
        file.flush()
        assert path.read_bytes() == b"old"
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o640)
    assert os.listdir(tmp_path) == ["x"]


@pytest.mark.parametrize("error", [KeyboardInterrupt, FileNotFoundError])
def test_a_failure_loses_nothing_and_leaves_nothing(drafts, tmp_path, error):
    write(tmp_path / "x", b"old")
    with pytest.raises(error), whole_file(tmp_path / "x") as file:
        file.write(b"new")
        raise error
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"x": b"old"}


def test_a_link_stays_a_link_and_a_pipe_a_pipe(drafts, tmp_path):
    (tmp_path / "link").symlink_to("x")
    write(tmp_path / "link", b"new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "x").read_bytes() == b"new"

    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write(tmp_path / "pipe", b"new")
    assert os.read(reader, 10) == b"new" and (tmp_path / "pipe").is_fifo()
    os.close(reader)


def test_a_file_that_the_shell_has_opened_is_added_to(tmp_path):
    (tmp_path / "log").write_bytes(b"old ")
    with open(tmp_path / "log", "ab") as log:
        write(f"/dev/fd/{log.fileno()}", b"new")
    assert (tmp_path / "log").read_bytes() == b"old new"


@pytest.mark.parametrize("name", ["missing/x", "."])
def test_a_bad_path_is_refused_before_any_work(drafts, tmp_path, name):
    with pytest.raises(PatsatError, match="cannot write the file"):
        whole_file(tmp_path / name).__enter__()


def test_a_named_draft_is_taken_over_unless_it_is_in_use(monkeypatch, tmp_path):
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    (tmp_path / ".x.part").write_bytes(b"what a killed run has left")
    with whole_file(tmp_path / "x") as file:
        file.write(b"new")
        file.flush()
        with pytest.raises(PatsatError, match="another run"):
            write(tmp_path / "x", b"other")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"x": b"new"}
