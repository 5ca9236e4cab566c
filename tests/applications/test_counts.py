from fractions import Fraction
from math import comb, perm

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import patsat
from helpers import chances, counts, erratic_costs, table
from oracle import Host, Shape


def check_all_ways(text, host, expected, chance):
    options = {**host.options, "engine": "embedded"}
    assert counts(text, host.graph, rewrite=False, **options) == expected
    assert counts(text, host.graph, **options) == expected
    found = patsat.saturate(
        text, costs=erratic_costs(chance), time_limit=1, **options | {"labels": None}
    )
    assert patsat.parse_query(str(found.query)) == found.query
    assert counts(str(found.query), host.graph, rewrite=False, **options) == expected


@settings(max_examples=25)
@given(chance=chances)
def test_random_patterns_agree_with_the_oracle(way, chance):
    shape = Shape.random(chance, chance.randint(2, 5), connected=chance.random() < 0.8)
    host = Host.random(chance)
    check_all_ways(str(shape), host, [shape.count(host)], chance)


@settings(max_examples=6)
@given(chances)
def test_six_vertex_patterns_agree_with_the_oracle(chance):
    shape, host = Shape.random(chance, 6), Host.random(chance, 8, 0.6)
    check_all_ways(str(shape), host, [shape.count(host)], chance)


@settings(max_examples=25)
@given(chance=chances)
def test_labelled_and_directed_patterns_agree_with_the_oracle(way, chance):
    directed, labels = chance.choice([(True, ""), (False, "xy"), (True, "xy")])
    shape = Shape.random(
        chance, chance.randint(1, 4 - (directed and bool(labels))), directed, labels
    )
    host = Host.random(chance, 8, directed=directed, labels=labels)
    check_all_ways(str(shape), host, [shape.count(host)], chance)


@settings(max_examples=15)
@given(chances)
def test_batches_and_sums_agree_with_the_oracle(chance):
    host = Host.random(chance)
    shapes = [Shape.random(chance, chance.randint(2, 5)) for _ in range(3)]
    lines, expected = [], []
    for name in "xyz":
        terms = [(Fraction(chance.randint(-4, 4), chance.randint(1, 3)), s) for s in shapes]
        terms = chance.sample(terms, chance.randint(1, 3))
        lines.append(f"{name} = " + " + ".join(f"{c}*{shape}" for c, shape in terms))
        expected.append(sum(c * shape.count(host) for c, shape in terms))
    check_all_ways("\n".join(lines), host, expected, chance)


def test_mappings_skip_the_division_also_in_sums():
    graph = nx.complete_graph(5)
    assert counts("triangle; wedge - 1/7*edge", graph, mappings=True) == [60, 60 - Fraction(20, 7)]


@pytest.mark.parametrize("way", ["auto", "interpreted"], indirect=True)
def test_a_hub_takes_counts_beyond_64_bits(way):
    leaves = 200_000
    star = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
    assert counts("star(5)", star) == [66664666684999950000]
    expected = [comb(leaves, 11), comb(leaves, 4), 0]
    assert counts("star(12); induced(star(5)); path(4)", star) == expected


def test_large_cliques_are_counted_without_listing():
    assert counts("clique(30)", nx.complete_graph(70), mappings=True) == [perm(70, 30)]


@pytest.mark.parametrize("vertices", [0, 1])
def test_graphs_without_edges_give_zeros(vertices):
    assert counts("motifs(4); not_in(edge, wedge); [a]", nx.empty_graph(vertices)) == [0] * 7 + [
        vertices
    ]


def test_directed_motifs_are_the_connected_directed_shapes():
    graph = nx.gnp_random_graph(12, 0.3, seed=1, directed=True)
    census = nx.triadic_census(graph)
    connected = [n for kind, n in census.items() if kind not in ("003", "012", "102")]
    assert sorted(counts("motifs(3)", graph, directed=True)) == sorted(connected)
    assert len(counts("motifs(4)", graph, directed=True)) == 199


def test_arcs_need_a_directed_graph():
    with pytest.raises(patsat.PatsatError, match="--directed"):
        counts("[a->b]", [(0, 1)])


def test_a_missing_label_gives_zero_and_a_note(capsys):
    assert counts("[a:x-b:nowhere]", [(0, 1)], labels={0: "x", 1: "y"}) == [0]
    assert "no vertex has the label 'nowhere'" in capsys.readouterr().err


def test_the_small_cases_hold(shared_data):
    for case in table(shared_data / "expected" / "small_cases.csv"):
        edges = [tuple(map(int, edge.split("-"))) for edge in case["edges"].split()]
        found = counts(case["query"], edges, directed=bool(case["flags"]), jobs=8)
        assert found == [int(case["count"])], case["what"]


@pytest.mark.parametrize(
    ("graph", "largest"),
    [
        ("citeseer.txt", 7),
        ("ca-GrQc.txt", 7),
        ("as-caida20071105.txt", 7),
        ("road-usroads.mtx", 4),
        ("HPRD.graph", 4),
        ("email-Enron.txt.gz", 7),
        ("facebook_combined.txt.gz", 4),
        ("wiki-Vote.txt", 4),
        ("ca-AstroPh.edges", 4),
        ("soc-Slashdot0902.txt.gz", 4),
    ],
)
def test_the_reference_counts_hold(shared_data, graph, largest):
    rows = table(shared_data / "expected" / "counts.csv")
    rows = [row for row in rows if row["graph"] == graph and int(row["vertices"]) <= largest]
    found = counts("\n".join(row["query"] for row in rows), shared_data / "graphs" / graph)
    assert found == [int(row["count"]) for row in rows]


@pytest.mark.parametrize("graph", ["citeseer.txt", "ca-GrQc.txt"])
def test_the_reference_counts_hold_in_every_way(shared_data, way, graph):
    largest = 4 if way == "numpy" else 5 if way == "compiled" else 6
    rows = table(shared_data / "expected" / "counts.csv")
    rows = [row for row in rows if row["graph"] == graph and int(row["vertices"]) <= largest]
    found = counts("\n".join(row["query"] for row in rows), shared_data / "graphs" / graph)
    assert found == [int(row["count"]) for row in rows]


def test_large_labelled_queries_hold(shared_data):
    rows = table(shared_data / "expected" / "hprd_mappings.csv")
    query = "\n".join(f"{row['name']} = {row['query']}" for row in rows)
    found = counts(query, shared_data / "graphs" / "HPRD.graph", mappings=True)
    assert found == [int(row["mappings"]) for row in rows]
