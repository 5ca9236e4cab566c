"""How many draws each source needs, and how they share time that is short."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

from patsat.applications.estimates.results import Result
from patsat.applications.estimates.sources import MotifSource, Source
from patsat.queries import Pattern

AIM = Decimal("0.96")
"""Draws are ordered for this part of the error, or half the time they would just fall short."""

MOST_DRAWS = Decimal(10) ** 30

COMMON_WEIGHT = 10
"""On average, the designs of a common motif get so many times as long as those of a rare one."""


def draws_needed(
    reaches: Iterable[tuple[Source, Decimal]], allowance: Decimal
) -> dict[Source, int]:
    """From each source in all, so that a sum with these reaches comes within the allowance.

    A reach falls with the root of the draws. Neyman's allocation makes the total time least.
    """
    squares: dict[Source, Decimal] = defaultdict(Decimal)
    for source, reach in reaches:
        squares[source] += (reach / (AIM * allowance)) ** 2 * source.draws
    costs = {source: Decimal(source.seconds_per_draw) for source in squares}
    total = sum([(square * costs[source]).sqrt() for source, square in squares.items()])
    return {s: int(min(MOST_DRAWS, (squares[s] / costs[s]).sqrt() * total)) + 1 for s in squares}


def seconds_for(needs: Mapping[Source, int]) -> float:
    """To bring each source up to so many draws."""
    return sum([max(0, need - s.draws) * s.seconds_per_draw for s, need in needs.items()])


class Needs:
    """Those of some results, to come within a relative error. Times are nominal seconds.

    When time is short, sources get equal times, or less if they need less, so that a hopeless one
    starves no other. Those of `common` motifs get more, and the most where they need the most. A
    family of motifs gets as much as all the other sources together.
    """

    def __init__(self, results: Iterable[Result], error: float, common: set[Pattern]) -> None:
        self.common = common
        self.by_term: dict[Pattern, float] = defaultdict(float)
        """How much longer each term needs its source to draw."""
        self._sources: dict[Pattern, Source] = {}
        self._wants: dict[Source, float] = defaultdict(float)
        for result in results:
            counts = draws_needed(result.reaches.values(), result.allowance(error))
            for term, (source, _) in result.reaches.items():
                seconds, self._sources[term] = seconds_for({source: counts[source]}), source
                self.by_term[term] = max(self.by_term[term], seconds)
                self._wants[source] = max(self._wants[source], seconds)
        self.seconds = sum(self._wants.values())

        favoured = [source for term, source in self._sources.items() if term in common]
        roots = {s: math.sqrt(self._wants[s]) for s in favoured if not isinstance(s, MotifSource)}
        scale = COMMON_WEIGHT * len(roots) / (sum(roots.values()) or 1)
        self._weights = {source: 1 + scale * roots.get(source, 0) for source in self._wants}
        families = [source for source in self._wants if isinstance(source, MotifSource)]
        self._weights |= dict.fromkeys(families, sum(self._weights.values()))

    def stakes(self, seconds: float) -> dict[Pattern, float]:
        """Each term's part of so many seconds of draws."""
        times, sharers = self._shares(seconds), Counter(self._sources.values())
        return {term: times[source] / sharers[source] for term, source in self._sources.items()}

    def stakes_in_designs(self, seconds: float) -> dict[Pattern, float]:
        """The same, but more for a common motif that lags, even if its family draws for it."""
        lags = {term: own for term, own in self.by_term.items() if term in self.common}
        scale = seconds / (sum(lags.values()) or 1)
        return {t: max(own, scale * lags.get(t, 0)) for t, own in self.stakes(seconds).items()}

    def _shares(self, seconds: float) -> dict[Source, float]:
        wants, weights, times = self._wants, self._weights, {}
        weight_left = sum(weights.values())
        for source in sorted(wants, key=lambda source: wants[source] / weights[source]):
            times[source] = min(wants[source], max(0, seconds) * weights[source] / weight_left)
            seconds, weight_left = seconds - times[source], weight_left - weights[source]
        return times

    def draws(self, seconds: float) -> dict[Source, int]:
        """Even a source that needs none draws a few, so that every round gets further."""
        return {
            source: max(1 + source.draws // 100, int(share / source.seconds_per_draw))
            for source, share in self._shares(seconds).items()
        }
