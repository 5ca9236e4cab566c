"""Shortest paths and path modes, against a listing of every walk."""

import re
from collections import Counter, defaultdict
from itertools import product
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patsat.property_graphs import cypher, read_property_graph
from patsat.relational import breadth_first
from patsat.relational.optimizer import unrolling
from patsat.relational.optimizer.pipeline import OPTIMIZATIONS
from patsat.support.errors import PatsatError
from relational.cypher_oracle import steps_from
from relational.random_graphs import random_graph

UIDS = "[n IN nodes(p) | n.uid], [r IN relationships(p) | r.uid]"

MODES = {
    "WALK": lambda nodes, edges: True,
    "TRAIL": lambda nodes, edges: is_distinct(edges),
    "ACYCLIC": lambda nodes, edges: is_distinct(nodes),
    "SIMPLE": lambda nodes, edges: all(map(is_distinct, (nodes[1:], nodes[:-1], edges))),
}
ENDS = {
    "true": lambda a, b: True,
    "a.uid = 0": lambda a, b: a.uid == 0,
    "b.uid = 1": lambda a, b: b.uid == 1,
    "a.uid = 1 AND b.uid = 2": lambda a, b: (a.uid, b.uid) == (1, 2),
    "a.uid + 1 = b.uid": lambda a, b: a.uid + 1 == b.uid,
    "a:A AND a <> b": lambda a, b: "A" in a.names and a is not b,
}
ALONG = {
    "true": lambda nodes, edges: True,
    "length(p) < 3": lambda nodes, edges: len(edges) < 3,
    "all(r IN relationships(p) WHERE r.x <> 1)": lambda nodes, edges: all(
        edge.x not in (None, 1) for edge in edges
    ),
    "none(n IN nodes(p) WHERE n.uid = 2)": lambda nodes, edges: all(n.uid != 2 for n in nodes),
}
OF_THE_WHOLE = {
    "length(p) > 1": lambda nodes, edges: len(edges) > 1,
    "any(n IN nodes(p) WHERE n.uid = 2)": lambda nodes, edges: any(n.uid == 2 for n in nodes),
}
CLAUSES = [
    "UNWIND range(0, 5) AS i MATCH {path} WHERE a.uid = i AND {ends} AND {along}",
    "UNWIND range(0, 35) AS i MATCH {path} WHERE a.uid = i / 6 AND b.uid = i % 6 AND {ends} "
    "AND {along}",
    "MATCH {path} WHERE {ends} AND {along}",
    "MATCH (a), (b) WHERE {ends} MATCH {path} WHERE {along}",
    "MATCH (a), (b) WHERE {ends} WITH DISTINCT a, b MATCH {path} WHERE {along}",
    "MATCH (a), (b) WHERE {ends} OPTIONAL MATCH {path} WHERE {along} WITH p WHERE p IS NOT NULL",
]


def is_distinct(items):
    return len(set(items)) == len(items)


def walks(graph, types, arrow, least, most):
    level = [((vertex,), ()) for vertex in graph.vertices]
    for length in range(most + 1):
        if length:
            level = [
                ((*nodes, far), (*edges, edge))
                for nodes, edges in level
                for edge, far in steps_from(graph, nodes[-1], types, arrow)
            ]
        yield from level if length >= least else ()


def uids(path):
    return tuple(tuple(element.uid for element in part) for part in path)


def random_link(random, lengths):
    types, arrow = random.choice([(), (), ("R",)]), random.choice(["<", ">", ""])
    text = f"{arrow.strip('>')}-[{':R' * bool(types)}*{lengths}]-{arrow.strip('<')}"
    return text, types, arrow


def answers(random, text, graph):
    disable = [name for name in OPTIMIZATIONS if random.random() < 0.2]
    backend = random.choice(["native", "duckdb"])
    frame = cypher(text, graph, jobs=1, backend=backend, disable=disable)
    return frame.to_numpy(object).tolist()


