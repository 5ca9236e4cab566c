"""The relations `identity`, `summand` and `leader`, as the equations that extraction solves."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property

from patsat.rewriting.egraph import FIRST_SUM, Combination, EGraph


class Equations:
    """Each of the `rows` comes to 0. Its terms are e-classes, so congruent identities are one row.

    A plan has to run some pattern of a class. So each of the `terms` that does not lead its class
    has a row that makes it equal to the one that does.
    """

    def __init__(self, egraph: EGraph, terms: Iterable[int]) -> None:
        self._egraph, summands = egraph, egraph.summands()
        self.rows: list[Combination] = []
        self._identities: list[int] = []
        """The identity of each of the first rows."""
        seen: dict[int, list[Combination]] = defaultdict(list)
        for number, (_, left, right) in enumerate(egraph.identities):
            row = dict(summands.get(right, {}))
            own = summands.get(left, {}) if left >= FIRST_SUM else {egraph.leader(left): 1}
            for term, coefficient in own.items():
                row[term] = row.get(term, 0) - coefficient
            if any(row.values()) and row not in seen[egraph.leader(left)]:
                seen[egraph.leader(left)].append(row)
                self.rows.append(row)
                self._identities.append(number)
        self.rows += [{n: 1, egraph.leader(n): -1} for n in terms if egraph.leader(n) != n]

    def identities(self, rows: Iterable[int], terms: Collection[int]) -> list[int]:
        """The numbers of the identities that lead from some of these terms to the others.

        `rows` are those that extraction has used. Where a term is not the one that its class goes
        by, the identities that put it there are added.
        """
        egraph = self._egraph
        numbers = [self._identities[row] for row in rows if row < len(self._identities)]
        mentioned = set(terms).union(*map(self._mentions, numbers))
        for term in [term for term in sorted(mentioned) if egraph.leader(term) != term]:
            numbers += [n for n in self._of_class[egraph.leader(term)] if term in self._mentions(n)]
        # An identity is of no use if it alone has some term that is neither asked for nor run.
        numbers = list(dict.fromkeys(numbers))
        uses = Counter(term for number in numbers for term in self._mentions(number))
        spare = {term for term, count in uses.items() if count == 1 and term not in terms}
        return [number for number in numbers if spare.isdisjoint(self._mentions(number))]

    def _mentions(self, number: int) -> set[int]:
        _, left, right = self._egraph.identities[number]
        return self._egraph.stated(left).keys() | self._egraph.stated(right).keys()

    @cached_property
    def _of_class(self) -> dict[int, list[int]]:
        """The identities whose sides are in each class."""
        numbers = defaultdict(list)
        for number, identity in enumerate(self._egraph.identities):
            numbers[self._egraph.leader(identity.left)].append(number)
        return numbers
