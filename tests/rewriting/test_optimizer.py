import math
import os

import pytest

import patsat
from helpers import ROOT, counts, table
from patsat import PatsatError

COSTS = ROOT / "facts" / "costs.csv"


def saturate(query, **options):
    return patsat.saturate(query, engine="embedded", **options)


def test_the_plans_of_the_paper_are_met_or_beaten(shared_data):
    costs, graph = shared_data / "expected/paper_costs.csv", shared_data / "graphs/citeseer.txt"
    for row in table(shared_data / "expected" / "paper_plans.csv"):
        morphed = saturate(row["query"], costs=costs, rules="morphing")
        best = saturate(row["query"], costs=costs)
        assert morphed.original_cost == best.original_cost == int(row["original"]), row
        assert morphed.cost == int(row["best_with_morphing_alone"]), row
        assert best.cost <= int(row["geo"]), row
        for found in (morphed, best):
            assert found.optimal, row
            assert found.lower_bound == found.cost
            expected = counts(row["query"], graph, rewrite=False)
            assert counts(str(found.query), graph, rewrite=False) == expected


def test_a_shared_pattern_is_paid_for_once():
    found = saturate("induced(tailed_triangle); induced(diamond)", costs=COSTS, rules="morphing")
    assert (found.original_cost, found.cost) == (2000, 25 + 30 + 40)


def test_a_shared_table_is_paid_for_once_and_edges_are_free():
    assert saturate("bowtie; bull; diamond; star(5)", costs=COSTS).cost == 20


def test_a_collective_result_can_be_cheaper_than_its_parts():
    individual, collective = (
        saturate(query, costs=COSTS).cost for query in ("motifs(3)", "induced(wedge) + 3*triangle")
    )
    assert (individual, collective) == (20, 0)


def test_a_function_may_rule_patterns_out():
    found = saturate(
        "induced(wedge)", costs=lambda p: None if p.anti_edges or p.weighted else p.size
    )
    assert str(found.query) == '"induced(wedge)" = wedge - 3*triangle'
    assert (found.original_cost, found.cost) == (math.inf, 6)
    with pytest.raises(PatsatError, match="triangle has no cost"):
        saturate("triangle", costs={"wedge": 1})


def test_a_rewrite_is_cached(monkeypatch):
    first = saturate("induced(bull)", costs=COSTS)
    monkeypatch.setattr("patsat.rewriting.saturation.run_program", None)
    assert saturate("induced(bull)", costs=COSTS).query == first.query
    assert saturate("induced(bull)", costs={"*": 1}).cost == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("triangle,3\n", "line 1: a cost table begins"),
        ("pattern,cost\nedge,1\ntriangel,3\n", "line 3: .*did you mean triangle"),
        ("pattern,cost\ntriangle,-3\n", "line 2: a cost must be a number, 0 or more"),
        ("pattern,cost\ntriangle,nan\n", "line 2: a cost must be"),
        ("pattern,cost\ntriangle\n", "line 2: a cost must be"),
        ("pattern,cost\n[a-b, b-c],3\n", "line 2: .*in quotes"),
        ('pattern,cost\ntriangle,"1,234"\n', "line 2: .*thousands or decimals"),
        ("pattern;cost\ntriangle;1.234\n", "line 2: .*thousands or decimals"),
        ("pattern,cost\ntriangle,3\n[x-y-z-x],4\n", "line 3: .*already has the cost 3"),
    ],
)
def test_a_bad_cost_table_is_refused_by_line(tmp_path, content, message):
    (tmp_path / "costs.csv").write_text(content)
    with pytest.raises(PatsatError, match=f"costs.csv, {message}"):
        saturate("triangle", costs=tmp_path / "costs.csv")


def test_a_cost_table_may_come_through_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, b"# seconds\npattern;cost\ntriangle;1,5\n")
    os.close(writing)
    with open(reading):
        assert saturate("triangle", costs=f"/dev/fd/{reading}").cost == 1.5


def test_explain_shows_identities_costs_and_loops():
    text = patsat.explain("induced(diamond)", ROOT / "facts/sample.txt", costs=COSTS)
    assert (
        "[morphing] induced(diamond) = diamond - 6*clique(4)" in text
        or "[morphing] diamond" in text
    )
    assert "[escape] weighted(" in text
    assert "clique(4): estimated cost" in text
    assert "for v1 in N(v0)" in text


@pytest.mark.parametrize("query", ["induced(wedge)", "induced(diamond)", "motifs(4)"])
def test_a_small_search_is_proved_optimal_however_little_is_at_stake(query):
    found = saturate(query)
    assert found.optimal
    assert found.lower_bound == found.cost < found.original_cost
