"""The command `sample`: matches drawn uniformly, with replacement.

A draw that is kept with the probability of its weight is a uniformly random mapping. A pattern gets
a Poisson number of draws, in proportion to its bound, so every match of every pattern comes at the
same rate. Where draws would too seldom be kept, the matches are listed instead.
"""

from __future__ import annotations

import decimal
import math
from fractions import Fraction
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from patsat.applications.estimates.sources import Designs
from patsat.applications.estimates.table import ARITHMETIC, start_drawing
from patsat.applications.listing import Listing, kept_by_filter, subgraphs_of
from patsat.backends.sampling.guides import Guides
from patsat.job import Job
from patsat.optimizer.candidate_option import suits
from patsat.optimizer.strategy import term_of
from patsat.patterns.representatives import least_mappings
from patsat.planning.layout import Array, Layout
from patsat.queries import Pattern
from patsat.runtime.drawing import Drawing
from patsat.support.errors import PatsatError, note
from patsat.support.tables import Table

QUICK_SECONDS, SLOW_SECONDS = 0.3, 10.0
"""Draws that take less than the first need no rival. Exactly uniform ones may take the second."""

LISTING_SECONDS_PER_ROW = 1e-7

PILOT_HITS, MOST_PILOT_SECONDS = 30, 1.0
"""A pilot goes on until it has so many effective hits, or for so long."""

HEADROOM = 8
"""Where matches are too many to list, and draws too seldom kept, no weight is taken to be more than
so many times the heaviest of a pilot."""

FILTERED_ROWS = 2000
"""A filter is tried on about so many rows, to tell how many it keeps."""

UNIT_SECONDS, ROUND_SECONDS = 0.01, 2.0


