"""What a pattern becomes when gaps are filled, or when vertices are merged.

Datalog lists the ways, and each differs by one step from an earlier one. So nauty need see only
one step from each shape. One list also holds the identities of many terms besides the pattern,
which then need no Datalog of their own. On 7 vertices, that spares millions of tuples.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Mapping, Sequence, Set
from functools import lru_cache
from math import factorial

import numpy as np

from patsat.patterns import PatternGraph, canonical_order
from patsat.patterns.graph import Pair

Places = tuple[int, ...]
"""For each vertex of a pattern, a vertex of what it has become."""

Gap = tuple[int, int, int]
"""Two vertices, and the mask that fills the gap between them."""

Namer = Callable[[PatternGraph], int]
"""Gives the node of a term."""

LARGEST_TO_CUT = 12
_PLACE_VALUES = [factorial(vertex) for vertex in range(LARGEST_TO_CUT)]


class Superpatterns:
    """The i-th set of gaps gives the plain `shapes[numbers[i]]`, with the pattern at `places[i]`.

    The sets that contain a given one are the superpatterns of that superpattern.
    """

    def __init__(
        self, pattern: PatternGraph, gaps: Mapping[int, Gap], sets: Sequence[int], renumber: bool
    ) -> None:
        own, places = _renumbered(pattern.plain(), renumber)
        self.shapes = [own]
        self._sets = np.array(sets)
        self._first_sets = {own: 0}
        self._nodes: dict[int, list[int]] = {}
        number_of = {own: 0}
        steps: dict[tuple[int, int, int, int], tuple[int, Places]] = {}
        made = {0: (0, places)}
        for filled in sets[1:]:
            last = 1 << filled.bit_length() - 1
            (a, b, mask), (number, places) = gaps[last], made[filled - last]
            step = number, places[a], places[b], mask
            if step not in steps:
                shape, moves = _filled(self.shapes[number], *step[1:], renumber)
                if shape not in number_of:
                    number_of[shape], self._first_sets[shape] = len(self.shapes), filled
                    self.shapes.append(shape)
                steps[step] = number_of[shape], moves
            number, moves = steps[step]
            made[filled] = number, tuple([moves[place] for place in places])
        self.numbers = np.array([number for number, _ in made.values()])
        self.places = [places for _, places in made.values()]
        self._signs = np.array([(-1) ** filled.bit_count() for filled in self._first_sets.values()])

    def morphed(self, shape: PatternGraph, direction: int, term: Namer) -> dict[int, int]:
        """The right side of the morphing identity that fills the gaps left in one of the shapes."""
        filled = self._first_sets[shape]
        ways = np.bincount(self.numbers[self._sets & filled == filled], minlength=len(self.shapes))
        if direction < 0:
            ways *= self._signs * (-1) ** filled.bit_count()
        above = ways.nonzero()[0].tolist()
        nodes = self._nodes.setdefault(direction, [-1] * len(self.shapes))
        for number in [number for number in above if nodes[number] < 0]:
            plain = self.shapes[number]
            nodes[number] = term(plain if direction < 0 else _induced(plain))
        return dict(zip([nodes[number] for number in above], ways[above].tolist(), strict=True))


class Mergings:
    """The shrunken patterns of a pattern, each with the pairs that it merges.

    Those of a tighter cut of the same pattern are the ones that merge only its loose pairs.
    """

    def __init__(
        self, pattern: PatternGraph, ways: Sequence[int], renumber: bool, term: Namer
    ) -> None:
        """`ways` are ascending, in the digits of datalog/escape.dl."""
        made: dict[int, tuple[PatternGraph, Places] | None] = {}
        made[0] = _renumbered(pattern.tightened(), renumber)
        for digits in ways[1:]:
            earlier, a, b = _last_step(digits)
            made[digits] = None  # A contradictory merging has no matches.
            if known := made[earlier]:
                shape, places = known
                if step := _merged(shape, *sorted((places[a], places[b])), renumber):
                    made[digits] = step[0], tuple([step[1][place] for place in places])
        self._terms = [(_pairs_in(way), term(found[0])) for way, found in made.items() if found]

    def shrunken(self, loose: Set[Pair] | None = None) -> dict[int, int]:
        """The right side of the ESCAPE identity in which just these pairs, or all, are loose."""
        tight = 0 if loose is None else ~sum([_pair_bit(a, b) for a, b in loose])
        right: dict[int, int] = {}
        for node in [node for pairs, node in self._terms if not pairs & tight]:
            right[node] = right.get(node, 0) + 1
        return right


_induced = lru_cache(maxsize=1 << 14)(PatternGraph.induced)


@lru_cache(maxsize=1 << 16)
def _filled(
    shape: PatternGraph, a: int, b: int, mask: int, renumber: bool
) -> tuple[PatternGraph, Places]:
    return _renumbered(shape.with_masks({(a, b): shape.masks[a][b] & mask}), renumber)


@lru_cache(maxsize=1 << 16)
def _merged(
    shape: PatternGraph, a: int, b: int, renumber: bool
) -> tuple[PatternGraph, Places] | None:
    if (smaller := shape.merged(a, b)) is None:
        return None
    smaller, moves = _renumbered(smaller, renumber)
    return smaller, (*moves[:b], moves[a], *moves[b:])


@lru_cache(maxsize=1 << 16)
def _renumbered(shape: PatternGraph, renumber: bool) -> tuple[PatternGraph, Places]:
    order = canonical_order(shape) if renumber else range(shape.size)
    return shape.select(order, named=False), tuple(map(order.index, range(shape.size)))


def _last_step(digits: int) -> tuple[int, int, int]:
    """The merging before the last step, the vertex that this step keeps, and the one it moves."""
    vertex = bisect(_PLACE_VALUES, digits) - 1
    digit, earlier = divmod(digits, _PLACE_VALUES[vertex])
    return earlier, digit - 1, vertex


@lru_cache(maxsize=1 << 16)
def _pairs_in(digits: int) -> int:
    if not digits:
        return 0
    earlier, least, vertex = _last_step(digits)
    pairs = _pairs_in(earlier)
    block = [v for v in range(vertex) if v == least or pairs & _pair_bit(least, v)]
    return pairs + sum([_pair_bit(member, vertex) for member in block])


def _pair_bit(a: int, b: int) -> int:
    return 1 << a * LARGEST_TO_CUT + b
