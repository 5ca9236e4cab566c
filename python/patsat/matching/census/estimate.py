"""How long a census will take.

The work of the enumeration is estimated by random paths down its tree (Knuth, 1975): a path that
chose among c1, c2, ... vertices stands for c1 * c2 * ... sets. No vertex of a set has a higher
degree than its root, so drawing the roots by degree finds the hubs and the dense cores.

The work of classifying depends on how many different codes occur. The paths tell how many sets have
each number of edges, and those are taken to fall evenly on all the codes with so many edges.
"""

from __future__ import annotations

from functools import cache
from math import comb, factorial
from typing import Any, NamedTuple

import numpy as np

from patsat.matching.census import extension
from patsat.matching.census.decoding import Decoder
from patsat.matching.census.encoding import MOST_VERTICES, Encoding
from patsat.matching.census.enumeration import LANES, most_rows
from patsat.matching.census.extension import Extension
from patsat.matching.census.kernel import NUMBER, Kernel, local_array
from patsat.matching.layout import Array, Layout
from patsat.matching.native.ir import WORD, Function

# Seconds on one core at 2 GHz. `python benchmarks/fit_census.py` fits them and shows the errors.
START = 2e-4
SET = 12e-9
"""For each set that is visited, which is each of fewer than k vertices."""
NEIGHBOUR = 1.2e-9
VECTOR = 1e-9
COUNTER = 5e-9
CODE_VERTEX = 1e-7
"""To classify a code, for each of its vertices."""
OPEN_PATTERN = 4e-5
ORDER = 1e-9
"""To map an open pattern into a class, for each order of the vertices."""
PAIR = 2e-8
"""The same, for each ordered pair of them."""

LEAST_SET = 3e-9
"""No set is visited faster than this."""

LEAST_PATHS, MOST_PATHS = 32, 512
PATH_NEIGHBOURS = 100_000
"""Between those bounds, there are as many paths as read about so many neighbours."""


class Work(NamedTuple):
    """The amounts that the constants above are the prices of."""

    starts: float
    sets: float
    neighbours: float
    vectors: float
    counters: float
    code_vertices: float
    open_patterns: float
    orders: float
    pairs: float

    @property
    def visiting_seconds(self) -> float:
        return self.sets * SET + self.neighbours * NEIGHBOUR + self.vectors * VECTOR

    @property
    def classifying_seconds(self) -> float:
        """Each range of roots that is run by itself may take this long again."""
        return self.starts * START + self.counters * COUNTER + self.code_vertices * CODE_VERTEX

    @property
    def seconds(self) -> float:
        decoding = self.open_patterns * OPEN_PATTERN + self.orders * ORDER + self.pairs * PAIR
        return self.visiting_seconds + self.classifying_seconds + decoding


def least_seconds(layout: Layout, size: int) -> float:
    """A lower bound, from the stars of k - 1 vertices. Each vertex of one may be its centre."""
    if size < 3:
        return 0.0
    degrees, _, vertices = _degree_groups(layout)
    stars = np.ones(len(degrees))
    for leaf in range(size - 2):
        stars *= np.maximum(degrees - leaf, 0) / (leaf + 1)
    return LEAST_SET * max(float(stars @ vertices) / (size - 1), float(stars.max(initial=0)))


