"""Killed workers and jobs, and caches and disks that fail: none may change a count."""

import errno
import os
import random
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import pytest

import patsat
from helpers import counts
from patsat import PatsatError

QUERY = "house; induced(diamond); cycle(4)"
GRAPH = nx.powerlaw_cluster_graph(600, 8, 0.6, seed=1)

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="this looks at /proc")


@pytest.fixture(scope="module")
def expected():
    return counts(QUERY, GRAPH, rewrite=False, jobs=1)


@pytest.fixture(scope="module")
def graph_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("graph") / "graph.txt"
    nx.write_edgelist(GRAPH, path, data=False)
    return path


def start(query, path, *options, **settings):
    command = [sys.executable, "-m", "patsat", "count", query, path, "--format", "csv", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*command, "--engine", "embedded"], **pipes, **settings)


def result_of(process):
    output, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    return [int(line.rpartition(",")[2]) for line in output.splitlines()[1:]]


def workers_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    while len(found := children.read_text().split()) < 2:
        assert process.poll() is None
        time.sleep(0.005)
    return list(map(int, found))


def as_in_a_terminal():
    """A shell's background jobs, which these tests may be, inherit an order to ignore Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def is_alive(pid):
    try:
        return ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


# Workers


@pytest.mark.parametrize("deaths", ["one", "all"])
def test_the_work_of_a_dead_worker_is_counted_exactly_once(monkeypatch, tmp_path, expected, deaths):
    from patsat.backends.native.sweep import Sweep

    run, parent = Sweep.run, os.getpid()

    def dying(self, *unit):
        share = run(self, *unit)
        if os.getpid() != parent and (deaths == "all" or not (tmp_path / "died").exists()):
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return share

    monkeypatch.setattr(Sweep, "run", dying)
    monkeypatch.setenv("PATSAT_WORKERS", "processes")  # Earlier tests may have left threads.
    assert counts(QUERY, GRAPH, jobs=2) == expected
    assert (tmp_path / "died").exists()


@linux_only
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_ended_job_leaves_nothing_behind(graph_file, tmp_path, how):
    shared_memory = set(os.listdir("/dev/shm"))
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    settings = {"env": environment, "preexec_fn": as_in_a_terminal}
    process = start("path(11)", graph_file, "--no-rewrite", "--jobs", "2", **settings)
    try:
        workers = workers_of(process)
        process.send_signal(how)
        _, errors = process.communicate(timeout=30)  # Live workers would hold its pipes open.
    finally:
        process.kill()
    time.sleep(0.2)
    assert not any(map(is_alive, workers))
    notes = [line for line in errors.splitlines() if "is estimated to take" not in line]
    assert notes == (["patsat: interrupted"] if how == signal.SIGINT else [])
    assert not os.listdir(tmp_path)
    assert not {name for name in set(os.listdir("/dev/shm")) - shared_memory if "sem." not in name}


# Checkpoints


def test_a_job_that_is_killed_again_and_again_gives_the_exact_result(graph_file, tmp_path):
    query, checkpoint, chance = "induced(path(6))", tmp_path / "job", random.Random(1)
    options = "--no-rewrite", "--checkpoint", checkpoint
    started = time.monotonic()
    exact = result_of(start(query, graph_file, "--no-rewrite"))
    whole = time.monotonic() - started
    for _ in range(10):
        process = start(query, graph_file, *options)
        time.sleep(chance.uniform(0.1, 0.4) * whole)
        process.kill()
        process.communicate()
    assert result_of(start(query, graph_file, *options)) == exact
    assert os.listdir(tmp_path) == ["job"]


def interrupted(monkeypatch, units, call):
    """Run until so many units are recorded."""
    from patsat.runtime.checkpoint import Checkpoint

    record, recorded = Checkpoint.record, []

    def counting(self, *arguments):
        if len(recorded) == units:
            raise KeyboardInterrupt
        recorded.append(record(self, *arguments))

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "record", counting)
        try:
            return call()
        except KeyboardInterrupt:
            return None


def test_resuming_makes_progress_with_any_number_of_jobs(monkeypatch, tmp_path):
    def call():
        options = {"checkpoint": tmp_path / "job", "jobs": next(jobs), "engine": "embedded"}
        return patsat.count("house", GRAPH, per="vertex", **options)

    jobs, attempts = iter([2, 3] * 50), 1
    while (found := interrupted(monkeypatch, 15, call)) is None:
        attempts += 1
    assert attempts > 2
    assert found.equals(patsat.count("house", GRAPH, per="vertex", engine="embedded"))


def test_a_damaged_unit_is_done_again(monkeypatch, tmp_path, expected):
    def call():
        return counts(QUERY, GRAPH, checkpoint=tmp_path / "job", jobs=2, rewrite=False)

    assert interrupted(monkeypatch, 5, call) is None
    with sqlite3.connect(tmp_path / "job") as database:
        assert database.execute("UPDATE units SET header = replace(header, '[\"', '[\"9')").rowcount
    database.close()
    assert call() == expected


def test_a_checkpoint_of_anything_else_is_refused_and_kept(tmp_path, expected):
    path = tmp_path / "job"
    assert counts(QUERY, GRAPH, checkpoint=path) == expected
    with pytest.raises(PatsatError, match="another query"):
        counts("triangle", GRAPH, checkpoint=path)
    with pytest.raises(PatsatError, match="another query"):
        counts(QUERY, GRAPH, checkpoint=path, mappings=True)
    with pytest.raises(PatsatError, match="another graph"):
        counts(QUERY, nx.path_graph(4), checkpoint=path)
    assert counts(QUERY, GRAPH, checkpoint=path) == expected

    for content in (b"0 1\n", b"x", path.read_bytes()[:5000]):
        (tmp_path / "other").write_bytes(content)
        with pytest.raises(PatsatError, match="checkpoint"):
            counts(QUERY, GRAPH, checkpoint=tmp_path / "other")
        assert (tmp_path / "other").read_bytes() == content


def test_a_checkpoint_in_use_is_refused(tmp_path, graph_file):
    from patsat.runtime.checkpoint import Checkpoint

    held = Checkpoint(tmp_path / "job", patsat.read_graph(graph_file), "another")
    _, errors = start("edge", graph_file, "--checkpoint", tmp_path / "job").communicate()
    held.close()
    assert "another run is using it" in errors


def test_a_full_disk_stops_a_checkpointed_job_with_a_message(tmp_path, graph_file, expected):
    resource = pytest.importorskip("resource")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    process = start(QUERY, graph_file, "--checkpoint", tmp_path / "job", preexec_fn=small_disk)
    output, errors = process.communicate()
    assert (process.returncode, output) == (2, "")
    assert "cannot use this as a checkpoint" in errors
    assert result_of(start(QUERY, graph_file, "--checkpoint", tmp_path / "job")) == expected


# The cache


def run_with_cache(folder, graph_file):
    return start(QUERY, graph_file, env=os.environ | {"PATSAT_CACHE": str(folder)})


def test_runs_may_share_a_cache_and_survive_its_truncation(tmp_path, graph_file, expected):
    together = [run_with_cache(tmp_path, graph_file) for _ in range(3)]
    assert list(map(result_of, together)) == [expected] * 3
    assert all(folder.stat().st_mode & 0o077 == 0 for folder in tmp_path.iterdir())
    assert list(tmp_path.glob("kernels/*"))
    for entry in tmp_path.glob("*/*"):
        entry.write_bytes(entry.read_bytes()[: entry.stat().st_size // 2])
    assert result_of(run_with_cache(tmp_path, graph_file)) == expected


@pytest.mark.parametrize("fault", [errno.ENOSPC, errno.EROFS], ids=["full", "read-only"])
def test_a_cache_that_cannot_be_written_is_done_without(monkeypatch, tmp_path, expected, fault):
    def failing(path, content):
        path.touch()
        raise OSError(fault, os.strerror(fault))

    monkeypatch.setenv("PATSAT_CACHE", str(tmp_path))
    monkeypatch.setattr(Path, "write_bytes", failing)
    assert counts(QUERY, GRAPH) == expected
    assert not list(tmp_path.glob("*/*"))


def test_a_cache_that_others_could_write_to_is_not_read(monkeypatch, tmp_path):
    from patsat.support import cache

    monkeypatch.setenv("PATSAT_CACHE", str(tmp_path))
    cache.store("kernels", "key", "code", mutable=True)
    assert cache.load("kernels", "key", mutable=True) == "code"
    (tmp_path / "kernels").chmod(0o777)
    assert cache.load("kernels", "key") is None
