"""What a pattern asks of each pair of its vertices, as tests of the graph's slots."""

from __future__ import annotations

from typing import NamedTuple

from patsat.patterns import PatternGraph
from patsat.patterns.links import TypedMask, links_of
from patsat.patterns.pairs import APART, EDGE, MUTUAL, OPEN, SAME
from patsat.planning.constraints import selection_of
from patsat.planning.layout import Array, Layout


class Tie(NamedTuple):
    """From one pattern vertex to another. Each pair that is not open has a tie each way."""

    source: int
    target: int
    is_required: bool
    """Whether the target must lie at a slot that passes the test. If not, it must not."""
    states: int
    """The address of a byte for each slot."""
    accepted: int
    """The test: a slot passes if this has the bit that its byte names."""


class Ties:
    """Those of a pattern that `is_searchable`, in order of their sources."""

    def __init__(self, pattern: PatternGraph, layout: Layout) -> None:
        self._layout = layout
        self._tests: dict[int, tuple[bool, int, int]] = {}
        self._arrays: list[Array] = []  # which must live as long as their addresses are in use
        self.all = [
            Tie(source, target, *self._test(mask))
            for source, row in enumerate(pattern.masks)
            for target, mask in enumerate(row)
            if mask != OPEN and source != target
        ]

    def _test(self, mask: int) -> tuple[bool, int, int]:
        if mask not in self._tests:
            is_required, states, accepted = slot_test(mask, self._layout)
            self._arrays.append(states)
            self._tests[mask] = is_required, states.ctypes.data, accepted
        return self._tests[mask]


def slot_test(mask: int, layout: Layout) -> tuple[bool, Array, int]:
    """The last three fields of a `Tie` with this mask, but with the states themselves."""
    if isinstance(mask, TypedMask):
        states, fitting = layout.selections.states(selection_of(mask)), MUTUAL
    else:
        states, fitting = layout.directions, mask & EDGE
    is_required = not mask & APART
    return is_required, states, fitting if is_required else EDGE & ~fitting


def is_searchable(pattern: PatternGraph) -> bool:
    """Whether it asks for one total of plain mappings: not weighted, rooted or with anti-vertices.

    >>> path = PatternGraph.of(3, [(0, 1), (1, 2)])
    >>> is_searchable(path.induced()), is_searchable(path.homomorphic())
    (True, False)
    """
    if pattern.roots or pattern.anti_vertices or pattern.weighted or not pattern.size:
        return False
    masks = set().union(*pattern.masks) - {SAME}
    return not any(links_of(mask).multiplicities for mask in masks)
