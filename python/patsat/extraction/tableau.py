"""Every usable term in the coordinates of a basis of terms, modulo a prime.

A basis is a plan in waiting: the plan is the basis terms in which the query has a coordinate. One
pivot exchanges a basis term for another term, so all of the search is a walk between bases.

A batch has many rows, but a random combination of them, the *target*, stands for them all: terms
that span the target span every row, except with a chance of about one in the prime.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from patsat.extraction.substitution import Combination, Substitution

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

PRIMES = (2_147_483_629, 2_147_483_587, 2_147_483_579)
"""Below 2**31, so that a product of residues fits in 64 bits."""

NO_TERM = -1


@dataclass
class Tableau:
    """Terms are numbered from 0. `matrix` has their rows, then the query's, then the target."""

    matrix: Integers
    basis: Integers
    """The term of each column."""
    term_count: int
    prime: int

    @property
    def terms(self) -> Integers:
        return self.matrix[: self.term_count]

    @property
    def target(self) -> Integers:
        return self.matrix[-1]

    def plan(self) -> Integers:
        """The basis terms that the query needs."""
        return self.basis[self.target != 0]

    def copy(self) -> Tableau:
        return Tableau(self.matrix.copy(), self.basis.copy(), self.term_count, self.prime)

    def pivot(self, term: int, column: int) -> None:
        """Put a term in the basis, in place of a column in which it has a coordinate."""
        row = self.matrix[term]
        inverse = pow(int(row[column]), -1, self.prime)
        columns = row.nonzero()[0]
        step = row[columns] * inverse % self.prime
        step[columns == column] = (1 - inverse) % self.prime
        rows = self.matrix[:, column].nonzero()[0][:, None]
        block = self.matrix[rows, columns] - self.matrix[rows, column] * step
        self.matrix[rows, columns] = block % self.prime
        self.basis[column] = term

    def plan_after(self, term: int, column: int) -> Integers:
        """The plan that `pivot(term, column)` would leave, for a column of the present plan."""
        row, target = self.matrix[term], self.target
        remains = (target * row[column] - row * target[column]) % self.prime
        return np.append(self.basis[remains != 0], term)

    def rebase(self, weights: Floats) -> None:
        """Move to the lightest basis, which is the one that greedy choice by weight gives."""
        order = np.argsort(weights, kind="stable")
        rank = np.argsort(order).astype(np.int32)
        heaviest_needed = ((self.terms != 0) * rank[self.basis]).max(axis=1, initial=0)
        for term in order[(heaviest_needed > rank)[order]].tolist():
            needed = (self.matrix[term] != 0) * rank[self.basis]
            if needed[column := int(needed.argmax())] > rank[term]:
                self.pivot(term, column)

    def query_pivots(self, columns: Iterable[int]) -> list[int]:
        """Those of the columns that each add to the rank of the query in the ones before."""
        rows = self.matrix[self.term_count : -1].copy()
        pivots = []
        for column in columns:
            if len(holders := rows[:, column].nonzero()[0]):
                first = rows[holders[0]]
                step = first * pow(int(first[column]), -1, self.prime) % self.prime
                rows[holders] = (rows[holders] - rows[holders, column, None] * step) % self.prime
                pivots.append(column)
        return pivots

    def restricted(self, kept: Flags) -> Tableau:
        """The tableau of some terms, renumbered. They must need no basis term but their own."""
        rows = np.append(kept.nonzero()[0], np.arange(self.term_count, len(self.matrix)))
        columns = kept[self.basis]
        basis = (np.cumsum(kept) - 1)[self.basis[columns]]
        return Tableau(self.matrix[np.ix_(rows, columns)], basis, int(kept.sum()), self.prime)


def build_tableau(
    substitution: Substitution, terms: Sequence[int], rows: Sequence[Combination], prime: int
) -> tuple[Tableau, list[int]]:
    """The tableau of `terms`, and the left-over identities that say something new.

    Raises ZeroDivisionError if the prime divides a number by which it must divide.
    """
    identities, seeds = substitution.identities, substitution.seeds
    unusable = sorted({*seeds, *substitution.definitions}.difference(terms))
    first_relation = len(terms) + len(rows) + 1
    first_unusable = first_relation + len(substitution.left_over)
    place = {term: n for n, term in enumerate(terms)}
    place |= {term: n for n, term in enumerate(unusable, first_unusable)}
    matrix = np.zeros((first_unusable + len(unusable), len(seeds)), np.int64)

    def evaluate(combination: Combination, scale: int = 1) -> Integers:
        factors = [
            scale * (c if type(c) is int else c.numerator * _inverse(c.denominator, prime)) % prime
            for c in combination.values()
        ]
        return _combine(factors, matrix[[place[term] for term in combination]], prime)

    matrix[[place[seed] for seed in seeds], range(len(seeds))] = 1
    for term, number in substitution.definitions.items():
        own = identities[number][term]  # its row is still zero, so it adds nothing to the sum
        scale = -own.denominator * _inverse(own.numerator, prime)
        matrix[place[term]] = evaluate(identities[number], scale)
    for row_number, row in enumerate(rows, len(terms)):
        matrix[row_number] = evaluate(row)
    chance = random.Random(prime)
    mixture = [chance.randrange(1, prime) for _ in rows]
    matrix[first_relation - 1] = _combine(mixture, matrix[len(terms) :][: len(rows)], prime)
    for row_number, number in enumerate(substitution.left_over, first_relation):
        matrix[row_number] = evaluate(identities[number])

    basis = np.array([place[s] if place[s] < len(terms) else NO_TERM for s in seeds], np.int64)
    tableau = Tableau(matrix[:first_unusable], basis, len(terms), prime)
    relations = []
    for row_number, number in enumerate(substitution.left_over, first_relation):
        if len(columns := matrix[row_number].nonzero()[0]):
            # A relation is zero, so its coordinate can be dropped once it is in the basis.
            tableau.pivot(row_number, column := int(columns[-1]))
            matrix[:, column] = 0
            basis[column] = NO_TERM
            relations.append(number)
    for column in (basis == NO_TERM).nonzero()[0].tolist():
        if len(holders := tableau.terms[:, column].nonzero()[0]):
            tableau.pivot(int(holders[0]), column)
    usable = basis != NO_TERM
    reduced = matrix[:first_relation].compress(usable, axis=1)
    return Tableau(reduced, basis[usable], len(terms), prime), relations


def _inverse(value: int, prime: int) -> int:
    if value % prime == 0:
        raise ZeroDivisionError(f"{value} has no inverse modulo {prime}")
    return pow(value, -1, prime)


def _combine(factors: list[int], vectors: Integers, prime: int) -> Integers:
    """The sum of the multiples of the vectors. Small factors need just one reduction."""
    signed = [factor - prime if 2 * factor > prime else factor for factor in factors]
    if sum(map(abs, signed)) < 1 << 32:
        return np.einsum("i,ij->j", np.array(signed, np.int64), vectors) % prime
    return (np.array(signed, np.int64)[:, None] * vectors % prime).sum(axis=0) % prime
