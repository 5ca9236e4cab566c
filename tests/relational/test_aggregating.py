"""Aggregates below joins, and unions of patterns, against counting by hand."""

import re
from collections import Counter, defaultdict
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patsat.property_graphs import cypher, read_property_graph
from patsat.support.errors import PatsatError


def random_multigraph(seed):
    """The last vertex has no edge, and some edges have no weight."""
    random, source = Random(seed), nx.MultiDiGraph()
    source.add_nodes_from((n, {"id": n, "team": n % 3, "label": "AB"[n % 2]}) for n in range(6))
    for _ in range(40):
        weight = random.choice([{}, {"w": random.randint(-5, 5)}])
        source.add_edge(random.randrange(5), random.randrange(5), **weight)
    return source


def bag(query, graph, **options):
    return Counter(map(tuple, cypher(query, graph, **options).to_numpy(object).tolist()))


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["native", "duckdb"]))
def test_aggregates_below_a_join_add_up(seed, optional, backend):
    source = random_multigraph(seed)
    query = f"""UNWIND [1, 2] AS copy MATCH (a) WITH a LIMIT 100 {"OPTIONAL" * optional}
        MATCH (a)-[r]->() RETURN a.team, count(*), count(r), count(r.w), sum(r.w), min(r.w)"""
    rows = defaultdict(list)
    for a in [*source] * 2:
        edges = [(1, w) for _, _, w in source.out_edges(a, "w")]
        rows[a % 3] += edges or [(0, None)] * optional
    expected = Counter()
    for team, own in rows.items():
        weights = [w for _, w in own if w is not None]
        counts = len(own), sum(is_edge for is_edge, _ in own), len(weights)
        expected[team, *counts, sum(weights), min(weights, default=None)] += bool(own)
    graph = read_property_graph(source)
    assert bag(query, graph, backend=backend) == +expected
    plan = cypher(query, graph, backend=backend, explain=True).split("\n\n")[1]
    assert re.search(r"(?s)Join.*Aggregate count\(\*\).* BY a\n", plan)


@settings(max_examples=5)
@given(st.integers(0, 10**6), st.sampled_from(["native", "duckdb"]))
def test_a_union_of_patterns_has_the_matches_of_each(seed, backend):
    source = random_multigraph(seed)
    graph, edges = read_property_graph(source), list(source.edges(keys=True))
    walks = [(*e[:2], f[1]) for e in edges for f in edges if e[1] == f[0] and e != f and e[0] > 0]
    to_a = [(a, b, None) for a, b, c in walks if c % 2 == 0]
    to_b = [(a, b, c) for a, b, c in walks if c % 2 == 1]
    query = """MATCH (a)-[]->(b)-[]->(:A) UNION (a)-[]->(b)-[]->(c:B) WHERE a.id > 0
        RETURN a.id, b.id, c.id"""
    assert bag(query, graph, backend=backend) == Counter(to_a + to_b)
    assert "Shared #1" in cypher(query, graph, backend=backend, explain=True)

    overlapping = "MATCH (a {{id: 1}}) MATCH (a)-->() {} (a)-->(:A) RETURN count(*)"
    sizes = source.out_degree(1), sum(b % 2 == 0 for _, b in source.out_edges(1))
    for word, count in (("UNION", sizes[0]), ("UNION ALL MATCH", sum(sizes))):
        assert bag(overlapping.format(word), graph, backend=backend) == {(count,): 1}


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("MATCH (a) MATCH (a)-->(b) UNION (b) RETURN b", "a is not in each pattern"),
        ("MATCH (a) UNION (b {age: a.age}) RETURN b", "a is not in each pattern"),
        ("MATCH (a) UNION (a) UNION ALL (a) RETURN a", "cannot be mixed"),
    ],
)
def test_a_union_of_patterns_that_has_no_meaning_is_refused(social, query, message):
    with pytest.raises(PatsatError, match=message):
        cypher(query, social)
