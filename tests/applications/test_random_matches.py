"""`sample`: every match is as likely as any other."""

from collections import Counter
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from scipy.stats import chisquare

import patsat
from helpers import chances
from oracle import Host, Shape
from patsat.applications.estimates import random_matches


@pytest.fixture(params=["drawn", "listed"])
def source(request, monkeypatch):
    monkeypatch.setattr(random_matches, "MOST_PILOT_SECONDS", 0.01)
    if request.param == "listed":
        monkeypatch.setattr(random_matches, "QUICK_SECONDS", -1)
        monkeypatch.setattr(random_matches, "_listing_seconds", lambda *_: 0)


def assert_uniform(rows, matches):
    times = Counter(rows)
    assert times.keys() == set(matches)
    assert len(matches) <= 1 or chisquare(list(times.values())).pvalue > 1e-4


def drawn_rows(query, graph, rows, **options):
    frame = patsat.sample(query, graph, rows, **options)
    assert len(frame) in (0, rows)
    return list(frame.itertuples(index=False, name=None))


@settings(max_examples=25)
@given(chances)
def test_random_patterns(source, chance):
    directed, labels = chance.random() < 0.3, chance.choice(["", "AB"])
    host = Host.random(chance, 7, directed=directed, labels=labels)
    shape = Shape.random(chance, chance.randint(2, 5), directed, labels, chance.random() < 0.8)
    shape = shape.with_ghost(chance) if chance.random() < 0.2 else shape
    subgraphs = shape.subgraphs(host)
    rows = drawn_rows(str(shape), host.graph, 30 * len(subgraphs) + 1, **host.options)
    assert_uniform(shape.representatives(rows), subgraphs)
    assert len(set(rows)) == len(subgraphs)


@pytest.mark.parametrize(
    "query", ["cycle(5)", "induced(cycle(4))", "clique(4)", "star(4)", "[a:A-b:B-c:A-a, c-d]"]
)
@pytest.mark.parametrize("mappings", [False, True])
def test_beside_hubs(query, mappings):
    graph = nx.karate_club_graph()
    options = {"labels": {v: "AB"[v % 3 == 0] for v in graph}, "mappings": mappings}
    matches = sum(map(len, patsat.list_matches(query, graph, **options)))
    times = Counter(drawn_rows(query, graph, 25 * matches, **options))
    assert len(times) == matches and chisquare(list(times.values())).pvalue > 1e-4


def test_a_batch_is_uniform_over_all_its_rows(source):
    host = Host.random(Random(1), 7, 0.6)
    frame = patsat.sample("t = [a-b-c-a]; e = [a-b]; again = [a-b]", host.graph, 6000)
    assert list(frame) == ["name", "a", "b", "c"]
    rows = [(name, frozenset(ids) - {None}) for name, *ids in frame.astype(object).values]
    shapes = {"t": [(0, 1), (1, 2), (0, 2)], "e": [(0, 1)], "again": [(0, 1)]}
    matches = [(n, frozenset(m)) for n in shapes for m in Shape.of(shapes[n]).subgraphs(host)]
    assert_uniform(rows, matches)


def test_a_filter(source):
    host, wedge = Host.random(Random(2), 8, 0.6), Shape.of([(0, 1), (1, 2)])
    pattern = patsat.Pattern(str(wedge), lambda rows: rows[:, 0] > rows[:, 1])
    rows = drawn_rows(pattern, host.graph, 3000)
    assert all(a > b for a, b, _ in rows)
    assert_uniform(wedge.representatives(rows), wedge.subgraphs(host, lambda m: m[0] > m[1]))
    assert not drawn_rows(patsat.Pattern("wedge", lambda rows: rows[:, 0] < 0), host.graph, 5)


def test_one_match_that_no_draw_would_find(monkeypatch):
    monkeypatch.setattr(random_matches, "MOST_PILOT_SECONDS", 0.01)
    graph = nx.disjoint_union(nx.complete_bipartite_graph(30, 30), nx.cycle_graph(5))
    assert set(map(frozenset, drawn_rows("cycle(5)", graph, 4))) == {frozenset(range(60, 65))}


def test_rows_that_may_not_be_uniform_are_announced(monkeypatch, capsys):
    monkeypatch.setattr(random_matches, "MOST_PILOT_SECONDS", 0.05)
    monkeypatch.setattr(random_matches, "SLOW_SECONDS", 1)
    graph = nx.gnp_random_graph(200, 0.5, seed=1)
    rows = drawn_rows("induced(path(10))", graph, 20)
    assert "may not be uniform" in capsys.readouterr().err
    assert all(nx.is_isomorphic(graph.subgraph(row), nx.path_graph(10)) for row in rows)


def test_a_seed_gives_the_same_on_any_number_of_jobs():
    graph = nx.gnp_random_graph(100, 0.1, seed=1)
    one, three, other = (
        drawn_rows("cycle(6)", graph, 20_000, seed=seed, jobs=jobs)
        for seed, jobs in [(5, 1), (5, 3), (6, 1)]
    )
    assert one == three != other


def test_nothing_to_draw(capsys):
    assert list(patsat.sample("[x-y-z-x]", nx.path_graph(5), 3)) == ["x", "y", "z"]
    assert "no match" in capsys.readouterr().err
    assert patsat.sample("edge", nx.path_graph(5), 0).empty


@pytest.mark.parametrize(
    ("query", "rows", "message"), [("edge", -1, "0 or more"), ("2*edge", 1, "not sampled")]
)
def test_bad_input(query, rows, message):
    with pytest.raises(patsat.PatsatError, match=message):
        patsat.sample(query, [(0, 1)], rows)
