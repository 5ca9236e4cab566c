"""For each kind of edge and each direction, the edges at each vertex."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from patsat.graphs.store.multigraph import Array, Multigraph
from patsat.logical.syntax import Kinds

MOST_VERTICES_PER_EDGE = 8
"""The lists of a kind with fewer edges than that get no offsets, and are found by searching."""
FEW_EDGES = 1000
"""The lists of a kind with no more edges take no time to make."""


class Outgrown(Exception):
    """There are far more rows than were estimated, and too many to store."""


class Steps(NamedTuple):
    """Edges that leave some vertices."""

    places: Array
    """For each edge, the place of the vertex that it leaves, among those that were given."""
    edges: Array
    neighbours: Array


class _Lists(NamedTuple):
    near_kind: int
    vertices: range
    """All those of that kind."""
    edges: Array
    """In the order of their near ends."""
    offsets: Array | None
    """Where each vertex's edges start, with an empty list before the first and after the last."""
    nears: Array | None
    """Without offsets, the near end of each edge."""

    def runs(self, vertices: Array) -> tuple[Array, Array]:
        """Where the edges of each vertex start, and how many they are."""
        if self.nears is not None:
            firsts = self.nears.searchsorted(vertices)
            return firsts, self.nears.searchsorted(vertices, side="right") - firsts
        assert self.offsets is not None
        places = vertices - (self.vertices.start - 1)
        firsts = self.offsets.take(places, mode="clip")
        return firsts, self.offsets.take(places + 1, mode="clip") - firsts


class Adjacency:
    """Lists are made on first use. `forward` kinds are followed from their sources."""

    def __init__(self, graph: Multigraph) -> None:
        self._graph = graph
        self._lists = cache(self._new_lists)

    def prepare(self) -> None:
        """Make the lists now that would hold up a query."""
        large = frozenset(np.flatnonzero(np.diff(self._graph.edges.starts) > FEW_EDGES).tolist())
        list(self._each(large, large))

    def steps(self, vertices: Array, forward: Kinds, backward: Kinds, most: int) -> Steps:
        """Raises `Outgrown` rather than give more than the `most`."""
        parts = []
        for lists, far_ends in self._each(forward, backward):
            firsts, sizes = lists.runs(vertices)
            if (most := most - int(sizes.sum())) < 0:
                raise Outgrown
            places, slots = spread_runs(firsts, sizes)
            if len(slots):
                edges = lists.edges.take(slots)
                parts.append(Steps(places, edges, far_ends.take(edges)))
        if len(parts) == 1:
            return parts[0]
        none = np.empty(0, np.int32)
        return Steps(*map(np.concatenate, zip((none, none, none), *parts, strict=True)))

    def count(self, vertices: Array, forward: Kinds, backward: Kinds) -> int:
        """How many steps there are."""
        return sum(int(own.runs(vertices)[1].sum()) for own, _ in self._each(forward, backward))

    def degrees(self, forward: Kinds, backward: Kinds) -> dict[int, Array]:
        """For each kind of vertex that has such edges, how many each vertex of it has."""
        found: dict[int, Array] = {}
        for lists, _ in self._each(forward, backward):
            if lists.near_kind not in found:
                found[lists.near_kind] = np.zeros(len(lists.vertices), np.int32)
            if lists.nears is not None:
                np.add.at(found[lists.near_kind], lists.nears - lists.vertices.start, 1)
            elif lists.offsets is not None:
                found[lists.near_kind] += np.diff(lists.offsets[1:])
        return found

    def _each(self, forward: Kinds, backward: Kinds) -> Iterator[tuple[_Lists, Array]]:
        """With the far ends of all edges."""
        yield from ((self._lists(kind, True), self._graph.targets) for kind in sorted(forward))
        yield from ((self._lists(kind, False), self._graph.sources) for kind in sorted(backward))

    def _new_lists(self, kind: int, is_forward: bool) -> _Lists:
        graph, own = self._graph, self._graph.edge_kinds[kind]
        near_kind, ends = (own.source, graph.sources) if is_forward else (own.target, graph.targets)
        (span,), (vertices,) = graph.edges.ranges([kind]), graph.vertices.ranges([near_kind])
        nears = ends[span.start : span.stop]
        # Sorting packed keys is several times as fast as argsort.
        keys = np.sort(nears.astype(np.int64) << 32 | np.arange(span.start, span.stop))
        edges = keys.astype(np.int32)
        if len(vertices) > MOST_VERTICES_PER_EDGE * len(span):
            return _Lists(near_kind, vertices, edges, None, (keys >> 32).astype(np.int32))
        sizes = np.bincount(nears - (vertices.start - 2), minlength=len(vertices) + 2)
        return _Lists(near_kind, vertices, edges, sizes.cumsum(dtype=np.int32), None)


def spread_runs(firsts: Array, sizes: Array) -> tuple[Array, Array]:
    """Runs of consecutive numbers, end to end: which run each number is of, and the number.

    >>> spread_runs(np.array([5, 0, 2]), np.array([2, 0, 1]))
    (array([0, 0, 2]), array([5, 6, 2]))
    """
    if sizes.max(initial=0) <= 1:
        owners = np.flatnonzero(sizes)
        return owners, firsts.take(owners)
    owners = np.arange(len(sizes)).repeat(sizes)
    return owners, np.arange(len(owners)) + (firsts + sizes - sizes.cumsum()).take(owners)


def matched(wanted: Array, keys: Array, most: int) -> tuple[Array, Array]:
    """All pairs of places with equal values: those in `wanted`, and those in `keys`."""
    order = np.argsort(keys)
    keys = keys.take(order)
    firsts = keys.searchsorted(wanted)
    sizes = keys.searchsorted(wanted, side="right") - firsts
    if sizes.sum() > most:
        raise Outgrown
    places, slots = spread_runs(firsts, sizes)
    return places, order.take(slots)
