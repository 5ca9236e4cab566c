"""Edges followed through the index, and properties gathered for few rows, against DuckDB alone."""

from collections import Counter
from random import Random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patsat.property_graphs import cypher, read_property_graph
from patsat.relational.indexed import following
from patsat.relational.sql import gathering
from patsat.relational.sql.database import Database
from relational.random_graphs import random_graph

PLAIN = {"backend": "duckdb", "disable": "LateProperties"}


def bag(query, graph, **options):
    return Counter(map(repr, cypher(query, graph, jobs=1, **options).to_numpy(object).tolist()))


@pytest.fixture(scope="module")
def awkward():
    """Properties that some vertices lack, NaN, and a label with far more vertices than edges."""
    source = nx.MultiDiGraph()
    floats, texts = [0.5, float("nan"), 2.0, None], ["", "é", "z", "nan", None]
    for n in range(60):
        values = {"i": n % 5 or None, "f": floats[n % 4], "s": texts[n % 5], "b": n % 2 == 0}
        values |= {"many": [n, n + 1] if n % 3 else None, "label": "AB"[n % 7 == 0]}
        source.add_node(n, **{key: value for key, value in values.items() if value is not None})
    source.add_edges_from((n, n * n % 60, {"type": "R", "w": n % 3}) for n in range(60))
    source.add_edges_from([(1, 2), (1, 2), (2, 2), (59, 1)], type="S")
    return read_property_graph(source)


OPERANDS = ["a.i", "b.i", "a.f", "b.f", "a.s", "b.s", "a.b", "r.w", "a", "b", "2", "0.5", "'z'"]


def random_condition(random, depth):
    first, second = random.choices(OPERANDS, k=2)
    if depth and random.random() < 0.7:
        one, other = (random_condition(random, depth - 1) for _ in "12")
        return random.choice([f"NOT ({one})", f"({one}) OR ({other})", f"({one}) AND ({other})"])
    sign = random.choice(["=", "<>", "<", "<=", ">", ">="])
    listed = random.choice(["[1, 2]", "['z', '']", "[1, null]", "[]"])
    plain = [f"{first} {sign} {second}"] * 5
    return random.choice([*plain, f"{first} IS NULL", f"{first} IN {listed}", "b:B"])


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_conditions_mean_the_same_in_numpy(awkward, seed):
    query = f"MATCH (a)-[r]->(b) WHERE {random_condition(Random(seed), 2)} RETURN a.id, b.id"
    assert bag(query, awkward) == bag(query, awkward, **PLAIN), query


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (a)-[r]-(b) RETURN a.i, a.f, b.s, b.b, b.many, r.w",
        "MATCH (a)-[r]-(b) RETURN [a.i, a.f, b.s, b.b, b.many, r.w]",
        "MATCH (a) OPTIONAL MATCH (a)-[r:S]-(b) RETURN [a.id, b.f, b.s, b.many, r.w]",
        "MATCH (a) OPTIONAL MATCH (a)-[:S]-(b) RETURN coalesce(b.i, a.none, a.f, a.many), a",
        "MATCH (a) OPTIONAL MATCH (a)-[r:S]-(b) RETURN a.id, b.f, b.s, b.many, r.w",
        "MATCH (a)-[:S]->(b) WITH {v: b} AS m ORDER BY a.id LIMIT 3 RETURN m.v.many, m.v.s",
        "MATCH (a {id: 1})-[:S]-(b)-[:S]-(a) RETURN b.id",
        "MATCH (a:B)-[*0..]->(b)-[:S]->(b) WHERE a.id % 2 = 0 RETURN a.id, b.id",
        "MATCH (a {id: 70})-->(b) RETURN b.s, b.many",
    ],
)
def test_gathered_properties_are_those_of_the_tables(awkward, query):
    assert bag(query, awkward) == bag(query, awkward, **PLAIN)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_paths_of_any_length_agree(seed):
    random = Random(seed)
    source = random_graph(random).networkx()
    source.remove_edges_from(list(source.edges)[7:])
    graph = read_property_graph(source)
    for pattern in (
        "(a)-[*]-(b:A)",
        "(a)-[*0..]->(b)",
        "(b)<-[*2..]-(a)-[*0..]->(b)",
        "(b)-[*]->(b)",
    ):
        query = f"MATCH {pattern} RETURN b.uid"
        assert bag(query, graph) == bag(query, graph, **PLAIN), query


def test_a_graph_without_edges_has_nothing_to_gather():
    query = "MATCH (a) OPTIONAL MATCH (a)-[r]->() RETURN type(r), startNode(r), r.w"
    assert bag(query, nx.empty_graph(1)) == {"[None, None, None]": 1}


def test_a_query_from_one_vertex_loads_no_table(monkeypatch):
    people = pd.DataFrame({"id": range(50_000), "name": [f"n{n}" for n in range(50_000)]})
    knows = pd.DataFrame({"source": people["id"], "target": np.roll(people["id"], -1)})
    graph = read_property_graph({"Person": people, "KNOWS": knows})
    monkeypatch.delattr(Database, "_load")
    query = """MATCH (a:Person {id: 7})-[:KNOWS*1..2]-(b) WITH DISTINCT b
        OPTIONAL MATCH (b)-[:KNOWS]->(c) RETURN c.name ORDER BY b.name LIMIT 3"""
    assert cypher(query, graph)["c.name"].tolist() == ["n6", "n7", "n9"]
    query = "UNWIND [7, 9] AS i MATCH ({id: i})-[r]->() RETURN type(r), i ORDER BY i"
    assert cypher(query, graph).to_numpy().tolist() == [["KNOWS", 7], ["KNOWS", 9]]
    query = "MATCH (:Person {id: 7})--()--() RETURN count(*)"
    assert "by index" in cypher(query, graph, explain=True)
    assert cypher(query, graph).iat[0, 0] == 2


@pytest.mark.parametrize(("module", "limit"), [(following, "MOST_ROWS"), (gathering, "ROOM")])
def test_rows_that_outgrow_their_estimate_are_streamed(awkward, monkeypatch, module, limit):
    query = f"MATCH (a)--(b) WITH DISTINCT b AS {limit} RETURN {limit}.i"
    expected = bag(query, awkward, **PLAIN)
    monkeypatch.setattr(module, limit, 5)
    assert bag(query, awkward) == expected
