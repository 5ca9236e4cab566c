"""What a count would do, and why: the identities, and the cost and loop plan of each term."""

from __future__ import annotations

from dataclasses import replace
from math import isclose
from typing import Any

from patsat.applications.summary import summary
from patsat.effort import Budget, Care
from patsat.effort.budget import FINISHING_SHARE
from patsat.effort.refinement import refine_total
from patsat.engines import chosen_engine
from patsat.job import Job
from patsat.optimizer import Strategy
from patsat.optimizer.candidate_option import WAY, CandidateOption
from patsat.optimizer.strategy import patterns_of
from patsat.patterns import PatternGraph
from patsat.planning.members import is_confined
from patsat.planning.plan import Plan, total_seconds
from patsat.planning.pseudocode import describe, describe_census
from patsat.queries import Pattern, Query, format_pattern, format_row
from patsat.queries.printing import format_by_vertices, vertex_names
from patsat.rewriting.keys import search_key
from patsat.rewriting.rewrite import Rewrite
from patsat.runtime import Matcher
from patsat.runtime.matcher import Term
from patsat.support import cache
from patsat.support.errors import note

NOT_PLANNED = "not planned within the time limit"
AFTER_CANDIDATES = "a count tries a search among candidates first, and plans only what that leaves"


def explanation(job: Job, source: Any) -> dict[str, Any]:
    """What a count does on a graph for which it makes a search of its own."""
    query, report = job.query(source), job.report
    if job.source is not None and job.graph.collection is not None:
        _note_disconnected(query)
    option = job.candidate_option(query)
    if option and option.first_turn():
        return _of_candidates(job, query, option)
    rules, limit = job.rules, job.settings.limit_for(len(patterns_of(query)), is_count=False)
    matcher = job.matcher(Budget(limit))
    searched = job.for_this_graph(query, job.settings)
    key = None if job.costs else search_key(searched, job.settings, rules)
    key = key and f"{matcher.fingerprint} {matcher.running.way} {key}"
    if key and (stored := cache.load("explanations", key)):
        facts, report.way, why, seconds = stored
        report.stop = f"{why}, in an earlier run on this graph"
    else:
        facts, seconds = _explained(job, query, matcher)
        if key and not matcher.budget.timed_out:
            cache.store("explanations", key, (facts, report.way, report.stop, seconds))
    report.forecast(seconds, job.running.cores, is_final=True)
    remarks = [facts["search"], AFTER_CANDIDATES if option else ""]
    return dict(facts, search="; ".join(filter(None, remarks)))


def plan_text(plan: Plan) -> str:
    """What a check looks for is spelt with the plan's variables, and named if it has a name."""

    def extension_text(extension: PatternGraph) -> str:
        names = tuple(f"v{number}" for number in range(extension.size))
        spelt, name = format_by_vertices(replace(extension, names=names)), format_pattern(extension)
        return spelt if "[" in name else f"{name} as {spelt}"

    return describe(plan, extension_text)


def _note_disconnected(query: Query) -> None:
    if not all(map(is_confined, Strategy.of(query.results.values()).terms)):
        note(
            "these plans are for the graphs' union; a count adds steps that keep "
            "each match of a disconnected pattern within one graph"
        )


def _explained(job: Job, query: Query, matcher: Matcher) -> tuple[dict[str, Any], float]:
    """The facts, and the estimated seconds of the count."""
    rewrite: Rewrite | None
    if job.costs:
        rewrite = job.saturate(query, evidence=True)
        strategy = Strategy.of(rewrite.query.results.values())
        strategy = replace(strategy, plans=matcher.plans(strategy.terms))
    else:
        optimizer = job.optimizer(query, matcher, job.settings, job.rules)
        strategy, rewrite = optimizer.search(is_to_be_run=False), optimizer.rewrite
        if rewrite is None:
            job.report.way = "a census of connected sets"
            return _of_census(job, query, seconds := optimizer.seconds(strategy)), seconds
        rewrite = _with_original_cost(job, query, rewrite, matcher)

    job.report.way = "loop plans"
    plans: list[Plan | None] = list(strategy.plans or ()) or [
        matcher.plan(term, Care.GREEDY) if matcher.has_plan(term) else None
        for term in strategy.terms
    ]
    terms = [
        {
            "pattern": format_pattern(pattern),
            "cost": plan and plan.seconds,
            "plan": plan_text(plan) if plan else NOT_PLANNED,
        }
        for pattern, plan in zip(patterns_of(rewrite.query), plans, strict=True)
    ]
    facts = summary(job, rewrite) | {"identities": _identities(rewrite), "terms": terms}
    return facts, total_seconds(plan for plan in plans if plan)


