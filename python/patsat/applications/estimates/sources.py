"""Sources of draws. Each keeps what they have shown of one pattern, or of a family of motifs."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np

from patsat.applications.estimates.intervals import (
    HEAVY_MEAN,
    Interval,
    Moments,
    as_decimal,
    mean_weight,
)
from patsat.backends.sampling.cliques import CliqueSampler, is_clique
from patsat.backends.sampling.designs import Designer
from patsat.backends.sampling.draws import Sampler
from patsat.backends.sampling.growth import GrowthSampler
from patsat.backends.sampling.guides import Guides
from patsat.optimizer.strategy import term_of
from patsat.patterns.containment import Constrained
from patsat.patterns.pairs import APART, EDGE
from patsat.queries import Pattern
from patsat.runtime.drawing import Drawing

PILOT_DRAWS, PILOT_SECONDS, SCOUTING_DRAWS = 1024, 1e-3, 32
"""Nothing is said on fewer draws than a pilot's. A pattern with constraints begins with fewer
still, since each of its draws may be a long search."""

DESIGN_SECONDS_PER_VERTEX = 1e-4

CONTEST_SHARE, TRIAL_SHARE = 0.3, 0.03
"""Of what a pattern's draws are expected to take: for trying other designs, and for each one."""

MOST_STARTS = 6

LIGHT_PASS_SECONDS = 0.05
"""A clique of up to 4 vertices is as good as counted once its sampler is ready. So it starts with
that sampler only if a pass over the triangles is this quick."""

Proposal = tuple[float, Callable[[], Sampler]]
"""A sampler that has yet to be made, after the nominal seconds that this will take."""


class Source(ABC):
    """Times are nominal seconds."""

    unit_seconds = 0.01
    may_be_long = False
    """Whether a single draw may take long enough to need halting."""

    def __init__(self, drawing: Drawing, z: float) -> None:
        self._drawing, self._z = drawing, z
        self.draws, self.seconds = 0, 0.0

    @property
    def seconds_per_draw(self) -> float:
        return self.seconds / self.draws if self.draws else PILOT_SECONDS / PILOT_DRAWS

    @abstractmethod
    def interval(self, term: Pattern) -> Interval:
        """For the term's mappings."""

    @abstractmethod
    def unit(self, count: int) -> Callable[[], Any]:
        """So many draws, for any thread to make."""

    @abstractmethod
    def add(self, result: Any) -> None:
        """Take in what a unit gave."""


