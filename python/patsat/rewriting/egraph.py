"""The e-graph between two rounds of Datalog: the relations of datalog/egraph.dl and sums.dl.

A pattern node stands for a number of mappings, and a sum for a linear combination of those. Python
hands out their ids, and does the arithmetic that does not fit in 32 bits. Which nodes are equal,
and what each sum comes to, is derived by Datalog alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from patsat.engines import Facts, Relations
from patsat.engines.columns import Column
from patsat.patterns import PatternGraph, canonical
from patsat.queries import Pattern

Term = PatternGraph | Pattern
"""A `Pattern` here is opaque: it has a filter or a constraint, which no identity preserves."""

Combination = dict[int, int | Fraction]
"""The coefficient of each pattern node."""

FIRST_SUM = 1 << 24
"""Sums are numbered from here, so that they come after all patterns."""

LARGEST_TIMES = 1 << 12
"""A larger number travels as an id, so that adding up many cannot pass 32 bits."""


class Identity(NamedTuple):
    """Two nodes that are equal, and the family or the user's rule that says so."""

    rule: str
    left: int
    right: int


class EGraph:
    def __init__(self, use_canonical_forms: bool) -> None:
        self.use_canonical_forms = use_canonical_forms
        self.patterns: list[Term] = []
        """By node."""
        self.sums = range(FIRST_SUM, FIRST_SUM)
        self.identities: list[Identity] = []
        self.leaders: dict[int, int] = {}
        """The relation `leader`, for the nodes that do not lead their own class."""
        self.has_new_equalities = False
        """Whether congruence has found any that `leaders` does not show yet."""
        self.summand_count = 0
        self._equalities: list[int] = []
        """The rows of `known_equal`, end to end."""
        self._terms: dict[Term, int] = {}
        self._written: dict[tuple[Term, int], int] = {}
        self._coefficients: dict[Fraction, int] = {Fraction(1): 0}
        self._summands: list[Column] = []
        """The relation `summand`, in pieces."""
        self._first_summands: list[Column] = []
        self._stated: dict[int, Combination] = {}
        self._unsummed = FIRST_SUM
        self._members: list[Column] = []
        """Of the sums from `_unsummed` on, the relation `member`."""
        self._draft_terms: list[int] = []
        """The term of each draft among those members. Draft i is child -1 - i until it is sent."""

    # Patterns

    def term(self, term: Term, is_canonical: bool = False) -> int:
        """The one node of a pattern's canonical form."""
        if isinstance(term, PatternGraph) and self.use_canonical_forms and not is_canonical:
            term = canonical(term)
        if (node := self._terms.setdefault(term, len(self.patterns))) == len(self.patterns):
            self.patterns.append(term)
        return node

    def term_of(self, pattern: Pattern) -> int:
        return self.term(pattern if pattern.is_opaque else pattern.graph)

    def written(self, pattern: Pattern) -> int:
        """A node for a pattern as it was written. Rule 7 makes it equal to its canonical form."""
        key = pattern if pattern.is_opaque else pattern.graph, self.term_of(pattern)
        if key not in self._written:
            self._written[key] = len(self.patterns)
            self._equalities += key[1], len(self.patterns)
            self.patterns.append(key[0])
        return self._written[key]

    def leader(self, node: int) -> int:
        return self.leaders.get(node, node)

    # Sums

    def add_sum(self, members: Iterable[tuple[int, Fraction]]) -> int:
        """A new sum, of multiples of pattern nodes."""
        (node,) = self._new_sums(1)
        rows = [
            (node, position, child, 0, int(c))
            if c.denominator == 1 and abs(c) <= LARGEST_TIMES
            else (
                node,
                position,
                child,
                self._coefficients.setdefault(c, len(self._coefficients)),
                1,
            )
            for position, (child, c) in enumerate(members)
        ]
        self._members.append(np.array(rows, np.int64).reshape(-1, 5))
        return node

    def add_sums_of_drafts(
        self, count: int, sums: Column, drafts: Column, times: Column, terms: Sequence[int]
    ) -> range:
        """New sums, of which number `sums[i]` has the draft `drafts[i]` so many `times`.

        A draft is a node for one round. By rule 7, draft d equals its canonical form `terms[d]`.
        """
        nodes, children = self._new_sums(count), -1 - len(self._draft_terms) - drafts
        columns = sums + nodes.start, np.arange(len(sums)), children, np.zeros_like(sums), times
        self._members.append(np.array(columns).T)
        self._draft_terms += terms
        return nodes

    @property
    def has_new_sums(self) -> bool:
        return self._unsummed < self.sums.stop

    def summands(self) -> dict[int, Combination]:
        """What each sum comes to, over the classes."""
        return self._combinations(self._summands)

    def stated(self, node: int) -> Combination:
        """What a node came to at first, before its own identity had merged any of its terms."""
        if node < FIRST_SUM:
            return {node: 1}
        self._stated |= self._combinations(self._first_summands)
        self._first_summands = []
        return self._stated.get(node, {})

    # Rounds

    def facts(self, with_old_sums: bool, with_identities: bool) -> Facts:
        members = [np.zeros((0, 5), np.int64), *self._members]
        for rows in self._summands if with_old_sums else ():
            members.append(np.column_stack([rows[:, 0], np.arange(len(rows)), rows[:, 1:]]))
        member = np.concatenate([rows.T for rows in members], axis=1)
        first_draft = len(self.patterns)
        member[2] = np.where(member[2] < 0, first_draft - 1 - member[2], member[2])
        drafts = np.column_stack(
            [self._draft_terms, first_draft + np.arange(len(self._draft_terms))]
        )
        sides = [side for identity in self.identities for side in identity[1:]]
        nodes = np.arange(first_draft), np.arange(self.sums.start, self.sums.stop)
        return {
            "e_node": np.concatenate(nodes),
            "known_equal": np.append(self._equalities, drafts),
            "identity": sides if with_identities else [],
            "member": member.T,
        }

    def take(self, derived: Relations, with_old_sums: bool, with_congruence: bool) -> None:
        """Keep what a round has made of `facts`."""
        nodes, classes = derived["leader"].T
        is_kept = (nodes != classes) & ((nodes < len(self.patterns)) | (nodes >= FIRST_SUM))
        self.leaders = dict(zip(nodes[is_kept].tolist(), classes[is_kept].tolist(), strict=True))
        summands = derived["summand"]
        self._summands = [summands] if with_old_sums else [*self._summands, summands]
        self._first_summands.append(summands[summands[:, 0] >= self._unsummed])
        self.summand_count = sum(map(len, self._summands))
        self._members, self._draft_terms, self._unsummed = [], [], self.sums.stop
        congruent = derived["congruent"].ravel().tolist() if with_congruence else []
        self._equalities += congruent
        self.has_new_equalities = bool(congruent)

    def _new_sums(self, count: int) -> range:
        self.sums = range(FIRST_SUM, self.sums.stop + count)
        return self.sums[len(self.sums) - count :]

    def _combinations(self, pieces: Sequence[Column]) -> dict[int, Combination]:
        """Rows of `summand`, with their coefficients multiplied in."""
        values, found = list(self._coefficients), {}
        for rows in filter(len, pieces):
            starts = np.flatnonzero(np.diff(rows[:, 0], prepend=-1)).tolist()
            nodes, classes, coefficients, times = rows.T.tolist()
            for start, end in pairwise([*starts, len(rows)]):
                terms: Combination = dict(zip(classes[start:end], times[start:end], strict=True))
                if any(coefficients[start:end]):
                    terms = dict.fromkeys(terms, 0)
                    for row in range(start, end):
                        terms[classes[row]] += times[row] * values[coefficients[row]]
                    terms = {term: c for term, c in terms.items() if c}
                found[nodes[start]] = terms
        return found