def estimate_work(layout: Layout, decoder: Decoder) -> Work:
    encoding, size = decoder.encoding, decoder.encoding.size
    if size == 1 or not len(layout.neighbors):
        return Work(1, layout.size, 0, 0, 0, 0, len(decoder.open), 0, 0)
    sets, degrees, edges = _sample_paths(layout, encoding)
    visited = sets[:, :-1].sum(axis=0)
    # A vertex's list is read to add it and to remove it, but only once if it is vertex k - 1.
    reads = (sets * degrees)[:, :-1].sum(axis=0)
    vectors = visited[-1] * max(1, (1 << encoding.key_bits(size - 2)) // LANES)

    colours = 1 + sum(layout.label_code(label) >= 0 for label in encoding.labels)
    prefixes, codes = (
        _Spread(np.bincount(edges[:, n - 1], sets[:, n - 1], comb(n, 2) + 1), n, encoding, colours)
        for n in (size - 1, size)
    )
    refills = 1.0  # how often the rows fill up and are classified
    while prefixes.distinct(1 / refills) > most_rows(encoding):
        refills *= 1.5
    trials = len(decoder.open) * codes.classes()
    return Work(
        starts=1,
        sets=float(visited.sum() + visited[:-1].sum()),
        neighbours=float(reads.sum() + reads[:-1].sum()),
        vectors=float(vectors),
        counters=refills * prefixes.distinct(1 / refills) * (1 << encoding.key_bits(size - 1)),
        code_vertices=refills * codes.distinct(1 / refills) * size,
        open_patterns=len(decoder.open),
        orders=trials * factorial(size),
        pairs=trials * size**2,
    )


class _Spread:
    """How the sets of one size spread over codes. `sets` has their number for each edge count."""

    def __init__(self, sets: Array, size: int, encoding: Encoding, colours: int) -> None:
        self._sets, self._size = sets, size
        self._variants = (len(encoding.states) - 1.0) ** np.arange(len(sets)) * colours**size

    def distinct(self, share: float) -> float:
        """The number of different codes in that share of the sets."""
        return _occupied(self._sets * share, _search_orders(self._size) * self._variants)

    def classes(self) -> float:
        pairs = len(self._sets) - 1
        graphs = np.array([comb(pairs, edges) for edges in range(pairs + 1)]) * self._variants
        # Symmetric graphs have fewer than k! codes each, which about doubles the classes.
        return _occupied(self._sets, 1 + 2 * graphs / factorial(self._size))


def _occupied(balls: Array, bins: Array) -> float:
    """How many bins get a ball, when each group of balls is thrown into its own group of bins."""
    return float(-bins @ np.expm1(-balls / np.maximum(bins, 1)))


@cache
def _search_orders(size: int) -> Array:
    """For each number of edges, the undirected codes that the enumeration can give.

    It takes vertices in breadth-first order: the first neighbour of a vertex, its parent, is no
    earlier than the parent of the vertex before it. Any edges to vertices after the parent may be.
    """
    by_parent = [[1] + [0] * comb(size, 2)]
    for vertex in range(1, size):
        grown = []
        for parent in range(vertex):
            counts = [0, *map(sum, zip(*by_parent[: parent + 1], strict=True))][:-1]
            for _ in range(parent + 1, vertex):
                counts = [a + b for a, b in zip(counts, [0, *counts], strict=False)]
            grown.append(counts)
        by_parent = grown
    return np.array(by_parent, float).sum(axis=0)


def _degree_groups(layout: Layout) -> tuple[Array, Array, Array]:
    """Each degree that occurs, its first vertex, and its number of vertices."""
    firsts = np.searchsorted(layout.degrees, np.arange(layout.greatest_degree + 2))
    vertices = firsts[1:] - firsts[:-1]
    degrees = np.flatnonzero(vertices)
    return degrees, firsts[degrees], vertices[degrees]


def _sample_roots(layout: Layout, size: int) -> tuple[Array, Array]:
    """Evenly spaced draws, and how many roots each stands for.

    A root's work grows as some power of its degree, up to k - 1. Each has an equal share of draws.
    """
    degrees, firsts, vertices = _degree_groups(layout)
    powers = (degrees + 1.0) ** np.arange(size)[:, None]
    chances = (1 / (powers @ vertices)) @ powers / size
    shares = chances * vertices
    affordable = int(PATH_NEIGHBOURS / (1 + size * shares @ degrees))
    paths = min(max(affordable, LEAST_PATHS), MOST_PATHS)
    draws, ends = (np.arange(paths) + 0.5) / paths, shares.cumsum()
    groups = ends.searchsorted(draws)
    within = ((draws - (ends - shares)[groups]) / chances[groups]).astype(np.int64)
    roots = firsts[groups] + np.minimum(within, vertices[groups] - 1)
    return roots, 1 / (paths * chances[groups])


def _sample_paths(layout: Layout, encoding: Encoding) -> tuple[Array, Array, Array]:
    """For each path and depth: the sets that it stands for, the last degree, and the edges."""
    roots, weights = _sample_roots(layout, encoding.size)
    choices, degrees, edges = np.zeros((3, len(roots), encoding.size), np.int64)
    _KERNEL(
        **extension.arguments(layout, encoding),
        roots=roots,
        paths=len(roots),
        choices=choices,
        degrees=degrees,
        edges=edges,
    )
    return choices.cumprod(axis=1, dtype=float) * weights[:, None], degrees, edges.cumsum(axis=1)


def _write(code: Function, given: Any) -> None:
    grown, size = Extension(code, given), given.size
    vertices, ends = local_array(code, MOST_VERTICES), local_array(code, MOST_VERTICES + 1)
    random = code.cell(code.constant(1))
    with code.count(0, given.paths) as path:
        root = given.roots.read(path)
        given.queue.write(1, root)
        ends.write(0, 2)
        cursor, added = code.cell(code.constant(1)), code.cell(code.constant(0))
        with code.block() as ended, code.count(0, size) as depth:
            end, place = ends.read(depth), path * size + depth
            choices = end - cursor.get()
            code.leave_unless(choices.differs(0), ended)
            random.set(random.get() * 6364136223846793005 + 1442695040888963407)  # Knuth's MMIX
            position = cursor.get() + ((random.get() >> 32) * choices >> 32)
            vertex = given.queue.read(position)
            links = grown.key(vertex) >> given.colour_bits
            joined = given.link_bits.equals(1).choose(links, (links | links >> 1) & 0x55)
            given.choices.write(place, choices)
            given.degrees.write(place, grown.degree(vertex))
            given.edges.write(place, code.popcount(joined))
            code.leave_unless(depth + 1 < size, ended)
            vertices.write(depth, vertex)
            ends.write(depth + 1, grown.add(vertex, depth, root, end))
            cursor.set(position + 1)
            added.add(1)
        with code.count(0, added.get()) as turn:
            depth = added.get() - 1 - turn
            grown.remove(vertices.read(depth), depth, root, ends.read(depth))


_KERNEL = Kernel(
    "paths",
    extension.PARAMETERS
    | dict.fromkeys(["roots", "choices", "degrees", "edges"], WORD)
    | {"paths": NUMBER},
    _write,
)
