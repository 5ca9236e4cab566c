"""The relation of a variable-length edge: all paths by recursion, or the shortest by a search."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np

from patsat.graphs.store.multigraph import Arcs, Array, Multigraph
from patsat.graphs.store.types import INTEGER, NODE, RELATIONSHIP, list_of
from patsat.logical.expressions import TRUE
from patsat.logical.syntax import Edge, Hops, Kinds
from patsat.relational.breadth_first import Network, Paths, PathSearch
from patsat.relational.sql.script import SqlRelation, SqlScript
from patsat.relational.sql.values import SqlValue

NETWORKS_KEPT = 8

_FLAT = dict.fromkeys(["path", "origin", "tip", "place", "edge", "stop"], INTEGER)
"""The search hands over a row for each step of a path. One of no steps has a row at place -1."""
_DISTANCES = dict.fromkeys(["origin", "tip", "length"], INTEGER)


def single_step(path: Edge) -> Edge:
    """One edge of the path, under the path's name."""
    near, far = f"{path.name} from", f"{path.name} to"
    return Edge(path.name, near, far, forward=path.forward, backward=path.backward)


@dataclass(frozen=True)
class PathTranslator:
    script: SqlScript
    path: Edge
    steps: SqlRelation
    """The matches of `single_step` that meet the path's condition."""

    @property
    def _hops(self) -> Hops:
        assert self.path.hops is not None
        return self.path.hops

    def _step_columns(self) -> list[str]:
        step = single_step(self.path)
        return [self.script.column(name) for name in (step.near, step.far, step.name)]

    def _values(self, near: str, far: str, edges: str, stops: str) -> dict[str, SqlValue]:
        return {
            self.path.far: SqlValue(far, NODE),
            self.path.near: SqlValue(near, NODE),
            self.path.name: SqlValue(edges, list_of(RELATIONSHIP)),
            self._hops.stops: SqlValue(stops, list_of(NODE)),
        }

    def all_from(self, end: str, starts: SqlRelation) -> SqlRelation:
        """All the paths that have one of the starts at that end."""
        script, hops = self.script, self._hops
        steps, origin = script.materialized(self.steps), script.column(end)
        near, far, edge = self._step_columns()
        if end == self.path.near:
            here, there = near, far
            grown = f"list_append(edges, {edge}), list_append(stops, {far})"
            values = self._values("origin", "tip", "edges", "stops")
        else:
            here, there = far, near
            grown = f"list_prepend({edge}, edges), list_prepend({far}, stops)"
            values = self._values("tip", "origin", "edges", "stops")
        tests = ["true" if hops.most is None else f"len(edges) < {hops.most:d}"]
        if hops.mode in ("trail", "simple"):
            tests.append(f"NOT list_contains(edges, {edge})")
        # The stops lack the tip if the path grows backwards, and otherwise the origin.
        is_new = f"{there} NOT IN (origin, tip) AND NOT list_contains(stops, {there})"
        if hops.mode == "acyclic":
            tests.append(is_new)
        elif hops.mode == "simple":
            tests += [f"({there} = origin OR {is_new})", "(tip <> origin OR len(edges) = 0)"]
        walk = (
            f"WITH RECURSIVE walk(origin, tip, edges, stops) AS ("
            f"SELECT DISTINCT {origin}, {origin}, []::INTEGER[], []::INTEGER[] FROM ({starts.sql}) "
            f"UNION ALL SELECT origin, {there}, {grown} FROM ({steps.sql}) "
            f"JOIN walk ON tip = {here} WHERE {' AND '.join(tests)}) "
        )
        closed = " AND origin = tip" * (self.path.near == self.path.far)
        found = script.selection(values, f" FROM walk WHERE len(edges) >= {hops.least:d}{closed}")
        return script.materialized(SqlRelation(walk + found.sql, found.types))

    def shortest_between_pairs(self, pairs: SqlRelation) -> SqlRelation:
        """The shortest paths between the two ends of each row."""

        def find(search: PathSearch) -> tuple[Iterable[Paths], Array]:
            starts, ends = self._distinct(pairs, self.path.near, self.path.far)
            return search.between_pairs(starts, ends), starts[starts == ends]

        return self._shortest(find)

    def shortest_between_sets(self, nears: SqlRelation, fars: SqlRelation) -> SqlRelation:
        """The shortest paths from each near end of one relation to each far end of another."""

        def find(search: PathSearch) -> tuple[Iterable[Paths], Array]:
            (starts,) = self._distinct(nears, self.path.near)
            (ends,) = self._distinct(fars, self.path.far)
            return search.between_sets(starts, ends), starts[np.isin(starts, ends)]

        return self._shortest(find)

    def _distinct(self, relation: SqlRelation, *variables: str) -> list[Array]:
        """In order, so that the same one of several shortest paths is found each time."""
        columns = [f"{self.script.column(name)} AS v{i}" for i, name in enumerate(variables)]
        sql = f"SELECT DISTINCT {', '.join(columns)} FROM ({relation.sql}) ORDER BY ALL"
        return list(self.script.execute(sql, "fetchnumpy").values())

    def _shortest(self, find: Callable[[PathSearch], tuple[Iterable[Paths], Array]]) -> SqlRelation:
        """`find` gives the paths between distinct ends, and the vertices that are both ends."""
        script, hops = self.script, self._hops

        def found() -> Iterable[Paths]:
            paths, both = find(PathSearch(self._network(), hops.most, hops.mode))
            both = both[: 0 if hops.least else None]
            return chain([Paths(both, both, np.empty((len(both), 0), np.int32))], paths)

        if hops.mode == "distance":
            rows = script.computed(_DISTANCES, lambda: _distances(found()))
            origin, tip, length = map(script.column, _DISTANCES)
            values = self._values(origin, tip, "", "NULL::INTEGER[]")
            values[self.path.name] = SqlValue(f"{length}::BIGINT", INTEGER)
            return script.selection(values, f" FROM ({rows.sql})")
        flat = script.computed(_FLAT, lambda: _flattened(found(), script.graph))
        number, origin, tip, place, edge, stop = map(script.column, _FLAT)
        lists = [
            f"coalesce(list({own} ORDER BY {place}) FILTER ({place} >= 0), [])::INTEGER[]"
            for own in (edge, stop)
        ]
        rest = f" FROM ({flat.sql}) GROUP BY {number}, {origin}, {tip}"
        return script.selection(self._values(origin, tip, *lists), rest)

    def _network(self) -> Network:
        graph, path = self.script.graph, self.path
        if path.each == TRUE:
            return graph.index(_networks)(path.forward, path.backward)
        sql = f"SELECT {', '.join(self._step_columns())} FROM ({self.steps.sql})"
        arcs = Arcs(*self.script.execute(sql, "fetchnumpy").values())
        return Network(arcs, len(graph.vertices), is_symmetric=False)


