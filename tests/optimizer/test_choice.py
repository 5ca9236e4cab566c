"""How a query is answered the first time, on a new graph, and again."""

import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest

import patsat
from helpers import ROOT, counts
from patsat.applications.counts import count_table
from patsat.cli import main
from patsat.effort import Budget, Care
from patsat.job import Job
from patsat.optimizer import borrowing, choice
from patsat.optimizer.census_option import CensusOption
from patsat.optimizer.strategy import Strategy
from patsat.planning.constraints import JOINED
from patsat.planning.passes.sampling import Sample
from patsat.planning.passes.search import Planner
from patsat.planning.plan import total_seconds
from patsat.rewriting import lazy
from patsat.runtime import Matcher

QUERY = "induced(path(5)); induced(house); induced(star(5)); cycle(5)"
SOCIAL, OTHER = (nx.powerlaw_cluster_graph(n, 6, 0.7, seed=n) for n in (1500, 1800))


def answer(query, graph, **options):
    """The counts, and the report of the run."""
    with Job(graph, {"engine": "embedded", "jobs": 1, **options}) as job:
        return count_table(job, query).columns[2], job.report


@pytest.fixture(scope="module")
def expected():
    return {graph: counts(QUERY, graph, rewrite=False) for graph in (SOCIAL, OTHER)}


@pytest.fixture
def without_census(monkeypatch):
    monkeypatch.setattr(Matcher, "census", lambda *_: None)


def forbid_planning(monkeypatch):
    monkeypatch.setattr(Planner, "plan", None)


def test_a_family_on_a_small_graph_needs_no_search_and_no_kernel_of_its_own(empty_cache):
    found, report = answer("motifs(6)", ROOT / "facts" / "sample.txt")
    assert "census" in report.way
    assert not {"saturating", "planning", "compiling"} & report.seconds.keys()
    assert len(found) == 112


def test_a_light_pattern_is_not_rewritten(empty_cache):
    found, report = answer("induced(diamond)", ROOT / "facts" / "sample.txt")
    assert (found, report.compiled) == ([205], 0)
    assert "rewriting would cost more" in report.stop


def test_a_hub_rules_out_the_census(empty_cache):
    found, report = answer("motifs(5)", nx.star_graph(3000))
    assert "loop plans" in report.way
    assert found == [math.comb(3000, 4)] + [0] * 20


@pytest.mark.parametrize(("size", "directed"), [(6, False), (4, True)])
def test_hundreds_of_orbits_are_rewritten_beside_a_hub(monkeypatch, size, directed):
    """Their expansions are many, but lead to few shapes. A census would take minutes, or days."""

    def stop(*_):
        raise InterruptedError

    monkeypatch.setattr(lazy, "_first_stage", stop)
    monkeypatch.setattr(Matcher, "by_census", None)
    star = [(0, leaf) for leaf in range(1, 60_000)]
    with pytest.raises(InterruptedError):
        patsat.orbits(star, size, directed=directed, engine="embedded")


def test_a_repeat_and_a_new_graph_need_no_search(
    monkeypatch, expected, without_census, empty_cache
):
    found, report = answer(QUERY, SOCIAL)
    assert found == expected[SOCIAL]
    assert "saturating" in report.seconds
    forbid_planning(monkeypatch)
    monkeypatch.setattr(borrowing, "TRIAL_SECONDS", 600)
    for graph, why in ((SOCIAL, "an earlier run"), (OTHER, "a like graph")):
        found, report = answer(QUERY, graph)
        assert found == expected[graph]
        assert why in report.stop
        assert "saturating" not in report.seconds


def test_no_count_is_cached_even_if_two_graphs_are_taken_for_one(
    monkeypatch, expected, without_census, empty_cache
):
    monkeypatch.setattr(Matcher, "fingerprint", "the same")
    assert {graph: answer(QUERY, graph)[0] for graph in expected} == expected


def test_borrowed_plans_that_look_heavy_are_priced_on_the_new_graph(
    monkeypatch, expected, without_census, empty_cache
):
    answer(QUERY, SOCIAL)
    monkeypatch.setattr(borrowing, "TRIAL_SECONDS", -1)
    found, report = answer(QUERY, OTHER)
    assert found == expected[OTHER]
    assert "pricing" in report.seconds
    assert "saturating" not in report.seconds


def test_pricing_a_finished_plan_agrees_with_the_planner():
    terms = [patsat.Pattern(text).graph for text in ("hom(house)", "hom(cycle(6))", "clique(6)")]
    terms += [patsat.Pattern(text).graph for text in ("induced(bull)", "hom(wheel(5))", "cycle(4)")]
    planner = Matcher(patsat.graphs.as_graph(SOCIAL), budget=Budget(proportional=False))
    plans = [planner.plan(term) for term in terms]
    other = Matcher(patsat.graphs.as_graph(SOCIAL))
    for plan, again in zip(plans, other.repriced([p.scaled(0) for p in plans]), strict=True):
        assert again.pieces == plan.pieces
        assert 0.5 < again.seconds / plan.seconds < 2


