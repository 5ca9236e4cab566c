"""The e-graph between two rounds of Datalog: its nodes, as the relations of datalog/egraph.dl.

Here a pattern node stands for a number of mappings. A query, which is in subgraphs, is divided by
automorphisms as it enters.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from fractions import Fraction
from itertools import filterfalse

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
        self.leaders: dict[int, int] = {}
        """The least node of each class, for the nodes that Datalog has seen."""
        self.term_of: dict[int, int] = {}
        """For each pattern as it was written, the node of its canonical form."""
        self._terms: dict[Term, int] = {}
        self._path_ids: dict[object, int] = {}
        self._count_nodes: dict[tuple[int, int], int] = {}
        self._union_nodes: dict[tuple[int, ...], int] = {}
        self._multiples: dict[tuple[int, int | Fraction], int] = {}

    def term(self, term: Term) -> int:
        """The one node of a pattern's canonical form."""
        if (node := self._terms.get(term)) is not None:
            return node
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
        return self._count(self._path_id(path), child)

    def _path_id(self, path: Path) -> int:
        path_id = self._path_ids.setdefault(frozenset(path.items()), len(self.paths))
        if path_id == len(self.paths):
            self.paths.append(path)
        return path_id

    def _count(self, path_id: int, child: int) -> int:
        if (path_id, child) not in self._count_nodes:
            self._count_nodes[path_id, child] = node = self._new_node()
            self.counts[node] = path_id, child
        return self._count_nodes[path_id, child]

    def union(self, members: list[int]) -> int:
        key = tuple(sorted(members))
        if key not in self._union_nodes:
            self._union_nodes[key] = node = self._new_node()
            self.unions[node] = tuple(members)
        return self._union_nodes[key]

    def combination(self, terms: Combination) -> int:
        multiples = self._multiples
        for term, coefficient in filterfalse(multiples.__contains__, terms.items()):
            multiples[term, coefficient] = self._multiple(term, coefficient)
        members = list(map(multiples.__getitem__, terms.items()))
        return members[0] if len(members) == 1 else self.union(members)

    def _multiple(self, term: int, coefficient: int | Fraction) -> int:
        if coefficient == 1:
            return term
        if coefficient not in self._path_ids:
            self._path_ids[coefficient] = self._path_id({UNIT: Fraction(coefficient)})
        return self._count(self._path_ids[coefficient], term)

    def suspects(self) -> set[int]:
        """The Counts and Unions that may be congruent to another.

        None is made twice, so two can be congruent only if they have different but equal children.
        """
        children = {child for _, child in self.counts.values()}.union(*self.unions.values())
        class_sizes = Counter(map(self.leader, children))
        joined = {child for child in children if class_sizes[self.leader(child)] > 1}
        suspects = {node for node, (_, child) in self.counts.items() if child in joined}
        return suspects | {
            n for n, members in self.unions.items() if not joined.isdisjoint(members)
        }

    def leader(self, node: int) -> int:
        return self.leaders.get(node, node)

    def facts(self, parents: Collection[int]) -> Relations:
        """All patterns and equalities, and these Counts and Unions."""
        unions = [(node, members) for node, members in self.unions.items() if node in parents]
        return {
            "pattern_node": [(node,) for node in self.patterns],
            "count_node": [(n, *parts) for n, parts in self.counts.items() if n in parents],
            "union_node": [(node, len(members)) for node, members in unions],
            "member": [
                (node, *member) for node, members in unions for member in enumerate(members)
            ],
            "known_equal": list(self.equalities),
        }

    def _new_node(self) -> int:
        self.size += 1
        return self.size - 1
