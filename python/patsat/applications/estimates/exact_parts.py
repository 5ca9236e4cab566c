"""Rent or buy: count whatever would take less time to count than to sample.

The *stake* is the time that sampling is expected to take. All times are nominal, so that the choice
does not depend on the machine or the number of jobs. The clock only ends work that has overrun.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from patsat.applications.counts import count_results
from patsat.effort import Budget, Care
from patsat.job import Job
from patsat.optimizer.candidate_option import doubt, suits
from patsat.optimizer.census_option import EFFORT_PER_PATTERN, CensusOption
from patsat.optimizer.strategy import Strategy, patterns_of, term_of
from patsat.planning.plan import Plan, total_seconds
from patsat.queries import Pattern, Query, Row, batch
from patsat.runtime import Matcher
from patsat.runtime.drawing import Drawing
from patsat.support.errors import without_notes
from patsat.support.workers import within

if TYPE_CHECKING:
    from patsat.runtime.candidate_search import CandidateSearch

Result = TypeVar("Result")

UNNOTICED_SECONDS = 0.02
"""A census or a search among candidates this short is made, however quick sampling would be."""

UNCOMPILED_SECONDS, COMPILING_SECONDS = 0.003, 0.06
"""So is a plan as short as the first. A longer one must also make up for its compiling."""

THINKING_SHARE = 0.3
"""The part of the stake that may go into looking for a way to count."""

LEAST_SEARCH = 0.15
"""With less than this, rewriting does not begin."""

TRUSTED_SECONDS, TRUSTED_STAKE = 0.1, 0.5
"""Up to these, a count runs in this process, where it cannot be given up."""

SECONDS_PER_WORK = {4: 8e-9, 5: 1e-7}
"""To count undirected patterns of up to so many vertices, for each unit of `Shape.work`."""

PLANNING_SECONDS = 5e-5
"""For a plan by rules of thumb, times the cube of the pattern's size."""

FEW_PATTERNS, SMALL_PATTERN = 3, 4
"""Up to so many patterns, of up to so many vertices, are planned whatever the stake."""

OVERRUN_FACTOR, OVERRUN_SECONDS = 8, 2.0
"""A count is given up after so many times the stake, and so long besides."""

SHARE_OF_TIME_LEFT = 0.5
"""What one attempt may take of a time limit. The rest is kept for sampling."""


class CappedBudget(Budget):
    """It invests nothing for later graphs, and allows no more than a share of the stake."""

    def __init__(self, stake: float, limit: float) -> None:
        super().__init__(limit, investment=0)
        self._most = THINKING_SHARE * stake

    @property
    def allowed(self) -> float:
        return min(self._most, super().allowed)


