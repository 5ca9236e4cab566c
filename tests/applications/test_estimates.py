"""`estimate`: intervals that hold the truth, exact rows, and when it stops."""

import subprocess
import sys
import time
from fractions import Fraction
from math import comb
from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.stats import beta

import patsat
from helpers import ROOT, chances, counts, table
from oracle import Host, Shape, free_of, outside
from patsat.applications.estimates import estimator, exact_parts, sources
from patsat.applications.estimates.intervals import Moments, mean_weight
from patsat.effort import report
from patsat.graphs import as_graph
from patsat.runtime import Matcher

SURE = {"exact": False, "confidence": 1 - 1e-6, "error": 0.1}


def holds(frame, truths):
    return all(a <= truth <= b for a, truth, b in zip(frame.low, truths, frame.high, strict=True))


@pytest.fixture(scope="module")
def hubs():
    return as_graph(nx.powerlaw_cluster_graph(2000, 4, 0.3, seed=1))


@pytest.fixture(scope="module")
def dense():
    return as_graph(nx.gnp_random_graph(400, 0.3, seed=1))


@given(chances)
def test_a_batch_with_a_sum_holds_the_counts_of_brute_force(chance):
    directed, labels = chance.random() < 0.3, chance.choice(["", "AB"])
    host = Host.random(chance, 8, directed=directed, labels=labels)
    a, b = (Shape.random(chance, n, directed, labels, chance.random() < 0.8) for n in (3, 4))
    query = f"x = {a}; y = {b}; z = 1/3*{a} + 2*{b}"
    truths = [x := a.count(host), y := b.count(host), x / 3 + 2 * y]
    sampled = patsat.estimate(query, host.graph, **SURE, **host.options)
    assert holds(sampled, truths) and not sampled.exact.any()
    counted = patsat.estimate(query, host.graph, **host.options)
    assert counted.exact.all() and counted.attrs["stop"] == "exact"
    assert list(counted.estimate) == list(counted.low) == list(counted.high) == truths


@settings(max_examples=25)
@given(chances)
def test_constraints_and_anti_vertices(chance):
    host, small = Host.random(chance, 8, labels="AAB"), Shape.random(chance, 3, anti=0)
    large = Shape.of([*[(a, b) for a, _, b in small.links], (0, 3), (chance.choice([1, 2]), 3)])
    marked = Shape(small.size, small.links, {0: "B"})
    haunted = small.with_ghost(chance)
    query = f"not_in({small}, {large}); not_containing({large}, {marked}); {haunted}"
    truths = len(outside(host, small, [large])), len(free_of(host, large, [marked]))
    found = patsat.estimate(query, host.graph, **SURE, **host.options)
    assert holds(found, [*truths, haunted.count(host)])


@pytest.mark.parametrize(
    "query",
    [
        "house",
        "induced(cycle(5))",
        "clique(5)",
        "star(6)",
        "induced(wheel(5))",
        "path(4) - induced(path(4))",
        "sum(motifs(4))",
    ],
)
def test_about_95_of_100_intervals_hold_the_truth(hubs, query):
    (truth,) = counts(query, hubs)
    options = {"exact": False, "error": 0.2, "rewrite": False, "jobs": 1}
    found = [patsat.estimate(query, hubs, seed=seed, **options) for seed in range(100)]
    assert sum(holds(frame, [truth]) for frame in found) >= 90
    assert all(frame.high[0] - frame.low[0] <= 0.4 * frame.estimate[0] for frame in found)


@pytest.mark.parametrize("is_tied_to_a_hub", [False, True])
def test_a_dense_corner_that_the_guides_neglect(is_tied_to_a_hub):
    """The clique has next to none of the paths, but many of the matches."""
    graph = nx.disjoint_union(nx.gnp_random_graph(600, 0.1, seed=1), nx.complete_graph(18))
    if is_tied_to_a_hub:
        graph.add_edges_from([("hub", v) for v in graph if v % 4 == 0 or v >= 600])
    graph, options = as_graph(graph), {"exact": False, "error": 0.2, "rewrite": False}
    truth = counts("biclique(3, 3)", graph)
    found = [patsat.estimate("biclique(3, 3)", graph, seed=seed, **options) for seed in range(20)]
    assert sum(holds(frame, truth) for frame in found) >= 17


