"""The coefficients of a plan, in rational arithmetic.

The search works modulo a prime, and only proposes terms. Here the rows are solved for in those
terms by sparse elimination, and a plan is accepted only if nothing at all remains of any row.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

from patsat.extraction.substitution import (
    Combination,
    Number,
    Substitution,
    add_multiple,
    quotient,
)


class Span:
    """The span of numbered sparse vectors, in echelon form."""

    def __init__(self, vectors: Iterable[tuple[int, Combination]]) -> None:
        self._echelon: list[tuple[int, dict[int, Number], dict[int, Number]]] = []
        for number, vector in sorted(vectors, key=lambda numbered: len(numbered[1])):
            remainder, recipe = self._reduce(vector)
            if remainder:
                pivot = min(remainder, key=lambda key: abs(remainder[key]) != 1)
                recipe = {other: -factor for other, factor in recipe.items()} | {number: 1}
                self._echelon.append((pivot, remainder, recipe))

    def express(self, vector: Combination) -> dict[int, Number] | None:
        """The multiple of each numbered vector in `vector`, or None if it is outside the span."""
        remainder, recipe = self._reduce(vector)
        return None if remainder else recipe

    def _reduce(self, vector: Combination) -> tuple[dict[int, Number], dict[int, Number]]:
        remainder = dict(vector)
        recipe: dict[int, Number] = {}
        for pivot, known, known_recipe in self._echelon:
            if pivot in remainder:
                factor = quotient(remainder[pivot], known[pivot])
                add_multiple(remainder, -factor, known)
                add_multiple(recipe, factor, known_recipe)
        return remainder, recipe


class ExactSolver:
    """Solves modulo the definitions, and modulo the left-over identities named in `relations`."""

    def __init__(self, substitution: Substitution, relations: Sequence[int]) -> None:
        self._substitution = substitution
        self._relations = {
            number: substitution.in_seeds(substitution.identities[number])[0]
            for number in relations
        }

    def rows_in(
        self, terms: Sequence[int], rows: Sequence[Combination]
    ) -> list[dict[int, Fraction]] | None:
        """Each row as a combination of `terms`, or None if they do not span the rows."""
        vectors = [self._substitution.in_seeds({term: 1})[0] for term in terms]
        span = Span(enumerate([*vectors, *self._relations.values()]))
        solved = []
        for row in rows:
            scale = lcm(*[c.denominator for c in row.values()])  # Whole numbers are far quicker.
            whole = {term: c * scale for term, c in row.items()}
            recipe = span.express(self._substitution.in_seeds(whole)[0])
            if recipe is None:
                return None
            solved.append(
                {t: Fraction(recipe[n], scale) for n, t in enumerate(terms) if n in recipe}
            )
        return solved

    def multipliers(self, asked: Combination, planned: Combination) -> dict[int, Fraction]:
        """The multiple of each identity that, added to `asked`, gives `planned`."""
        difference = dict(asked)
        add_multiple(difference, -1, planned)
        recipe = Span(self._relations.items()).express(self._substitution.in_seeds(difference)[0])
        if recipe is None:
            raise ArithmeticError("the plan does not follow from the identities")
        for number, factor in recipe.items():
            add_multiple(difference, -factor, self._substitution.identities[number])
        multipliers = self._substitution.in_seeds(difference)[1]
        add_multiple(multipliers, -1, recipe)
        return {number: Fraction(factor) for number, factor in multipliers.items()}
