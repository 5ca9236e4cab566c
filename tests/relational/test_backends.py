"""A back end that a user registers: its costs choose the plan, and its `expand` is what runs."""

import re

import networkx as nx
import pytest

from patsat.property_graphs import cypher, read_property_graph, register_backend
from patsat.relational.backends import BACKENDS
from patsat.support.errors import PatsatError

CHAIN = "MATCH (a:Person)-[:KNOWS]-(b)-[:KNOWS]-(c)-[:KNOWS]-(d)-->(e) RETURN a.name, e.id"


@pytest.fixture(autouse=True)
def forget_the_new_ones():
    before = dict(BACKENDS)
    yield
    BACKENDS.clear()
    BACKENDS.update(before)


def rows(query, graph, **options):
    return sorted(map(repr, cypher(query, graph, **options).to_numpy(object).tolist()))


def test_the_costs_choose_the_plan(social):
    def joins():
        plan = cypher(CHAIN, social, backend="mine", explain=True)
        assert rows(CHAIN, social, backend="mine") == rows(CHAIN, social) != []
        return len(re.findall(r"join \(about", plan))

    register_backend("mine", expansion_cost=lambda step: 0, join_cost=lambda *rows: 1e9)
    assert joins() == 0
    register_backend(
        "mine", expansion_cost=lambda step: 1e9 * step.rows_before**3, join_cost=lambda *rows: 0
    )
    assert joins() > 0


@pytest.mark.parametrize(
    "pattern", ["(a)-[:R]->(b)", "(a)--(b)--(c)--(a)", "(a:A)<-[*]-(b)", "(a)-[:S]-(a)--(b)"]
)
def test_another_engine_can_expand(pattern):
    source = nx.MultiDiGraph()
    source.add_nodes_from((n, {"label": "AB"[n % 2]}) for n in range(4))
    source.add_edges_from([(0, 1), (0, 1), (1, 2), (3, 2)], type="R")
    source.add_edges_from([(2, 0), (2, 2)], type="S")
    graph, asked = read_property_graph(source), []
    edges = cypher(
        "MATCH (s)-[r]->(t) RETURN id(r) AS r, type(r) AS type, id(s) AS s, id(t) AS t", graph
    )

    def expand(graph, vertices, type_name, outgoing):
        asked.append(type_name)
        return edges["r"][
            (edges["type"] == type_name) & edges["s" if outgoing else "t"].isin(vertices)
        ]

    register_backend("frames", expansion_cost=lambda step: sum(step.met), expand=expand)
    query = f"MATCH {pattern} RETURN a.id, b.id"
    assert rows(query, graph, backend="frames") == rows(query, graph, backend="duckdb") != []
    assert asked


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("native", {}, "cannot be called 'native'"),
        ("mine", {"join_cost": 3}, "join_cost is 3; give a function"),
        ("mine", {"expansion_cost": lambda step: -1}, "expansion_cost gave -1"),
        ("mine", {"expand": lambda *given: [999]}, "other than numbers of edges"),
    ],
)
def test_a_faulty_back_end_is_told_so(social, name, options, message):
    def use():
        register_backend(name, **{"expansion_cost": lambda step: 1, **options})
        cypher(CHAIN, social, backend=name)

    with pytest.raises(PatsatError, match=message):
        use()
