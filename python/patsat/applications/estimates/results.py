"""What is known of the terms and the results of a query."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from typing import NamedTuple

from patsat.applications.estimates.intervals import ZERO, Interval, as_decimal, sum_of
from patsat.applications.estimates.sources import Designs, MotifSource, Source
from patsat.queries import Pattern, Row
from patsat.support.tables import exact

Number = int | float | Fraction

COMMON_SHARE = Decimal("5e-5")
"""A motif is common if it makes up more than this part of all the motifs."""


class Reading(NamedTuple):
    """For the mappings of a term."""

    interval: Interval
    source: Source | None
    """What would narrow it soonest. None if the term is exact, or has had no draws."""
    reach: Decimal = ZERO
    """That of the source's own interval, which may as yet be the wider."""


class Terms:
    """Each term is counted, or has its own designs, or is one of a family of motifs."""

    def __init__(self, vertex_count: int) -> None:
        self.counted: dict[Pattern, int] = {}
        self.designs: dict[Pattern, Designs] = {}
        self.families: dict[Pattern, MotifSource] = {}
        self._vertex_count = vertex_count

    def common_motifs(self) -> set[Pattern]:
        counts = {t: own.interval(t).estimate / t.automorphisms for t, own in self.families.items()}
        least = COMMON_SHARE * sum(counts.values())
        return {term for term, count in counts.items() if count > least}

    def reading(self, term: Pattern) -> Reading:
        if term in self.counted:
            return Reading(Interval(ZERO), None)
        sources: list[Source] = [self.designs[term].best] if term in self.designs else []
        sources += [self.families[term]] if term in self.families else []
        if not sources:
            every_way = Decimal(max(1, self._vertex_count)) ** term.graph.core().size
            return Reading(Interval(ZERO, ZERO, every_way), None)
        intervals = {source: source.interval(term) for source in sources}
        narrowest = min(intervals.values(), key=_vagueness)
        if len(sources) == 1 or not all(interval.estimate for interval in intervals.values()):
            quickest = next(source for source in sources if intervals[source] is narrowest)
        else:
            own, family = [_vagueness(intervals[s])[0] ** 2 * Decimal(s.seconds) for s in sources]
            # The family's draws serve many motifs at once, so its time weighs less.
            quickest = sources[own * Decimal(len(self.families)).sqrt() > family]
        return Reading(narrowest, quickest, intervals[quickest].reach)


def _vagueness(interval: Interval) -> tuple[Decimal, Decimal]:
    """Relative to the estimate, so that an estimate which is too low does not look the better."""
    estimate, below, above = interval
    return (below + above) / (estimate + above), above


class Result:
    """One result, as a combination of the mappings of terms, plus a constant."""

    def __init__(self, asked: Row, mappings: bool) -> None:
        self.asked = {p: c if mappings else c / p.automorphisms for p, c in asked.items()}
        self.row, self.constant = self.asked, Fraction(0)
        factors = [self.asked[p] if p.weighted else c for p, c in asked.items()]
        self._denominator = math.lcm(*[factor.denominator for factor in factors])
        """Times this, it is an integer on every graph."""
        self._signs = {c > 0 for c in asked.values()}
        self.interval = Interval(ZERO)
        """Of the part that is sampled."""
        self._earlier: tuple[Row, Fraction, Interval] | None = None
        self.reaches: dict[Pattern, tuple[Source, Decimal]] = {}

    @property
    def is_exact(self) -> bool:
        return not self.row

    def update(self, terms: Terms) -> None:
        counted = self.row.keys() & terms.counted.keys() if terms.counted else ()
        self.constant += sum([self.row[term] * terms.counted[term] for term in counted])
        self.row = {p: c for p, c in self.row.items() if p not in counted} if counted else self.row
        parts, self.reaches = [], {}
        for term, coefficient in self.row.items():
            interval, source, reach = terms.reading(term)
            parts.append(interval.times(factor := as_decimal(coefficient)))
            if source:
                self.reaches[term] = source, reach * abs(factor)
        self.interval = sum_of(parts)

    def restate(self, row: Row, constant: int | Fraction = 0) -> None:
        """The whole result, in other terms."""
        self._earlier = self.row, self.constant, self.interval
        self.row, self.constant = row, Fraction(constant)

    def keep_narrower_form(self) -> None:
        """For when time has run out before the terms of a restatement have had their draws."""
        if self._earlier and self._earlier[2].reach < self.interval.reach:
            self.row, self.constant, self.interval = self._earlier

    def figures(self) -> tuple[Number, Number, Number]:
        """The estimate and the ends of its interval, with only the digits that mean something."""
        if self.is_exact:
            return (exact(self.constant),) * 3
        middle = self._estimate
        low, high = middle - self.interval.below, middle + self.interval.above
        if self._signs == {True}:
            low, high = max(low, ZERO), max(high, self.interval.above if high <= 0 else high)
        if self._signs == {False}:
            low, high = min(low, -self.interval.below if low >= 0 else low), min(high, ZERO)
        step = Decimal(1).scaleb((high - low).adjusted() - 2)
        if self._denominator == 1 and step <= 1:
            ends = [_rounded(low, 1, ROUND_CEILING), _rounded(high, 1, ROUND_FLOOR)]
            if ends == [0, 0]:  # Draws never prove that.
                ends = [-int(low < 0), int(high > 0)]
            low, high, step = Decimal(min(ends)), Decimal(max(ends)), Decimal(1)
        middle = min(max(middle, low), high)
        ways = (middle, ROUND_HALF_EVEN), (low, ROUND_FLOOR), (high, ROUND_CEILING)
        first, second, third = (_rounded(figure, step, way) for figure, way in ways)
        return first, second, third

    def is_within(self, error: float) -> bool:
        if self.is_exact:
            return True
        if self.interval.reach > 2 * max(Decimal(1), self.allowance(error)):
            return False
        estimate, low, high = [Fraction(figure) for figure in self.figures()]
        return max(estimate - low, high - estimate) <= Fraction(error) * abs(estimate)

    @property
    def may_be_zero(self) -> bool:
        middle, (_, below, above) = self._estimate, self.interval
        return not self.is_exact and middle - below <= 0 <= middle + above

    @property
    def is_zero_by_draws(self) -> bool:
        """Whether 0 is the only value in the interval that the result could have."""
        return (
            self.may_be_zero and (abs(self._estimate) + self.interval.reach) * self._denominator < 1
        )

    @property
    def relative_reach(self) -> float:
        return float(self.interval.reach / abs(self._estimate)) if self._estimate else math.inf

    def allowance(self, error: float) -> Decimal:
        """The reach that would meet the error. While the estimate is vague, it is a hopeful one."""
        return Decimal(error) * max(abs(self._estimate), self.interval.reach)

    @property
    def _estimate(self) -> Decimal:
        return as_decimal(self.constant) + self.interval.estimate


def _rounded(figure: Decimal, step: Decimal | int, way: str) -> int | float:
    rounded = (figure / step).to_integral_value(way) * step
    return int(rounded) if step >= 1 else float(rounded) + 0.0