def test_borrowed_plans_that_would_never_end_are_given_up(monkeypatch, without_census, empty_cache):
    query = "induced(star(7))"
    assert "rewriting would cost more" in answer(query, nx.cycle_graph(50))[1].stop
    monkeypatch.setattr(choice.Record, "seconds_on", lambda *_: 1e-3)
    found, report = answer(query, nx.star_graph(2000))
    assert found == [math.comb(2000, 6)]
    assert "saturating" in report.seconds


def test_a_graph_that_is_asked_again_and_again_gets_a_search_of_its_own(
    monkeypatch, expected, without_census, empty_cache
):
    answer(QUERY, SOCIAL)
    monkeypatch.setattr(choice, "RENT_PER_EFFORT", 1e-9)
    reports = [answer(QUERY, OTHER)[1] for _ in range(3)]
    assert ["saturating" in report.seconds for report in reports] == [False, True, False]


def test_a_light_family_gets_plans_that_also_suit_a_graph_with_a_hub(
    monkeypatch, without_census, empty_cache
):
    answer("motifs(5)", nx.relaxed_caveman_graph(300, 9, 0.1, seed=1))
    forbid_planning(monkeypatch)
    found, report = answer("motifs(5)", nx.star_graph(1000))
    assert found == [math.comb(1000, 4)] + [0] * 20
    assert "a like graph" in report.stop


def test_an_estimate_that_missed_the_hubs_is_refuted():
    graph = patsat.graphs.as_graph(nx.barabasi_albert_graph(5000, 4, seed=1))
    matcher, term = Matcher(graph), patsat.Pattern("induced(path(7))").graph
    plan = matcher.plan(term, Care.GREEDY)
    assert not matcher.has_underestimated([term], [plan])
    assert matcher.has_underestimated([term], [plan.scaled(0.01)])
    assert matcher.plan(term, Care.GREEDY).seconds > plan.seconds / 2


def test_a_sample_sees_common_neighbours_when_either_end_may_be_a_hub():
    network = nx.gnm_random_graph(40_000, 30_000, seed=1)
    network.add_edges_from((0, vertex) for vertex in range(1, 20_000))
    layout = Matcher(patsat.graphs.as_graph(network)).layout
    hub, others = layout.size - 1, np.arange(layout.size - 101, layout.size - 1)
    # The hub shares no neighbour with vertex 0, but those two rows stand for most bindings.
    firsts, seconds = np.r_[hub, 0, others], np.r_[0, hub, others]
    pairs = Sample(layout, None, [firsts, seconds], np.r_[1e6, 1e6, np.ones(len(others))])
    lists = [set(layout.neighbors[a:b]) for a, b in itertools.pairwise(layout.offsets)]
    common = sum(len(lists[a] & lists[b]) for a, b in zip(firsts, seconds, strict=True))
    assert pairs.extended((JOINED, JOINED), None).count == pytest.approx(common, rel=0.05)


def test_no_more_plans_are_made_once_a_census_has_won(monkeypatch, empty_cache):
    graph = nx.powerlaw_cluster_graph(300, 4, 0.5, seed=1)
    wanted = counts("motifs(4)", graph, rewrite=False)

    def only_caps_the_stake(option):
        option._matcher.budget.ceiling = 1e-9
        return False

    monkeypatch.setattr(CensusOption, "is_unnoticed", lambda _: False)
    monkeypatch.setattr(CensusOption, "beats_a_search", only_caps_the_stake)
    monkeypatch.setattr(Matcher, "together", None)
    found, report = answer("motifs(4)", graph)
    assert (found, report.way) == (wanted, "a census of connected sets")


def slowed(monkeypatch, after_plans):
    """The clock jumps past every limit once so many terms have been planned."""
    plan, calls = Planner.plan, []
    monkeypatch.setattr(Planner, "plan", lambda *arguments: calls.append(1) or plan(*arguments))
    late = property(lambda budget: budget.limit - 1e6 * (len(calls) >= after_plans))
    monkeypatch.setattr(Budget, "seconds_to_limit", late)
    return calls


def test_a_search_that_the_clock_cut_short_is_made_again(
    monkeypatch, expected, without_census, empty_cache
):
    with monkeypatch.context() as patch:
        slowed(patch, after_plans=2)
        found, hurried = answer(QUERY, SOCIAL)
    assert (found, hurried.stop) == (expected[SOCIAL], "the time limit was met")
    _, calm = answer(QUERY, SOCIAL)
    assert calm.estimate < hurried.estimate / 2
    assert "an earlier run" in answer(QUERY, SOCIAL)[1].stop


