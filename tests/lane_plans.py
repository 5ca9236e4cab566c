"""Plans in vector lanes, for any term that fits them."""

import patsat
from patsat.effort import Budget
from patsat.planning.passes.forests import forests
from patsat.planning.passes.problem import Problem
from patsat.planning.passes.sampling import Sample
from patsat.planning.passes.search import Planner
from patsat.planning.passes.verification import verify
from patsat.planning.plan import Plan
from patsat.runtime import Matcher


def term_of(text):
    return patsat.Pattern(f"hom({text})").graph


def plans_in_lanes(term, graph, choose=list):
    """One for each chosen forest of the term, however little it would pay."""
    planner, problem = Planner(Sample.of(Matcher(graph).layout), Budget()), Problem.of(term)
    problem = problem.select(term.roots, [v for v in problem.free if v not in term.roots])
    plans = []
    for forest in choose(list(forests(problem))):
        view = planner.lanes.by_forest(problem, forest)
        part = ((1, view.node),)
        plans.append(Plan((), view.shared, part) if term.roots else Plan((part,), view.shared))
        verify(plans[-1], term, "lanes")
    return plans