def check_shortest(random, plain, graph):
    least, most = random.choice([(0, ""), (1, ""), (1, ""), (1, 2), (0, 1), (1, 3), (2, 3)])
    link, types, arrow = random_link(random, f"{least}..{most}")
    ends, fit = random.choice(list(ENDS.items()))
    along, holds = random.choice(list((ALONG | (OF_THE_WHOLE if most else {})).items()))
    by_ends = defaultdict(list)
    for nodes, edges in walks(plain, types, arrow, least, most or len(plain.vertices) - 1):
        is_open = nodes[0] is not nodes[-1] or not edges
        if is_open and is_distinct(edges) and fit(nodes[0], nodes[-1]) and holds(nodes, edges):
            by_ends[nodes[0], nodes[-1]].append((nodes, edges))
    expected = Counter(
        uids(path) for own in by_ends.values() for path in own if len(path[1]) == len(own[0][1])
    )
    for function in ("allShortestPaths", "shortestPath"):
        path = f"p = {function}((a){link}(b))"
        text = random.choice(CLAUSES).format(path=path, ends=ends, along=along)
        rows = answers(random, f"{text} RETURN {UIDS}", graph)
        found = Counter(tuple(map(tuple, row)) for row in rows)
        if function == "allShortestPaths":
            assert found == expected, text
        else:
            assert found.keys() <= expected.keys(), text
            assert len({(nodes[0], nodes[-1]) for nodes, _ in found}) == len(rows) == len(by_ends)
            rows = answers(random, f"{text} RETURN length(p), count(p)", graph)
            assert dict(rows) == Counter(len(own[0][1]) for own in by_ends.values()), text


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_shortest_paths_agree_with_brute_force(seed):
    random = Random(seed)
    plain = random_graph(random)
    with pytest.MonkeyPatch.context() as patch:  # so that tiny graphs take every way
        patch.setattr(breadth_first, "FEW_PARTNERS", random.choice([0, 2, 16]))
        patch.setattr(breadth_first, "MOST_CELLS", random.choice([1, 14, 1000]))
        patch.setattr(breadth_first, "ARCS_AT_ONCE", random.choice([2, 1000]))
        check_shortest(random, plain, read_property_graph(plain.networkx()))


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_path_modes_agree_with_brute_force(seed):
    random = Random(seed)
    plain = random_graph(random)
    graph = read_property_graph(plain.networkx())
    mode, allows = random.choice(list(MODES.items()))
    ends, fit = random.choice(list(ENDS.items()))
    least, most = random.choice([(0, 2), (1, 3), (3, 3)])
    link, types, arrow = random_link(random, f"{least}..{most}")
    step = re.sub(r"\*[\d.]+", "", link)
    shapes = [
        (link, least, most),
        (f"{step}(){link}", least + 1, most + 1),
        (f"{step}(){step}", 2, 2),
    ]
    middle, least, most = random.choice(shapes[:1] + shapes)
    expected = Counter(
        uids(path)
        for path in walks(plain, types, arrow, least, most)
        if allows(*path) and fit(path[0][0], path[0][-1])
    )
    text = f"MATCH p = {mode} (a){middle}(b) WHERE {ends} RETURN "
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(unrolling, "LONGEST", random.choice([0, 8]))
        rows = answers(random, text + UIDS, graph)
        assert Counter(tuple(map(tuple, row)) for row in rows) == expected, text
        assert answers(random, text + "count(*)", graph) == [[expected.total()]], text


