"""Each optimization does its work, can be switched off, and changes no result."""

import re
import shutil
from functools import partial
from itertools import pairwise
from math import perm

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from patsat.backends.native import compiler
from patsat.engines import run_program
from patsat.planning.passes.search import Planner
from patsat.property_graphs import cypher, gremlin, read_property_graph
from patsat.relational.core import listing
from patsat.relational.optimizer import inference
from patsat.relational.optimizer.pipeline import OPTIMIZATIONS
from patsat.runtime import Matcher
from patsat.support.errors import PatsatError

FRIENDS = "MATCH (a:Person)-[:KNOWS]->(b:Person)"

SIGNS = {
    "JoinToPattern": (f"{FRIENDS} WITH b MATCH (b)-->(c) RETURN c", r"Match \(a:.*\(c\)"),
    "FilterIntoPattern": (f"{FRIENDS} WITH b AS c WHERE c.age > 30 RETURN c", r"WHERE b.age > 30"),
    "VertexLookup": ("UNWIND ['p1'] AS n MATCH (a {name: n})-->(b)-->(c) RETURN c", r"take a from"),
    "ComSubPattern": (
        f"{FRIENDS}-->(x:City) RETURN x UNION MATCH (x)<--(:Person)<-[:KNOWS]-(:Person) RETURN x",
        r"(?s)Shared #1.*Shared #1",
    ),
    "FieldTrim": (f"{FRIENDS}-->(c) RETURN a", r"keep a\n"),
    "TypeInference": (
        "MATCH (a)-->(b)-->(:City) RETURN a",
        r"\(a:Person\)-\[_1:KNOWS\]->\(b:Person",
    ),
    "CostSearch": ("MATCH (a)-->(b)-->(c {title: 't3'}) RETURN a", r"scan [bc]"),
    "CountRewrite": (f"{FRIENDS}<-[:KNOWS]-(c) RETURN count(*)", r"\+1 \* \|\[a:Person"),
    "AggregatePushDown": (
        "MATCH (c:City) WITH c LIMIT 1 MATCH (c)<--(p)-[:KNOWS]-(q) RETURN c.id, max(q.age)",
        r"(?s)Join.*Aggregate max\(q.age\) AS \w+ BY c",
    ),
    "IndexExpand": (f"{FRIENDS} WHERE a.name = 'p1' RETURN b.age", r"along _1 by index"),
    "LateProperties": (f"{FRIENDS} RETURN b.age", r"gets properties"),
}
"""For each, a query, and what its plan shows only while the optimization is on."""


def plan(query, graph, **options):
    return cypher(query, graph, explain=True, **options).split("\n\n")[1] + "\n"


def rows(query, graph, **options):
    return sorted(map(repr, cypher(query, graph, **options).to_numpy(object).tolist()))


@pytest.mark.parametrize("name", OPTIMIZATIONS)
def test_each_shows_in_the_plan_and_not_in_the_result(social, name):
    query, sign = SIGNS[name]
    on, off = (cypher(query, social, explain=True, disable=own) for own in ([], name))
    assert re.search(sign, on.split("\n\n", 1)[1])
    assert not re.search(sign, off.split("\n\n", 1)[1])
    assert rows(query, social) == rows(query, social, disable=name) != []


def test_patterns_are_not_merged_across_a_limit(social):
    query = f"{FRIENDS} WITH b ORDER BY b.age LIMIT 1 MATCH (b)-[:KNOWS*]->(c) RETURN c.name"
    assert "take b from #1" in plan(query, social)
    assert rows(query, social) == ["['p3']", "['p4']", "['p4']", "['p5']", "['p5']"]


