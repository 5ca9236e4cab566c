"""The planner's passes, each by itself, and the verifier that stands between them."""

from dataclasses import replace

import networkx as nx
import pytest

import patsat
from patsat.effort import Budget, Care
from patsat.graphs import as_graph
from patsat.planning.constraints import ANY, LOWER
from patsat.planning.passes import pipeline
from patsat.planning.passes.closed_forms import Twins, closed_form
from patsat.planning.passes.order import beginnings
from patsat.planning.passes.problem import Problem
from patsat.planning.passes.sampling import Sample
from patsat.planning.passes.search import Planner
from patsat.planning.passes.verification import BrokenPlan, verify
from patsat.planning.plan import Everything, Loop, Magnitude, Neighbors, Plan, Sum, View
from patsat.runtime import Matcher

GRAPH = as_graph(nx.powerlaw_cluster_graph(60, 3, 0.5, seed=1))


def term(text):
    return patsat.Pattern(text).graph


def problem(text):
    return Problem.of(term(text))


def test_a_cycle_begins_at_its_highest_vertex():
    (multiplier, case, first), *others = next(beginnings(problem("cycle(4)"), top=None))
    assert (multiplier, others) == (4, [])
    assert all(not case.constraints[first][v] & ~LOWER for v in range(4) if v != first)


def test_the_leaves_of_a_star_are_twins():
    star = problem("star(4)")
    centre = next(v for v in star.free if len(star.joined(v, star.free)) == 3)
    assert isinstance(closed_form(star.bind(centre)[1]), Twins)


def one_loop_within_the_root(inner):
    size = Magnitude(1, 1)
    root = Loop((), None, Everything(), (Sum(((1, inner),), size),))
    return Plan((((1, View("graph", root, size)),),), {})


@pytest.mark.parametrize(
    ("text", "inner", "fault"),
    [
        ("wedge", Loop((problem("edge").constraints[0][1],), None, Neighbors(0)), "binds 2"),
        ("[a-[x]-b]", Loop((problem("edge").constraints[0][1],), None, Neighbors(0)), "typed link"),
        ("[a:X-b]", Loop((problem("edge").constraints[0][1],), None, Neighbors(0)), "label"),
        ("edge", Loop((ANY,), None, Neighbors(0)), "need not be joined"),
        ("edge", Loop((ANY, ANY), None, Everything()), "next variable"),
    ],
)
def test_the_verifier_names_the_fault(text, inner, fault):
    with pytest.raises(BrokenPlan, match=fault):
        verify(one_loop_within_the_root(inner), term(text), "by hand")


def test_the_verifier_names_the_pass_that_broke_a_plan(monkeypatch):
    def lose_the_views(planner, plans):
        return {own: replace(plan, pieces=()) for own, plan in plans.items()}

    terms = [term("house"), term("diamond")]
    assert len(Matcher(GRAPH, budget=Budget()).together(terms)) == 2
    monkeypatch.setitem(pipeline.PASSES, "careless", lose_the_views)
    with pytest.raises(BrokenPlan, match="after the pass 'careless'"):
        Matcher(GRAPH, budget=Budget()).together(terms)


@pytest.mark.parametrize("text", ["hom(house)", "induced(bull)", "hom(wheel(6))", "cycle(5)"])
@pytest.mark.parametrize("care", list(Care))
def test_a_ceiling_cuts_the_search_short_and_loses_no_plan_below_it(text, care):
    def planner():
        budget, top = Budget(proportional=False), Sample.of(Matcher(GRAPH).layout)
        return Planner(top, budget, care, Planner(top, budget) if care else None, threshold=0)

    free, roomy, tight = planner(), planner(), planner()
    plan = free.plan(term(text))
    assert roomy.below(term(text), plan.seconds * 2).seconds == pytest.approx(plan.seconds, rel=0.1)
    assert tight.below(term(text), plan.seconds / 1e4) is None
    assert tight.budget.spent < free.budget.spent
    assert tight.plan(term(text)).seconds == pytest.approx(plan.seconds, rel=0.1)
