"""Whether a census of connected sets is the quickest way to count a query's patterns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from patsat.effort import Care
from patsat.effort.budget import SHARE
from patsat.patterns import PatternGraph, canonical
from patsat.runtime import Matcher
from patsat.runtime.matcher import Term

if TYPE_CHECKING:
    from patsat.backends.census import Census

UNNOTICED_SECONDS = 0.01
"""A census this short is taken at once. So is a plan this short, before a census is considered."""

COMPILE_SECONDS = 0.1
"""To compile the kernels of the census, which happens once for a machine."""

EFFORT_PER_PATTERN = 0.022
"""About the nominal seconds in which a pattern of a batch is rewritten, planned and compiled."""

SECONDS_PER_SLOT = 2e-9
"""The least that the plan of a pattern takes, for each vertex and each end of an edge."""

SLACK, MOST_SLACK_SECONDS = 4, 0.1
"""Plans take a few times that least, so a short census within so many times of it is taken.
A search would be no investment, since only plans that beat the census are kept."""


class CensusOption:
    """Where no census can count the terms, it takes forever, and so is never chosen."""

    def __init__(self, terms: Sequence[Term], matcher: Matcher) -> None:
        self._terms, self._matcher, self._report = terms, matcher, matcher.running.report

    @cached_property
    def _census(self) -> Census | None:
        return self._matcher.census(self._terms)

    @property
    def is_possible(self) -> bool:
        return self._census is not None

    @property
    def is_compiled(self) -> bool:
        return self._census is not None and self._census.is_compiled

    def compile(self) -> None:
        if self._census:
            with self._report.phase("compiling"):
                self._census.compile()

    def seconds(self, limit: float = math.inf) -> float:
        """Any figure above the limit may stand for a longer time."""
        if self._census is None:
            return math.inf
        with self._report.phase("pricing"):
            return self._census.seconds(limit)

    def is_unnoticed(self) -> bool:
        return self.seconds(UNNOTICED_SECONDS) <= UNNOTICED_SECONDS

    def beats(self, seconds: float) -> bool:
        """Whether it is quicker than plans that are ready to run."""
        if seconds < UNNOTICED_SECONDS:
            return False
        seconds -= 0 if self.is_compiled else COMPILE_SECONDS
        return seconds > 0 and self.seconds(seconds) < seconds

    def beats_a_search(self) -> bool:
        """If it does not, its time may still cap the budget's estimate."""
        matcher, terms = self._matcher, self._terms
        budget, layout = matcher.budget, matcher.layout
        if not self.is_possible:
            return False
        least_run = len(terms) * (layout.size + len(layout.neighbors)) * SECONDS_PER_SLOT
        least_run = max(least_run, min(SLACK * least_run, MOST_SLACK_SECONDS), UNNOTICED_SECONDS)
        effort = len(terms) * EFFORT_PER_PATTERN
        # A census that takes longer than this loses to the plan, or leaves enough for a search.
        limit = max(least_run, effort / SHARE)
        if len(terms) == 1:
            with self._report.phase("pricing"):
                assert isinstance(terms[0], PatternGraph)
                # A search will ask for the plan of this form too.
                limit = matcher.plan(canonical(terms[0]), Care.GREEDY).seconds
            if limit < UNNOTICED_SECONDS:
                return False
        if (seconds := self.seconds(limit)) > limit:
            return False
        budget.estimate = budget.ceiling = seconds
        return seconds < least_run or effort > budget.left