def _networks(graph: Multigraph) -> Callable[[Kinds, Kinds], Network]:
    @lru_cache(NETWORKS_KEPT)
    def network(forward: Kinds, backward: Kinds) -> Network:
        is_symmetric = all(graph.edge_kinds[kind].loop for kind in forward ^ backward)
        return Network(graph.arcs(forward, backward), len(graph.vertices), is_symmetric)

    return network


def _distances(found: Iterable[Paths]) -> list[Array]:
    parts = [(a, b, np.full(len(a), edges.shape[1], np.int32)) for a, b, edges in found]
    return list(map(np.concatenate, zip(*parts, strict=True)))


def _flattened(found: Iterable[Paths], graph: Multigraph) -> list[Array]:
    """The columns of `_FLAT`."""
    parts, count = [], 0
    for starts, ends, edges in found:
        length = edges.shape[1]
        stops, stop = np.empty_like(edges), starts
        for place, own in enumerate(edges.T):
            stop = stops[:, place] = graph.sources[own] ^ graph.targets[own] ^ stop
        numbers = np.arange(count, count := count + len(starts))
        of_paths = [own[:, None] for own in (numbers, starts, ends)]
        of_steps = [np.arange(length), edges, stops] if length else [np.array(-1)] * 3
        columns = np.broadcast_arrays(*of_paths, *of_steps)
        parts.append([own.astype(np.int32).ravel() for own in columns])
    return list(map(np.concatenate, zip(*parts, strict=True)))
