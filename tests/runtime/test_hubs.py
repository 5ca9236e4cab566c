"""However the work at a root is cut into pieces, they add up to what the definition says."""

import random
from collections import Counter
from contextlib import closing
from dataclasses import replace
from itertools import accumulate, count

import networkx as nx
import numpy as np
import pytest

import patsat
from helpers import counts
from lane_plans import plans_in_lanes, term_of
from oracle import Host, Shape
from patsat.backends import pieces
from patsat.backends.native import executor, tiers
from patsat.graphs import as_graph
from patsat.planning.slices import KEYS
from patsat.runtime import Matcher, Running, hubs, stage_work, sweeping
from rooted_terms import by_einsum, counted, in_bundles, rooted

SMALL = Host.random(random.Random(2), size=7, density=0.6).graph


@pytest.fixture
def seen(monkeypatch):
    """Every root is a hub, and a clock that jumps at random cuts pieces short. Counts the kinds."""
    chance, kinds, add = random.Random(1), Counter(), hubs.Hubs.add
    clock = accumulate(chance.choice([0, 0, 1, 3]) for _ in count())

    def counting(self, piece, share):
        kinds["slices"] += piece.slices[0].stop - piece.slices[0].start < KEYS
        kinds["later rounds"] += bool(piece.entries)
        kinds["groups of steps"] += any(own.stop - own.start == KEYS for own, *_ in share.rest)
        kinds["addends"] += bool(share.addends)
        kinds["edges"] += bool(self._stage.per("edge") and share.rest)
        return add(self, piece, share._replace(seconds=0))

    monkeypatch.setattr(hubs.Hubs, "add", counting)
    monkeypatch.setattr(hubs, "HUB_SHARE", 0)
    monkeypatch.setattr(pieces, "thread_time", clock.__next__)
    monkeypatch.setattr(pieces, "FIRST_KEYS", KEYS // 4)
    monkeypatch.setattr(pieces, "FEWEST_KEYS", KEYS // 4)
    monkeypatch.setattr(stage_work, "FEWEST_UNITS_PER_JOB", 100)
    monkeypatch.setattr(sweeping, "MANY_WORKERS", 3)
    return kinds


def rooted_terms_on(graph):
    """All of 5 vertices, and their tables by the definition."""
    shapes = [own for own in nx.graph_atlas_g() if len(own) == 5 and nx.is_connected(own)]
    terms = [rooted(", ".join(f"v{a}-v{b}" for a, b in shape.edges)) for shape in shapes]
    matrix = nx.to_numpy_array(graph, dtype=int)
    return terms, [by_einsum(term, matrix, [1] * len(graph)) for term in terms]


@pytest.mark.parametrize(("workers", "widest"), [("processes", 4096), ("threads", 3)])
def test_random_patterns_count_as_the_oracle_does(seen, monkeypatch, workers, widest):
    monkeypatch.setenv("PATSAT_WORKERS", workers)
    monkeypatch.setattr(executor, "WIDEST_MATRIX", widest)
    for seed in range(6):
        chance, directed, labels = random.Random(seed), seed % 3 == 1, "xy" * (seed % 3 == 2)
        host = Host.random(chance, 9, 0.6, directed, labels)
        shapes = [Shape.random(chance, size, directed, labels) for size in (4, 5, 5)]
        terms = [patsat.Pattern(str(shape)).graph for shape in shapes]
        matcher = Matcher(as_graph(host.graph, **host.options), Running(jobs=3, way="compiled"))
        assert matcher.mappings(terms) == [len(shape.mappings(host)) for shape in shapes]
    assert seen["slices"]
    assert seen["groups of steps"]


@pytest.mark.parametrize("way", ["compiled", "interpreted"])
def test_tables_by_vertex_in_bundles_and_in_rounds(seen, way):
    terms, expected = rooted_terms_on(SMALL)
    assert counted(SMALL, way, in_bundles(terms), jobs=3) == expected
    assert all(seen[kind] for kind in ("slices", "later rounds", "edges", "addends"))


def test_the_entries_of_a_hub_do_not_wrap(seen, monkeypatch):
    monkeypatch.setattr(hubs, "HUB_SHARE", 0.1)
    monkeypatch.setattr(stage_work, "FEWEST_UNITS_PER_JOB", 4)
    tails = ["".join(f", b-t{n}" for n in range(number)) for number in (1, 2, 4, 5)]
    terms, leaves = [rooted("a-b-c-d-a-c" + own) for own in tails], 3000
    ends = np.arange(2, leaves + 2)
    edges = np.array([[0, *[0] * leaves, *[1] * leaves], [1, *ends, *ends]]).T
    tables = counted(edges, "compiled", in_bundles(terms), jobs=2)
    for term, table, bits in zip(terms, tables, (24, 32, 53, 64), strict=True):
        hub, _, leaf = by_einsum(term, 1 - np.eye(3, dtype=int), [1, 1, leaves])
        assert table == [hub, hub] + [leaf] * leaves
        assert hub > 2**bits
    assert seen["slices"]


def test_the_tiles_around_a_root_are_shared_out(seen):
    """On a complete tripartite graph, a root has three tiles of neighbours."""
    shape, sizes = "a-b-c-d-e-a, a-c, b-d", [40, 45, 50]
    graph = nx.complete_multipartite_graph(*sizes)
    by_side = by_einsum(rooted(shape), 1 - np.eye(3, dtype=int), sizes)
    expected = np.repeat(by_side, sizes).tolist()

    def around_one_root(forests):
        return [own for own in forests if own.layers[own.lane] > 0][:1]

    term = term_of(f"[{shape}]")
    whole, at_roots = (
        plans_in_lanes(own, as_graph(graph), around_one_root)
        for own in (term, replace(term, roots=(0,)))
    )
    assert Matcher(as_graph(graph), Running(jobs=2, way="compiled")).run(whole) == [sum(expected)]
    assert counted(graph, "compiled", at_roots, jobs=2) == [expected]
    assert seen["slices"]


def test_pieces_go_on_after_their_steps_are_compiled(seen, monkeypatch, empty_cache):
    monkeypatch.setattr(tiers, "fuel", lambda _: 300)
    monkeypatch.setattr(tiers, "worth_compiling", lambda *_: [])
    monkeypatch.setattr(tiers, "is_worth_an_interpreter", lambda *_: True)
    monkeypatch.setattr("patsat.runtime.running.numpy_budget", lambda *_: 0)
    host = Host.random(random.Random(4), size=12, density=0.6)
    shapes = [Shape.random(random.Random(seed), 5) for seed in range(3)]
    matcher = Matcher(as_graph(host.graph), Running(jobs=3))
    found = matcher.mappings([patsat.Pattern(str(shape)).graph for shape in shapes])
    assert found == [len(shape.mappings(host)) for shape in shapes]
    assert seen["slices"]  # which only compiled steps have


def test_a_checkpoint_has_whole_roots_and_resumes_on_one_job(seen, monkeypatch, tmp_path):
    monkeypatch.setattr("patsat.runtime.running.numpy_budget", lambda *_: 0)
    monkeypatch.setattr(tiers, "worth_compiling", lambda steps, *_: steps)
    host = Host.random(random.Random(5), size=12, density=0.5)
    shapes = [Shape.random(random.Random(seed), 5) for seed in range(3, 6)]
    query, path, add = "; ".join(map(str, shapes)), tmp_path / "job", stage_work.StageWork.add

    def until_the_tenth_root(work, task, share):
        following, finished = add(work, task, share)
        seen["roots"] += len(finished)
        if seen["roots"] == 10 and seen["slices"] and not seen["stops"]:
            seen["stops"] += 1
            raise KeyboardInterrupt
        return following, finished

    monkeypatch.setattr(stage_work.StageWork, "add", until_the_tenth_root)
    with pytest.raises(KeyboardInterrupt):
        counts(query, host.graph, jobs=2, checkpoint=path, rewrite=False)
    found = counts(query, host.graph, jobs=1, checkpoint=path, rewrite=False)
    assert found == [shape.count(host) for shape in shapes]


def test_pieces_run_on_a_cluster(seen):
    """Its workers are threads of this process, but each has tables of its own."""
    distributed = pytest.importorskip("distributed")
    from patsat.runtime.cluster import Cluster

    terms, expected = rooted_terms_on(SMALL)
    graph, plans = as_graph(SMALL), in_bundles(terms)
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", protocol="tcp://", **shape) as workers,
        distributed.Client(workers, set_as_default=False) as client,
        closing(Cluster(client)) as cluster,
    ):
        tables = Matcher(graph, Running(cluster=cluster)).run(plans)
    assert [table[np.argsort(graph.ids)].tolist() for table in tables] == expected
    assert all(seen[kind] for kind in ("slices", "later rounds", "edges", "addends"))
