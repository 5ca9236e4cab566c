"""Workers inside programs that we do not control. Most cases run in a process of their own."""

import errno
import gc
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import networkx as nx
import pytest

import patsat
from helpers import ROOT
from patsat.runtime import Running
from patsat.support import errors, workers
from patsat.support.workers import run_units

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="this forks, and looks at /proc")

UNITS = [(start, start + 1) for start in range(100)]

PRELUDE = """
import os, resource, signal, sys, threading, time, warnings
from patsat.support.workers import run_units, within

def workers_used(jobs):
    units = [(start, start + 1) for start in range(100)]
    found = dict(run_units(lambda *_: os.getpid(), int, units, jobs))
    assert sorted(found) == units
    return len(set(found.values()) - {os.getpid()})
"""


def output_of(program):
    command = [sys.executable, "-c", PRELUDE + program]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, cwd=ROOT)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def refuse(*_):
    raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))


def test_a_host_that_ignores_sigchld_gets_its_results():
    program = "signal.signal(signal.SIGCHLD, signal.SIG_IGN)\n"
    program += "print(workers_used(2), within(30, lambda: 7), within(30, lambda: os._exit(1)))"
    assert output_of(program) == "2 7 None"


def test_more_jobs_than_descriptors_leave_some_for_the_host():
    program = """
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
for _ in run_units(max, int, [(n, n) for n in range(64)], 64):
    for file in [open(os.devnull) for _ in range(10)]:
        file.close()
print(workers_used(64))
"""
    assert 16 <= int(output_of(program)) < 64


@pytest.mark.parametrize("allowed", [0, 1])
def test_the_work_goes_on_when_a_fork_fails(monkeypatch, allowed):
    forks = iter([os.fork] * allowed)
    monkeypatch.setattr(os, "fork", lambda: next(forks, refuse)())
    gc.collect()
    before = len(os.listdir("/proc/self/fd"))
    assert sorted(run_units(max, int, UNITS, 3)) == [(unit, unit[1]) for unit in UNITS]
    assert workers.within(30, lambda: 7) is None
    assert len(os.listdir("/proc/self/fd")) <= before


