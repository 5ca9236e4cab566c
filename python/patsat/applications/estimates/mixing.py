"""Identities that make a result cheaper to estimate: count the cheap terms, and sample the rest.

The rewriter gets a cost model in which a term costs the less of two times: to count it, or to
sample it until its error is within the result's. The second is its variance times the time of a
draw. So a sum that nearly cancels is restated in the small terms that are left of it, and a pattern
that is nearly a tree as the tree's exact count, less small terms.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from patsat.applications.estimates.allocation import draws_needed, seconds_for
from patsat.applications.estimates.exact_parts import query_of
from patsat.applications.estimates.intervals import as_decimal
from patsat.applications.estimates.sources import Designs
from patsat.effort import Care, Price
from patsat.job import Job
from patsat.patterns import PatternGraph
from patsat.patterns.links import links_of
from patsat.planning.plan import Plan, total_seconds
from patsat.queries import Pattern, Row
from patsat.rewriting.optimizer import optimize
from patsat.runtime import Matcher

CHEAP_SECONDS = 0.01
"""A term that is counted in this time needs no pilot."""

CONTESTED_STAKE = {Care.GREEDY: 0.0, Care.FIRST_STEP: 0.1, Care.EVERY_STEP: 0.4}
"""More care for a sampled term means trying more designs, as if so many seconds were at stake."""


class Mixture(NamedTuple):
    rows: list[Row]
    """Each result, as a combination of mappings."""
    plans: dict[Pattern, Plan]
    """Of the terms that are to be counted."""
    seconds: float
    """To count those, and to sample the others."""


class _MixedCosts:
    fingerprint, in_seconds = None, True

    def __init__(
        self,
        matcher: Matcher,
        designs_of: Callable[[Pattern], Designs],
        allowance: Decimal,
        may_count: bool,
    ) -> None:
        self._matcher, self._designs_of = matcher, designs_of
        self._allowance, self._may_count = allowance, may_count
        self.sampled: dict[Pattern, Designs] = {}
        self.counted: set[Pattern] = set()

    def cost(self, term: PatternGraph, care: Care) -> Price | None:
        pattern = Pattern(term)
        counting: Price = {term: math.inf}
        if self._may_count:
            counting = self._matcher.cost(term, care)
        seconds = sum(counting.values())
        is_weighed = any(links_of(mask).multiplicities for _, _, mask in term.pairs())
        sampling = (
            math.inf if seconds < CHEAP_SECONDS or is_weighed else self._sampling(pattern, care)
        )
        if sampling < seconds:
            self.counted.discard(pattern)
            return {term: sampling}
        self.counted.add(pattern)
        return counting if seconds < math.inf else None

    def _sampling(self, term: Pattern, care: Care) -> float:
        spent = self.sampled[term].seconds if term in self.sampled else 0
        designs = self.sampled[term] = self.sampled.get(term) or self._designs_of(term)
        designs.contest(CONTESTED_STAKE[care])
        self._matcher.budget.charge(designs.seconds - spent)
        reach = designs.best.interval(term).reach
        return designs.seconds + seconds_for(draws_needed([(designs.best, reach)], self._allowance))


def mixture(
    job: Job,
    matcher: Matcher,
    designs_of: Callable[[Pattern], Designs],
    rows: Sequence[Row],
    allowances: Sequence[Decimal],
    may_count: bool,
) -> Mixture:
    """The cheapest that the matcher's budget allows to find, for rows with those allowed errors."""
    # Identities are in mappings, and most of their coefficients are small.
    strictest = min(
        allowance / as_decimal(max(map(abs, row.values())))
        for row, allowance in zip(rows, allowances, strict=True)
    )
    costs = _MixedCosts(matcher, designs_of, strictest, may_count)
    settings = job.settings
    rewrite = optimize(
        query_of(rows), costs, settings, job.rules, matcher.budget, job.report, evidence=False
    )
    restated = list(rewrite.mappings.values())
    terms = dict.fromkeys(term for row in restated for term in row)
    for term in [term for term in terms if term not in costs.counted and term not in costs.sampled]:
        costs.cost(term.graph, Care.GREEDY)
    plans = {term: matcher.plan(term.graph, Care.GREEDY) for term in terms if term in costs.counted}
    seconds = total_seconds(plans.values())
    for row, allowance in zip(restated, allowances, strict=True):
        sources = {term: costs.sampled[term].best for term in row if term not in plans}
        reaches = [(s, s.interval(t).reach * abs(as_decimal(row[t]))) for t, s in sources.items()]
        seconds += seconds_for(draws_needed(reaches, allowance))
    return Mixture(restated, plans, seconds)
