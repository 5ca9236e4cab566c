"""A chain of expansions, done for all rows at once, an edge at a time."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from patsat.graphs.store.multigraph import Array, Multigraph
from patsat.logical import expressions as ex
from patsat.logical.steps import Expand, Scan
from patsat.logical.syntax import Edge, Kinds, MatchSyntax
from patsat.logical.tree import Expression
from patsat.relational.indexed.adjacency import Outgrown, Steps, matched
from patsat.relational.indexed.predicates import Predicate
from patsat.relational.optimizer.binding import fitted

MOST_ROWS = 16_000_000
MOST_PATH_CELLS = 64_000_000
"""Trails are kept edge by edge while they grow."""
LONGEST_PATH = 200
"""Each step of a trail takes a pass for each earlier one, so longer ones are left to DuckDB."""


class Neighbours(Protocol):
    """`Adjacency`, or what a registered back end has in its place."""

    def steps(self, vertices: Array, forward: Kinds, backward: Kinds, most: int) -> Steps: ...

    def count(self, vertices: Array, forward: Kinds, backward: Kinds) -> int: ...


def can_follow(edge: Edge) -> bool:
    """For a path, provided that only its ends are asked for."""
    return not edge.hops or (edge.hops.mode in ("trail", "walk") and edge.each == ex.TRUE)


@dataclass(frozen=True)
class Chain:
    """Steps that start with a scan, or with rows that are given."""

    graph: Multigraph
    neighbours: Neighbours
    pattern: MatchSyntax
    steps: Sequence[Scan | Expand]
    predicates: Mapping[Expression, Predicate]
    """Each is tested as soon as its variables are bound."""
    wanted: Sequence[str]

    def columns(self, start: Mapping[str, Array], seeds: Mapping[str, Array]) -> list[Array]:
        """Of the wanted variables; if there are none, of zeros."""
        rows = _Rows(dict(start), len(next(iter(start.values()), ())))
        waiting = dict(self.predicates)
        moves = [(s.vertex, e) for s in self.steps for e in getattr(s, "edges", [None])]
        for place, (vertex, edge) in enumerate(moves):
            is_new = vertex not in rows.variables()
            later = {end for _, own in moves[place + 1 :] if own for end in own.ends}
            needed = later.union(self.wanted, ex.variables_in(*waiting))
            if edge is None:
                rows = self._scanned(vertex, seeds.get(vertex))
            else:
                edge = fitted(edge, self.pattern, self.graph).seen_from(vertex).flipped()
                rows = self._moved(rows, edge, is_new, needed)
                if is_new and vertex in seeds:
                    rows.keep(_is_among(rows[vertex], seeds[vertex], len(self.graph.vertices)))
            for condition in [c for c in waiting if ex.variables_in(c) <= rows.variables()]:
                rows.keep(waiting.pop(condition)(rows))
        return [rows[name] for name in self.wanted] or [np.zeros(rows.size, np.int32)]

    def _scanned(self, vertex: str, seeds: Array | None) -> _Rows:
        kinds = self.pattern.vertex(vertex).kinds
        numbers = self.graph.vertices.numbers(kinds) if seeds is None else seeds
        if seeds is not None:
            numbers = numbers[self._fit(numbers, kinds)]
        return _Rows({vertex: numbers}, len(numbers))

    def _fit(self, vertices: Array, kinds: Kinds) -> Array:
        fits = np.zeros(len(self.graph.vertex_kinds), bool)
        fits[list(kinds)] = True
        return fits.take(self.graph.vertices.kinds_of(vertices))

    def _moved(self, rows: _Rows, edge: Edge, is_new: bool, needed: Collection[str]) -> _Rows:
        """The rows with the edge, which leads from `near` to the vertex `far`."""
        nears = rows[edge.near]
        if edge.hops and is_new:
            starts, owners = np.unique(nears, return_inverse=True)
            origins, tips = self._paths(starts, edge)
            fitting = self._fit(tips, self.pattern.vertex(edge.far).kinds)
            places, chosen = matched(owners, origins[fitting], MOST_ROWS)
            added = {edge.far: tips[fitting][chosen]}
        elif edge.hops:
            starts = np.unique(nears)
            origins, tips = self._paths(starts, edge)
            places, _ = matched(
                _pairs(nears, rows[edge.far]), _pairs(starts[origins], tips), MOST_ROWS
            )
            added = {}
        elif is_new:
            places, edges, fars = self._steps(nears, edge)
            added = {edge.name: edges, edge.far: fars}
        else:
            places, edges = self._between(nears, rows[edge.far], edge)
            added = {edge.name: edges}
        return rows.extended(places, added, {*needed, edge.far})

    def _steps(self, vertices: Array, edge: Edge) -> Steps:
        return self.neighbours.steps(vertices, edge.forward, edge.backward, MOST_ROWS)

    def _between(self, nears: Array, fars: Array, edge: Edge) -> tuple[Array, Array]:
        """The edges that join each pair, from whichever side has fewer: their rows and numbers."""
        sides = [
            (np.unique(nears), nears, fars, edge),
            (np.unique(fars), fars, nears, edge.flipped()),
        ]
        starts, nears, fars, edge = min(
            sides, key=lambda own: self.neighbours.count(own[0], own[3].forward, own[3].backward)
        )
        places, edges, ends = self._steps(starts, edge)
        rows, chosen = matched(_pairs(nears, fars), _pairs(starts[places], ends), MOST_ROWS)
        return rows, edges[chosen]

    def _paths(self, starts: Array, path: Edge) -> tuple[Array, Array]:
        """For each path from one of the starts, the place of that start, and its other end."""
        assert path.hops is not None
        origins, tips = np.arange(len(starts)), starts
        trails: list[Array] = []
        found, room, length = [(origins[:0], tips[:0])], MOST_ROWS, 0
        while len(tips):
            if length >= path.hops.least:
                found.append((origins, tips))
            if length == path.hops.most:
                break
            places, edges, tips = self._steps(tips, path)
            length, room = length + 1, room - len(tips)
            if room < 0 or len(trails) * len(tips) > MOST_PATH_CELLS or length > LONGEST_PATH:
                raise Outgrown
            if path.hops.mode == "trail":
                is_new = np.ones(len(edges), bool)
                for earlier in trails:
                    is_new &= earlier.take(places) != edges
                places, edges, tips = places[is_new], edges[is_new], tips[is_new]
                trails = [*(earlier.take(places) for earlier in trails), edges]
            origins = origins.take(places)
        origins, tips = map(np.concatenate, zip(*found, strict=True))
        return origins, tips


@dataclass
class _Rows(Mapping[str, Array]):
    """A column is picked out of the earlier rows only once it is read, after filters have run."""

    ready: dict[str, Array]
    size: int
    earlier: dict[str, Array] = field(default_factory=dict)
    places: Array | None = None
    """For each row, its place in the `earlier` columns."""

    def __getitem__(self, name: str) -> Array:
        if name not in self.ready:
            self.ready[name] = self.earlier.pop(name)[self.places]
        return self.ready[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self.ready, *self.earlier])

    def __len__(self) -> int:
        return len(self.ready) + len(self.earlier)

    def variables(self) -> set[str]:
        return set(self)

    def keep(self, is_kept: Array) -> None:
        kept = np.flatnonzero(is_kept)
        if len(kept) < self.size:
            self.ready = {name: column.take(kept) for name, column in self.ready.items()}
            self.places = None if self.places is None else self.places.take(kept)
            self.size = len(kept)

    def extended(self, places: Array, added: dict[str, Array], needed: Collection[str]) -> _Rows:
        earlier = {name: self[name] for name in self if name in needed}
        ready = {name: column for name, column in added.items() if name in needed}
        return _Rows(ready, len(places), earlier, places)


def _is_among(vertices: Array, members: Array, total: int) -> Array:
    is_member = np.zeros(total, bool)
    is_member[members] = True
    return is_member.take(vertices)


def _pairs(nears: Array, fars: Array) -> Array:
    return nears.astype(np.int64) << 32 | fars