def _identities(rewrite: Rewrite) -> list[dict[str, str]]:
    assert rewrite.evidence is not None
    saturation, evidence = rewrite.evidence.saturation, rewrite.evidence
    identities = []
    for number in dict.fromkeys(n for numbers in evidence.derivations for n in numbers):
        identity = saturation.identities[number]
        left, right = map(format_row, saturation.sides(identity))
        identities.append({"rule": identity.rule, "left": left, "right": right})
    return identities


def _with_original_cost(job: Job, query: Query, rewrite: Rewrite, matcher: Matcher) -> Rewrite:
    """A count prices only as many of the asked patterns as it must, and those hastily.

    Time allowing, they get the careful prices here that `saturate` gives them.
    """
    terms, budget = Strategy.of(query.results.values()).terms, matcher.budget
    careful = job.matcher(Budget(budget.seconds_to_limit / 2, proportional=False))
    with job.report.phase("pricing"):
        plans = {
            term: matcher.plan(term, Care.GREEDY)
            for term in terms
            if matcher.has_plan(term) or budget.in_time(FINISHING_SHARE)
        }

        def seconds(term: Term, care: Care) -> float:
            if care > Care.GREEDY:
                plans[term] = min(plans[term], careful.plan(term), key=lambda plan: plan.seconds)
            return plans[term].seconds

        is_only_query = rewrite.stop == "saturated" and not rewrite.is_searched
        refine_total(list(plans), seconds, careful.budget.affords)
        for term in plans:
            if is_only_query and careful.budget.affords():
                seconds(term, Care.EVERY_STEP)
    cost = total_seconds(plans.values())
    if is_only_query and not (budget.timed_out or careful.budget.timed_out):
        bound = min(cost, rewrite.cost)
        rewrite = replace(rewrite, lower_bound=bound, optimal=isclose(bound, rewrite.cost))
    return replace(rewrite, original_cost=max(cost, rewrite.cost))


def _of_census(job: Job, query: Query, seconds: float) -> dict[str, Any]:
    """The patterns share one census, and so its cost."""
    patterns = patterns_of(query)
    terms = [
        {
            "pattern": format_pattern(pattern),
            "cost": seconds / len(patterns),
            "plan": describe_census(pattern.size),
        }
        for pattern in patterns
    ]
    return _as_asked(job, query, terms, seconds, "estimated seconds of a census on this graph")


def _of_candidates(job: Job, query: Query, option: CandidateOption) -> dict[str, Any]:
    """Its searches have ended, since only a try can tell whether they do."""
    terms = [
        {"pattern": format_pattern(p), "cost": search.seconds, "plan": _candidates(p, search.sizes)}
        for p, search in option.searches.items()
    ]
    seconds = sum(search.seconds for search in option.searches.values())
    job.report.way, job.report.stop = WAY, f"{WAY} costs less than planning"
    job.report.forecast(seconds, job.running.cores, is_final=True)
    return _as_asked(job, query, terms, seconds, f"nominal seconds of {WAY} on this graph")


def _candidates(pattern: Pattern, sizes: list[int]) -> str:
    names = zip(vertex_names(pattern.graph), sizes, strict=True)
    lines = [
        "filter the candidates of each vertex by semi-joins, which leaves",
        *(f"  {name}: {size:,}" for name, size in names),
        "mappings = the product over the components of the vertices that are still open",
        "  a component that has been met with the same candidates is looked up",
        "  one of leaves alone is counted by formula",
        "  any other is summed over the candidates of its most constrained vertex",
    ]
    return "\n".join(lines)


def _as_asked(
    job: Job, query: Query, terms: list[dict[str, Any]], seconds: float, prices: str
) -> dict[str, Any]:
    """The facts of a count that rewrites nothing."""
    engine = chosen_engine(job.settings.engine)
    # With rules, a search was not worth its time. Without any, there was nothing to search for.
    as_asked = Rewrite({}, seconds, seconds, 0, False, "time", engine, is_given_up=True)
    if not job.settings.rules:
        as_asked = Rewrite({}, seconds, seconds, seconds, True, "saturated", engine)
    own = {"query": str(query), "prices": prices}
    return summary(job, as_asked) | own | {"identities": [], "terms": terms}
