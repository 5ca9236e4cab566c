"""How many matches a pattern has, estimated from those of its typed edges, wedges and triangles.

Edges and wedges are counted exactly, and triangles from a sample of wedges. Each figure is worked
out when first needed, for the very unions of kinds that a pattern has, and kept with the graph.
The conditions on one vertex or edge are measured by running them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from math import prod
from typing import TypeAlias

import numpy as np

from patsat.graphs.store.multigraph import Array, Multigraph
from patsat.logical import expressions as ex
from patsat.logical.expressions import FunctionCall
from patsat.logical.operators import Seed
from patsat.logical.syntax import Edge, Kinds, MatchSyntax
from patsat.logical.tree import Expression
from patsat.relational.indexed.adjacency import Adjacency
from patsat.relational.optimizer.binding import fitted

Ways: TypeAlias = tuple[Kinds, Kinds]
"""The kinds that an edge may take forwards, and backwards."""

Measure: TypeAlias = Callable[[MatchSyntax], float]
"""The share of the matches of a lone vertex or edge that meet its conditions."""

SAMPLED_WEDGES = 4096
DEFAULT_SELECTIVITY = 1 / 3
HOPS_ESTIMATED = 5
"""How many lengths of a path are taken into account, from the shortest."""

_LEAST_SHARE = 1e-300
_DENIALS = ("<>", "not", "no common edge")


class Statistics:
    def __init__(self, graph: Multigraph) -> None:
        self._graph = graph
        self._degrees = lru_cache(maxsize=16)(self._count_degrees)
        self._degrees_by_kind = lru_cache(maxsize=32)(graph.index(Adjacency).degrees)
        self.wedges = cache(self._count_wedges)
        self.closure = cache(self._sample_closure)

    def edges(self, ways: Ways) -> int:
        return sum(map(self._graph.edges.count, ways))

    def _count_degrees(self, ways: Ways) -> Array:
        return np.bincount(self._graph.arcs(*ways).near, minlength=len(self._graph.vertices))

    def _count_wedges(self, first: Ways, second: Ways) -> float:
        """The pairs of edges that leave one vertex."""
        one, other = self._degrees_by_kind(*first), self._degrees_by_kind(*second)
        return sum(
            float(np.einsum("i,i", one[k], other[k], dtype=float)) for k in one if k in other
        )

    def _sample_closure(self, first: Ways, second: Ways, closing: Ways) -> float:
        """The edges from the end of the first to the end of the second, per wedge."""
        if not self.wedges(first, second):
            return 0.0
        random = np.random.default_rng(0)
        weights = self._degrees(first) * self._degrees(second)
        centres = random.choice(len(weights), SAMPLED_WEDGES, p=weights / weights.sum())
        ends = []
        for ways in (first, second):
            arcs, degrees = self._graph.arcs(*ways), self._degrees(ways)
            slots = np.cumsum(degrees)[centres] - 1 - random.integers(degrees[centres])
            ends.append(arcs.far[np.argsort(arcs.near)[slots]].astype(np.int64))
        arcs = self._graph.arcs(*closing)
        keys, wanted = np.sort(arcs.near.astype(np.int64) << 32 | arcs.far), ends[0] << 32 | ends[1]
        found = np.searchsorted(keys, wanted, side="right") - np.searchsorted(keys, wanted)
        return max(float(found.sum()), 0.5) / SAMPLED_WEDGES


class Estimator:
    """The numbers of matches of the connected parts of one pattern, under its conditions."""

    def __init__(
        self,
        pattern: MatchSyntax,
        graph: Multigraph,
        measure: Measure | None,
        seeds: Iterable[Seed] = (),
    ) -> None:
        self._pattern = pattern
        self._statistics = graph.index(Statistics)
        self._edges = {edge.name: fitted(edge, pattern, graph) for edge in pattern.edges}
        self._sizes = {v.name: max(graph.vertices.count(v.kinds), 1) for v in pattern.vertices}
        self._shares = list(_shares(pattern, measure))
        self._tests = [(ex.variables_in(c), ex.has_subquery(c)) for c in pattern.conditions]
        for seed in seeds:
            self._shares.append(
                ({seed.vertex}, min(1.0, max(seed.rows, 0.5) / self._sizes[seed.vertex]))
            )
        self.rows = cache(self._rows)

    def vertex_rows(self, name: str) -> float:
        return self._sizes[name] * self.share({name})

    def all_rows(self) -> float:
        return prod(
            self.rows(frozenset(edge.name for edge in part.edges))
            if part.edges
            else self.vertex_rows(part.vertices[0].name)
            for part in self._pattern.connected_parts()
        )

    def edge_rows(self, name: str) -> float:
        """The edges that are scanned to expand along this one."""
        return self._statistics.edges(_ways(self._edges[name]))

    def met(self, edge: Edge, vertex: str, done: frozenset[str]) -> float:
        """How often the edge leads to the vertex from the matches of others, before conditions."""
        start = edge.seen_from(vertex).far
        known = {start, *done}.union(*(self._edges[name].ends for name in done))
        after = self.share({*known, vertex, edge.name})
        return self.rows(done | {edge.name}) * self.share(known) / max(after, _LEAST_SHARE)

    def met_closing(self, edge: Edge, rows: float) -> float:
        """How many such edges there are at the one end of so many rows that has the fewer."""
        sides = self._edges[edge.name], self._edges[edge.name].flipped()
        return min(min(rows, self.vertex_rows(own.near)) * self.fanout(own, []) for own in sides)

    def share(self, variables: set[str]) -> float:
        """The share of matches that meet the conditions on these variables."""
        return prod(share for needed, share in self._shares if needed <= variables)

    def subqueries(self, names: frozenset[str]) -> int:
        """How many conditions with a subquery these edges decide."""
        variables = names.union(*(self._edges[name].ends for name in names))
        return sum(is_nested and needed <= variables for needed, is_nested in self._tests)

    def _rows(self, names: frozenset[str]) -> float:
        waiting = [edge for edge in self._edges.values() if edge.name in names]
        reached = {waiting[0].near}
        rows = float(self._sizes[waiting[0].near])
        placed: list[Edge] = []
        while waiting:
            edge = max(waiting, key=lambda e: (e.ends <= reached, not e.ends.isdisjoint(reached)))
            waiting.remove(edge)
            edge = edge if edge.near in reached else edge.flipped()
            rows *= (
                self._closing(edge, placed) if edge.far in reached else self.fanout(edge, placed)
            )
            reached |= edge.ends
            placed.append(edge)
        return rows * self.share(reached | names)

    def fanout(self, edge: Edge, placed: Sequence[Edge]) -> float:
        """An edge is likelier to be met at a vertex of high degree, which wedges show."""
        statistics, ways = self._statistics, _ways(edge)
        beside = [_ways(e.seen_from(edge.near)) for e in placed if edge.near in e.ends]
        ratios = [statistics.wedges(w, ways) / max(statistics.edges(w), 1) for w in beside]
        first = max(ratios, default=statistics.edges(ways) / self._sizes[edge.near])
        if edge.hops is None:
            return first
        onward = statistics.wedges(_ways(edge.flipped()), ways) / max(statistics.edges(ways), 1)
        least, most = edge.hops.least, edge.hops.most
        lengths = [n for n in range(least, least + HOPS_ESTIMATED) if most is None or n <= most]
        paths = sum(first * onward ** min(n - 1, HOPS_ESTIMATED) if n else 1.0 for n in lengths)
        return min(paths, self._sizes[edge.far]) if edge.is_shortest else paths

    def _closing(self, edge: Edge, placed: Sequence[Edge]) -> float:
        if edge.near == edge.far:
            return self.fanout(edge, [])
        sides = [side for e in placed if not e.hops for side in (e, e.flipped())]
        for first in [] if edge.hops else [side for side in sides if side.far == edge.near]:
            for second in sides:
                if (second.near, second.far) == (
                    first.near,
                    edge.far,
                ) and second.name != first.name:
                    return self._statistics.closure(_ways(first), _ways(second), _ways(edge))
        return self.fanout(edge, placed) / self._sizes[edge.far]


def _shares(pattern: MatchSyntax, measure: Measure | None) -> Iterator[tuple[set[str], float]]:
    """Sets of variables, each with the share of matches that the conditions on it let through."""
    measured: list[Expression] = []
    places = [({name}, pattern.vertex_alone(name)) for name in pattern.vertex_names]
    places += [({e.name, *e.ends}, pattern.edge_alone(e)) for e in pattern.edges if not e.hops]
    for variables, alone in places:
        new = [c for c in pattern.conditions_on(variables) if c not in measured]
        if measure and any(map(reads_properties, new)) and not any(map(ex.has_subquery, new)):
            measured += new
            yield variables, measure(alone)
    for condition in pattern.conditions:
        if condition not in measured:
            is_denial = isinstance(condition, FunctionCall) and condition.name in _DENIALS
            yield ex.variables_in(condition), 1.0 if is_denial else DEFAULT_SELECTIVITY


def reads_properties(condition: Expression) -> bool:
    return any(
        isinstance(n, FunctionCall) and n.name in ("property", "own id", "id")
        for n in condition.walk()
    )


def _ways(edge: Edge) -> Ways:
    return edge.forward, edge.backward