def test_a_rewrite_that_the_clock_cut_short_is_not_cached(monkeypatch, empty_cache):
    with monkeypatch.context() as patch:
        slowed(patch, after_plans=1)
        hurried = patsat.saturate("induced(path(5))", SOCIAL, engine="embedded")
    calm = patsat.saturate("induced(path(5))", SOCIAL, engine="embedded")
    assert (hurried.stop, calm.stop) == ("time", "saturated")
    assert calm.cost < hurried.cost / 2


@pytest.mark.parametrize("query", ["cycle(8)", "motifs(6)"])
@pytest.mark.parametrize("after_plans", [1, 30])
def test_explain_plans_nothing_after_its_limit(
    monkeypatch, without_census, empty_cache, query, after_plans
):
    calls = slowed(monkeypatch, after_plans)
    text = patsat.explain(query, SOCIAL, engine="embedded")
    assert len(calls) == after_plans
    assert "search stopped: the time limit was met" in text


def test_explain_shows_the_plans_that_a_count_then_runs(monkeypatch, without_census, empty_cache):
    text = patsat.explain(QUERY, SOCIAL, engine="embedded")
    assert all(f"\n  {phase} " in text for phase in ("saturating", "pricing", "total"))
    assert "[escape]" in text
    forbid_planning(monkeypatch)
    assert "an earlier run" in answer(QUERY, SOCIAL)[1].stop


def test_explain_names_a_census():
    text = patsat.explain("motifs(4)", ROOT / "facts" / "sample.txt")
    assert text.count("for each connected set of 4 vertices") == 1
    assert "way to run: a census" in text


def test_a_census_without_rules_has_nothing_left_to_search(capsys):
    sample = str(ROOT / "facts" / "sample.txt")
    main(["explain", "motifs(4)", sample, "--no-rewrite", "--format", "json"])
    facts = json.loads(capsys.readouterr().out)
    assert (facts["stop"], facts["optimal"]) == ("saturated", True)


def test_a_long_count_is_announced_before_it_starts(monkeypatch, capsys):
    def run(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(Matcher, "run", run)
    with pytest.raises(KeyboardInterrupt):
        patsat.count("induced(path(12))", SOCIAL, rewrite=False, time_limit=0.5)
    assert "patsat: matching is estimated to take about" in capsys.readouterr().err


def test_the_report_goes_to_standard_error_if_asked_for(capsys):
    patsat.count("triangle", [(0, 1)])
    assert capsys.readouterr().err == ""
    patsat.count("triangle", [(0, 1)], report=True)
    assert "  matching " in capsys.readouterr().err


def test_a_trial_of_borrowed_plans_ends_when_a_census_would_have(monkeypatch, empty_cache):
    with monkeypatch.context() as without:
        without.setattr(Matcher, "census", lambda *_: None)
        answer("motifs(5)", SOCIAL)
    wanted, trials = counts("motifs(5)", OTHER, rewrite=False), []
    monkeypatch.setattr(choice.Record, "seconds_on", lambda *_: 1e-3)
    monkeypatch.setattr(CensusOption, "is_unnoticed", lambda _: False)
    monkeypatch.setattr(borrowing, "TRIAL_SECONDS", 600)
    monkeypatch.setattr(borrowing, "on_trial", lambda *given: trials.append(given[2]))
    for _ in range(2):
        found, report = answer("motifs(5)", OTHER)
        assert (found, report.way) == (wanted, "a census of connected sets")
    assert trials == [pytest.approx(report.estimate)]


def test_no_search_is_made_for_plans_that_would_lose_to_a_short_census(empty_cache):
    graph = patsat.graphs.as_graph(nx.gnm_random_graph(8000, 100_000, seed=1, directed=True))
    matcher = Matcher(graph)
    terms = Strategy.of(patsat.parse_query("motifs(3)", directed=True).results.values()).terms
    option = CensusOption(terms, matcher)
    option.seconds = lambda _: 0.015
    assert option.beats_a_search()
    option.seconds = lambda _: 0.2
    assert not option.beats_a_search()


@pytest.mark.parametrize(("lighter", "is_searched"), [(1, False), (100, True)])
def test_plans_that_were_searched_for_like_work_are_kept_longer(lighter, is_searched):
    terms = [patsat.Pattern(text).graph for text in ("hom(house)", "hom(cycle(5))")]
    matcher = Matcher(patsat.graphs.as_graph(SOCIAL), budget=Budget(investment=0, runs=10_000))
    plans = [Matcher(patsat.graphs.as_graph(SOCIAL)).plan(term, Care.GREEDY) for term in terms]
    strategy = Strategy(terms, [], [plan.scaled(1 / lighter) for plan in plans])
    effort = total_seconds(plans) * matcher.budget.runs / 4
    record = choice.Record(strategy, matcher.layout.shape, "", effort, True)
    assert (borrowing.repriced(record, matcher) is None) == is_searched
