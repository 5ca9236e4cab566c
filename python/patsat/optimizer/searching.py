"""A graph's own search: the rewriter, with the matcher as its cost model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from patsat.optimizer import borrowing
from patsat.optimizer.history import Record
from patsat.optimizer.strategy import Strategy, patterns_of
from patsat.planning.plan import Plan, total_seconds
from patsat.planning.typical import TYPICAL_WORK, typical_graph
from patsat.queries import Pattern, Query
from patsat.rewriting import Settings
from patsat.rewriting.optimizer import optimize
from patsat.rewriting.rewrite import Rewrite
from patsat.rewriting.saturation import Rule
from patsat.runtime import Matcher
from patsat.runtime.matcher import Term
from patsat.support.garbage import without_collection

LEAST_FAMILY, LIGHT_SECONDS, GENERALITY_SECONDS = 6, 0.3, 0.04
"""A batch of so many patterns, which runs within that time, gets plans that suit any graph, if they
take at most so much longer."""

MOST_FAMILY, THINNEST = 100, 1 / 32
"""A family of up to so many rooted shapes is planned for the typical graph first, if its own graph
has less work than that one, but at least this share of it."""

SHARING_SECONDS, SHARING_RUNS = 1.5, 1.0
"""Unless it is light, so much more goes into what its terms share: at most so many times their
cost."""

LEAST_BUNDLED, BUNDLED_SECONDS = 50, 1.0
"""So many plain shapes, if they run for so long, have all their views compiled anyway. In bundles
those are quicker both to compile and to run."""


class Found(NamedTuple):
    strategy: Strategy
    rewrite: Rewrite
    loses_to_census: bool = False
    """Some patterns, as they stand, already cost more than a census. The rest have no plans."""
    lender: tuple[Matcher, Record] | None = None
    """The typical graph and its own strategy, if this one was made from that."""


def search(
    query: Query, matcher: Matcher, settings: Settings, rules: Sequence[Rule], is_to_be_run: bool
) -> Found:
    """A strategy that is not to be run lacks its plans if the time limit has been met."""
    budget, report = matcher.budget, matcher.running.report

    def on(graph: Matcher, is_to_be_lent: bool = False) -> Found:
        rewrite = optimize(
            query, graph, settings, rules, graph.budget, report, evidence=not is_to_be_run
        )
        strategy = Strategy.of(rewrite.mappings.values(), in_mappings=True)
        unplanned = Found(strategy, rewrite)
        if not rewrite.is_searched and graph.budget.estimate >= graph.budget.ceiling:
            return unplanned._replace(loses_to_census=True)
        if is_to_be_run or not graph.budget.timed_out:
            with report.phase("planning"):
                is_heavy = is_to_be_lent and rewrite.is_searched and rewrite.cost > LIGHT_SECONDS
                together = _sharing_most if is_heavy else Matcher.together
                plans = together(graph, strategy.terms)
                if _is_large_family(query, plans):
                    plans = [replace(plan, is_bundled=True) for plan in plans]
                strategy = replace(strategy, plans=plans)
        return Found(strategy, rewrite)

    if _starts_from_typical(query, matcher):
        with without_collection():
            typical = Matcher(typical_graph(), matcher.running, budget)
            found = _borrowed(on(typical, is_to_be_lent=True), typical, matcher)
        if found:
            budget.reserved = 0
            return found

    with without_collection():
        found = on(matcher)
        with report.phase("pricing"):
            is_refuted = matcher.has_underestimated(
                found.strategy.terms, found.strategy.plans or ()
            )
        if is_refuted:
            found = on(matcher)
        if found.rewrite.is_searched and _is_light_family(query, matcher):
            # On a small or even graph, good plans and bad ones take about as long, and the search
            # picks some that would take hours beside a hub. Those for the typical graph suit most.
            why, loan = report.stop, budget.lent()
            general = on(Matcher(typical_graph(), matcher.running, loan))
            budget.settle(loan)
            report.stop = why
            with report.phase("pricing"):
                plans = matcher.repriced(general.strategy.plans or ())
            if plans and (cost := total_seconds(plans)) < budget.estimate + GENERALITY_SECONDS:
                strategy = replace(general.strategy, plans=plans)
                found = Found(strategy, replace(general.rewrite, cost=cost))
    budget.reserved = 0
    return found


def _is_light_family(query: Query, matcher: Matcher) -> bool:
    """Of plain shapes, and so quick to run that most of the budget is left."""
    budget, patterns = matcher.budget, patterns_of(query)
    if len(patterns) < LEAST_FAMILY or budget.estimate * budget.runs > LIGHT_SECONDS:
        return False
    return _are_bare(patterns) and budget.affords(1.5 * budget.spent)


def _is_large_family(query: Query, plans: Sequence[Plan]) -> bool:
    is_large = len(plans) >= LEAST_BUNDLED and total_seconds(plans) > BUNDLED_SECONDS
    return is_large and _are_bare(patterns_of(query))


def _starts_from_typical(query: Query, matcher: Matcher) -> bool:
    """Whether to search on the typical graph, and borrow its plans.

    A graph with few triangles favours plans that walk them one by one, which take several times as
    long on any denser graph. The typical graph's plans do well on both, for the same search.
    """
    budget, patterns = matcher.budget, patterns_of(query)
    if not LEAST_FAMILY <= len(patterns) <= MOST_FAMILY or not all(p.graph.roots for p in patterns):
        return False
    if not budget.investment or budget.ceiling < math.inf or not _are_bare(patterns):
        return False
    return THINNEST <= matcher.layout.shape.work / TYPICAL_WORK < 1


def _sharing_most(typical: Matcher, terms: Sequence[Term]) -> list[Plan]:
    """Plans for many graphs. Their search has its own allowance, so the kernels keep theirs."""
    budget = typical.budget
    spent, investment = budget.spent, budget.investment
    budget.investment += min(SHARING_SECONDS, SHARING_RUNS * budget.estimate)
    try:
        typical.refine_together(terms)
    finally:
        budget.spent, budget.investment = spent, investment
    return [replace(plan, is_bundled=True) for plan in typical.together(terms)]


def _borrowed(general: Found, typical: Matcher, matcher: Matcher) -> Found | None:
    """What was found on the typical graph, priced on this one. None if it does not suit."""
    budget, why = matcher.budget, matcher.running.report.stop or ""
    if general.strategy.plans is None or not general.rewrite.is_searched:
        return None
    shape, is_final = typical.layout.shape, not budget.timed_out
    record = Record(general.strategy, shape, why, budget.spent, is_final, is_general=True)
    if (strategy := borrowing.repriced(record, matcher)) is None:
        return None
    cost = total_seconds(strategy.plans or ())
    return Found(strategy, replace(general.rewrite, cost=cost), lender=(typical, record))


def _are_bare(patterns: Sequence[Pattern]) -> bool:
    return not any(p.is_opaque or not replace(p.graph, roots=()).is_bare for p in patterns)
