import networkx as nx
import pytest
from hypothesis import assume, given, settings

import oracle
import patsat
from helpers import chances, counts, erratic_costs
from oracle import Host, Shape


def check(text, shape, host, expected, chance):
    options = host.options | {"engine": "embedded", "jobs": chance.randint(1, 3)}
    assert counts(text, host.graph, **options) == [len(expected)]
    rows = [
        r for b in patsat.list_matches(text, host.graph, **options) for r in b.to_numpy().tolist()
    ]
    assert shape.representatives(rows) == expected
    assert patsat.parse_query(str(patsat.parse_query(text))) == patsat.parse_query(text)


def is_accepted(text):
    try:
        return bool(patsat.parse_query(text))
    except patsat.PatsatError:
        return False


@settings(max_examples=16)
@given(chance=chances)
def test_not_in_agrees_with_the_oracle(executor, chance):
    labels, size = chance.choice(["", "", "xy"]), chance.randint(1, 4)
    shape = Shape.random(chance, size, labels=labels)
    larger = [Shape.random(chance, size + chance.randint(0, 2), labels=labels) for _ in range(2)]
    larger = [other for other in larger if is_accepted(f"not_in({shape}, {other})")]
    assume(larger)
    host = Host.random(chance, 8, chance.choice([0.25, 0.4]), labels=labels)
    text = f"not_in({shape}, {', '.join(map(str, larger))})"
    check(text, shape, host, oracle.outside(host, shape, larger), chance)


@given(chance=chances)
def test_not_containing_agrees_with_the_oracle(executor, chance):
    shape = Shape.random(chance, chance.randint(2, 5), labels=chance.choice(["", "xy"]))
    smaller = Shape.random(chance, chance.randint(1, shape.size), labels="xy", anti=0.7)
    text = f"not_containing({shape}, {smaller})"
    assume(is_accepted(text))
    host = Host.random(chance, labels="xy")
    check(text, shape, host, oracle.free_of(host, shape, [smaller]), chance)


@settings(max_examples=25)
@given(chance=chances)
def test_directed_constraints_agree_with_the_oracle(executor, chance):
    shape, other = (Shape.random(chance, size, directed=True) for size in (chance.randint(2, 3), 4))
    assume(is_accepted(f"not_in({shape}, {other})"))
    host = Host.random(chance, directed=True)
    check(f"not_in({shape}, {other})", shape, host, oracle.outside(host, shape, [other]), chance)
    expected = oracle.free_of(host, other, [shape])
    check(f"not_containing({other}, {shape})", other, host, expected, chance)


@settings(max_examples=25)
@given(chance=chances)
def test_anti_vertices_agree_with_the_oracle(executor, chance):
    shape = Shape.random(chance, chance.randint(1, 4)).with_ghost(chance)
    shape = shape.with_ghost(chance) if chance.random() < 0.3 else shape
    host = Host.random(chance, 8, 0.35)
    check(str(shape), shape, host, shape.subgraphs(host), chance)


@settings(max_examples=5)
@given(chances)
def test_a_constrained_term_takes_no_part_in_the_identities_of_its_shape(chance):
    host, wedge = Host.random(chance, 9, 0.3), Shape.of([(0, 1), (1, 2)])
    kept = oracle.outside(host, wedge, [Shape.of([(0, 1), (1, 2), (2, 3), (3, 0)])])
    query = "not_in(wedge, cycle(4)); wedge - not_in(wedge, cycle(4))"
    found = counts(query, host.graph, costs=erratic_costs(chance))
    assert found == [len(kept), wedge.count(host) - len(kept)]


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("not_in(triangle, cycle(5))", "do not fit together"),
        ("not_in(house, triangle)", "5 vertices do not fit in 3"),
        ("not_containing(star(4), path(4))", "can never contain"),
        ("not_in([a:x-b:x], [a:y-b:y-c:y])", "labels"),
    ],
)
def test_a_constraint_that_can_never_apply_is_refused(query, reason):
    with pytest.raises(patsat.PatsatError, match=reason):
        patsat.parse_query(query)


@settings(max_examples=10)
@given(chance=chances)
def test_maximal_quasicliques_agree_with_the_oracle(executor, chance):
    host, gamma = Host.random(chance, 9), chance.choice(["1/2", "3/5", "2/3", "0.75", "0.8", "1"])
    least = chance.randint(1, 4)
    sizes = least, min(6, least + chance.randint(0, 3))
    expected = oracle.maximal_quasicliques(host, gamma, *sizes)
    options = {"jobs": chance.randint(1, 3), "engine": "embedded", "promotion": False}
    assert sorted(patsat.maximal(host.graph, gamma, *sizes, **options)) == expected
    assert patsat.maximal(host.graph, gamma, *sizes, count=True, **options) == len(expected)


@pytest.mark.parametrize("promotion", [False, True])
def test_a_set_may_lie_only_in_one_that_is_two_larger(promotion):
    octahedron = nx.complete_multipartite_graph(2, 2, 2)
    assert len(patsat.maximal(octahedron, 0.8, 3, 5, promotion=promotion)) == 8
    assert patsat.maximal(octahedron, 0.8, 3, 6, promotion=promotion) == [[0, 1, 2, 3, 4, 5]]


@pytest.mark.parametrize("promotion", [False, True])
def test_gamma_is_compared_exactly(promotion):
    cubic, options = nx.complete_bipartite_graph(3, 3), {"count": True, "promotion": promotion}
    assert patsat.maximal(cubic, 0.6, 6, 6, **options) == 1
    assert patsat.maximal(cubic, "0.60000000000000001", 6, 6, **options) == 0


def test_gamma_one_gives_the_maximal_cliques(shared_data):
    path = shared_data / "graphs" / "citeseer.txt"
    cliques = nx.find_cliques(nx.read_edgelist(path, nodetype=int))
    assert sorted(patsat.maximal(path, 1, 3, 6)) == sorted(sorted(c) for c in cliques if len(c) > 2)


@settings(max_examples=12)
@given(chance=chances)
def test_keyword_search_agrees_with_the_oracle(executor, chance):
    host = Host.random(chance, 10, chance.choice([0.2, 0.35]), labels="abcde")
    words, size = chance.sample("abcde", chance.randint(1, 3)), chance.randint(2, 6)
    expected = oracle.minimal_covers(host, words, size)
    options = host.options | {"jobs": chance.randint(1, 3), "engine": "embedded"}
    assert sorted(patsat.keywords(host.graph, words, size, **options)) == expected
    assert patsat.keywords(host.graph, ",".join(words), size, count=True, **options) == len(
        expected
    )


def test_a_missing_keyword_gives_nothing_and_a_note(capsys):
    assert patsat.keywords([(0, 1)], "x,z", 3, labels={0: "x", 1: "y"}) == []
    assert "no vertex has the label 'z'" in capsys.readouterr().err