def draw(drawing: Drawing, counts: Mapping[Source, int]) -> float:
    """So many more draws from each source, as far as time allows. Gives their seconds."""
    turns, before = [], sum(source.seconds for source in counts)
    seconds = math.inf if any(source.may_be_long for source in counts) else 0
    for source, count in counts.items():
        seconds += (own := count * source.seconds_per_draw)
        parts = max(1, min(count, math.ceil(own / source.unit_seconds)))
        turns += [(source, (count + part) // parts) for part in range(parts)]
    results = drawing.run([source.unit(count) for source, count in turns], seconds)
    for (source, _), result in zip(turns, results, strict=True):
        if result is not None:
            source.add(result)
    return sum(source.seconds for source in counts) - before


class DesignSource(Source):
    """The draws of one sampler."""

    def __init__(self, term: Pattern, sampler: Sampler, drawing: Drawing, z: float) -> None:
        super().__init__(drawing, z)
        self.sampler, self.moments, self.may_be_long = sampler, Moments(), term.is_opaque
        # A bound of 0 proves that there is no match. It is for a count to say so, not for draws.
        self._bound = as_decimal(sampler.bound or term.automorphisms)

    def interval(self, term: Pattern) -> Interval:
        return mean_weight(self.moments, self._z).times(self._bound)

    def unit(self, count: int) -> Callable[[], tuple[Moments, float]]:
        seed = self._drawing.next_seed()

        def run() -> tuple[Moments, float]:
            draws = self.sampler.draw(seed, count, self._drawing.halt)
            return Moments.of(draws.weights), draws.seconds

        return run

    def add(self, result: tuple[Moments, float]) -> None:
        self.moments = self.moments.joined(result[0])
        self.draws, self.seconds = self.moments.draws, self.seconds + result[1]

    def run_for(self, seconds: float) -> float:
        """Until it has a pilot, and has drawn for so long in all. Gives the seconds added."""
        spent = 0.0
        if not self.draws:
            spent = draw(self._drawing, {self: SCOUTING_DRAWS if self.may_be_long else PILOT_DRAWS})
        count = max(PILOT_DRAWS, int(seconds / self.seconds_per_draw)) - self.draws
        return spent + (draw(self._drawing, {self: count}) if count > 0 else 0)


class Designs:
    """The designs for one pattern.

    Of those that have been tried, `best` has the least variance for its time, and `tightest` gives
    uniformly random mappings soonest. A pattern that `is_rare` starts with a design by triangles.
    """

    def __init__(
        self, term: Pattern, guides: Guides, drawing: Drawing, z: float, is_rare: bool = False
    ) -> None:
        self._term, self._guides, self._drawing, self._z = term, guides, drawing, z
        self._untried = self._proposals(is_rare)
        self._next = next(self._untried, None)
        self._rivals: list[DesignSource] = []
        self._stake = 0.0
        self.seconds = 0.0
        """Nominal, of all that it has prepared and tried."""
        self.best = self.tightest = self._tried(0)

    def contest(self, stake: float) -> None:
        """Try more designs, given that the best is expected to run for so many seconds."""
        if stake < 3 * self._stake:
            return
        self._stake, trial = stake, max(PILOT_SECONDS, TRIAL_SHARE * stake)
        end = self.seconds + CONTEST_SHARE * stake
        rivals = [self.best, *self._rivals]
        while self._next and self.seconds + self._next[0] + trial < end:
            if not self._drawing.seconds_left:
                return
            rivals.append(self._tried(trial))
        if len(rivals) == 1:
            return
        self.seconds += sum(rival.run_for(trial) for rival in rivals)
        intervals = {rival: rival.interval(self._term) for rival in rivals}
        # A design that has missed a part of the matches looks steady, but falls short of this.
        floor = max(own.estimate - own.below for own in intervals.values())

        def loss(rival: DesignSource) -> Decimal:
            reach = max(intervals[rival].reach, floor - intervals[rival].estimate)
            return reach**2 * Decimal(rival.seconds) if rival.draws else Decimal("Infinity")

        self.tightest = min(
            [self.tightest, *rivals], key=lambda s: s.sampler.bound * Fraction(s.seconds_per_draw)
        )
        self.best, runner_up, *_ = sorted(rivals, key=loss)
        self._rivals = [runner_up] if loss(runner_up) < 4 * loss(self.best) else []

    def _tried(self, seconds: float) -> DesignSource:
        assert self._next
        source = DesignSource(self._term, self._next[1](), self._drawing, self._z)
        self.seconds += self._next[0] + source.run_for(0)
        is_light = source.moments.total < 4 * HEAVY_MEAN * source.draws
        if is_light and isinstance(source.sampler, GrowthSampler) and source.sampler.bound:
            # Most of the bound is no match, so the guides may be leading away from many that are.
            source = DesignSource(self._term, source.sampler.defended(), self._drawing, self._z)
        self.seconds += source.run_for(seconds)
        self._next = next(self._untried, None)
        return source

    def _proposals(self, is_rare: bool) -> Iterator[Proposal]:
        guides, whole = self._guides, term_of(self._term)
        pattern, extensions = whole if isinstance(whole, Constrained) else (whole, ())
        designer = Designer(pattern := pattern.core(), guides)

        def growth(start: int, by_triangles: bool = False, is_thorough: bool = False) -> Proposal:
            design = designer.design(start, by_triangles)
            seconds = (
                guides.seconds_for([step.branch for step in design])
                + DESIGN_SECONDS_PER_VERTEX * pattern.size
            )
            return seconds, partial(GrowthSampler, pattern, extensions, design, guides, is_thorough)

        if is_clique(pattern) and not extensions:
            longest = LIGHT_PASS_SECONDS if pattern.size <= 4 else self._drawing.seconds_left / 2
            if guides.triangle_seconds > longest:
                yield growth(0)
            yield (
                guides.triangle_seconds,
                partial(CliqueSampler, pattern.size, guides.layout, guides.halt),
            )
            return
        has_tests = any(mask & APART and mask & EDGE != EDGE for _, _, mask in pattern.pairs())
        for start in islice(designer.starts(), MOST_STARTS):
            ways = (is_rare, not is_rare) if designer.minds_triangles else (False,)
            yield from (growth(start, by_triangles) for by_triangles in ways)
            yield from [growth(start, is_thorough=True)] if has_tests else []


class MotifSource(Source):
    """The draws of connected sets, for motifs of one size."""

    unit_seconds = 0.08

    def __init__(
        self, terms: Sequence[Pattern], guides: Guides, drawing: Drawing, z: float
    ) -> None:
        from patsat.backends.sampling.connected_sets import SetSampler

        super().__init__(drawing, z)
        self._sampler = SetSampler([term.graph for term in terms], guides)
        self._places = {term: place for place, term in enumerate(terms)}
        self._hits = np.zeros(len(terms), np.int64)

    @cached_property
    def _bounds(self) -> list[Decimal]:
        bounds = zip(self._sampler.bounds, self._places, strict=True)
        return [as_decimal(bound or term.automorphisms) for bound, term in bounds]

    def interval(self, term: Pattern) -> Interval:
        hits = int(self._hits[place := self._places[term]])
        moments = Moments(self.draws, hits, math.sqrt(hits), min(1, hits))
        return mean_weight(moments, self._z, is_shared=True).times(self._bounds[place])

    def unit(self, count: int) -> Callable[[], tuple[Any, int]]:
        seed = self._drawing.next_seed()
        return lambda: (self._sampler.draw(seed, count), count)

    def add(self, result: tuple[Any, int]) -> None:
        hits, count = result
        self._hits += hits.counts
        self.draws, self.seconds = self.draws + count, self.seconds + hits.seconds
