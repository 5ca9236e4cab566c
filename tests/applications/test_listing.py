import tracemalloc
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import patsat
from helpers import chances, counts
from oracle import Host, Shape


def listed(query, graph, **options):
    batches = patsat.list_matches(query, graph, engine="embedded", **options)
    return [tuple(row) for rows in batches for row in rows.to_numpy().tolist()]


def random_case(chance, largest=5):
    directed, labels = chance.random() < 0.3, chance.choice(["", "", "xy"])
    shape = Shape.random(chance, chance.randint(1, largest - directed), directed, labels)
    return shape, Host.random(chance, directed=directed, labels=labels)


@pytest.fixture(params=["direct", "morphed"])
def way(request, monkeypatch):
    """Force each choice of what to enumerate."""
    if request.param == "morphed":
        monkeypatch.setattr("patsat.applications.sources._cheapest", lambda d, m, _: d | m)
        monkeypatch.setattr("patsat.applications.sources.NOT_WORTH_MORPHING", -1)
    return {"rewrite": request.param == "morphed"}


@settings(max_examples=15)
@given(chance=chances)
def test_each_subgraph_is_listed_once(executor, way, chance):
    shape, host = random_case(chance)
    rows = listed(str(shape), host.graph, **host.options, **way)
    assert shape.representatives(rows) == shape.subgraphs(host)
    assert [len(rows)] == counts(str(shape), host.graph, **host.options)
    every = listed(str(shape), host.graph, mappings=True, **host.options, **way)
    assert sorted(every) == shape.mappings(host)


@settings(max_examples=15)
@given(chance=chances)
def test_filters_agree_with_the_oracle(way, chance):
    shape, host = random_case(chance)
    options = host.options | way
    on_sets = patsat.Pattern(str(shape), lambda rows: rows.sum(axis=1) % 2 == 0, on_sets=True)
    expected = shape.subgraphs(host, lambda m: sum(m) % 2 == 0)
    assert shape.representatives(listed(on_sets, host.graph, **options)) == expected
    assert counts(on_sets, host.graph, **options) == [len(expected)]

    ordered = patsat.Pattern(str(shape), lambda rows: rows[:, 0] < 3)
    rows = listed(ordered, host.graph, **options)
    assert all(row[0] < 3 for row in rows)
    assert shape.representatives(rows) == shape.subgraphs(host, lambda m: m[0] < 3)
    passing = sum(m[0] < 3 for m in shape.mappings(host))
    assert counts(ordered, host.graph, mappings=True, **options) == [passing]


@settings(max_examples=15)
@given(chance=chances)
def test_aggregates_are_permuted_into_place(way, chance):
    shape, host = random_case(chance)
    found = patsat.aggregate(
        f"x = {shape}",
        host.graph,
        lambda rows: [Counter(column) for column in rows.T.tolist()],
        lambda first, second: [a + b for a, b in zip(first, second, strict=True)],
        lambda value, columns: [value[column] for column in columns],
        mappings=True,
        engine="embedded",
        **host.options | way,
    )
    assert found == {"x": [Counter(c) for c in zip(*shape.mappings(host), strict=True)] or None}


def test_a_costly_filter_on_sets_runs_once_for_each_induced_subgraph():
    graph, asked = nx.gnp_random_graph(40, 0.5, seed=1), []

    def keep(rows):
        asked.extend(map(frozenset, rows.tolist()))
        return rows.min(axis=1) > 0

    shapes = ["path(4)", "star(4)", "cycle(4)"]
    query = [patsat.Pattern(shape, keep, on_sets=True) for shape in shapes]
    assert counts(query, graph) == counts("; ".join(shapes), graph.subgraph(range(1, 40)))
    assert len(asked) == len(set(asked)) == counts("sum(motifs(4))", graph)[0]


def test_rows_have_the_users_names_and_ids():
    [rows] = patsat.list_matches("[tail->head]", [("007", "NA")], directed=True)
    assert rows.to_dict("records") == [{"tail": "007", "head": "NA"}]


def test_a_batch_says_whose_each_row_is():
    rows = listed("e = [a-b]; t = [a-b-c-a]", nx.complete_graph(3))
    assert Counter((row[0], row[3] is None) for row in rows) == {("e", True): 3, ("t", False): 1}


def test_a_limit_stops_an_endless_listing_in_bounded_memory():
    hub = np.column_stack([np.zeros(50_000, int), np.arange(1, 50_001)])
    list(patsat.list_matches("star(6)", hub, limit=1, rewrite=False))  # Imports are not counted.
    tracemalloc.start()
    rows = sum(map(len, patsat.list_matches("star(6)", hub, limit=5_000_000, rewrite=False)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rows == 5_000_000
    assert peak < 60e6


@pytest.mark.parametrize("query", ["wedge - triangle", "2*edge", "hom(wedge)"])
def test_what_has_no_matches_of_its_own_is_refused(query):
    with pytest.raises(patsat.PatsatError, match="counted but not listed"):
        patsat.list_matches(query, [(0, 1)])


def test_a_filter_must_answer_for_each_row():
    with pytest.raises(patsat.PatsatError, match="one boolean for each"):
        counts(patsat.Pattern("edge", lambda rows: True), [(0, 1)])