class ExactParts:
    """For one query. It is asked again whenever the stakes have grown."""

    def __init__(self, job: Job, drawing: Drawing) -> None:
        self._job, self._drawing = job, drawing
        self._searches: dict[Pattern, CandidateSearch] = {}
        self._plans: dict[Pattern, Plan | None] = {}
        self._strategy: tuple[Query, Strategy] | None = None
        self._searched_stake = 0.0
        self.has_overrun = False

    @cached_property
    def _matcher(self) -> Matcher:
        return self.matcher(CappedBudget(math.inf, math.inf))

    def matcher(self, budget: Budget) -> Matcher:
        return Matcher(self._job.graph, replace(self._job.running, progress=None), budget)

    def think(self, work: Callable[[], Result]) -> Result | None:
        """None if it would take too much of the time limit."""
        with without_notes():
            return within(SHARE_OF_TIME_LEFT * self._drawing.seconds_left, work)

    def of_query(self, query: Query, mappings: bool, stake: float) -> list[int | Fraction] | None:
        """All its results, just as `count` finds them, if its patterns are small enough.

        Their time follows from the graph's shape, so the choice needs no plan, and the count may
        still use the plans of earlier runs.
        """
        terms, job = patterns_of(query), self._job
        size = max(term.size for term in terms)
        if size not in SECONDS_PER_WORK or any(t.is_opaque or t.graph.directed for t in terms):
            return None
        seconds = SECONDS_PER_WORK[size] * self._matcher.layout.shape.work
        if not max(seconds, COMPILING_SECONDS * (size - 3)) < stake:
            return None
        counts = self._run(partial(count_results, job, query, mappings), seconds, stake)
        return None if counts is None else list(counts.values())

    def of_terms(self, stakes: Mapping[Pattern, float], total: float) -> dict[Pattern, int]:
        """The mappings of those terms that are quick to count as they stand."""
        found = self._by_candidates(stakes)
        terms = [term for term in stakes if term not in self._searches]
        limit = max(total, UNNOTICED_SECONDS)
        census = CensusOption(list(map(term_of, terms)), self._matcher)
        if terms and (seconds := census.seconds(limit)) <= limit:
            by_census = partial(self._matcher.by_census, list(map(term_of, terms)))
            return found | self._counted(terms, by_census, seconds, total)

        self._plan(stakes)
        plans = {term: plan for term in stakes if (plan := self._plans.get(term))}
        prices = {term: _price(term, plan) for term, plan in plans.items()}
        if len(plans) < len(terms) or sum(prices.values()) > total:
            plans = {term: plan for term, plan in plans.items() if prices[term] <= stakes[term]}
        plans = {term: plan for term, plan in plans.items() if term not in found}
        self._plans |= dict.fromkeys(plans)  # They get no second try.
        return found | self.by_plans(plans, total)

    def by_plans(self, plans: Mapping[Pattern, Plan], stake: float) -> dict[Pattern, int]:
        if not plans:
            return {}
        run = partial(self._matcher.run, list(plans.values()))
        return self._counted(list(plans), run, total_seconds(plans.values()), stake)

    def of_results(self, rows: Sequence[Row], stake: float) -> list[int | Fraction] | None:
        """Combinations of mappings, by the rewriter and the planner. None if that is too dear."""
        terms = {term for row in rows for term in row}
        effort = len(terms) * EFFORT_PER_PATTERN
        if THINKING_SHARE * stake < max(LEAST_SEARCH, effort) or self.has_overrun:
            return None
        query = query_of(rows)
        if stake > 4 * self._searched_stake:
            self._searched_stake = stake
            if (found := self.think(partial(self._search, query, stake))) and found.plans:
                self._strategy = query, found
        if not self._strategy or self._strategy[0] != query:
            return None
        strategy = self._strategy[1]
        seconds = total_seconds(strategy.plans or ())
        if seconds * max(map(doubt, terms)) > stake:
            return None
        return self._run(lambda: strategy.counts(strategy.mappings(self._matcher)), seconds, stake)

    def _search(self, query: Query, stake: float) -> Strategy:
        from patsat.optimizer import searching

        job = self._job
        matcher = self.matcher(self.budget(stake))
        query = job.for_this_graph(query, job.settings)
        rules = job.rules if job.settings.rules else []
        return searching.search(query, matcher, job.settings, rules, is_to_be_run=True).strategy

    def budget(self, stake: float) -> Budget:
        limit = self._job.settings.time_limit
        return CappedBudget(stake, math.inf if limit is None else limit)

    def _by_candidates(self, stakes: Mapping[Pattern, float]) -> dict[Pattern, int]:
        """Each search goes on until it has taken as long as its stake."""
        found, matcher = {}, self._matcher
        for term in [term for term in stakes if suits(term, matcher)]:
            from patsat.runtime.candidate_search import CandidateSearch

            if term not in self._searches:  # On one job, since more would get further.
                alone = replace(matcher.running, jobs=1)
                self._searches[term] = CandidateSearch(term.graph, matcher.layout, alone, False)
            search = self._searches[term]
            turn = max(stakes[term], UNNOTICED_SECONDS) - search.seconds
            if (turn := min(turn, SHARE_OF_TIME_LEFT * self._drawing.seconds_left / 2)) > 0:
                search.advance(turn)
            if search.mappings is not None:
                found[term] = search.mappings
        return found

    def _plan(self, stakes: Mapping[Pattern, float]) -> None:
        """Those terms whose stakes pay for it."""
        is_few = len(stakes) <= FEW_PATTERNS
        chosen = [
            term
            for term, stake in stakes.items()
            if term not in self._plans
            if (is_few and term.size <= SMALL_PATTERN)
            or PLANNING_SECONDS * term.size**3 < THINKING_SHARE * stake
        ]

        def plans() -> list[Plan]:
            with self._job.report.phase("pricing"):
                return [self._matcher.plan(term_of(term), Care.GREEDY) for term in chosen]

        if chosen:
            self._plans |= dict.fromkeys(chosen)
            self._plans |= zip(chosen, self.think(plans) or (), strict=False)

    def _counted(
        self, terms: Sequence[Pattern], count: Callable[[], list[int]], seconds: float, stake: float
    ) -> dict[Pattern, int]:
        return dict(zip(terms, self._run(count, seconds, stake) or (), strict=False))

    def _run(self, count: Callable[[], Result], seconds: float, stake: float) -> Result | None:
        """None if it overruns its estimate of so many seconds by far."""
        left = SHARE_OF_TIME_LEFT * self._drawing.seconds_left
        if self.has_overrun or not left:
            return None
        limit = OVERRUN_FACTOR * stake / self._job.running.cores + OVERRUN_SECONDS
        is_trusted = seconds <= TRUSTED_SECONDS and stake <= TRUSTED_STAKE and left > limit
        with self._job.report.phase("matching"), without_notes():
            found = within(math.inf if is_trusted else min(limit, left), count)
        self.has_overrun = found is None
        return found


def _price(term: Pattern, plan: Plan) -> float:
    seconds = plan.seconds * doubt(term)
    return seconds + COMPILING_SECONDS if seconds > UNCOMPILED_SECONDS else 0


def query_of(rows: Sequence[Row]) -> Query:
    """The query whose counts are these combinations of mappings."""
    counts = [{term: c * term.automorphisms for term, c in row.items()} for row in rows]
    return batch({f"r{number}": row for number, row in enumerate(counts)})
