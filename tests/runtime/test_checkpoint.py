"""Units whose arrays are longer than SQLite allows a value to be."""

import shutil
import sqlite3
import tracemalloc
from contextlib import closing
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import patsat
from helpers import ROOT, counts
from patsat.backends.native.sweep import Share
from patsat.graphs import as_graph
from patsat.runtime.checkpoint import Checkpoint

LONGEST_VALUE = 4000
STAGE = SimpleNamespace(digest="stage")
EDGE = as_graph([(0, 1)])


@pytest.fixture(autouse=True)
def short_values(monkeypatch):
    """SQLite's own limit, lowered from 10^9 bytes."""
    connect = sqlite3.connect

    def limited(*arguments, **options):
        database = connect(*arguments, **options)
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, LONGEST_VALUE)
        return database

    monkeypatch.setattr(sqlite3, "connect", limited)


def share_of(*sizes):
    random = np.random.default_rng(sizes)
    arrays = [random.integers(0, 256, size, np.uint8) for size in sizes]
    return Share([2**70], arrays[:1], arrays[1:])


def plain(share):
    return share.totals, list(map(bytes, share.tables)), list(map(bytes, share.addends))


def record(path, shares):
    with closing(Checkpoint(path, EDGE, "job")) as checkpoint:
        for unit, share in shares.items():
            checkpoint.record(STAGE, unit, share)


def recorded(path):
    with closing(Checkpoint(path, EDGE, "job")) as checkpoint:
        return {unit: plain(share) for unit, share in checkpoint.finished(STAGE)}


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def test_orbits_resume_from_arrays_beyond_the_limit(tmp_path, monkeypatch):
    graph = nx.powerlaw_cluster_graph(1500, 4, 0.6, seed=1)
    expected = patsat.orbits(graph, 4, engine="embedded")
    options = {"checkpoint": tmp_path / "job", "jobs": 1, "engine": "embedded"}
    assert patsat.orbits(graph, 4, **options).equals(expected)
    assert execute(tmp_path / "job", "SELECT count(*) FROM pieces") > [(1,)]
    monkeypatch.setattr(Checkpoint, "record", None)
    assert patsat.orbits(graph, 4, **options).equals(expected)


def test_arrays_of_any_length_come_back(tmp_path):
    sizes = [(), (0,), (1999, 1), (2000, 0, 1), (4000,), (3, 30_001, 0, 7000), (900,) * 11]
    shares = {(start, start + 1): share_of(*each) for start, each in enumerate(sizes)}
    record(tmp_path / "job", shares)
    assert recorded(tmp_path / "job") == {unit: plain(share) for unit, share in shares.items()}


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM pieces WHERE start = 0 AND number = 2",
        "UPDATE pieces SET content = zeroblob(2000) WHERE start = 0 AND number = 1",
        "UPDATE pieces SET content = NULL WHERE start = 0",
        "UPDATE units SET tables = 7 WHERE start = 0",
        "DELETE FROM units WHERE start = 0",  # as after Ctrl-C between two pieces
    ],
)
def test_a_unit_that_is_not_whole_is_dropped_and_can_be_recorded_again(tmp_path, damage):
    path, other, again = tmp_path / "job", share_of(9001), share_of(5000)
    record(path, {(0, 5): share_of(9000), (5, 6): other})
    execute(path, damage)
    assert recorded(path) == {(5, 6): plain(other)}
    record(path, {(0, 3): again})
    assert recorded(path) == {(0, 3): plain(again), (5, 6): plain(other)}


def test_resuming_holds_few_units_at_a_time(tmp_path):
    record(tmp_path / "job", {(start, start + 1): share_of(0, 10**5) for start in range(30)})
    with closing(Checkpoint(tmp_path / "job", EDGE, "job")) as checkpoint:
        tracemalloc.start()
        units = sum(1 for _ in checkpoint.finished(STAGE))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert units == 30
    assert peak < 4 * 10**5


def test_a_file_of_format_1_keeps_its_units_and_changes_format_only_when_it_must(tmp_path):
    path, graph = tmp_path / "job", as_graph(nx.complete_multipartite_graph(30, 40, 50))
    shutil.copy(ROOT / "tests" / "samples" / "checkpoint-v1-partial.sqlite", path)
    [(command,)] = execute(path, "SELECT text FROM notes WHERE name = 'command'")
    old = execute(path, "SELECT stage, start, stop FROM units")
    assert old
    for start, (size, version) in enumerate([(10, 1), (9000, 2)]):
        with closing(Checkpoint(path, graph, command)) as checkpoint:
            checkpoint.record(STAGE, (start, start + 1), share_of(size))
            assert plain(dict(checkpoint.finished(STAGE))[start, start + 1]) == plain(
                share_of(size)
            )
            for stage, *unit in old:
                assert tuple(unit) in dict(checkpoint.finished(SimpleNamespace(digest=stage)))
        assert execute(path, "PRAGMA user_version") == [(version,)]
    assert counts("triangle; 1/7*edge", graph, checkpoint=path)[0] == 60000
