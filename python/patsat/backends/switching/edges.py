"""The edges that a chain moves, and what its kernels share: choosing ends and finding a pair.

Edge e has the *ends* 2e, its source, and 2e + 1, its target. Every move only exchanges the vertices
at some ends. So an edge keeps its number, and with that its type and its attributes.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from patsat.backends.census.kernel import NUMBER
from patsat.backends.native.ir import WORD, Function, Value
from patsat.backends.native.randomness import GOLDEN_RATIO, below
from patsat.planning.layout import Array

MOST_IN_MATRIX = 2048
"""Pairs of so many vertices are looked up in a matrix of bytes, and those of more by hashing."""

ONE_WAY, BOTH_WAYS = 1, 3
"""Links, as `Graph.directions` has them, seen from an edge's source."""

PARAMETERS = {
    "ends": "i32",  # the vertex at each end
    "end_count": NUMBER,
    "links": "i8",  # for each edge
    "oriented": "i8",
    "group_starts": "i32",  # for each edge, the first end of its group
    "group_sizes": "i32",  # and the number of ends in that
    "blocking": NUMBER,  # No edge is added to a pair whose link has one of these bits.
    "random": WORD,  # the state of the generator
}

PAIR_PARAMETERS = {
    "vertex_count": NUMBER,
    "matrix": "i8",  # the link from each vertex to each other
    "buckets": "i32",  # or else a hash table, with 1 more than the first edge of each bucket
    "following": "i32",  # and than the next one after each edge
    "hash_shift": NUMBER,
}


class Edges(NamedTuple):
    """A graph, and the rules by which it may change."""

    vertex_count: int
    ends: Array
    links: Array
    """`ONE_WAY` for an arc; `BOTH_WAYS` for an undirected edge, or two arcs that move as one."""
    groups: Array
    """Ascending. Only edges of one group exchange ends."""
    oriented: Array
    """Whether only the edge's target moves. This is the same for all of a group."""
    shares_pairs: bool
    """Whether opposite arcs may come to join one pair of vertices."""

    def arguments(self) -> dict[str, Any]:
        """The `PARAMETERS`, with a copy of the ends."""
        sizes = 2 * np.bincount(self.groups)
        return {
            "ends": self.ends.astype(np.int32),
            "end_count": len(self.ends),
            "links": self.links.astype(np.uint8),
            "oriented": self.oriented.astype(np.uint8),
            "group_starts": (np.cumsum(sizes) - sizes)[self.groups].astype(np.uint32),
            "group_sizes": sizes[self.groups].astype(np.uint32),
            "blocking": ONE_WAY if self.shares_pairs else BOTH_WAYS,
            "random": np.zeros(1, np.uint64),
        }

    @property
    def fits_matrix(self) -> bool:
        return self.vertex_count <= MOST_IN_MATRIX

    def pair_arguments(self) -> dict[str, Any]:
        """The `PAIR_PARAMETERS` of a graph with no edges yet."""
        bits = 1 if self.fits_matrix else len(self.ends).bit_length() + 1
        return {
            "vertex_count": self.vertex_count,
            "matrix": np.zeros(self.vertex_count**2 if self.fits_matrix else 0, np.uint8),
            "buckets": np.zeros(1 << bits, np.int32),
            "following": np.zeros(0 if self.fits_matrix else len(self.links), np.int32),
            "hash_shift": 64 - bits,
        }


def random_ends(given: Any, word: Value) -> tuple[Value, Value]:
    """Two ends that may be exchanged. The choice does not depend on the state of the graph."""
    first = below(word, given.end_count)
    edge = first >> 1
    second = given.group_starts.read(edge) + below(word >> 32, given.group_sizes.read(edge))
    is_oriented = given.oriented.read(edge)
    return first | is_oriented, second | is_oriented


def exchange(array: Any, first: Value, second: Value) -> None:
    one, other = array.read(first), array.read(second)
    array.write(first, other)
    array.write(second, one)


def _from_target(link: Value) -> Value:
    """An edge's link, as its other end sees it."""
    return link >> 1 | 2


class PairMatrix:
    """Writes the code that finds, adds and removes the edges of a pair."""

    def __init__(self, code: Function, given: Any) -> None:
        self._given = given

    def link(self, a: Value, b: Value) -> Value:
        link: Value = self._given.matrix.read(a * self._given.vertex_count + b)
        return link

    def add(self, edge: Value, source: Value, target: Value) -> None:
        given, link = self._given, self._given.links.read(edge)
        for a, b, seen in ((source, target, link), (target, source, _from_target(link))):
            place = a * given.vertex_count + b
            given.matrix.write(place, given.matrix.read(place) ^ seen)

    remove = add


class PairTable:
    """The same in a hash table, whose buckets are linked lists of edges."""

    def __init__(self, code: Function, given: Any) -> None:
        self._code, self._given = code, given

    def link(self, a: Value, b: Value) -> Value:
        given, found = self._given, self._code.cell(self._code.constant(0))
        with self._edges_from(given.buckets.read(self._bucket(a, b))) as edge:
            source, target = given.ends.read(edge << 1), given.ends.read(edge << 1 | 1)
            is_along = source.equals(a) & target.equals(b)
            is_here = is_along | source.equals(b) & target.equals(a)
            with self._code.when(is_here):
                link = given.links.read(edge)
                found.set(found.get() | is_along.choose(link, _from_target(link)))
        return found.get()

    def add(self, edge: Value, source: Value, target: Value) -> None:
        given, bucket = self._given, self._bucket(source, target)
        given.following.write(edge, given.buckets.read(bucket))
        given.buckets.write(bucket, edge + 1)

    def remove(self, edge: Value, source: Value, target: Value) -> None:
        code, given, bucket = self._code, self._given, self._bucket(source, target)
        first, after = given.buckets.read(bucket), given.following.read(edge)
        with code.block() as removed:
            with code.when(first.equals(edge + 1)):
                given.buckets.write(bucket, after)
                code.leave(removed)
            with (
                self._edges_from(first) as other,
                code.when(given.following.read(other).equals(edge + 1)),
            ):
                given.following.write(other, after)
                code.leave(removed)

    @contextmanager
    def _edges_from(self, first: Value) -> Iterator[Value]:
        entry = self._code.cell(first)
        with self._code.repeat() as end:
            self._code.leave_unless(entry.get().differs(0), end)
            edge = entry.get() - 1
            entry.set(self._given.following.read(edge))
            yield edge

    def _bucket(self, a: Value, b: Value) -> Value:
        key = (a.at_most(b) << 32 | a.at_least(b)) * GOLDEN_RATIO
        bucket: Value = (key ^ key >> 32) * GOLDEN_RATIO >> self._given.hash_shift
        return bucket
