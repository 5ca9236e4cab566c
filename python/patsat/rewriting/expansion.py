"""Patterns into Datalog as facts, and back out of its answers as patterns.

Datalog says which gaps to fill, which pairs are loose and which vertices to merge. Here those
answers are applied to the pattern, so that nauty can give the result its canonical form.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from itertools import product

from patsat.engines import Relations
from patsat.patterns import PatternGraph
from patsat.patterns.graph import Pair
from patsat.patterns.pairs import LOOSE
from patsat.rewriting.agenda import DIRECTIONS, Task
from patsat.rewriting.lattices import Mergings, Namer, Superpatterns


def facts_for(tasks: Iterable[Task], patterns: Mapping[int, PatternGraph]) -> Relations:
    facts: Relations = defaultdict(list)
    for node, kind, *_ in tasks:
        if kind in DIRECTIONS:
            facts["to_morph"].append((node, DIRECTIONS[kind]))
        else:
            facts[f"to_{kind}"].append((node,))
    label_ids: dict[str | None, int] = {None: 0}
    for node, pattern in patterns.items():
        is_weighted = pattern.weighted
        for a, (label, row) in enumerate(zip(pattern.labels, pattern.masks, strict=True)):
            facts["vertex"].append((node, a, label_ids.setdefault(label, len(label_ids))))
            facts["pair"] += [
                (node, a, b, mask)
                for b, mask in enumerate(row)
                if (mask == LOOSE if is_weighted else a != b)
            ]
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
    ) -> Superpatterns | None:
        """None if the program has no rule for them."""
        gaps = {
            bit: (a, b, mask)
            for _, own_direction, bit, a, b, mask in self._rows["gap", node]
            if own_direction == direction
        }
        sets = [row[2] for row in self._rows["superpattern", node] if row[1] == direction]
        return Superpatterns(pattern, gaps, sets, self._use_canonical_forms) if sets else None

    def cuts(self, node: int, everywhere: bool) -> dict[tuple[int, ...], set[Pair]]:
        """The loose pairs a < b of each cut, or else of the empty one, which is everywhere."""
        loose: dict[tuple[int, ...], set[Pair]] = defaultdict(set)
        for _, cut, members, partners in self._rows["loose", node]:
            if (cut == 0) == everywhere:
                loose[_in(cut)].update(_between(members, partners))
        return loose

    def mergings(self, node: int, pattern: PatternGraph, term: Namer) -> Mergings | None:
        """Of a weighted pattern's loose pairs, or of another pattern's open ones."""
        ways = [digits for _, digits in self._rows["shrunken", node]]
        return Mergings(pattern, ways, self._use_canonical_forms, term) if ways else None


@lru_cache(maxsize=1 << 14)
def _between(members: int, partners: int) -> list[Pair]:
    return [(min(pair), max(pair)) for pair in product(_in(members), _in(partners))]


@cache
def _in(bits: int) -> tuple[int, ...]:
    return tuple([vertex for vertex in range(bits.bit_length()) if bits >> vertex & 1])
