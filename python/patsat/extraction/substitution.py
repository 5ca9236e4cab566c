"""Identities, ordered so that each defines one term by earlier ones.

Rewrite rules are close to triangular: a weighted pattern is its plain pattern plus smaller ones. So
no general elimination is needed for most of them. An identity with one unknown term *defines* that
term. When no such identity is left, the cheapest term of an identity with the fewest unknowns
becomes a *seed*, which stays as it is. Every term is then a combination of seeds, and the few
identities that define nothing are *left over*, as relations among the seeds.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from math import inf

Number = int | Fraction
Combination = Mapping[int, Number]


def quotient(numerator: Number, denominator: Number) -> Number:
    """The exact quotient, as an int where it is one: Fractions are many times slower."""
    whole, remainder = divmod(numerator, denominator)
    return Fraction(numerator, denominator) if remainder else whole


def add_multiple(total: dict[int, Number], factor: Number, addend: Combination) -> None:
    """Add `factor * addend` to `total`, keeping no zeros."""
    for key, coefficient in addend.items():
        if value := total.get(key, 0) + factor * coefficient:
            total[key] = value
        else:
            total.pop(key, None)


class Substitution:
    """The seeds, definitions and left-over identities of the terms that have `costs`."""

    def __init__(
        self,
        identities: Sequence[Combination],
        costs: Mapping[int, float],
        first_seeds: Sequence[int] = (),
    ) -> None:
        self.identities = [
            {term: int(c) if c.denominator == 1 else c for term, c in identity.items() if c}
            for identity in identities
        ]
        self.seeds = list(first_seeds)
        self.definitions: dict[int, int] = {}
        """The identity that defines each term, in an order in which they can be evaluated."""
        self.left_over: list[int] = []
        self._triangulate(self._useful_identities(costs), costs)
        self._position = {term: place for place, term in enumerate(self.definitions)}

    def in_seeds(self, combination: Combination) -> tuple[dict[int, Number], dict[int, Number]]:
        """A combination of seeds, and the multipliers of identities that lead to it.

        The result is `combination` plus the sum of each identity times its multiplier.
        """
        position = self._position
        total = {term: quotient(coefficient, 1) for term, coefficient in combination.items()}
        pending = [(-position[term], term) for term in total if term in position]
        heapq.heapify(pending)
        multipliers = {}
        while pending:
            _, term = heapq.heappop(pending)
            if not total[term]:
                continue
            identity = self.identities[self.definitions[term]]
            factor = multipliers[self.definitions[term]] = quotient(-total[term], identity[term])
            for other, coefficient in identity.items():
                if other in total:
                    total[other] += factor * coefficient
                else:
                    total[other] = factor * coefficient
                    if other in position:
                        heapq.heappush(pending, (-position[other], other))
        return {seed: value for seed, value in total.items() if value}, multipliers

    def _useful_identities(self, usable: Collection[int]) -> dict[int, set[int]]:
        """The identities of each term, less those with an unusable term that nothing cancels."""
        uses = defaultdict(set)
        for number, identity in enumerate(self.identities):
            for term in identity:
                uses[term].add(number)
        suspects = [term for term in uses if term not in usable]
        while suspects:
            if len(lone := uses[suspects.pop()]) == 1:
                (number,) = lone
                for term in self.identities[number]:
                    uses[term].remove(number)
                    if len(uses[term]) == 1 and term not in usable:
                        suspects.append(term)
        return uses

    def _triangulate(self, uses: Mapping[int, set[int]], costs: Mapping[int, float]) -> None:
        given = set(self.seeds)
        unknowns = {n: set(self.identities[n]) - given for n in set().union(*uses.values())}
        self.left_over += [number for number, own in unknowns.items() if not own]
        unknowns = {number: own for number, own in unknowns.items() if own}
        rank = {term: (costs.get(term, inf), term) for term in uses}

        def entry(number: int) -> tuple[int, tuple[float, int], int]:
            return len(unknowns[number]), min(map(rank.__getitem__, unknowns[number])), number

        def is_urgent(number: int) -> bool:
            return 0 < len(unknowns[number]) <= 2

        queue = sorted(map(entry, filter(is_urgent, unknowns)))
        while unknowns:
            count, (_, term), number = heapq.heappop(queue) if queue else min(map(entry, unknowns))
            if len(unknowns.get(number, ())) != count:
                continue
            if count == 1:
                self.definitions[term] = number
                del unknowns[number]
            else:
                self.seeds.append(term)
            for other in uses[term] & unknowns.keys():
                unknowns[other].remove(term)
                if is_urgent(other):
                    heapq.heappush(queue, entry(other))
                elif not unknowns[other]:
                    self.left_over.append(other)
                    del unknowns[other]
        self.seeds += [term for term in costs if not uses.get(term) and term not in given]
