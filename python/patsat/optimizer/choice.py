"""Rent or buy: start with what needs no preparation, and think only when more is at stake.

In order, the first that applies:

1. A census, if it takes no time to speak of.
2. The strategy that an earlier search chose for this very graph.
3. The plans of a like graph. If they look light they are simply run, under a time limit. Otherwise
   they are priced on this graph, and those that have become dear are planned again.
4. A census, if the search could not pay for itself.
5. The search, and then the cheaper of its plans and a census.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from patsat.effort import Care
from patsat.effort.budget import INVESTMENT_SECONDS, SHARE
from patsat.matching import Matcher
from patsat.matching.plan import total_seconds
from patsat.matching.trial import Overrun, Trial
from patsat.optimizer.history import History, Record
from patsat.optimizer.strategy import Strategy, patterns_of
from patsat.queries import Query
from patsat.rewriting import Settings
from patsat.rewriting.keys import search_key

if TYPE_CHECKING:
    from patsat.rewriting.saturation import Rule
    from patsat.rewriting.search import Rewrite

UNNOTICED_SECONDS = 0.01
"""A census this short is taken at once. So is a plan this short, before a census is considered."""

TRIAL_SECONDS, TRIAL_SECONDS_PER_TERM = 0.1, 0.008
"""Borrowed plans that look lighter than this are not worth pricing."""

TRIAL_TOLERANCE = 6
"""They are given up once they have run for twice that plus so many times the guess."""

UNUSUAL_GROWTH, REPLANNING_SECONDS = 2, 0.1
"""A term is planned again if its cost has grown so many times as much as that of most, and the
excess would pay for a plan and its kernels."""

RENT_PER_EFFORT = 4
"""A graph gets a search of its own once borrowed plans have run for so many times as long."""

EFFORT_PER_PATTERN = 0.012
"""The least nominal seconds in which a pattern of a batch is rewritten, planned and compiled."""

LEAST_FAMILY, LIGHT_SECONDS, GENERALITY_SECONDS = 6, 0.3, 0.04
"""A batch of so many patterns, which runs within that time, gets plans that suit any graph, if they
take at most so much longer."""

CENSUS_COMPILE_SECONDS = 0.1
"""To compile the kernels of the census, which happens once for a machine."""

SECONDS_PER_SLOT = 2e-9
"""The least that the plan of a pattern takes, for each vertex and each end of an edge."""


class Optimizer:
    """For one query. The matcher brings the graph, the budget and the report."""

    def __init__(
        self, query: Query, matcher: Matcher, settings: Settings, rules: Sequence[Rule]
    ) -> None:
        self._query, self._matcher, self._settings, self._rules = query, matcher, settings, rules
        self._budget, self._report = matcher.budget, matcher.running.report
        self._asked = Strategy.of(query.results.values())
        self._census = matcher.census(self._asked.terms)
        self.rewrite: Rewrite | None = None
        """What the rewriter found, if it was asked."""

    def answer(self) -> tuple[Strategy, list[Any]]:
        """The strategy that was run, and the mappings of its terms."""
        if self._is_census_at_once():
            return self._run(self._asked)
        own = self._history.own()
        if own and own.strategy.plans is None and self._census is None:
            own = None  # It was a census, which can be neither recorded nor sent to a cluster.
        if own and (own.is_final or self._matcher.running.checkpoint):
            self._report.stop = f"{own.why}, in an earlier run on this graph"
            return self._run(own.strategy)
        borrowed = (own if own.is_borrowed else None) if own else self._history.nearest()
        is_free = not self._matcher.running.checkpoint  # A resumed job must plan as it did before.
        if borrowed and is_free and (answer := self._by_borrowing(borrowed, own is not None)):
            return answer
        return self._run(self.search())

    def search(self, is_to_be_run: bool = True) -> Strategy:
        """The strategy for this graph alone, whatever others have had.

        One that is not to be run lacks its plans if the time limit has been met.
        """
        budget, matcher = self._budget, self._matcher
        if self._is_census_at_once():
            return self._asked
        if self._is_census_without_search():
            self._report.stop = "a census costs less than a search"
            return self._asked

        from patsat.rewriting.optimizer import without_collection

        with without_collection():
            strategy = self._searched(is_to_be_run)
            with self._report.phase("pricing"):
                is_refuted = matcher.has_underestimated(strategy.plans or ())
            if is_refuted:
                strategy = self._searched(is_to_be_run)
            if strategy.plans is None:
                return strategy
            if self._is_worth_generalising():
                strategy = self._generalised(strategy)
        budget.reserved = 0
        effort = budget.spent if self._has_rewritten else 0
        why, is_final = self._report.stop or "", not budget.timed_out
        seconds = total_seconds(strategy.plans or ())
        if self._census and is_to_be_run and budget.investment and budget.ceiling < LIGHT_SECONDS:
            with self._report.phase("compiling"):  # It came close, so may win on a like graph.
                self._census.compile()
        if seconds > UNNOTICED_SECONDS and self._is_census_quicker(seconds):
            strategy, self.rewrite = self._asked, None
        if is_to_be_run or not budget.is_limited:
            self._history.keep(Record(strategy, matcher.layout.shape, why, effort, is_final))
        return strategy

    def _searched(self, is_to_be_run: bool) -> Strategy:
        from patsat.rewriting.optimizer import optimize

        matcher, budget, report = self._matcher, self._budget, self._report
        self.rewrite = optimize(self._query, matcher, self._settings, self._rules, budget, report)
        strategy = Strategy.of(self.rewrite.mappings.values(), in_mappings=True)
        if not is_to_be_run and budget.timed_out:
            return strategy
        with report.phase("planning"):
            return replace(strategy, plans=matcher.together(strategy.terms))

    def seconds(self, strategy: Strategy) -> float:
        """The estimated run time on one core."""
        if strategy.plans is not None:
            return total_seconds(strategy.plans)
        return self._census_seconds(math.inf)

    def _run(self, strategy: Strategy) -> tuple[Strategy, list[Any]]:
        seconds = self.seconds(strategy) * self._budget.runs
        self._report.forecast(seconds, self._matcher.running.cores, is_final=True)
        return strategy, strategy.mappings(self._matcher)

    @cached_property
    def _history(self) -> History:
        return History(search_key(self._query, self._settings, self._rules), self._matcher)

    # Plans for later graphs

    def _is_worth_generalising(self) -> bool:
        """Whether a family of plain shapes has been rewritten, with so little at stake that the
        search left most of the budget unspent."""
        budget, patterns = self._budget, patterns_of(self._query)
        is_bare = not any(p.is_opaque or p.graph.directed or any(p.graph.labels) for p in patterns)
        is_family = len(patterns) >= LEAST_FAMILY and self._has_rewritten
        is_light = budget.stake * budget.runs < LIGHT_SECONDS
        return is_family and is_bare and is_light and budget.affords(1.5 * budget.spent)

    def _generalised(self, own: Strategy) -> Strategy:
        """The strategy for the typical graph, unless it is noticeably slower on this one.

        On a small or even graph, good plans and bad ones take about as long, and the search picks
        some that would take hours beside a hub. Plans that suit the typical graph suit most others.
        """
        from patsat.matching.typical import typical_graph
        from patsat.rewriting.optimizer import optimize

        budget, matcher, why = self._budget, self._matcher, self._report.stop
        stake, own_budget = budget.stake, budget.lent()
        typical = Matcher(typical_graph(), matcher.running, own_budget)
        rewrite = optimize(
            self._query, typical, self._settings, self._rules, own_budget, self._report
        )
        strategy = Strategy.of(rewrite.mappings.values(), in_mappings=True)
        with self._report.phase("planning"):
            plans = matcher.repriced(typical.together(strategy.terms))
        budget.settle(own_budget)
        self._report.stop = why
        if total_seconds(plans) > stake + GENERALITY_SECONDS:
            return own
        cost = total_seconds(plans)
        self.rewrite = replace(rewrite, cost=cost)
        return replace(strategy, plans=plans)

    @property
    def _has_rewritten(self) -> bool:
        evidence = self.rewrite and self.rewrite.evidence
        return bool(evidence and evidence.saturation.rounds)

    # The census

    def _census_seconds(self, limit: float) -> float:
        """Any figure above the limit may stand for a longer time."""
        if self._census is None:
            return math.inf
        with self._report.phase("pricing"):
            return self._census.seconds(limit)

    def _is_census_quicker(self, seconds: float) -> bool:
        """Than plans that are ready to run."""
        if self._census and not self._census.is_compiled:
            seconds -= CENSUS_COMPILE_SECONDS
        return seconds > 0 and self._census_seconds(seconds) < seconds

    def _is_census_at_once(self) -> bool:
        if self._census and self._matcher.running.way == "census":
            return True
        if self._census is None or len(self._asked.terms) == 1:
            return False
        if not self._census.is_compiled and self._history.nearest():
            return False  # Its plans are ready, and the census is not.
        is_quick = self._census_seconds(UNNOTICED_SECONDS) <= UNNOTICED_SECONDS
        if is_quick:
            self._report.stop = "a census takes no time to speak of"
        return is_quick

    def _is_census_without_search(self) -> bool:
        """If it is not, the time of a census may still cap what is at stake."""
        budget, terms, layout = self._budget, self._asked.terms, self._matcher.layout
        if self._census is None:
            return False
        least_run = len(terms) * (layout.size + len(layout.neighbors)) * SECONDS_PER_SLOT
        least_run, least_effort = max(least_run, UNNOTICED_SECONDS), len(terms) * EFFORT_PER_PATTERN
        # A census that takes longer than this loses to the plan, or leaves enough for a search.
        limit = max(least_run, least_effort / SHARE)
        if len(terms) == 1:
            with self._report.phase("pricing"):
                limit = self._matcher.plan(terms[0], Care.GREEDY).seconds
            if limit < UNNOTICED_SECONDS:
                return False
        if (seconds := self._census_seconds(limit)) > limit:
            return False
        budget.stake = budget.ceiling = seconds
        return seconds < least_run or least_effort > budget.left

    # Plans from another graph

    def _by_borrowing(self, record: Record, is_priced: bool) -> tuple[Strategy, list[Any]] | None:
        """None if this graph deserves a search of its own."""
        budget, matcher, history = self._budget, self._matcher, self._history
        if history.rent > RENT_PER_EFFORT * max(record.effort, TRIAL_SECONDS):
            return None
        guess = record.seconds_on(matcher.layout.shape)
        if self._is_census_quicker(guess):
            self._report.stop = "a census costs less than the plans of a like graph"
            return self._run(self._asked)

        self._report.stop = "the plans of a like graph were good enough"
        budget.investment, before = 0, self._report.seconds.get("matching", 0)
        answer = self._run(record.strategy) if is_priced else self._on_trial(record, guess)
        if answer is None and record.effort and (strategy := self._repriced(record)):
            answer = self._run(strategy)
        if answer is None:
            budget.investment = 0 if record.effort else INVESTMENT_SECONDS
        else:
            history.pay_rent(self._report.seconds["matching"] - before)
        return answer

    def _on_trial(self, record: Record, guess: float) -> tuple[Strategy, list[Any]] | None:
        """None if the plans look heavy, or turn out to be."""
        matcher, strategy = self._matcher, record.strategy
        light = TRIAL_SECONDS + TRIAL_SECONDS_PER_TERM * len(strategy.terms)
        if guess * self._budget.runs > light or matcher.running.cluster:
            return None
        scale = guess / max(total_seconds(strategy.plans or ()), 1e-9)
        plans = [plan.scaled(scale) for plan in strategy.plans or ()]
        strategy, self._report.estimate = replace(strategy, plans=plans), guess
        try:
            return strategy, strategy.mappings(matcher, Trial(2 * light + TRIAL_TOLERANCE * guess))
        except Overrun:
            return None

    def _repriced(self, record: Record) -> Strategy | None:
        """None if so much is at stake that the whole search is cheap beside it."""
        budget, matcher, strategy = self._budget, self._matcher, record.strategy
        with self._report.phase("pricing"):
            plans = matcher.repriced(before := strategy.plans or ())
            budget.stake = total_seconds(plans)
            matcher.adopt(strategy.terms, plans)
            if budget.affords(2 * record.effort):
                return None
            # Most terms have grown alike. A better plan is likely only for one that has not.
            growths = [a.seconds / max(b.seconds, 1e-9) for a, b in zip(plans, before, strict=True)]
            usual = max(1, statistics.median(growths))
            for term, plan, growth in zip(strategy.terms, plans, growths, strict=True):
                saving = plan.seconds * (1 - UNUSUAL_GROWTH * usual / max(growth, 1e-9))
                if saving * budget.runs > REPLANNING_SECONDS:
                    matcher.plan(term, Care.EVERY_STEP)
        strategy = replace(strategy, plans=[matcher.plan(t, Care.GREEDY) for t in strategy.terms])
        if self._is_census_quicker(self.seconds(strategy)):
            return self._asked
        kept = record._replace(strategy=strategy, shape=matcher.layout.shape)
        self._history.keep(kept._replace(is_final=False, is_borrowed=True))
        return strategy
