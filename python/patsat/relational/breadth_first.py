"""Shortest paths by breadth-first search in NumPy, many searches at a time.

A pair of vertices is searched from both ends, until the two searches meet. A vertex with many
partners is searched from once, until it has found them all. Either way, the work is that of the
edges near the ends, where a recursive join would scan every edge at each level.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patsat.graphs.store.multigraph import Arcs, Array
from patsat.logical.syntax import PathMode
from patsat.support.errors import PatsatError

FEW_PARTNERS = 16
"""With up to so many partners for each vertex, every pair gets a search of its own."""
MOST_CELLS = 1 << 24
"""A batch of searches has a *cell* for each search and vertex."""
ARCS_AT_ONCE = 1 << 21
MOST_STEPS = 100_000_000
"""The most edges that all the paths of one search may have together."""


class Paths(NamedTuple):
    """Paths of one length."""

    starts: Array
    ends: Array
    edges: Array
    """A row for each path, in order from its start. Of a distance, only its width is known."""

    def reversed(self) -> Paths:
        return Paths(self.ends, self.starts, self.edges[:, ::-1])


class _Lists(NamedTuple):
    """Compressed sparse rows: row r has the slots from `offsets[r]` up to `offsets[r + 1]`."""

    offsets: Array
    vertices: Array
    edges: Array

    @classmethod
    def of(cls, rows: Array, vertices: Array, edges: Array, row_count: int) -> _Lists:
        offsets = np.zeros(row_count + 1, np.int64)
        np.cumsum(np.bincount(rows, minlength=row_count), out=offsets[1:])
        # Sorting packed keys is several times as fast as argsort.
        order = np.sort(rows.astype(np.int64) << 32 | np.arange(len(rows))) & 0xFFFFFFFF
        return cls(offsets, vertices[order], edges[order])

    def sizes(self, rows: Array) -> Array:
        return self.offsets[rows + 1] - self.offsets[rows]

    def slots(self, rows: Array) -> tuple[Array, Array]:
        """All the slots of the rows: for each, the place of its row in `rows`, and its number."""
        return _runs(self.offsets[rows], self.sizes(rows))


def _runs(firsts: Array, sizes: Array) -> tuple[Array, Array]:
    """Runs of consecutive numbers, end to end: which run each number is of, and the number."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (firsts + sizes - np.cumsum(sizes))[owners]


class Network:
    """The arcs that a path may take. The vertices that they touch get numbers of their own."""

    def __init__(self, arcs: Arcs, vertex_count: int, is_symmetric: bool) -> None:
        is_touched = np.zeros(vertex_count, bool)
        is_touched[arcs.near] = is_touched[arcs.far] = True
        self.vertices = np.flatnonzero(is_touched).astype(np.int32)
        self.numbers = np.full(vertex_count, -1, np.int32)
        self.numbers[self.vertices] = np.arange(len(self.vertices))
        near, far = self.numbers[arcs.near], self.numbers[arcs.far]
        self.forward = _Lists.of(near, far, arcs.edges, len(self.vertices))
        self._is_symmetric = is_symmetric

    @cached_property
    def backward(self) -> _Lists:
        if self._is_symmetric:
            return self.forward
        size = len(self.vertices)
        near = np.repeat(np.arange(size, dtype=np.int32), np.diff(self.forward.offsets))
        return _Lists.of(self.forward.vertices, near, self.forward.edges, size)


