"""Patterns into Datalog as facts, and back out of its answers as patterns.

Datalog says which gaps to fill, which pairs are loose and which vertices to merge. Here those
answers are applied to the pattern, so that nauty can give the result its canonical form.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from math import prod
from typing import Literal, NamedTuple

from patsat.engines import Relations
from patsat.patterns import PatternGraph, canonical_order
from patsat.patterns.pairs import APART, ARC, EDGE, LOOSE, OPEN, flipped

Kind = Literal["subtract", "loosen", "shrink", "cut", "settle"]
"""Morphing `subtract`s away anti-edges and `settle`s open pairs; the others are steps of ESCAPE."""

DIRECTIONS = {"settle": 1, "subtract": -1}
LARGEST_TO_CUT = 12
_BELL = (1, 1, 2, 5, 15, 52, 203, 877, 4140, 21147, 115975, 678570, 4213597)


class Task(NamedTuple):
    """A pattern that is yet to be expanded in one way, and about how many tuples that takes."""

    node: int
    kind: Kind
    work: float


def tasks_of(node: int, pattern: PatternGraph) -> list[Task]:
    size = pattern.size
    if pattern.weighted:
        choices = prod(1 + row[:vertex].count(LOOSE) for vertex, row in enumerate(pattern.masks))
        work = min(choices, _BELL[size]) if size <= LARGEST_TO_CUT else float("inf")
        return [Task(node, "shrink", 3 * work)]
    masks = [mask for _, _, mask in pattern.pairs()]
    if pattern.directed:
        arcs = [m for mask in masks if mask != EDGE for m in (mask, flipped(mask))]
        gaps = [bool(mask & ARC) for mask in arcs if mask & ~ARC]
    else:
        gaps = [mask == OPEN for mask in masks if mask & APART]
    tasks = []
    if False in gaps:
        tasks.append(Task(node, "subtract", 2 ** gaps.count(False)))
    if True in gaps:
        tasks.append(Task(node, "settle", 2 ** gaps.count(True)))
    if OPEN in masks:
        scale = 1 if size <= LARGEST_TO_CUT else float("inf")
        tasks += [Task(node, "loosen", size * scale), Task(node, "cut", size**4 / 8 * scale)]
    return tasks


def facts_for(tasks: Iterable[Task], patterns: Mapping[int, PatternGraph]) -> Relations:
    facts: Relations = defaultdict(list)
    for node, kind, _ in tasks:
        if kind in DIRECTIONS:
            facts["to_morph"].append((node, DIRECTIONS[kind]))
        else:
            facts[f"to_{kind}"].append((node,))
    label_ids: dict[str | None, int] = {None: 0}
    for node, pattern in patterns.items():
        for a, (label, row) in enumerate(zip(pattern.labels, pattern.masks, strict=True)):
            facts["vertex"].append((node, a, label_ids.setdefault(label, len(label_ids))))
            facts["pair"] += [(node, a, b, mask) for b, mask in enumerate(row) if a != b]
    return facts


class Answers:
    """What one round derived about its patterns."""

    def __init__(self, relations: Relations, use_canonical_forms: bool) -> None:
        self._use_canonical_forms = use_canonical_forms
        self._rows: dict[tuple[str, int], list[tuple[int, ...]]] = defaultdict(list)
        for name in ("gap", "superpattern", "loose", "shrunken"):
            for row in relations.get(name, ()):
                self._rows[name, row[0]].append(row)

    def superpatterns(
        self, node: int, pattern: PatternGraph, direction: int
    ) -> list[tuple[PatternGraph, tuple[int, ...], int]]:
        """Each plain superpattern, with the places in it of the pattern's vertices, and its sign.

        Each differs by one gap from an earlier one, so nauty sees only one step from each shape.
        """
        gaps = {row[2]: row[3:] for row in self._rows["gap", node] if row[1] == direction}
        made = {0: _renumbered(pattern.plain(), self._use_canonical_forms)}
        found = []
        for _, own_direction, filled, sign in self._rows["superpattern", node]:
            if own_direction != direction:
                continue
            if filled:
                last = 1 << filled.bit_length() - 1
                (a, b, mask), (shape, places) = gaps[last], made[filled - last]
                shape, moves = _filled(shape, places[a], places[b], mask, self._use_canonical_forms)
                made[filled] = shape, tuple([moves[place] for place in places])
            found.append((*made[filled], sign))
        return found

    def morphed(self, node: int, pattern: PatternGraph, direction: int) -> Counter[PatternGraph]:
        """The right side of a morphing identity."""
        shapes: Counter[PatternGraph] = Counter()
        for shape, _, sign in self.superpatterns(node, pattern, direction):
            shapes[shape] += sign
        if direction < 0:
            return shapes
        return Counter({_induced(shape): ways for shape, ways in shapes.items()})

    def weighted(self, node: int, pattern: PatternGraph, everywhere: bool) -> list[PatternGraph]:
        """The weighted pattern of each cut, or else the one that is cut everywhere."""
        vertices = range(pattern.size)
        changes: dict[int, dict[tuple[int, int], int]] = defaultdict(dict)
        for _, cut, a, partners in self._rows["loose", node]:
            if (cut == 0) == everywhere:
                changes[cut] |= {(a, b): LOOSE for b in vertices if partners >> b & 1}
        return [
            replace(pattern.with_masks(pairs), cut=tuple([v for v in vertices if cut >> v & 1]))
            for cut, pairs in changes.items()
        ]

    def shrunken(self, node: int, pattern: PatternGraph) -> Counter[PatternGraph]:
        """The right side of an ESCAPE identity. A contradictory merging has no matches."""
        shapes: Counter[PatternGraph] = Counter()
        for _, digits in self._rows["shrunken", node]:
            targets = []
            for vertex in range(pattern.size):
                digits, digit = divmod(digits, vertex + 1)
                targets.append(digit - 1 if digit else vertex)
            if shape := pattern.merged(targets):
                shapes[shape] += 1
        return shapes


_induced = lru_cache(maxsize=1 << 14)(PatternGraph.induced)


@lru_cache(maxsize=1 << 16)
def _filled(
    shape: PatternGraph, a: int, b: int, mask: int, renumber: bool
) -> tuple[PatternGraph, tuple[int, ...]]:
    return _renumbered(shape.with_masks({(a, b): shape.masks[a][b] & mask}), renumber)


def _renumbered(shape: PatternGraph, renumber: bool) -> tuple[PatternGraph, tuple[int, ...]]:
    order = canonical_order(shape) if renumber else range(shape.size)
    return replace(shape.select(order), names=None), tuple(map(order.index, range(shape.size)))