@pytest.mark.parametrize("hits", [0, 1, 3, 30, 500, 990, 999, 1000])
def test_an_interval_of_hits_and_misses_is_that_of_clopper_and_pearson(hits):
    weights = (np.arange(1000) < hits).astype(float)
    mean, below, above = map(float, mean_weight(Moments.of(weights), 1.96))
    low = beta.ppf(0.025, hits, 1001 - hits) if hits else 0
    high = beta.ppf(0.975, hits + 1, 1000 - hits) if hits < 1000 else 1
    assert (mean - below, mean + above) == pytest.approx((low, high), abs=(high - low) / 12)


def test_a_few_light_hits_do_not_rule_out_a_heavy_one():
    weights = np.append(np.zeros(997), [1e-9] * 3)
    assert mean_weight(Moments.of(weights), 1.96).above > 3e-3


@pytest.mark.parametrize("query", ["triangle", "cycle(5)", "[a:X-b]", "clique(9)"])
def test_no_hit_gives_an_upper_bound(query, capsys):
    found = patsat.estimate(query, nx.complete_bipartite_graph(5, 6), exact=False)
    assert found.loc[0, "estimate":].tolist() == [0, 0, 1, False]
    assert found.attrs["stop"] == "zero" and "may be 0" in capsys.readouterr().err


def test_without_a_time_limit_a_count_of_zero_still_ends(monkeypatch):
    monkeypatch.setattr(estimator, "PATIENCE_SECONDS", 0)
    graph = nx.complete_bipartite_graph(60, 60)
    found = patsat.estimate("cycle(9)", graph, exact=False)
    assert (found.estimate[0], found.attrs["stop"]) == (0, "zero") and found.high[0] > 1e6


def test_a_seed_gives_the_same_on_any_number_of_jobs(dense):
    query = "motifs(5); cycle(8); clique(5); not_in(triangle, clique(5))"
    one, three, other = (
        patsat.estimate(query, dense, error=0.1, exact=False, seed=seed, jobs=jobs)
        for seed, jobs in [(5, 1), (5, 3), (6, 1)]
    )
    assert one.equals(three) and not one.equals(other)


def test_cheap_rows_are_counted_and_dear_ones_sampled(dense):
    found = patsat.estimate("triangle; induced(cycle(9))", dense, error=0.05)
    assert found.exact.tolist() == [True, False] and found.attrs["stop"] == "error"
    assert found.estimate[0] == counts("triangle", dense)[0]
    assert 0 < found.high[1] - found.estimate[1] <= 0.05 * found.estimate[1]


def test_a_small_error_is_met_by_counting(hubs):
    found = patsat.estimate("induced(path(5))", hubs, error=1e-6)
    assert found.exact[0] and found.estimate[0] == counts("induced(path(5))", hubs)[0]


def test_identities_cancel_what_draws_could_not(hubs):
    """Each side is 10^5 times the difference, so to sample them would take 10^13 draws."""
    query = "induced(star(4)) + tailed_triangle - star(4) - 2*diamond + 5*clique(4)"
    found = patsat.estimate(query, hubs, **SURE)
    assert found.attrs["stop"] == "error" and holds(found, counts("clique(4)", hubs))


def test_identities_leave_only_the_dear_term_to_sample(dense, monkeypatch):
    """No plan for a clique or an anti-edge is taken to be cheap, so the whole cannot be counted."""
    plan = Matcher.plan

    def dear_cliques(self, term, *care):
        found = plan(self, term, *care)
        if len(term.edges) == 6 or patsat.Pattern(term).anti_edges:
            found = type(found)(**vars(found) | {"costs": dict.fromkeys(found.costs, 1e4)})
        return found

    (truth,) = counts("induced(star(4))", dense)
    monkeypatch.setattr(Matcher, "plan", dear_cliques)
    monkeypatch.setattr(Matcher, "census", lambda *_: None)
    monkeypatch.setattr(exact_parts, "SECONDS_PER_WORK", {})
    monkeypatch.setattr(sources, "is_clique", lambda _: False)
    found = patsat.estimate("induced(star(4))", dense, error=1e-4, confidence=0.999)
    assert holds(found, [truth]) and not found.exact[0] and found.attrs["stop"] == "error"