class _Wave:
    """A batch of searches that advance together, a level at a time."""

    def __init__(self, lists: _Lists, searches: int, mode: PathMode) -> None:
        self._lists, self._keeps_all, self._traces = (
            lists,
            mode == "all shortest",
            mode != "distance",
        )
        self.width = len(lists.offsets) - 1
        self.places = np.zeros(searches * self.width, np.int32)
        """For each cell, 1 + its place in its level; or 0, if it has not been reached."""
        self._levels: list[Array] = []
        self._ways_back: list[_Lists] = []
        """For each level but the first, the arcs to each cell, from places in the level before."""

    @property
    def depth(self) -> int:
        return len(self._ways_back)

    @property
    def frontier(self) -> Array:
        return self._levels[-1]

    def start(self, vertices: Array) -> None:
        for cells in self._levels:
            self.places[cells] = 0
        self._levels = [np.arange(len(vertices)) * self.width + vertices]
        self._ways_back = []
        self._enter(self.frontier)

    def _enter(self, cells: Array) -> None:
        self.places[cells] = np.arange(1, len(cells) + 1)

    def degrees(self, is_active: Array) -> Array:
        """The arcs to scan from each cell of the frontier. A search that is over has none."""
        searches, vertices = np.divmod(self.frontier, self.width)
        return self._lists.sizes(vertices) * is_active[searches]

    def advance(self, degrees: Array) -> None:
        totals = np.cumsum(degrees)
        cuts = totals.searchsorted(np.arange(ARCS_AT_ONCE, totals[-1], ARCS_AT_ONCE)).tolist()
        parts = [
            self._scan(first, degrees[first:stop])
            for first, stop in zip([0, *cuts], [*cuts, len(degrees)], strict=True)
        ]
        cells, parents, edges = map(np.concatenate, zip(*parts, strict=True))
        level = cells[self._one_of_each(cells)] if self._keeps_all else cells
        self._enter(level)
        self._levels.append(level)
        if self._keeps_all:
            self._ways_back.append(_Lists.of(self.places[cells] - 1, parents, edges, len(level)))
        else:
            self._ways_back.append(_Lists(np.arange(len(level) + 1), parents, edges))

    def _scan(self, first: int, degrees: Array) -> tuple[Array, Array, Array]:
        """The arcs from a run of the frontier to new cells: their cells, parents and edges."""
        run = self.frontier[first : first + len(degrees)]
        vertices = run % self.width
        owners, slots = _runs(self._lists.offsets[vertices], degrees)
        cells = (run - vertices)[owners] + self._lists.vertices[slots]
        new = np.flatnonzero(self.places[cells] == 0)
        if not self._keeps_all:
            new = new[self._one_of_each(cells[new])]
        return cells[new], owners[new] + first, self._lists.edges[slots[new]]

    def _one_of_each(self, cells: Array) -> Array:
        """A mask without repeats. It leaves the cells marked as reached."""
        self._enter(cells)
        return self.places[cells] == np.arange(1, len(cells) + 1)

    def paths_to(self, cells: Array) -> tuple[Array, Array]:
        """The paths to cells of the frontier: the place of each one's cell, and its edges."""
        if not self._traces:
            return np.arange(len(cells)), np.broadcast_to(np.int32(0), (len(cells), self.depth))
        places, steps = self.places[cells] - 1, []
        for ways in reversed(self._ways_back):
            _check_size(ways.sizes(places).sum() * self.depth)
            owners, slots = ways.slots(places)
            steps.append((owners, ways.edges[slots]))
            places = ways.vertices[slots]
        rows = np.arange(len(places))
        edges = np.empty((len(rows), self.depth), np.int32)
        for column, (owners, own) in enumerate(reversed(steps)):
            edges[:, column], rows = own[rows], owners[rows]
        return rows, edges