@pytest.fixture(scope="module")
def grid():
    """It has 10^22 shortest paths from corner to corner, so no listing gets there."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40))
    nx.set_node_attributes(graph, {vertex: vertex for vertex in graph}, "id")
    return read_property_graph(graph)


def test_distances_in_a_grid(grid, backend):
    text = "MATCH p = shortestPath(({id: 0})-[*]-(b)) RETURN b.id, length(p) ORDER BY b.id"
    expected = [[40 * x + y, x + y] for x, y in product(range(40), repeat=2)][1:]
    assert cypher(text, grid, backend=backend).to_numpy().tolist() == expected
    text = "MATCH p = allShortestPaths(({id: 0})-[*]-({id: $far})) RETURN count(p)"
    assert cypher(text, grid, backend=backend, parameters={"far": 205}).iat[0, 0] == 252


def test_a_length_alone_needs_no_path(grid, monkeypatch):
    monkeypatch.setattr(breadth_first, "MOST_STEPS", 10_000)
    start = "MATCH p = shortestPath(({id: 0})-[r*]-(b)) WITH p, r, b "
    assert cypher(start + "RETURN max(length(p))", grid).iat[0, 0] == 78
    for ending in ("RETURN p", "RETURN r", "RETURN nodes(p)", "WITH p AS q RETURN q"):
        with pytest.raises(PatsatError, match="over 10,000 relationships in all"):
            cypher(start + ending, grid)


def test_the_name_of_a_path_may_be_used_again(social, backend):
    text = """MATCH p = shortestPath(({name: 'p1'})-[:KNOWS*]-({name: 'p5'})) WITH length(p) AS far
    MATCH p = ({name: 'p1'})-[:LIVES_IN]->() RETURN far, length(p)"""
    assert cypher(text, social, backend=backend).to_numpy().tolist() == [[3, 1]]


def test_shortest_paths_as_expressions(social, backend):
    text = """MATCH (a {name: 'p1'}), (b:Person) WHERE b.name >= 'p4' WITH a, b ORDER BY b.name
    RETURN length(shortestPath((a)-[:KNOWS*]-(b))), size(allShortestPaths((a)-[:KNOWS*]-(b)))"""
    assert cypher(text, social, backend=backend).to_numpy().tolist() == [[2, 2], [3, 2], [None, 0]]


def test_too_many_shortest_paths_are_refused(grid, monkeypatch):
    monkeypatch.setattr(breadth_first, "MOST_STEPS", 10_000)
    with pytest.raises(PatsatError, match="over 10,000 relationships in all"):
        cypher("MATCH p = allShortestPaths(({id: 0})-[*]-({id: 1599})) RETURN p", grid)


@pytest.mark.parametrize(
    ("link", "count"), [("p:*2", 4), ("p:*$k", 4), ("*..$k", 6), ("*$k..3", 12), ("*$k..$k", 4)]
)
def test_lengths_as_gopt_writes_them(grid, backend, link, count):
    text = f"MATCH (a)-[{link}]->(b) WHERE a.id IN $starts RETURN count(*)"
    found = cypher(text, grid, backend=backend, parameters={"k": 2, "starts": [0]})
    assert found.iat[0, 0] == count


def test_the_relationships_of_a_path_have_a_length(social):
    assert cypher("MATCH ()-[p:*2]->() RETURN DISTINCT length(p)", social).iat[0, 0] == 2


def test_a_shortest_path_may_use_the_other_relationships_of_its_match(social, backend):
    text = "MATCH (a)-[:KNOWS]->(b), p = shortestPath((a)-[*]->(b)) RETURN max(length(p)), count(*)"
    edges = cypher("MATCH ()-[:KNOWS]->() RETURN count(*)", social).iat[0, 0]
    assert cypher(text, social, backend=backend).to_numpy().tolist() == [[1, edges]]


REFUSALS = {
    "p = shortestPath((a)-[*]-(b)-[*]-(c))": "takes one variable-length relationship",
    "p = shortestPath((a)-[*2..]-(b))": "column 11: a shortest path with a least length over 1",
    "p = shortestPath((a)-[*]-(b)) WHERE length(p) > 1": "bound their length",
    "p = ANY SHORTEST (a)-[*]-(b)": "write shortestPath(...)",
    "p = WALK (a)-[*]-(b)": "walks have no end",
    "(a)-[*$k]-(b)": "$k is 'two', but a path's length is a whole number",
    "(a)-[*$n]-(b)": "the parameter n has no value",
}


@pytest.mark.parametrize(("pattern", "message"), REFUSALS.items())
def test_refusals_name_their_cause(social, pattern, message):
    with pytest.raises(PatsatError, match=re.escape(message)):
        cypher(f"MATCH {pattern} RETURN a", social, parameters={"k": "two"})
