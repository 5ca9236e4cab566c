"""Every design of every sampler: unbiased, within its bound, and drawing only real mappings."""

from collections import Counter
from math import comb, factorial, sqrt
from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import patsat
from helpers import chances, value_by_definition
from oracle import Host, Shape
from patsat.backends.sampling import adjacency, growth
from patsat.backends.sampling.cliques import CliqueSampler
from patsat.backends.sampling.connected_sets import SetSampler
from patsat.backends.sampling.designs import Designer
from patsat.backends.sampling.draws import Halted
from patsat.backends.sampling.growth import GrowthSampler
from patsat.backends.sampling.guides import Guides
from patsat.graphs import as_graph
from patsat.patterns.families import motifs
from patsat.planning.layout import Layout
from typed_oracle import TypedShape, random_multigraph

DRAWS = 4000
GO_ON = np.zeros(1, np.int64)


@pytest.fixture(params=["scans and rows", "tries and searches"])
def lists(request, monkeypatch):
    """Small graphs have only short lists, so each way to treat a list is forced."""
    if request.param == "scans and rows":
        monkeypatch.setattr(adjacency, "SHORT_LIST", 0)
    else:
        monkeypatch.setattr(adjacency, "SHORT_LIST", 100)
        monkeypatch.setattr(growth, "SHORT_SCAN", 0)


def samplers(pattern, graph):
    guides = Guides(Layout.of(graph), GO_ON)
    designer = Designer(pattern, guides)
    for start in designer.starts():
        for by_triangles in {False, designer.minds_triangles}:
            sampler = GrowthSampler(pattern, (), designer.design(start, by_triangles), guides)
            yield from (sampler, sampler.defended())


def assert_unbiased(sampler, truth, draws=DRAWS):
    """A weight from 0 to 1 has no more variance than a coin of the same mean."""
    weights, _, rows = sampler.draw(1, draws, GO_ON, with_rows=True)
    assert truth <= sampler.bound * (1 + 1e-9) and weights.min() >= 0 and weights.max() < 1 + 1e-9
    mean = float(truth / (sampler.bound or 1))
    assert abs(weights.mean() - mean) <= 5 * sqrt(max(0, mean * (1 - mean)) / draws) + 2 / draws
    return rows[weights > 0]


@given(chances)
def test_labels_arcs_and_anti_edges(lists, chance):
    directed, labels = chance.random() < 0.4, chance.choice(["", "", "AB"])
    host = Host.random(chance, 8, directed=directed, labels=labels)
    shape = Shape.random(
        chance,
        chance.randint(1, 5),
        directed,
        labels,
        chance.random() < 0.8,
        chance.choice([0.25, 1]),
    )
    graph, mappings = as_graph(host.graph, **host.options), set(shape.mappings(host))
    for sampler in samplers(patsat.Pattern(str(shape)).graph, graph):
        rows = assert_unbiased(sampler, len(mappings))
        assert set(map(tuple, graph.ids[rows].tolist())) <= mappings


@settings(max_examples=20)
@given(chances)
def test_homomorphisms(lists, chance):
    host = Host.random(chance, 6)
    pattern = patsat.Pattern(f"hom({Shape.random(chance, chance.randint(2, 5), anti=0)})")
    for sampler in samplers(pattern.graph, as_graph(host.graph)):
        assert_unbiased(sampler, value_by_definition(pattern, host))


@settings(max_examples=20)
@given(chances)
def test_types_and_conditions(lists, chance):
    directed = chance.random() < 0.5
    multigraph = random_multigraph(chance, 6, directed)
    shape = TypedShape.random(chance, chance.randint(2, 4), directed)
    found = patsat.estimate(
        str(shape), multigraph, directed=directed, mappings=True, exact=False, confidence=1 - 1e-6,
        error=0.1,
    )  # fmt: skip
    assert found.low[0] <= len(shape.mappings(multigraph)) <= found.high[0]


@pytest.mark.parametrize("size", [3, 4, 6])
def test_cliques(size):
    network = nx.gnp_random_graph(24, 0.6, seed=size)
    cliques = {frozenset(c) for c in nx.enumerate_all_cliques(network) if len(c) == size}
    graph = as_graph(network)
    rows = assert_unbiased(
        CliqueSampler(size, Layout.of(graph), GO_ON), len(cliques) * factorial(size)
    )
    assert set(map(frozenset, graph.ids[rows].tolist())) <= cliques


@pytest.mark.parametrize("pairs", [20, 50, 110])
def test_cliques_in_matrices_of_each_width(pairs):
    """A clique takes one vertex from each of some of the pairs that are not joined."""
    layout = Layout.of(as_graph(nx.complete_multipartite_graph(*[2] * pairs)))
    assert_unbiased(CliqueSampler(9, layout, GO_ON), comb(pairs, 9) * 2**9 * factorial(9))


@pytest.mark.parametrize(("size", "directed"), [(3, True), (4, True), (4, False), (6, False)])
def test_each_motif_is_hit_as_often_as_it_should_be(lists, size, directed):
    host, family = Host.random(Random(size), 8, 0.6, directed), motifs(size, directed)
    sampler = SetSampler(family, Guides(Layout.of(as_graph(host.graph, **host.options)), GO_ON))
    hits = sampler.draw(1, draws := 200_000).counts
    for motif, own, bound in list(zip(family, hits, sampler.bounds, strict=True))[::3]:
        expected = draws * value_by_definition(patsat.Pattern(motif), host) / bound
        assert abs(own - expected) <= 5 * sqrt(expected)


def test_a_guide_keeps_light_neighbours_beside_a_heavy_one():
    """The hub outweighs the others by 10^23, but is taken before the far end is chosen."""
    network = nx.star_graph(3000)
    network.add_edges_from([(1, "small"), *[("small", f"leaf {n}") for n in range(10)]])
    leaves = ", ".join(f"{end}-{end}{n}" for end in "ac" for n in range(10))
    pattern = patsat.Pattern(f"[a-b-c, {leaves}]").graph
    guides = Guides(Layout.of(as_graph(network)), GO_ON)
    sampler = GrowthSampler(pattern, (), Designer(pattern, guides).design(0, False), guides)
    weights = sampler.draw(1, DRAWS, GO_ON).weights
    assert Counter(weights > 0)[True] > 0


def test_a_halted_sampler_gives_no_draws():
    sampler = next(samplers(patsat.Pattern("wedge").graph, as_graph(nx.karate_club_graph())))
    assert len(sampler.draw(1, DRAWS, np.ones(1, np.int64)).weights) == 0


def test_a_sampler_that_is_halted_while_it_gets_ready_is_not_used():
    layout, halt = Layout.of(as_graph(nx.karate_club_graph())), np.ones(1, np.int64)
    with pytest.raises(Halted):
        CliqueSampler(3, layout, halt)
    with pytest.raises(Halted):
        SetSampler(motifs(5), Guides(layout, halt))
