"""Views that run as one nest of loops count what they count apart."""

import random

import networkx as nx
import numpy as np
import pytest

import patsat
from oracle import Host
from patsat.graphs import as_graph
from patsat.optimizer import Optimizer, searching
from patsat.rewriting import Settings
from patsat.runtime import Matcher, Running
from rooted_terms import by_einsum, counted, in_bundles, rooted


@pytest.mark.parametrize("size", [4, 5])
def test_bundles_count_what_the_definition_says(size):
    shapes = [s for s in nx.graph_atlas_g() if len(s) == size and nx.is_connected(s)]
    terms = [rooted(", ".join(f"v{a}-v{b}" for a, b in shape.edges)) for shape in shapes]
    plans = in_bundles(terms)
    for seed in range(3):
        graph = Host.random(random.Random(seed), size=7).graph
        matrix = nx.to_numpy_array(graph, dtype=int)
        expected = [by_einsum(term, matrix, [1] * 7) for term in terms]
        assert counted(graph, "compiled", plans) == expected


def test_no_sum_in_a_bundle_wraps_or_rounds():
    """Diamonds with tails, on two joined hubs and their common neighbours."""
    tails = ["".join(f", b-t{n}" for n in range(count)) for count in (1, 2, 4, 5)]
    terms, leaves = [rooted("a-b-c-d-a-c" + own) for own in tails], 3000
    ends = np.arange(2, leaves + 2)
    edges = np.array([[0, *[0] * leaves, *[1] * leaves], [1, *ends, *ends]]).T
    tables = counted(edges, "compiled", in_bundles(terms))
    for term, table, bits in zip(terms, tables, (24, 32, 53, 64), strict=True):
        hub, _, leaf = by_einsum(term, 1 - np.eye(3, dtype=int), [1, 1, leaves])
        assert table == [hub, hub] + [leaf] * leaves
        assert hub > 2**bits


def test_a_large_family_runs_in_bundles_and_agrees_with_a_census(monkeypatch, empty_cache):
    def counts(way):
        matcher = Matcher(as_graph(graph), Running(jobs=1, way=way))
        strategy, mappings = Optimizer(query, matcher, Settings(engine="embedded"), []).answer()
        return strategy, strategy.counts(mappings)

    monkeypatch.setattr(searching, "LEAST_BUNDLED", 21)
    monkeypatch.setattr(searching, "BUNDLED_SECONDS", 0)
    monkeypatch.setattr(searching, "LIGHT_SECONDS", 0)
    graph, query = nx.powerlaw_cluster_graph(400, 8, 0.6, seed=3), patsat.parse_query("motifs(5)")
    (strategy, found), (_, expected) = counts("compiled"), counts("census")
    assert all(plan.is_bundled for plan in strategy.plans)
    assert found == expected
