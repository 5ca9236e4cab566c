from collections import Counter
from math import comb

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import patsat
from helpers import chances, counts, erratic_costs, table
from oracle import Host, Shape


@settings(max_examples=20)
@given(chance=chances)
def test_local_counts_agree_with_the_oracle(way, chance):
    directed, labels = chance.random() < 0.3, chance.choice(["", "", "xy"])
    size, connected = chance.randint(2, 4 - (directed and bool(labels))), chance.random() < 0.8
    shape = Shape.random(chance, size, directed, labels, connected)
    shape = shape.with_ghost(chance) if chance.random() < 0.2 else shape
    host = Host.random(chance, directed=directed, labels=labels)
    parts = Counter(part for m in shape.subgraphs(host) for part in shape.picture(host, m))
    edges = sorted(arc for arc in host.arcs if directed or arc[0] < arc[1])
    for way in ({"rewrite": False}, {"costs": erratic_costs(chance), "time_limit": 1}):
        options = host.options | way | {"engine": "embedded"}
        found = patsat.count(f"x = {shape}", host.graph, per="vertex", **options)
        assert found.to_numpy().tolist() == [[v, parts[v]] for v in range(host.size)]
        found = patsat.count(f"x = {shape}", host.graph, per="edge", **options)
        assert found.to_numpy().tolist() == [[*edge, parts[edge]] for edge in edges]


def test_local_counts_sum_to_the_count_times_the_patterns_size():
    graph = nx.powerlaw_cluster_graph(400, 5, 0.5, seed=1)
    query = "house; induced(bull); 1/7*cycle(5)"
    house, bull, cycle = counts(query, graph)
    per_vertex = patsat.count(query, graph, per="vertex", engine="embedded", jobs=2)
    assert per_vertex.iloc[:, 1:].sum().tolist() == [5 * house, 5 * bull, 5 * cycle]
    per_edge = patsat.count(query, graph, per="edge", engine="embedded")
    assert per_edge.iloc[:, 2:].sum().tolist() == [6 * house, 5 * bull, 5 * cycle]


def test_local_counts_are_exact_beyond_64_bits():
    leaves = 30_000
    star = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
    found = patsat.count("x = star(7)", star, per="vertex", engine="embedded")["x"]
    assert found[:2].tolist() == [comb(leaves, 6), comb(leaves - 1, 5)]


def test_orbits_split_each_motifs_vertices_and_edges():
    graph = nx.gnp_random_graph(25, 0.35, seed=2)
    sizes = [2] + [3] * 2 + [4] * 6
    found = counts("motifs(2); motifs(3); motifs(4)", graph)
    orbits = patsat.orbits(graph, 4, engine="embedded")
    assert list(orbits.columns) == ["vertex", *(f"o{n}" for n in range(15))]
    assert orbits.iloc[:, 1:].to_numpy().sum() == np.dot(sizes, found)
    assert orbits["o0"].tolist() == [graph.degree[v] for v in graph]
    assert orbits["o3"].tolist() == list(nx.triangles(graph).values())

    edges = patsat.orbits(graph, 4, edges=True, engine="embedded")
    assert list(edges.columns) == ["source", "target", *(f"o{n}" for n in range(12))]
    assert edges.iloc[:, 2:].to_numpy().sum() == np.dot([0, 2, 3, 3, 3, 4, 4, 5, 6], found)
    shared = [
        len({*graph[a]} & {*graph[b]}) for a, b in zip(edges.source, edges.target, strict=True)
    ]
    assert edges["o1"].tolist() == shared


def test_orbits_equal_those_of_orca(shared_data):
    expected = np.loadtxt(shared_data / "expected" / "orca-graph.node-5.out", np.int64)
    found = patsat.orbits(shared_data / "formats" / "orca-graph.in", 5, engine="embedded")
    assert found["vertex"].tolist() == list(range(100))
    assert (found.iloc[:, 1:].to_numpy() == expected).all()


@pytest.mark.parametrize("graph", ["citeseer.txt"])
def test_the_reference_orbit_sums_hold(shared_data, graph):
    rows = [r for r in table(shared_data / "expected" / "orbit_sums.csv") if r["graph"] == graph]
    found = patsat.orbits(shared_data / "graphs" / graph, 5, engine="embedded")
    assert found.iloc[:, 1:].sum().tolist() == [int(row["column_sum"]) for row in rows]