@pytest.mark.parametrize("engine", ["embedded", "souffle"])
def test_inference_finds_what_cannot_match(monkeypatch, engine):
    if engine == "souffle" and not shutil.which("souffle"):
        pytest.skip("souffle is not on the PATH")
    monkeypatch.setattr(inference, "run_program", partial(run_program, engine=engine))
    chain = nx.path_graph(4, nx.DiGraph)
    nx.set_node_attributes(chain, dict(enumerate("ABCD")), "label")
    graph = read_property_graph(chain)
    assert re.search(
        r"a:A\).*b:B\).*c:C\).*d:D\)", plan("MATCH (a)-->(b)-->(c)-->(d) RETURN a", graph)
    )
    for query in (
        "(a)-->()-->()-->()-->()",
        "(a)-->()-->(a)",
        "(a:D) WHERE EXISTS { (a)-[*]->() }",
    ):
        assert "cannot match" in plan(f"MATCH {query} RETURN a", graph)
        assert rows(f"MATCH {query} RETURN a", graph) == []


def test_a_path_between_two_sets_is_joined_where_it_is_narrowest():
    """Paths multiply from both ends of these layers, and all pass through one vertex."""
    sizes = [1, 10, 10, 1, 10, 10, 1]
    layers = [[f"{place} {n}" for n in range(size)] for place, size in enumerate(sizes)]
    source = nx.DiGraph([(a, b) for near, far in pairwise(layers) for a in near for b in far])
    nx.set_node_attributes(source, {node: "L" + node[0] for node in source}, "label")
    query = "MATCH (a:L0)-[*6]->(b:L6) RETURN count(*)"
    steps = plan(query, source, backend="duckdb")
    assert re.search(r"join.*(\n.*- scan.*(\n.*expand.*){3}){2}", steps)
    assert "join" not in plan(query, source, backend="duckdb", disable="CostSearch")
    assert rows(query, source, backend="duckdb") == ["[10000]"]


def test_counts_list_nothing_and_exceed_64_bits(monkeypatch):
    monkeypatch.delattr(Matcher, "matches")
    graph = read_property_graph(nx.DiGraph((0, n) for n in range(1, 70_001)))
    star = "MATCH (c)-->(), (c)-->(), (c)-->(), (c)-->()"
    assert "SQL" not in cypher(f"{star} RETURN count(*)", graph, explain=True)
    assert cypher(f"{star} RETURN count(*)", graph).iat[0, 0] == perm(70_000, 4) > 2**64
    walks = "g.V().repeat(out()).times(12).count()"
    assert gremlin(walks, nx.complete_graph(41, nx.DiGraph)).iat[0, 0] == 41 * 40**12 > 2**64
    with pytest.raises(PatsatError, match="does not fit in 64 bits"):
        cypher(f"{star} RETURN count(*) + 1", graph)


def test_a_limit_stops_a_pattern_with_too_many_matches_to_store():
    graph = read_property_graph(nx.complete_graph(100, nx.DiGraph))
    assert len(cypher("MATCH (a)-->()-->()-->()-->(b) RETURN a, b LIMIT 3", graph, jobs=1)) == 3


def test_a_listing_that_outgrows_its_estimate_is_stopped(social, monkeypatch):
    monkeypatch.setattr(listing, "MOST_CELLS", 3)
    with pytest.raises(PatsatError, match="too many matches to hold in memory"):
        cypher(f"{FRIENDS}--(c) RETURN a, c", social, disable="IndexExpand")


def test_unknown_options_are_refused(social):
    for options in ({"backend": "neo4j"}, {"disable": ["Magic"]}, {"jobs": 0}):
        with pytest.raises(PatsatError, match=r"there is no|at least 1"):
            cypher("RETURN 1", social, **options)


def test_plans_and_kernels_carry_over_to_a_larger_data_set(monkeypatch):
    def fans(size):
        edges = pd.DataFrame({"source": range(3, size), "target": np.arange(3, size) % 3})
        return read_property_graph({"Fan": pd.DataFrame({"id": range(size)}), "OF": edges})

    query = "MATCH (a:Fan)-[:OF]->(b:Fan)<-[:OF]-(c:Fan), (d:Fan)-[:OF]->(b) RETURN count(*)"
    assert cypher(query, fans(5_004), jobs=1).iat[0, 0] == 3 * perm(1_667, 3)
    monkeypatch.delattr(Planner, "plan")
    monkeypatch.delattr(compiler, "object_code")
    assert cypher(query, fans(150_003), jobs=1).iat[0, 0] == 3 * perm(50_000, 3)