def test_the_work_goes_on_when_no_thread_starts_either(monkeypatch):
    def fail(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(os, "fork", refuse)
    monkeypatch.setattr(threading.Thread, "start", fail)
    found = run_units(max, int, UNITS, 3, lambda: max)
    assert sorted(found) == [(unit, unit[1]) for unit in UNITS]


IN_STEP = """
fork, together = os.fork, threading.Barrier(2)

def slow_fork():
    try:
        together.wait(0.3)
    except threading.BrokenBarrierError:
        pass
    process = fork()
    time.sleep(0.1 * bool(process) * (threading.current_thread().name == "1"))
    return process

def in_two_threads(work):
    os.fork = slow_fork
    threads = [threading.Thread(target=work, name=str(n)) for n in range(2)]
    for thread in threads:
        thread.start()
        time.sleep(0.05)
    for thread in threads:
        thread.join()
"""


def test_calls_from_several_threads_leave_the_filters_of_warnings_alone():
    program = "before = list(warnings.filters)\nin_two_threads(lambda: workers_used(1))\n"
    assert output_of(IN_STEP + program + "print(warnings.filters == before)") == "True"


def test_the_workers_of_several_threads_die_with_their_parent():
    def is_alive(process):
        try:
            return Path(f"/proc/{process}/stat").read_text().split()[2] != "Z"
        except OSError:
            return False

    program = """
def sleep(*_):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(30)

in_two_threads(lambda: list(run_units(sleep, int, [(0, 1)], 1)))
"""
    command = [sys.executable, "-c", PRELUDE + IN_STEP + program]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as parent:
        children = [int(parent.stdout.readline()) for _ in range(2)]
        parent.kill()
    end = time.monotonic() + 10
    while (left := list(filter(is_alive, children))) and time.monotonic() < end:
        time.sleep(0.02)
    for child in left:
        os.kill(child, signal.SIGKILL)
    assert not left


@pytest.fixture(params=["missing", "refused", "macOS", "beside a thread", "unwanted"])
def no_fork(request, monkeypatch):
    over = threading.Event()
    if request.param == "missing":
        monkeypatch.delattr(os, "fork")
    elif request.param == "refused":
        monkeypatch.setattr(os, "fork", refuse)
    elif request.param == "macOS":
        monkeypatch.setattr(sys, "platform", "darwin")
    elif request.param == "unwanted":
        monkeypatch.setenv("PATSAT_WORKERS", "threads")
    else:
        threading.Thread(target=over.wait).start()
    yield
    over.set()


def test_without_a_safe_fork_threads_run_at_once_each_with_its_own_function(no_fork):
    together = threading.Barrier(3)

    def another():
        own = object()
        return lambda *_: (together.wait(10), own)[1]

    found = dict(run_units(another(), int, UNITS[:3], 3, another))
    assert sorted(found) == UNITS[:3]
    assert len(set(found.values())) == 3


def test_threads_have_stopped_when_their_work_is_abandoned_or_fails(monkeypatch):
    monkeypatch.setenv("PATSAT_WORKERS", "threads")

    def run(first, start, _):
        if start:
            halted.wait(10)
            time.sleep(0.05)
            ended.append(halted.is_set())
        return 1 / first

    halted, ended = threading.Event(), []
    results = run_units(partial(run, 1), halted.set, UNITS[:2], 2, lambda: partial(run, 1))
    next(results)
    results.close()
    assert ended == [True]
    halted, ended = threading.Event(), []
    with pytest.raises(ZeroDivisionError):
        list(run_units(partial(run, 0), halted.set, UNITS[:2], 2, lambda: partial(run, 1)))
    assert ended == [True]


@pytest.mark.parametrize("way", ["interpreted", "compiled", "census"])
def test_threads_count_as_one_job_does(monkeypatch, way):
    graph = nx.powerlaw_cluster_graph(1500, 5, 0.5, seed=1)
    monkeypatch.setattr("patsat.job.Running", partial(Running, way=way))
    monkeypatch.setattr("patsat.backends.census.census.LEAST_PARALLEL_SECONDS", 0)
    monkeypatch.setenv("PATSAT_WORKERS", "threads")
    monkeypatch.setattr(os, "fork", None)
    for options in ({}, {"per": "vertex"}):
        one, four = (patsat.count("motifs(4)", graph, jobs=n, **options) for n in (1, 4))
        assert four.equals(one)


def test_threads_draw_the_same_random_graphs(monkeypatch):
    graph = nx.powerlaw_cluster_graph(200, 3, 0.5, seed=1)
    monkeypatch.setattr("patsat.applications.samples.LEAST_PARALLEL_SECONDS", 0)
    monkeypatch.setenv("PATSAT_WORKERS", "threads")
    monkeypatch.setattr(os, "fork", None)
    for study in (
        partial(patsat.significance, "triangle; cycle(4)"),
        partial(patsat.motifs, size=4),
    ):
        one, three = (study(graph, samples=60, seed=1, jobs=n) for n in (1, 3))
        assert three.equals(one)


def test_an_unknown_kind_of_workers_is_refused(monkeypatch):
    monkeypatch.setenv("PATSAT_WORKERS", "fibres")
    with pytest.raises(patsat.PatsatError, match="PATSAT_WORKERS is 'fibres'"):
        list(run_units(max, int, UNITS, 2, lambda: max))


@pytest.mark.parametrize(
    ("groups", "files", "processors"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("3:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("3:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 16),
    ],
)
def test_a_containers_quota_limits_the_jobs(monkeypatch, tmp_path, groups, files, processors):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    program = f"""
from pathlib import Path
from patsat.support import memory, workers
memory._ROOT, os.sched_getaffinity = Path({str(tmp_path)!r}), lambda _: range(16)
print(workers.available_processors())
"""
    assert int(output_of(program)) == processors


def test_without_standard_error_notes_stay_out_of_the_results(monkeypatch, capsys, tmp_path):
    with open(tmp_path / "log", "w") as closed:
        pass
    for stream in (None, closed):
        monkeypatch.setattr(sys, "stderr", stream)
        errors.note("dropped 1 self-loop")
        assert patsat.count("edge", nx.Graph([(0, 0), (0, 1)]))["count"].tolist() == [1]
    assert capsys.readouterr().out == ""
