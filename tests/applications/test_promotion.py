"""Maximal quasi-cliques by promotion, the choice of it, and how checks are explained."""

import re

import networkx as nx
import pytest
from hypothesis import given, settings

import oracle
import patsat
from helpers import chances
from oracle import Host
from patsat.applications import maximal, maximal_patterns
from patsat.backends.promotion import search
from patsat.cli import main

GAMMAS = ["0", "1/4", "0.4", "1/2", "3/5", "2/3", "0.75", "0.8", "0.9", "1"]


@settings(max_examples=120)
@given(chance=chances)
def test_promotion_agrees_with_the_oracle(chance):
    host = Host.random(chance, chance.randint(4, 10), chance.choice([0.2, 0.4, 0.6, 0.85]))
    gamma, least = chance.choice(GAMMAS), chance.randint(1, 5)
    sizes = least, least + chance.randint(0, 6)
    expected = oracle.maximal_quasicliques(host, gamma, *sizes)
    with pytest.MonkeyPatch.context() as patch:  # so that the kernel pauses in every state
        patch.setattr(search, "STEPS_PER_PAUSE", chance.choice([1, 50, 10**6]))
        patch.setattr(search, "ROWS_PER_BATCH", chance.choice([1, 1000]))
        assert sorted(patsat.maximal(host.graph, gamma, *sizes, promotion=True)) == expected
    found = patsat.maximal(host.graph, gamma, *sizes, promotion=True, count=True, jobs=1)
    assert found == len(expected)


@pytest.mark.parametrize(("gamma", "size"), [(0.6, 5), (0.8, 6)])
def test_both_ways_agree_beside_hubs(gamma, size):
    """There the candidates are looked up from a short list, which tiny graphs seldom do."""
    graph = nx.powerlaw_cluster_graph(150, 4, 0.6, seed=1)
    by_size, promoted = (patsat.maximal(graph, gamma, 3, size, promotion=p) for p in (False, True))
    assert sorted(by_size) == sorted(promoted)
    assert patsat.maximal(graph, gamma, 3, size, promotion=True, count=True, jobs=2) == len(by_size)


def test_the_smallest_and_the_largest_sets():
    assert patsat.maximal(nx.empty_graph(2), 1, 1, 3, promotion=True) == [[0], [1]]
    assert patsat.maximal(nx.complete_graph(65), 1, 64, 64, promotion=True, count=True) == 65


def way_of(capsys, graph, *setting):
    found = patsat.maximal(graph, *setting, count=True, report=True, jobs=1)
    return found, "way to run: promotion" in capsys.readouterr().err


def test_cost_chooses_the_way(capsys):
    assert way_of(capsys, nx.triangular_lattice_graph(20, 20), 1, 3, 8) == (400, True)
    assert way_of(capsys, nx.complete_graph(80), 1, 6, 6) == (300_500_200, False)


def test_promotion_answers_what_has_too_many_checks(capsys, monkeypatch, empty_cache):
    monkeypatch.setattr(maximal_patterns, "MOST_EXTENSIONS_TO_TRY", 10)
    monkeypatch.setattr(maximal, "START_SECONDS", 0)
    with pytest.raises(patsat.PatsatError, match="extend in too many ways"):
        patsat.maximal(nx.cycle_graph(5), 0.5, 2, 5, promotion=False)
    assert way_of(capsys, nx.cycle_graph(5), 0.5, 2, 5) == (1, True)


def test_repeats_come_to_pay_for_planning(capsys, monkeypatch, empty_cache):
    monkeypatch.setattr(search.PromotedSearch, "seconds", lambda self, limit: 0.6)
    monkeypatch.setattr(maximal, "SECONDS_PER_PLAN", 0.5)  # for 2 shapes and 1 check
    ways = [way_of(capsys, nx.complete_graph(5), 1, 3, 4) for _ in range(3)]
    assert ways == [(5, True), (5, True), (5, False)]


def test_promotion_is_not_recorded(tmp_path):
    with pytest.raises(patsat.PatsatError, match="promotion takes no checkpoint"):
        patsat.maximal([(0, 1)], 1, 2, 3, promotion=True, checkpoint=tmp_path / "job")
    assert not (tmp_path / "job").exists()


@pytest.fixture
def shown(tmp_path, capsys):
    nx.write_edgelist(nx.karate_club_graph(), tmp_path / "graph.txt", data=False)

    def run(*words):
        assert main([*words, str(tmp_path / "graph.txt")]) == 0
        return capsys.readouterr().out

    return run


def test_explain_lists_the_checks_in_the_order_of_the_loops(shown):
    text = shown("explain", "not_in(triangle, bull, clique(4))")
    checks = re.findall(r"(\d)\. (witness\d): (\S+) as \[v", text)
    assert [shape for *_, shape in checks] == ["clique(4)", "bull", "bull", "bull"]
    assert [name for _, name, _ in checks] == re.findall(r"(witness\d) = 0", text)
    cancelled = ["checks 2 to 4", "checks 3 to 4", "check 4", "none"]
    assert re.findall("a witness cancels (.*)", text) == cancelled


def test_maximal_explains_each_way(shown):
    words = "maximal", "--gamma=0.6", "--min-size=3", "--max-size=4", "--explain"
    assert "cancels check 2," in shown(*words, "--promotion")
    assert shown(*words, "--no-promotion").count("diamond as [") == 3
