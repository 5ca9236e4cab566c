"""Using the plans of another graph: on trial if they look light, and otherwise priced anew."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from patsat.effort import Care
from patsat.optimizer.history import Record
from patsat.optimizer.strategy import Strategy
from patsat.planning.plan import Plan, total_seconds
from patsat.runtime import Matcher
from patsat.runtime.matcher import Term
from patsat.runtime.trial import Overrun, Trial

TRIAL_SECONDS, TRIAL_SECONDS_PER_TERM = 0.1, 0.008
"""Plans that look lighter than this are not worth pricing."""

GENERAL_EFFORTS, GENERAL_SKEW = 2, 3
"""Nor are those of the typical graph, if they look lighter than so many searches, unless the
degrees are so many times as skewed as its own."""

TRIAL_TOLERANCE = 6
"""They are given up once they have run for twice the light time, plus so many times the guess."""

SEARCHES = 2
"""A graph gets a search of its own if the budget would pay for so many."""

LIKE_WORK, SEARCHES_FOR_LIKE_WORK = 3, 6
"""Unless the plans cost so many times what they were searched for, their dear terms have had all
the care that they would get now. It then takes a budget for more searches."""

EXCESS_SHARE = 0.4
"""Other terms are then tried only if those that stay unusually dear cost this share of a search."""

UNUSUAL_GROWTH, REPLANNING_SECONDS = 2, 0.1
"""A term is planned again if its cost has grown so many times as much as that of most, and the
excess would pay for a plan and its kernels."""


def trial_seconds(record: Record, guess: float, matcher: Matcher) -> float:
    """For how long its plans may run without being priced. That is 0 if they look heavy."""
    light = longest = TRIAL_SECONDS + TRIAL_SECONDS_PER_TERM * len(record.strategy.terms)
    if record.is_general and matcher.layout.shape.skew < GENERAL_SKEW * record.shape.skew:
        longest = max(light, GENERAL_EFFORTS * record.effort)
    if guess * matcher.budget.runs > longest or matcher.running.cluster:
        return 0
    return 2 * light + TRIAL_TOLERANCE * guess


def on_trial(
    strategy: Strategy, guess: float, seconds: float, matcher: Matcher
) -> list[Any] | None:
    """The mappings of its terms, or None if they take longer than that."""
    scale = guess / max(total_seconds(strategy.plans or ()), 1e-9)
    plans = [plan.scaled(scale) for plan in strategy.plans or ()]
    matcher.running.report.estimate = guess
    try:
        return matcher.run(plans, trial=Trial(seconds))
    except Overrun:
        return None


def repriced(record: Record, matcher: Matcher) -> Strategy | None:
    """The strategy with its costs on this graph, or None if the whole search is cheap beside it."""
    from patsat.planning.passes.sampling import relative_effort

    effort = record.effort * relative_effort(matcher.layout.shape) / relative_effort(record.shape)
    budget, terms, before = matcher.budget, record.strategy.terms, record.strategy.plans or ()
    with matcher.running.report.phase("pricing"):
        plans = matcher.repriced(before)
        budget.estimate = total_seconds(plans)
        matcher.adopt(terms, plans)
        is_like_work = budget.estimate < LIKE_WORK * total_seconds(before)
        is_like_work &= not record.is_borrowed
        searches = SEARCHES_FOR_LIKE_WORK if is_like_work else SEARCHES
        if budget.affords(searches * effort) or matcher.has_underestimated(terms, plans):
            return None
        excess = _replanned(terms, plans, before, matcher)
        plans = [matcher.plan(term, Care.GREEDY) for term in terms]
        if is_like_work and excess > EXCESS_SHARE * effort and budget.affords(effort):
            matcher.adopt(terms, plans, Care.EVERY_STEP)  # The search need only try other terms.
            return None
    return replace(record.strategy, plans=plans)


def _replanned(
    terms: Sequence[Term], plans: Sequence[Plan], before: Sequence[Plan], matcher: Matcher
) -> float:
    """Most terms have grown alike. A better plan is likely only for one that has not.

    Gives the seconds by which those are then still unusually dear.
    """
    growths = [a.seconds / max(b.seconds, 1e-9) for a, b in zip(plans, before, strict=True)]
    usual, excess = max([1.0, *sorted(growths)[: len(growths) // 2]]), 0.0
    for term, plan, growth in zip(terms, plans, growths, strict=True):
        fair = plan.seconds * UNUSUAL_GROWTH * usual / max(growth, 1e-9)
        if (plan.seconds - fair) * matcher.budget.runs > REPLANNING_SECONDS:
            excess += max(0, matcher.plan(term, Care.EVERY_STEP).seconds - fair)
    return excess * matcher.budget.runs
