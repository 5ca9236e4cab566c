"""A query as the facts of datalog/builtin.dl, and the arithmetic on the paths that it derives."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import reduce

from patsat.engines import Facts, Relations
from patsat.queries import Count, Pattern, Query, Union
from patsat.queries.paths import ONE, UNIT, Path, Provenance, multiplied
from patsat.rewriting.egraph import EGraph


class QueryTree:
    """Its parts are numbered from 0, which is the whole query."""

    def __init__(self, query: Query) -> None:
        self.size = 0
        self.counts: dict[int, tuple[Path, int]] = {}
        self.unions: dict[int, list[int]] = {}
        self.patterns: dict[int, Pattern] = {}
        self._add(query)

    def facts(self) -> Facts:
        """A path goes by the number of its Count."""
        return {
            "query_count": [(part, part, child) for part, (_, child) in self.counts.items()],
            "query_union": [(part, child) for part, own in self.unions.items() for child in own],
            "query_pattern": [(part,) for part in self.patterns],
        }

    def sums(self, derived: Relations, egraph: EGraph) -> dict[Provenance, int]:
        """Make a sum for each result. It is of mappings, where the query speaks of subgraphs."""
        factors: dict[int, list[Path]] = defaultdict(list)
        for part, _, path in derived["factor"].tolist():
            factors[part].append(self.counts[path][0])
        members: dict[Provenance, list[tuple[int, Fraction]]] = defaultdict(list)
        for part, pattern in self.patterns.items():
            node, path = egraph.written(pattern), reduce(multiplied, factors[part] or [{UNIT: ONE}])
            for provenance, coefficient in path.items():
                members[provenance].append((node, coefficient / pattern.automorphisms))
        sums = {own: egraph.add_sum(own) for own in dict.fromkeys(map(tuple, members.values()))}
        return {provenance: sums[tuple(own)] for provenance, own in members.items()}

    def _add(self, query: Query) -> int:
        part, self.size = self.size, self.size + 1
        if isinstance(query, Union):
            self.unions[part] = list(map(self._add, query.queries))
        elif isinstance(query, Count):
            self.counts[part] = query.path, self._add(query.query)
        else:
            assert isinstance(query, Pattern)
            self.patterns[part] = query
        return part
