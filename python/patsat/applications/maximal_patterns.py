"""Maximal quasi-cliques, as patterns with containment constraints (after Contigra).

Each quasi-clique is an induced pattern, which must not extend to a larger one. Adding edges never
spoils a quasi-clique, so it is enough to forbid the extensions from which no edge can be spared.
The largest size has no constraint, and so is counted without being listed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import ceil
from typing import NamedTuple

from patsat.patterns import PatternGraph, canonical
from patsat.patterns.containment import Constrained
from patsat.patterns.families import quasicliques
from patsat.patterns.pairs import ANTI_EDGE, EDGE, OPEN
from patsat.support.errors import PatsatError

MOST_EXTENSIONS_TO_TRY = 150_000
FIRST_REPORT = 1000
TRY_SECONDS = 4e-5


class SizeTerms(NamedTuple):
    largest: list[PatternGraph]
    smaller: list[Constrained]


def size_terms(
    gamma: Fraction, least: int, most: int, on_effort: Callable[[float], None]
) -> SizeTerms:
    """`on_effort` is told the nominal seconds spent, each time that they have doubled."""
    return _Generator(gamma, most, on_effort).terms(least)


class _Generator:
    def __init__(self, gamma: Fraction, max_size: int, on_effort: Callable[[float], None]) -> None:
        self.gamma, self.max_size, self.on_effort = gamma, max_size, on_effort
        self.tried, self.next_report = 0, FIRST_REPORT

    def terms(self, min_size: int) -> SizeTerms:
        largest = quasicliques(self.max_size, self.gamma)
        sizes = range(min_size, self.max_size)
        shapes = [shape for size in sizes for shape in quasicliques(size, self.gamma)]
        return SizeTerms(largest, [Constrained(s, tuple(self._extensions(s))) for s in shapes])

    def _extensions(self, shape: PatternGraph) -> Iterator[PatternGraph]:
        """Thin out the fullest extension of each size, and keep those that cannot be thinned."""
        core = tuple(range(shape.size))
        anti_edges = [(a, b) for a, b, mask in shape.pairs() if mask == ANTI_EDGE]
        for size in range(shape.size + 1, self.max_size + 1):
            if size > shape.size + 1 and ceil(self.gamma * (size - 1)) == size - 1:
                continue  # a clique holds a clique with one more vertex than the core
            outer = [(a, b) for a, b in combinations(range(size), 2) if b >= shape.size]
            fullest = PatternGraph.of(size, shape.edges + outer, anti_edges=anti_edges, roots=core)
            level = {canonical(fullest)} if self._qualifies(fullest) else set()
            while level:
                thinner: set[PatternGraph] = set()
                for extension in sorted(level, key=lambda pattern: pattern.masks):
                    spared = [
                        extension.with_masks({(a, b): OPEN})
                        for a, b in outer
                        if extension.masks[a][b] == EDGE
                    ]
                    spared = [canonical(pattern) for pattern in spared if self._qualifies(pattern)]
                    thinner.update(spared)
                    if not spared and not self._holds_a_smaller(extension):
                        yield replace(extension, roots=())
                level = thinner

    def _holds_a_smaller(self, extension: PatternGraph) -> bool:
        added = range(len(extension.roots), extension.size)
        return any(
            self._qualifies(extension.select([*extension.roots, *some]))
            for count in range(1, len(added))
            for some in combinations(added, count)
        )

    def _qualifies(self, pattern: PatternGraph) -> bool:
        self.tried += 1
        if self.tried == self.next_report:
            self.next_report *= 2
            self.on_effort(self.tried * TRY_SECONDS)
        if self.tried > MOST_EXTENSIONS_TO_TRY:
            raise PatsatError(
                "these quasi-cliques extend in too many ways; raise gamma or the least size, "
                "or lower the greatest"
            )
        least = min(row.count(EDGE) for row in pattern.masks)
        return least >= self.gamma * (pattern.size - 1) and pattern.connected
