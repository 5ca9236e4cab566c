"""The relations `identity`, `summand` and `leader`, as the equations that extraction solves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from patsat.rewriting.egraph import FIRST_SUM, Combination, EGraph


def equations_of(egraph: EGraph, terms: Iterable[int]) -> list[Combination]:
    """Combinations that come to 0. Their terms are e-classes, so congruent identities give one.

    A plan has to run some pattern of a class. So each of the `terms` that does not lead its class
    has an equation that makes it equal to the one that does.
    """
    summands = egraph.summands()
    of_class: dict[int, list[Combination]] = defaultdict(list)
    for _, left, right in egraph.identities:
        equation = dict(summands.get(right, {}))
        own = summands.get(left, {}) if left >= FIRST_SUM else {egraph.leader(left): 1}
        for term, coefficient in own.items():
            equation[term] = equation.get(term, 0) - coefficient
        if any(equation.values()) and equation not in of_class[egraph.leader(left)]:
            of_class[egraph.leader(left)].append(equation)
    members: list[Combination] = [
        {term: 1, egraph.leader(term): -1} for term in terms if egraph.leader(term) != term
    ]
    return [equation for own in of_class.values() for equation in own] + members
