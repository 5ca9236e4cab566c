"""The e-graph in the three forms of GEO's core language, as the stored relations have it."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import Any

from patsat.queries.paths import ONE, UNIT, Path
from patsat.queries.printing import format_path
from patsat.rewriting.saturation import Saturation


class CoreNodes:
    """Patterns keep their ids. A sum becomes a Union of Counts, and so does the query.

    No node is made twice over the same classes, so equal parts of the query are one node.
    """

    def __init__(self, saturation: Saturation) -> None:
        egraph, tree = saturation.egraph, saturation.tree
        leaves = {part: egraph.written(pattern) for part, pattern in tree.patterns.items()}
        self.leaders = list(map(egraph.leader, range(len(egraph.patterns))))
        self.counts: list[tuple[Any, ...]] = []
        self.members: list[tuple[Any, ...]] = []
        self._nodes: dict[object, int] = {}

        @cache
        def multiple(term: int, coefficient: int | Fraction) -> int:
            return term if coefficient == 1 else self._count({UNIT: Fraction(coefficient)}, term)

        sums: dict[int, int] = {}
        for node in egraph.sums:
            members = [multiple(*term) for term in egraph.stated(node).items()]
            leader = egraph.leader(node)
            sums[node] = self._union(members, sums.get(leader, None if leader == node else leader))

        def part_of_query(part: int) -> int:
            if part in tree.unions:
                return self._union(list(map(part_of_query, tree.unions[part])))
            if part in tree.counts:
                return self._count(tree.counts[part][0], part_of_query(tree.counts[part][1]))
            share = Fraction(1, tree.patterns[part].automorphisms)
            return self._count({UNIT: share}, leaves[part])

        root = part_of_query(0)
        if saturation.results and saturation.rounds > 1:
            results = saturation.results.items()
            self._union([self._count({name: ONE}, sums[own]) for name, own in results], root)

    def _count(self, path: Path, child: int) -> int:
        key = (text := format_path(path)), self.leaders[child]
        if key not in self._nodes:
            self._nodes[key] = len(self.leaders)
            self.counts.append((len(self.leaders), text, child))
            self.leaders.append(len(self.leaders))
        return self._nodes[key]

    def _union(self, members: list[int], equal_to: int | None = None) -> int:
        key, node = tuple(sorted([self.leaders[member] for member in members])), len(self.leaders)
        if equal_to is None and key in self._nodes:
            return self._nodes[key]
        self._nodes.setdefault(key, node)
        self.members += [(node, *member) for member in enumerate(members)]
        self.leaders.append(node if equal_to is None else self.leaders[equal_to])
        return node