@dataclass(frozen=True)
class PathSearch:
    """Finds one shortest path, all of them, or just their length, between distinct vertices."""

    network: Network
    most: int | None
    mode: PathMode

    def between_pairs(self, starts: Array, ends: Array) -> Iterator[Paths]:
        """From each start to the end beside it. No pair may occur twice."""
        starts, ends = self.network.numbers[starts], self.network.numbers[ends]
        is_possible = (starts >= 0) & (ends >= 0) & (starts != ends)
        return self._checked(self._pairs(starts[is_possible], ends[is_possible]))

    def between_sets(self, starts: Array, ends: Array) -> Iterator[Paths]:
        """From each start to every end. No vertex may occur twice in either."""
        starts, ends = (own[own >= 0] for own in map(self.network.numbers.take, (starts, ends)))
        if max(len(starts), len(ends)) <= FEW_PARTNERS:
            starts, ends = np.repeat(starts, len(ends)), np.tile(ends, len(starts))
            return self._checked(self._meeting(starts[starts != ends], ends[starts != ends]))
        is_reversed = len(ends) < len(starts)
        roots, partners = (ends, starts) if is_reversed else (starts, ends)
        is_partner = np.zeros(len(self.network.vertices), bool)
        is_partner[partners] = True
        wanted = len(partners) - is_partner[roots]
        return self._checked(
            self._spreading(roots, wanted, lambda _, v: is_partner[v], is_reversed)
        )

    def _pairs(self, starts: Array, ends: Array) -> Iterator[Paths]:
        is_reversed = len(np.unique(ends)) < len(np.unique(starts))
        near, far = (ends, starts) if is_reversed else (starts, ends)
        roots, owners, sizes = np.unique(near, return_inverse=True, return_counts=True)
        is_busy = sizes > FEW_PARTNERS
        yield from self._meeting(starts[~is_busy[owners]], ends[~is_busy[owners]])
        keys = np.sort(near.astype(np.int64) << 32 | far)

        def is_pair(own: Array, vertices: Array) -> Array:
            asked = own.astype(np.int64) << 32 | vertices
            return keys.take(keys.searchsorted(asked), mode="clip") == asked

        yield from self._spreading(roots[is_busy], sizes[is_busy], is_pair, is_reversed)

    def _checked(self, found: Iterator[Paths]) -> Iterator[Paths]:
        """By the graph's own numbers."""
        steps = 0
        for starts, ends, edges in found:
            _check_size(steps := steps + (len(edges) if self.mode == "distance" else edges.size))
            yield Paths(self.network.vertices[starts], self.network.vertices[ends], edges)

    def _batch_size(self, searches: int) -> int:
        return max(min(searches, MOST_CELLS // len(self.network.vertices)), 1)

    def _meeting(self, starts: Array, ends: Array) -> Iterator[Paths]:
        """Of the two waves, that with fewer arcs to scan advances. They meet in their frontiers."""
        if not len(starts):
            return
        size = self._batch_size(len(starts))
        ahead = _Wave(self.network.forward, size, self.mode)
        behind = _Wave(self.network.backward, size, self.mode)
        for first in range(0, len(starts), size):
            own_starts, own_ends = starts[first : first + size], ends[first : first + size]
            ahead.start(own_starts)
            behind.start(own_ends)
            is_active = np.ones(len(own_starts), bool)
            while ahead.depth + behind.depth != self.most:
                sides = [(wave.degrees(is_active), wave) for wave in (ahead, behind)]
                degrees, wave = min(sides, key=lambda side: side[0].sum())
                if not degrees.any():
                    break
                wave.advance(degrees)
                met = wave.frontier[(behind if wave is ahead else ahead).places[wave.frontier] > 0]
                is_active &= np.bincount(wave.frontier // wave.width, minlength=len(is_active)) > 0
                if len(met):
                    searches, edges = self._joined(ahead, behind, met)
                    is_active[searches] = False
                    yield Paths(own_starts[searches], own_ends[searches], edges)

    def _joined(self, ahead: _Wave, behind: _Wave, met: Array) -> tuple[Array, Array]:
        """The paths through the cells in which the waves have met, each with its search."""
        if self.mode != "all shortest":
            met = met[np.unique(met // ahead.width, return_index=True)[1]]
        middles, first_halves = ahead.paths_to(met)
        rows, second_halves = behind.paths_to(met[middles])
        edges = np.hstack([first_halves[rows], second_halves[:, ::-1]])
        return met[middles[rows]] // ahead.width, edges

    def _spreading(
        self,
        roots: Array,
        wanted: Array,
        is_partner: Callable[[Array, Array], Array],
        is_reversed: bool,
    ) -> Iterator[Paths]:
        """One search from each root, until it has found as many partners as are wanted."""
        if not len(roots):
            return
        size = self._batch_size(len(roots))
        lists = self.network.backward if is_reversed else self.network.forward
        wave = _Wave(lists, size, self.mode)
        for first in range(0, len(roots), size):
            own, missing = roots[first : first + size], wanted[first : first + size]
            wave.start(own)
            while wave.depth != self.most and (degrees := wave.degrees(missing > 0)).any():
                wave.advance(degrees)
                searches, vertices = np.divmod(wave.frontier, wave.width)
                found = np.flatnonzero(is_partner(own[searches], vertices))
                if len(found):
                    missing = missing - np.bincount(searches[found], minlength=len(own))
                    rows, edges = wave.paths_to(wave.frontier[found])
                    paths = Paths(own[searches[found[rows]]], vertices[found[rows]], edges)
                    yield paths.reversed() if is_reversed else paths


def _check_size(steps: int) -> None:
    if steps > MOST_STEPS:
        raise PatsatError(
            f"query: the shortest paths have over {MOST_STEPS:,} relationships in all; add "
            "conditions on their ends, or read only the length() of each shortestPath()"
        )