class _Drawn:
    """The matches of one pattern, by draws."""

    def __init__(
        self, job: Job, pattern: Pattern, mappings: bool, guides: Guides, drawing: Drawing
    ) -> None:
        self._job, self.pattern, self._mappings, self._drawing = job, pattern, mappings, drawing
        self.designs = Designs(pattern, guides, drawing, z=2)
        self._rows_each = 1 if mappings else pattern.automorphisms
        self._ceiling = 1.0
        """The weight that is always kept."""

    @property
    def draws_per_rate(self) -> Fraction:
        """So many draws keep each row once, on average."""
        return self.designs.tightest.sampler.bound * Fraction(self._ceiling) / self._rows_each

    def seconds(self, rate: Fraction) -> float:
        draws = min(rate * self.draws_per_rate, Fraction(10**30))
        return float(draws) * self.designs.tightest.seconds_per_draw

    def pilot(self, seconds: float) -> None:
        self.designs.contest(seconds)
        while (best := self.designs.best).sampler.bound and best.seconds < seconds:
            if best.moments.effective_hits >= PILOT_HITS:
                return
            best.run_for(2 * best.seconds)

    @property
    def unfiltered_rows(self) -> Fraction:
        """An estimate of their number."""
        return Fraction(self.designs.best.interval(self.pattern).estimate) / self._rows_each

    def share_kept_by_filter(self) -> Fraction:
        if not self.pattern.filter or not self.unfiltered_rows:
            return Fraction(1)
        rate = FILTERED_ROWS / self.unfiltered_rows
        rate *= Fraction(min(1, MOST_PILOT_SECONDS / self.seconds(rate)))
        return len(self.rows(math.ceil(rate * self.draws_per_rate))) / (rate * self.unfiltered_rows)

    def lower_ceiling(self) -> bool:
        """Says whether the pilot has shown a reason to."""
        self.pilot(SLOW_SECONDS / 3)
        (source := self.designs.best).run_for(MOST_PILOT_SECONDS)
        if source.moments.effective_hits < PILOT_HITS or HEADROOM * source.moments.greatest > 0.1:
            return False
        self.designs.tightest, self._ceiling = source, HEADROOM * source.moments.greatest
        return True

    def rows(self, count: int) -> Array:
        """Those that are kept of so many draws."""
        source, drawing = self.designs.tightest, self._drawing

        def unit(seed: int, count: int) -> Array:
            weights, _, rows = source.sampler.draw(seed, count, drawing.halt, with_rows=True)
            assert rows is not None
            chances = np.random.default_rng([seed, 1]).random(len(weights)) * self._ceiling
            return rows[: len(weights)][chances < weights]

        seconds = count * source.seconds_per_draw
        parts = max(1, math.ceil(seconds / UNIT_SECONDS))
        units = [partial(unit, drawing.next_seed(), (count + n) // parts) for n in range(parts)]
        found = drawing.run(units, math.inf if source.may_be_long else seconds)
        rows: Array = np.concatenate([rows for rows in found if rows is not None])
        if not self._mappings and len(rows):
            rows = least_mappings(self.pattern.graph, rows)
        return kept_by_filter(self._job, self.pattern, rows, self._mappings)


class _Listed:
    """The matches of one pattern, by a listing. It keeps so many, drawn with replacement."""

    def __init__(self, job: Job, pattern: Pattern, mappings: bool, count: int, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.pattern, self.total = pattern, 0
        self.picks = np.zeros((count, pattern.graph.core().size), np.int32)
        for _, rows in subgraphs_of(job, [pattern], mappings):
            self.total += len(rows)
            replaced = random.choice(count, random.binomial(count, len(rows) / self.total), False)
            self.picks[replaced] = rows[random.integers(len(rows), size=len(replaced))]


def sample_tables(job: Job, source: Any, rows: int, seed: int, mappings: bool) -> list[Table]:
    """As `list_tables`. The rows of each result are together, in random order."""
    if not (isinstance(rows, Integral) and rows >= 0):
        raise PatsatError(f"the number of rows must be a whole number, 0 or more, not {rows!r}")
    start_drawing(job, "sample", seed)
    listing = Listing(job.query(source), job.graph, "sampled")
    job.start("sample")
    if not rows:
        return [listing.empty]
    # A pattern that belongs to two results is drawn for each, as `list` shows it for each.
    uses = [(pattern, name) for pattern, names in listing.results.items() for name in names]
    drawing = Drawing(seed, job.running.cores)
    guides = Guides(Layout.of(job.graph), drawing.halt)
    with decimal.localcontext(ARITHMETIC), drawing, job.report.phase("matching"):
        drawn = [_Drawn(job, pattern, mappings, guides, drawing) for pattern, _ in uses]
        sources, total = _chosen_sources(job, drawn, int(rows), mappings, drawing)
        picks = _picks(job, sources, total, int(rows), drawing) if total else []
    if not total:
        note("there is no match to draw")
    found = [listing.table(*use, own) for use, own in zip(uses, picks, strict=False) if len(own)]
    return [listing.empty, *found]


def _chosen_sources(
    job: Job, drawn: list[_Drawn], count: int, mappings: bool, drawing: Drawing
) -> tuple[list[_Drawn | _Listed], Fraction]:
    """The quicker way for each; and an estimate of all their rows, 0 only if there is none."""
    total = Fraction(sum([source.unfiltered_rows for source in drawn]))
    for source in drawn:
        if not total or source.seconds(count / total) > QUICK_SECONDS:
            source.pilot(MOST_PILOT_SECONDS)
    sizes = [source.unfiltered_rows * source.share_kept_by_filter() for source in drawn]
    total, sources = Fraction(sum(sizes)), list[_Drawn | _Listed](drawn)
    for place, source in enumerate(drawn):
        seconds = source.seconds(count / total) if total else math.inf
        if seconds <= QUICK_SECONDS or not source.draws_per_rate:
            continue
        source.designs.contest(min(seconds, SLOW_SECONDS / 3))
        seconds = source.seconds(count / total) if total else math.inf
        listing = _listing_seconds(job, source, seconds)
        if total and min(seconds, listing) > SLOW_SECONDS and source.lower_ceiling():
            note(
                f"the rows of {source.pattern.text[:60]} may not be uniform, since exactly "
                "uniform ones would take too long; matches that draws seldom reach may be missing"
            )
        elif listing <= seconds:
            job.report.forecast(listing, is_final=True)
            sources[place] = listed = _Listed(
                job, source.pattern, mappings, count, drawing.next_seed()
            )
            sizes[place] = Fraction(listed.total)
        else:
            job.report.forecast(seconds, drawing.jobs, is_final=True)
    return sources, Fraction(sum(sizes))


def _listing_seconds(job: Job, source: _Drawn, limit: float) -> float:
    """Any figure above the limit may stand for a longer time."""
    seconds = float(min(source.unfiltered_rows, Fraction(10**30))) * LISTING_SECONDS_PER_ROW
    if seconds > limit or suits(source.pattern, matcher := job.matcher()):
        return seconds
    return seconds + matcher.listing(term_of(source.pattern)).seconds


def _picks(
    job: Job, sources: list[_Drawn | _Listed], total: Fraction, count: int, drawing: Drawing
) -> list[Array]:
    """The rows of each source, so many in all. Every match comes at the same rate."""
    random = np.random.default_rng(drawing.next_seed())
    arrivals, batches = np.zeros(len(sources), np.int64), [list[Array]() for _ in sources]
    seconds_per_row = sum([s.seconds(1 / total) for s in sources if isinstance(s, _Drawn)])
    while (missing := count - int(arrivals.sum())) > 0:
        job.report.fraction = 1 - missing / count
        wanted = min(1.05 * missing + 10, ROUND_SECONDS / max(seconds_per_row, 1e-12))
        rate = Fraction(wanted) / total
        for place, source in enumerate(sources):
            if isinstance(source, _Listed):
                arrivals[place] += random.poisson(float(rate * source.total))
            else:
                batches[place].append(
                    source.rows(random.poisson(float(rate * source.draws_per_rate)))
                )
                arrivals[place] += len(batches[place][-1])
    owners = random.permutation(np.arange(len(sources)).repeat(arrivals))[:count]
    shares = np.bincount(owners, minlength=len(sources))
    return [
        (s.picks if isinstance(s, _Listed) else random.permutation(np.concatenate(own)))[:share]
        for s, own, share in zip(sources, batches, shares, strict=True)
    ]