def test_a_count_that_overruns_is_given_up(dense, monkeypatch, capsys):
    monkeypatch.setattr(exact_parts, "TRUSTED_STAKE", -1)
    monkeypatch.setattr(exact_parts, "OVERRUN_SECONDS", 0.1)
    monkeypatch.setattr(Matcher, "run", lambda *_: time.sleep(600))
    monkeypatch.setattr(Matcher, "by_census", lambda *_: time.sleep(600))
    found = patsat.estimate("wedge", dense, error=1e-3)
    assert not found.exact[0] and "was given up" in capsys.readouterr().err


def test_the_time_limit_ends_what_the_error_would_not(dense, capsys):
    found = patsat.estimate("motifs(6); cycle(12)", dense, error=1e-7, seconds=1)
    assert found.attrs["stop"] == "time" and "asked time of 1 s" in capsys.readouterr().err
    assert all(found.low <= found.estimate) and all(found.estimate <= found.high)


def test_no_time_at_all_still_gives_a_true_interval(hubs):
    assert holds(patsat.estimate("house", hubs, seconds=1e-9), counts("house", hubs))


def test_counts_beyond_the_range_of_a_float():
    edges = np.column_stack([np.zeros(300_000, int), np.arange(1, 300_001)])
    found = patsat.estimate("star(64)", edges, mappings=True, **SURE)
    assert holds(found, [comb(300_000, 63) * patsat.Pattern("star(64)").automorphisms])


def test_a_fraction_does_not_round_the_exact_rows(dense):
    found = patsat.estimate("star(30); 1/1000000000*induced(cycle(9)); 1/7*edge", dense, error=0.1)
    assert found.estimate[2] == Fraction(dense.edge_count, 7) and found.exact[2]


def test_large_labelled_patterns(shared_data):
    graph = patsat.read_graph(shared_data / "graphs" / "yeast.graph")
    for row in Random(1).sample(table(shared_data / "expected" / "yeast_mappings.csv"), 10):
        found = patsat.estimate(row["query"], graph, mappings=True, **SURE | {"error": 0.5})
        assert holds(found, [int(row["mappings"])]), row["name"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error": 1}, "error must lie between 0 and 1"),
        ({"error": float("nan")}, "error must lie"),
        ({"confidence": 95}, "0.95 for 95%"),
        ({"seconds": 0}, "above 0"),
        ({"seed": 0.5}, "whole number"),
        ({"checkpoint": "file"}, "takes no checkpoint"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(patsat.PatsatError, match=message):
        patsat.estimate("edge", [(0, 1)], **options)


def test_any_kind_of_number_serves():
    options = {"error": Fraction(1, 10), "confidence": Fraction(9, 10), "seconds": 10**400}
    assert patsat.estimate("edge", [(0, 1)], exact=False, **options).attrs["stop"] == "error"


def test_filters_and_collections_are_refused():
    with pytest.raises(patsat.PatsatError, match="no Python filter"):
        patsat.estimate(patsat.Pattern("edge", lambda rows: rows[:, 0] > 0), [(0, 1)])
    with pytest.raises(patsat.PatsatError, match="estimate works on one graph"):
        patsat.estimate("edge", [nx.path_graph(3), nx.path_graph(4)])


def test_the_command_says_why_it_stopped():
    command = [sys.executable, "-m", "patsat", "estimate", "wedge", ROOT / "facts" / "sample.txt"]
    run = subprocess.run(
        [*command, "--no-exact", "--format", "csv"], capture_output=True, text=True
    )
    assert run.stdout.startswith("name,pattern,estimate,low,high,exact\nwedge,wedge,")
    assert "stopped at the asked error of 1%" in run.stderr


def test_a_long_count_names_estimate_and_stays_exact(monkeypatch, capsys, empty_cache):
    monkeypatch.setattr(report, "LONG_SECONDS", 0)
    assert counts("clique(6)", nx.complete_graph(30)) == [comb(30, 6)]
    assert "`estimate`" in capsys.readouterr().err
