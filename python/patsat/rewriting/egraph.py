"""The e-graph between two rounds of Datalog: its nodes, as the relations of datalog/egraph.dl.

Here a pattern node stands for a number of mappings. A query, which is in subgraphs, is divided by
automorphisms as it enters.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from patsat.engines import Relations
from patsat.patterns import PatternGraph, canonical
from patsat.queries import Count, Pattern, Query, Union
from patsat.queries.paths import UNIT, Path

Term = PatternGraph | Pattern
"""A `Pattern` here is opaque: it has a filter or a constraint, which no identity preserves."""

Combination = Mapping[int, int | Fraction]


class EGraph:
    def __init__(self, use_canonical_forms: bool) -> None:
        self.use_canonical_forms = use_canonical_forms
        self.size = 0
        self.patterns: dict[int, Term] = {}
        self.counts: dict[int, tuple[int, int]] = {}
        """The path and the child of each Count."""
        self.unions: dict[int, tuple[int, ...]] = {}
        self.paths: list[Path] = []
        self.equalities: list[tuple[int, int]] = []
        self.term_of: dict[int, int] = {}
        """For each pattern as it was written, the node of its canonical form."""
        self._terms: dict[Term, int] = {}
        self._path_ids: dict[object, int] = {}
        self._multiples: dict[tuple[int | Fraction, int], int] = {}

    def term(self, term: Term) -> int:
        """The one node of a pattern's canonical form."""
        if isinstance(term, PatternGraph) and self.use_canonical_forms:
            term = canonical(term)
        if term not in self._terms:
            self._terms[term] = node = self._new_node()
            self.patterns[node] = term
        return self._terms[term]

    def written(self, pattern: Pattern) -> int:
        """A node for a pattern as it was written. Rule 7 makes it equal to its canonical form."""
        term = pattern if pattern.is_opaque else pattern.graph
        canonical_node, node = self.term(term), self._new_node()
        self.patterns[node], self.term_of[node] = term, canonical_node
        self.equalities.append((canonical_node, node))
        return node

    def query(self, query: Query) -> int:
        """The query as a tree of new nodes. Congruence finds the parts that are equal."""
        if isinstance(query, Union):
            return self.union([self.query(member) for member in query.queries])
        if isinstance(query, Count):
            return self.count(query.path, self.query(query.query))
        assert isinstance(query, Pattern)
        return self.count({UNIT: Fraction(1, query.automorphisms)}, self.written(query))

    def count(self, path: Path, child: int) -> int:
        path_id = self._path_ids.setdefault(frozenset(path.items()), len(self.paths))
        if path_id == len(self.paths):
            self.paths.append(path)
        self.counts[node := self._new_node()] = path_id, child
        return node

    def union(self, members: list[int]) -> int:
        self.unions[node := self._new_node()] = tuple(members)
        return node

    def combination(self, terms: Combination) -> int:
        members = []
        for term, coefficient in terms.items():
            if coefficient != 1 and (coefficient, term) not in self._multiples:
                self._multiples[coefficient, term] = self.count({UNIT: Fraction(coefficient)}, term)
            members.append(self._multiples.get((coefficient, term), term))
        return members[0] if len(members) == 1 else self.union(members)

    def facts(self) -> Relations:
        return {
            "pattern_node": [(node,) for node in self.patterns],
            "count_node": [(node, *parts) for node, parts in self.counts.items()],
            "union_node": [(node, len(members)) for node, members in self.unions.items()],
            "member": [(n, *m) for n, members in self.unions.items() for m in enumerate(members)],
            "known_equal": list(self.equalities),
        }

    def _new_node(self) -> int:
        self.size += 1
        return self.size - 1
