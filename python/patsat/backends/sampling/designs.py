"""Designs: the order in which a pattern is grown, and what each vertex hangs on.

Every design gives an unbiased estimate. They differ in variance, by factors of thousands.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patsat.backends.candidates.filtering import filtered
from patsat.backends.candidates.ties import Ties
from patsat.backends.sampling.guides import Branch, Candidates, Guides, Hold
from patsat.patterns import PatternGraph, orbits
from patsat.patterns.pairs import ANTI_EDGE, EDGE, SAME, is_joined

FILTERING_SECONDS = 0.3

LOW_DEGREE = 4
"""Beside triangles, so low a least degree says little. Without it, more branches are equal."""


class Step(NamedTuple):
    vertex: int
    parent: int | None
    branch: Branch


Design = tuple[Step, ...]


class _Place(NamedTuple):
    parent: int | None
    hold: Hold
    holder: int | None
    """The vertex that it hangs on, or the child of the edge."""
    is_apart: bool = False


class Designer:
    """For one pattern, without its anti-vertices, on one graph."""

    def __init__(self, pattern: PatternGraph, guides: Guides) -> None:
        self._pattern, self._guides = pattern, guides
        self._neighbours = [{b for b, m in enumerate(row) if is_joined(m)} for row in pattern.masks]

    @cached_property
    def minds_triangles(self) -> bool:
        """Whether some path of two edges must be closed, or must not."""
        pairs = [(a, b) for a, b, m in self._pattern.pairs() if is_joined(m) or m == ANTI_EDGE]
        return any(self._neighbours[a] & self._neighbours[b] for a, b in pairs)

    def starts(self) -> Iterator[int]:
        """One vertex of each orbit, the most promising first."""
        yield (first := min(range(self._pattern.size), key=self._promise))
        others = [orbit[0] for orbit in orbits(self._pattern) if first not in orbit]
        yield from sorted(others, key=self._promise)

    def design(self, start: int, by_triangles: bool) -> Design:
        order = self.order([start])
        places: dict[int, _Place] = {}
        for vertex in order:
            on_edge = self._place_on_edge(vertex, places) if by_triangles else None
            parent = next((a for a in reversed(places) if a in self._neighbours[vertex]), None)
            hold = Hold.NOTHING if parent is None else Hold.VERTEX
            places[vertex] = on_edge or _Place(parent, hold, parent)

        branches: dict[int, Branch] = {}
        for vertex, (parent, hold, _, is_apart) in reversed(places.items()):
            children = tuple([branches[a] for a in branches if places[a].holder == vertex])
            mask = EDGE if parent is None else self._pattern.masks[parent][vertex]
            candidates = self._candidates[vertex]
            if by_triangles and candidates.least_degree <= LOW_DEGREE:
                candidates = candidates._replace(least_degree=0)
            branches[vertex] = Branch(hold, mask, candidates, children, is_apart)
        return tuple([Step(vertex, places[vertex].parent, branches[vertex]) for vertex in order])

    def _place_on_edge(self, vertex: int, places: dict[int, _Place]) -> _Place | None:
        """On the latest edge with which it must close a triangle, or else one that must not."""
        joined, masks = self._neighbours[vertex], self._pattern.masks[vertex]
        edges = [(b, a) for b, (a, *_) in reversed(places.items()) if a is not None]

        def place(parent: int, child: int, is_apart: bool) -> _Place:
            hold = Hold.EDGE_BY_CHILD if parent == child else Hold.EDGE_BY_PARENT
            return _Place(parent, hold, child, is_apart)

        for ends in edges:
            if joined.issuperset(ends):
                # The edge from its own parent should close as many later triangles as it can.
                later = joined - places.keys()
                return place(
                    max(ends, key=lambda a: len(later & self._neighbours[a])), ends[0], False
                )
        for ends in edges:
            for parent, other in (ends, ends[::-1]):
                if parent in joined and masks[other] == ANTI_EDGE:
                    return place(parent, ends[0], True)
        return None

    def order(self, first: list[int]) -> list[int]:
        """After the first vertices, those that close cycles come soonest, and trees come last."""
        order, left = list(first), set(range(self._pattern.size)).difference(first)

        def urgency(vertex: int) -> tuple[float, ...]:
            joined = [place for place, a in enumerate(order) if a in self._neighbours[vertex]]
            closes_next = any(
                len(self._neighbours[other] - left) for other in self._neighbours[vertex] & left
            )
            is_on_cycle, promise = vertex in self._on_cycles, self._promise(vertex)
            rank = len(joined), is_on_cycle, closes_next, -promise[1], max(joined, default=0)
            return *rank, -vertex

        while left:
            order.append(max(left, key=urgency))
            left.remove(order[-1])
        return order

    def _promise(self, vertex: int) -> tuple[float, ...]:
        """Low for a vertex in the thick of the pattern that has few candidates."""
        ties = len(self._neighbours[vertex] & self._on_cycles)
        return not ties, self._sizes[vertex] / max(1, ties) ** 2, self._eccentricity[vertex]

    @cached_property
    def _on_cycles(self) -> set[int]:
        """What is left when leaves are taken away, again and again."""
        left = set(range(self._pattern.size))
        while leaves := {a for a in left if len(self._neighbours[a] & left) < 2}:
            left -= leaves
        return left

    @cached_property
    def _eccentricity(self) -> list[int]:
        """A tree that starts from its middle has equal branches, which share their guides."""
        steps = []
        for vertex in range(self._pattern.size):
            seen, layer, count = {vertex}, {vertex}, 0
            while layer := set().union(*[self._neighbours[a] for a in layer]) - seen:
                seen, count = seen | layer, count + 1
            steps.append(count)
        return steps

    @cached_property
    def _sizes(self) -> list[float]:
        """How many candidates filtering has left to each vertex; 1 where there was none."""
        packed = [candidates.flags for candidates in self._candidates]
        return [1 if bits is None else int.from_bytes(bits).bit_count() for bits in packed]

    @cached_property
    def _candidates(self) -> list[Candidates]:
        pattern, layout = self._pattern, self._guides.layout
        if not pattern.is_bare and not pattern.weighted:
            ties = Ties(pattern, layout)
            if found := filtered(pattern, ties, layout, FILTERING_SECONDS):
                flags = [found.roles & np.uint64(1 << a) != 0 for a in range(pattern.size)]
                return [Candidates(None, 0, np.packbits(own).tobytes()) for own in flags]
        return list(map(Candidates, pattern.labels, map(self._least_degree, self._neighbours)))

    def _least_degree(self, neighbours: set[int]) -> int:
        masks = self._pattern.masks
        may_coincide = any(masks[a][b] & SAME for a in neighbours for b in neighbours if a != b)
        return 1 if may_coincide else len(neighbours)
