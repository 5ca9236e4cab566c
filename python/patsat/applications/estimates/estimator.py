"""Rounds of draws, until every result is within the error or the time is up.

Each round says how many draws each source still needs, and so what is at stake. A share of that may
go into better designs, exact counts and identities. Then the sources draw, for a few times as long
as all the rounds before. Only a time limit goes by the clock.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Literal

from patsat.applications.estimates.allocation import Needs
from patsat.applications.estimates.exact_parts import ExactParts
from patsat.applications.estimates.results import Result, Terms
from patsat.applications.estimates.sources import (
    PILOT_DRAWS,
    PILOT_SECONDS,
    Designs,
    MotifSource,
    draw,
)
from patsat.backends.sampling.connected_sets import is_motif
from patsat.backends.sampling.draws import Halted
from patsat.backends.sampling.guides import Guides
from patsat.effort.report import LONG_SECONDS, duration
from patsat.job import Job
from patsat.planning.layout import Layout
from patsat.queries import Pattern, Query
from patsat.runtime.drawing import Drawing
from patsat.support.errors import note

Stop = Literal["exact", "error", "time", "zero"]
"""All was counted; the error was met; the time was up; or all that is left may be 0."""

LEAST_FAMILY = 4
"""So many motifs of one size share their draws."""

GROWTH, LEAST_ROUND, LONGEST_ROUND = 3, 0.01, 3.0
"""A round takes so many times as long as all before it, within those nominal seconds."""

SECONDS_PER_RESULT = 3e-5
"""What a round takes besides its draws."""

STAKE_PER_SECOND, FIRST_STAKE = 20, 0.1
"""Early forecasts are vague. So the stake is at most the second, plus the first times all spent."""

STAKE_OF_TIME_LEFT, ROUNDS_IN_TIME_LEFT = 0.25, 2

PATIENCE_SECONDS, PATIENCE_PER_RESULT, STAKE_PER_PATIENCE = 10.0, 0.1, 2
"""No relative error can be met for 0. Without a time limit, a result is left after so long if its
interval still holds 0. A count of it may take that many times as long."""

OWN_DESIGN_GAIN, OWN_DESIGN_SHARE = 6, 0.2
"""A motif gets designs of its own once its family would need so many times what those cost. That
share of the time goes into making them, but only half of it into those of rare motifs."""

GUIDES_PER_MOTIF = 3
"""About so many are its own. No more motifs have designs at a time than there is room for."""

LEAST_MIXED_STAKE, MOST_MIXED_TERMS, LARGEST_MIXED_TERM = 0.5, 12, 8
"""Identities are tried from that stake, for up to so many terms of up to so many vertices."""


class Estimator:
    """`z` is the normal quantile of the upper end of an interval."""

    def __init__(
        self,
        job: Job,
        drawing: Drawing,
        query: Query,
        mappings: bool,
        error: float,
        z: float,
        exact: bool,
    ) -> None:
        self._job, self._drawing, self._query, self._mappings = job, drawing, query, mappings
        self.results = [Result(row, mappings) for row in query.results.values()]
        self._error, self._z, self._may_count = error, z, exact
        self._guides = Guides(Layout.of(job.graph), drawing.halt)
        self._terms = Terms(job.graph.vertex_count)
        self._exact = ExactParts(job, drawing)
        self._drawn = self._adoption_seconds = 0.0
        self._counted_stake = self._mixed_stake = -1.0
        self._patience = PATIENCE_SECONDS + PATIENCE_PER_RESULT * len(self.results)
        self._has_announced, self._started = False, time.monotonic()

    def run(self) -> Stop:
        with self._job.report.phase("matching"):
            try:
                self._start_families()
                while (left := self._open_results()) and self._drawing.seconds_left:
                    self._round(left)
            except Halted:
                left = self._open_results()
        for result in left:
            result.keep_narrower_form()
        if self._exact.has_overrun:
            note("an exact count took far longer than was estimated, and was given up")
        if all(result.is_exact for result in self.results):
            return "exact"
        if left:
            return "time"
        return "error" if all(r.is_within(self._error) for r in self.results) else "zero"

    @property
    def draws(self) -> int:
        terms = self._terms
        sources = {*terms.families.values(), *[own.best for own in terms.designs.values()]}
        return sum(source.draws for source in sources)

    @property
    def spent(self) -> float:
        """Nominal seconds, of draws and of getting ready for them."""
        return self._drawn + sum([designs.seconds for designs in self._terms.designs.values()])

    def _start_families(self) -> None:
        groups: dict[tuple[int, bool], list[Pattern]] = defaultdict(list)
        for term in _terms_of(self.results):
            if not term.is_opaque and is_motif(term.graph, self._job.graph.directed):
                groups[term.size, term.graph.directed].append(term)
        for group in groups.values():
            if len(group) >= LEAST_FAMILY and self._drawing.seconds_left:
                source = MotifSource(group, self._guides, self._drawing, self._z)
                self._terms.families |= dict.fromkeys(group, source)
                self._drawn += draw(self._drawing, {source: 4 * PILOT_DRAWS})

    def _open_results(self) -> list[Result]:
        """With all brought up to date. Before any counting has been weighed, all are open."""
        terms = self._terms
        for term in _terms_of(self.results):
            is_known = term in terms.counted or term in terms.families or term in terms.designs
            if not is_known and self._drawing.seconds_left:
                self._give_designs(term)
        for term, designs in terms.designs.items() if self._may_count else ():
            if (mappings := designs.best.sampler.mappings) is not None:
                terms.counted[term] = mappings
        for result in self.results:
            result.update(terms)
        left = [result for result in self.results if not result.is_exact]
        if self._may_count and self._counted_stake < 0 and self._drawing.seconds_left:
            return left
        is_weary = self._drawing.deadline == math.inf and self.spent > self._patience
        return [
            result
            for result in left
            if not result.is_within(self._error)
            and not (result.is_zero_by_draws or (is_weary and result.may_be_zero))
        ]

    def _give_designs(self, term: Pattern) -> None:
        self._terms.designs[term] = self._designs_of(term)

    def _designs_of(self, term: Pattern) -> Designs:
        return Designs(term, self._guides, self._drawing, self._z, term in self._terms.families)

    def _round(self, left: Sequence[Result]) -> None:
        """Draw, unless something better is found to do. The next round then starts from that."""
        self._drawn += SECONDS_PER_RESULT * len(left)
        needs = Needs(left, self._error, self._terms.common_motifs())
        most = FIRST_STAKE + STAKE_PER_SECOND * self.spent
        if self._drawing.deadline == math.inf and all(result.may_be_zero for result in left):
            most = min(most, STAKE_PER_PATIENCE * self._patience)
        stake = min(needs.seconds, most, STAKE_OF_TIME_LEFT * self._drawing.seconds_left)
        if not (
            self._improves_designs(needs.stakes_in_designs(stake))
            or self._counts(left, needs.stakes(stake), stake)
            or self._adopts_rare_motifs(needs.by_term, needs.common, stake)
            or self._mixes(left, stake, needs.seconds)
        ):
            self._show(left, needs.seconds)
            self._drawn += draw(self._drawing, needs.draws(self._round_seconds()))

    def _round_seconds(self) -> float:
        # Guides that there was no room for are made again in each round.
        longest = max(LONGEST_ROUND, self.spent - self._drawn)
        pace = self.spent / (time.monotonic() - self._started)
        in_time = self._drawing.seconds_left * pace / ROUNDS_IN_TIME_LEFT
        return max(LEAST_ROUND, min(GROWTH * self.spent, longest, in_time))

    def _improves_designs(self, stakes: dict[Pattern, float]) -> bool:
        """Says whether some term now has another design."""
        designs = {term: own for term in stakes if (own := self._terms.designs.get(term))}
        before = [own.best for own in designs.values()]
        for term, own in designs.items():
            if self._drawing.seconds_left:
                own.contest(stakes[term])
        return before != [own.best for own in designs.values()]

    def _adopts_rare_motifs(
        self, forecasts: dict[Pattern, float], common: set[Pattern], stake: float
    ) -> bool:
        """Give designs of their own to those that their family's draws seldom meet, if any.

        Time may run out before all have had their turn, so the common ones go first.
        """
        terms, before = self._terms, self._adoption_seconds

        def urgency(term: Pattern) -> tuple[bool, float]:
            return term in common, forecasts[term]

        waiting = [t for t in forecasts if t in terms.families and t not in terms.designs]
        room = self._guides.room // GUIDES_PER_MOTIF - (len(forecasts) - len(waiting))
        for term in sorted(waiting, key=urgency, reverse=True)[: max(0, room)]:
            price = (term.size - 2) * self._guides.triangle_seconds + PILOT_SECONDS
            share = OWN_DESIGN_SHARE / (1 if term in common else 2)
            credit = share * (stake + self._drawn) - self._adoption_seconds
            if (
                min(forecasts[term] / OWN_DESIGN_GAIN, credit) > price
                and self._drawing.seconds_left
            ):
                self._give_designs(term)
                self._adoption_seconds += terms.designs[term].seconds
        return self._adoption_seconds > before

    def _counts(self, left: Sequence[Result], stakes: dict[Pattern, float], stake: float) -> bool:
        """Says whether it was the first time of asking, or something has been counted."""
        if not self._may_count or stake <= 2 * self._counted_stake:
            return False
        is_first, self._counted_stake = self._counted_stake < 0, stake
        if values := self._exact.of_query(self._query, self._mappings, stake):
            for result, value in zip(self.results, values, strict=True):
                result.restate({}, value)
            return True
        terms = {term: stakes.get(term, 0) for term in _terms_of(left)}
        if found := self._exact.of_terms(terms, stake):
            self._terms.counted |= found
            return True
        values = self._exact.of_results([result.asked for result in left], stake)
        for result, value in zip(left, values or (), strict=False):
            result.restate({}, value)
        return is_first or values is not None

    def _mixes(self, left: Sequence[Result], stake: float, forecast: float) -> bool:
        """Says whether the results have been restated."""
        terms = {term for result in left for term in result.asked}
        if stake < max(LEAST_MIXED_STAKE, 4 * self._mixed_stake) or not self._job.settings.rules:
            return False
        if len(terms) > MOST_MIXED_TERMS or any(
            t.is_opaque or t.size > LARGEST_MIXED_TERM for t in terms
        ):
            return False
        from patsat.applications.estimates.mixing import mixture

        self._mixed_stake, exact = stake, self._exact
        rows, allowances = [r.asked for r in left], [r.allowance(self._error) for r in left]
        matcher = exact.matcher(exact.budget(stake))
        may_count = self._may_count and not exact.has_overrun
        given = self._job, matcher, self._designs_of, rows, allowances, may_count
        found = exact.think(partial(mixture, *given))
        if not found or found.seconds > forecast / 2 or found.rows == [r.row for r in left]:
            return False
        plans = {t: plan for t, plan in found.plans.items() if t not in self._terms.counted}
        if sum(plan.seconds for plan in plans.values()) > stake:
            return False
        self._terms.counted |= (counted := exact.by_plans(plans, stake))
        if len(counted) < len(plans) or self._drawing.seconds_left < stake:
            return False
        for result, row in zip(left, found.rows, strict=True):
            result.restate(row)
        return True

    def _show(self, left: Sequence[Result], forecast: float) -> None:
        report, drawing, spent = self._job.report, self._drawing, self.spent
        by_clock = 1 - drawing.seconds_left / (drawing.deadline - report.started)
        report.fraction = max(spent / (spent + forecast), 0 if math.isnan(by_clock) else by_clock)
        if drawing.deadline < math.inf or spent < PATIENCE_SECONDS / 2 or self._has_announced:
            return
        lasting = [result for result in left if not result.may_be_zero]
        if (forecast := Needs(lasting, self._error, set()).seconds) / drawing.jobs > LONG_SECONDS:
            self._has_announced = True
            note(
                f"this error may take {duration(forecast / drawing.jobs)} more; "
                "--seconds sets a limit, and --error a looser aim"
            )


def _terms_of(results: Iterable[Result]) -> list[Pattern]:
    return list(dict.fromkeys(term for result in results for term in result.row))
