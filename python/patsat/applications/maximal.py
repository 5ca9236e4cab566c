"""Maximal quasi-cliques (after Contigra), in whichever of two ways is estimated to be quicker.

The search *by size* matches each shape of each size on its own, with its checks in the loop plan.
It has to be planned first, but then counts dense parts without listing them. The search by
*promotion* goes on from each set to the larger ones, and starts at once.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from math import inf
from textwrap import indent
from typing import Any, NamedTuple

from patsat.applications.counts import count_results
from patsat.applications.listing import sorted_ids
from patsat.applications.maximal_patterns import SizeTerms, size_terms
from patsat.backends.promotion.search import PromotedSearch
from patsat.effort import Care
from patsat.job import Job
from patsat.patterns import automorphism_count
from patsat.patterns.containment import Constrained
from patsat.patterns.graph import MAX_VERTICES
from patsat.planning.layout import Array
from patsat.planning.plan import Plan, total_seconds
from patsat.queries import Pattern, batch, format_pattern
from patsat.runtime.sweeping import LEAST_PARALLEL_SECONDS
from patsat.support import cache
from patsat.support.errors import PatsatError
from patsat.support.pipelines import Cores

PROMOTION = "promotion, from each set to the larger ones"

START_SECONDS = 0.1
SECONDS_PER_PLAN = 0.01
"""What the search by size takes to load the planner, and to plan each shape and each check.
`python -m benchmarks.fit_promotion` measures the latter."""


class _Choice(NamedTuple):
    promotes: bool
    reason: str
    seconds: float = inf
    """Of promotion, if it has been estimated."""


class _PromotionIsQuicker(Exception):
    """Ends the generation of patterns."""


class MaximalQuasicliques:
    def __init__(
        self, job: Job, gamma: Any, min_size: int, max_size: int, promotion: bool | None = None
    ) -> None:
        try:
            exact = Fraction(str(gamma))
        except (ValueError, ZeroDivisionError):
            raise PatsatError(f"gamma must be a number such as 0.8 or 2/3, not {gamma}") from None
        if not 0 <= exact <= 1 or not 1 <= min_size <= max_size <= MAX_VERTICES:
            raise PatsatError(
                f"gamma must lie between 0 and 1, and the sizes between 1 and {MAX_VERTICES} "
                "with the least first"
            )
        is_recorded = any(job.options.get(own) is not None for own in ("checkpoint", "scheduler"))
        if promotion and is_recorded:
            raise PatsatError("promotion takes no checkpoint and no scheduler; leave one out")
        self._job, self._setting = job, (exact, min_size, max_size)
        self._promotion = False if is_recorded else promotion
        self._description = f"maximal {exact} {min_size} {max_size}"
        if self._promotion is False:
            self._terms()  # so that a refusal comes before a checkpoint is opened
        job.start(self._description)

    def count(self) -> int:
        job, choice = self._job, self._chosen(is_listing=False)
        if choice.promotes:
            jobs = job.running.cores if choice.seconds > LEAST_PARALLEL_SECONDS else 1
            with job.report.phase("matching"):
                return self._search.count(jobs, job.running.progress)
        largest, smaller = self._terms()
        found = job.matcher().mappings(smaller)
        total = batch({"largest": dict.fromkeys(map(Pattern, largest), Fraction(1))})
        return int(count_results(job, total)["largest"]) + sum(
            n // automorphism_count(term.pattern) for n, term in zip(found, smaller, strict=True)
        )

    def sets(self) -> Iterator[Array]:
        """Batches of sets of one size, in the user's ids."""
        if self._chosen(is_listing=True).promotes:
            batches = self._search.sets()
        else:
            matcher, terms = self._job.matcher(), self._listed_terms()
            cores = Cores(matcher.running.cores)
            batches = (rows for t in terms for rows in matcher.subgraphs(t, cores))
        return (sorted_ids(self._job.graph, rows) for rows in batches)

    def explanation(self, is_listing: bool) -> str:
        """The way that is chosen, and its checks."""
        from patsat.applications.explanation import plan_text

        choice, (_, least, most) = self._choice(is_listing), self._setting
        lines = [
            f"Way: {PROMOTION if choice.promotes else 'a search by size'}",
            f"  {choice.reason}",
        ]
        if choice.promotes:
            slack = self._search.slacks[-1]
            lines += [
                f"  it visits the sets in which each member lacks at most {slack} of the others",
                f"Checks of a set of {least} to {most - 1} vertices, in order:",
                "  1. the larger sets that go on from it; a quasi-clique there cancels check 2,",
                "     and the checks of every smaller set that it came from",
                "  2. the extensions that go on from other sets, up to the first witness",
            ][: None if least < most else 1]
        else:
            terms = self._listed_terms()
            for term, plan in zip(terms, self._plans(is_listing), strict=True):
                text = plan_text(plan) if term.extensions else "it needs no check"
                lines += ["", format_pattern(term.pattern), indent(text, "  ")]
        return "\n".join(lines)

    @cached_property
    def _search(self) -> PromotedSearch:
        return PromotedSearch(self._job.matcher().layout, *self._setting)

    def _terms(self, may_give_up: bool = False) -> SizeTerms:
        def on_effort(seconds: float) -> None:
            if may_give_up and self._search.seconds(seconds) < seconds:
                raise _PromotionIsQuicker

        key = self._description
        return cache.cached("patterns", key, lambda: size_terms(*self._setting, on_effort))

    def _listed_terms(self) -> list[Constrained]:
        largest, smaller = self._terms()
        return [*smaller, *(Constrained(shape, ()) for shape in largest)]

    def _plans(self, is_listing: bool) -> list[Plan]:
        """Those of the largest shapes are only a guide to a count, which may rewrite them."""
        matcher, (largest, smaller) = self._job.matcher(), self._terms()
        if is_listing:
            return list(map(matcher.listing, self._listed_terms()))
        return [*matcher.plans(smaller), *(matcher.plan(shape, Care.GREEDY) for shape in largest)]

    def _key(self, is_listing: bool) -> str:
        return f"{self._job.matcher().fingerprint} {self._description} {is_listing}"

    def _chosen(self, is_listing: bool) -> _Choice:
        """The choice for a run. Once repeats have cost as much as planning would, it is done."""
        choice, report = self._choice(is_listing), self._job.report
        if choice.promotes:
            report.way, report.stop = PROMOTION, choice.reason
        if choice.promotes and START_SECONDS < choice.seconds < inf:
            key = self._key(is_listing)
            spent = cache.load("promotions", key, mutable=True) or 0.0
            cache.store("promotions", key, spent + choice.seconds)
            report.forecast(
                choice.seconds, 1 if is_listing else self._job.running.cores, is_final=True
            )
        return choice

    def _choice(self, is_listing: bool) -> _Choice:
        """Each estimate of the search by size is dearer than the last, so it may end early."""
        if self._promotion is not None:
            return _Choice(self._promotion, "as the options require")
        key, search = self._key(is_listing), self._search
        known: _Choice | None = cache.load("choices", key)
        if known:
            return known
        with self._job.report.phase("planning"):
            if (seconds := search.seconds(START_SECONDS)) <= START_SECONDS:
                return _Choice(True, "it takes less than starting the planner", seconds)
            try:
                largest, smaller = self._terms(may_give_up=True)
            except _PromotionIsQuicker:
                return _Choice(True, "it takes less than generating the shapes and their checks")
            except PatsatError:
                return _Choice(True, "there are too many shapes or checks for a search by size")
            plans = len(largest) + sum(1 + len(term.extensions) for term in smaller)
            planning = START_SECONDS + SECONDS_PER_PLAN * plans
            planning -= cache.load("promotions", key, mutable=True) or 0.0
            if planning > 0 and (seconds := search.seconds(planning)) <= planning:
                return _Choice(
                    True, f"it takes less than planning {plans:,} shapes and checks", seconds
                )
            by_size = total_seconds(self._plans(is_listing))
            seconds = search.seconds(by_size)
        other = "more" if seconds == inf else f"{seconds:.2g} s"
        reason = f"the estimates are {by_size:.2g} s by size, and {other} by promotion"
        choice = _Choice(seconds < by_size, reason, seconds)
        cache.store("choices", key, choice)
        return choice
