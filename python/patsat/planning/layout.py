"""Arrays derived from a graph's CSR form, each made when first needed."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from functools import cached_property, reduce
from typing import Any, ClassVar, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from patsat.graphs import Graph
from patsat.patterns.conditions import Label
from patsat.patterns.links import Link, TypedMask
from patsat.patterns.pairs import APART, EDGE, MUTUAL, OPEN
from patsat.planning.constraints import is_higher, is_lower, needs_inequality, selection_of
from patsat.planning.plan import Magnitude
from patsat.planning.selections import FITS, Selections

Array: TypeAlias = NDArray[Any]

MOST_KEYED = 1 << 19
"""Sorted keys for the slots of a graph with more would take too much memory."""

SLOTS_PER_SEARCH = 8
"""On such a graph, a batch of searches gets sorted keys only if it has one for so many slots."""

PORTABLE_BOUNDS = (1 << 16) - 1, (1 << 24) - 1, (1 << 4) - 1
"""Portable kernels have room for this degree, so many vertices, and so many parallel edges."""

SHAPE_SAMPLES = 1 << 13
"""A graph's `Shape` is judged from about so many of its slots."""

HUB_BITS, HUB_BITS_PER_SLOT = 1 << 26, 32
SHORT_LIST = 4
"""The rows of hubs may take the greater of those two sizes. A list this short needs no row."""


class Shape(NamedTuple):
    """A few figures that tell like graphs from unlike ones. None is less than 1."""

    vertices: float
    mean_degree: float
    skew: float
    """The mean degree of the end of an edge, over that of a vertex."""
    work: float
    """The vertices, and for each edge the lesser degree. Most short cycles take about so long."""


class Layout:
    """A *slot* is an index into `neighbors`. Edges are numbered by their higher ends' slots."""

    _kept: ClassVar[WeakKeyDictionary[Graph, Layout]] = WeakKeyDictionary()
    is_portable: ClassVar[bool] = False
    """Whether kernels are to suit graphs of most sizes, rather than be tuned to this one."""

    @classmethod
    def of(cls, graph: Graph) -> Layout:
        """The one layout of a graph, which serves every query for as long as the graph lives."""
        if graph not in cls._kept:
            cls._kept[graph] = cls(copy(graph))
        return cls._kept[graph]

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.size = graph.vertex_count
        self.offsets = graph.offsets
        self.neighbors = graph.neighbors
        self.selections = Selections(graph)
        self._label_shares: dict[Label, float] = {}
        self._searches = 0
        self.last_slot = len(graph.neighbors) - 1
        self.degrees: Array = np.diff(graph.offsets)
        self.greatest_degree = int(self.degrees.max(initial=0))

    def portable(self) -> Layout:
        """The same arrays, with `is_portable` set."""
        twin = object.__new__(_PortableLayout)
        twin.__dict__ = self.__dict__
        return twin

    def bits(self, magnitude: Magnitude) -> int:
        """How many bits hold every value of that magnitude."""
        degree, size, parallel = PORTABLE_BOUNDS if self.is_portable else (1, 0, 1)
        bound: int = max(self.greatest_degree, degree) ** magnitude.near
        bound *= max(self.size, size) ** magnitude.far
        if magnitude.parallel:
            bound *= max(self.selections.most_parallel, parallel) ** magnitude.parallel
        return bound.bit_length()

    def has_parallel_edges(self, link: Link) -> bool:
        """Whether some pair of vertices has several edges of the link."""
        return bool(self.selections.occurrences(link).counts.max(initial=0) > 1)

    def forget(self, attribute: str) -> None:
        """Drop all that depends on a derived attribute, whose meaning is about to change."""
        self.selections.forget(attribute)
        self._label_shares.clear()

    def label_share(self, label: Label) -> float:
        """The part of all slots that hold a vertex with the label."""
        if label not in self._label_shares:
            slots = int(self.degrees[self.selections.have_label(label)].sum())
            self._label_shares[label] = slots / max(1, len(self.neighbors))
        return self._label_shares[label]

    def label_lists(self, label: Label) -> Array:
        """Every vertex's neighbours with the label, after their offsets into this same array."""
        slots = np.flatnonzero(self.selections.have_label(label).take(self.neighbors))
        offsets = np.searchsorted(slots, self.offsets) + len(self.offsets)
        return np.concatenate([offsets, self.neighbors[slots]], dtype=np.int64)

    @cached_property
    def log_degrees(self) -> Array:
        return np.log1p(self.degrees, dtype=np.float32)

    @cached_property
    def directions(self) -> Array:
        directions = self.graph.directions
        return np.full(len(self.neighbors), 3, np.uint8) if directions is None else directions

    @cached_property
    def _is_downward(self) -> Array:
        return self.neighbors < np.repeat(np.arange(self.size, dtype=np.int32), self.degrees)

    @cached_property
    def downward_slots(self) -> Array:
        """For each edge, its slot in the list of its higher end."""
        return np.flatnonzero(self._is_downward)

    @cached_property
    def upward_slots(self) -> Array:
        """For each edge, its slot in the list of its lower end."""
        slots = np.flatnonzero(~self._is_downward)
        shift = len(self.neighbors).bit_length()
        slots |= np.left_shift(self.neighbors[slots], shift, dtype=np.int64)
        slots.sort()
        slots &= (1 << shift) - 1
        return slots.astype(np.int32) if MOST_KEYED < len(self.neighbors) < 2**31 else slots

    @cached_property
    def first_edges(self) -> Array:
        """For each vertex, the number of its first edge to a lower one; then the edge count."""
        return np.append(0, np.cumsum(self.splits - self.offsets[:-1]))

    @cached_property
    def splits(self) -> Array:
        """For each vertex, the slot at which its higher neighbours begin."""
        splits = self.offsets[:-1].copy()
        for power in reversed(range(self.greatest_degree.bit_length())):
            # One step of a binary search of every list that is so long.
            first = int(np.searchsorted(self.degrees, 1 << power))
            last_lower = splits[first:] + ((1 << power) - 1)
            below = self.neighbors.take(last_lower, mode="clip") < np.arange(first, self.size)
            splits[first:] += (below & (last_lower < self.offsets[first + 1 :])) << power
        return splits

    @cached_property
    def shape(self) -> Shape:
        degrees, slots = self.degrees, max(1, len(self.neighbors))
        mean = slots / max(1, self.size)
        step = 1 + slots // SHAPE_SAMPLES
        sampled = np.arange(step // 2, len(self.neighbors), step)
        owners = self.offsets.searchsorted(sampled, side="right") - 1
        lesser = degrees[np.minimum(owners, self.neighbors[sampled])]
        work = self.size + float(lesser.sum()) * step / 2
        skew = float(degrees @ degrees) / slots / mean
        return Shape(*(max(1.0, figure) for figure in (self.size, mean, skew, work)))

    @cached_property
    def running_work(self) -> Array:
        """A rough running total of the work of the roots.

        Work grows as some power of the degree. Each of the first few has an equal share in this.
        """
        degrees = np.arange(self.greatest_degree + 1)
        powers = (degrees + 1.0) ** np.arange(4)[:, None]
        roots = np.diff(np.searchsorted(self.degrees, np.append(degrees, len(degrees))))
        return np.cumsum(np.repeat((1 / (powers @ roots)) @ powers, roots))

    @cached_property
    def first_hub(self) -> int:
        """The vertices from this one on have rows in `hub_rows`."""
        budget = max(HUB_BITS, HUB_BITS_PER_SLOT * len(self.neighbors))
        short = int(np.searchsorted(self.degrees, SHORT_LIST, side="right"))
        return max(short, self.size - budget // max(self.size, 1))

    @cached_property
    def share_without_hub(self) -> float:
        """Of all edges."""
        return int(self.first_edges[self.first_hub]) / max(1, int(self.first_edges[-1]))

    @cached_property
    def hub_rows(self) -> Array:
        """A bit for each hub and each vertex below it, which is set if they are neighbours."""
        hubs = np.arange(self.size - self.first_hub)
        slots = slice(self.offsets[self.first_hub], None)
        places = np.repeat(hubs * self.size, np.diff(self.first_edges[self.first_hub :]))
        places += self.neighbors[slots][self._is_downward[slots]]
        rows = np.zeros(len(hubs) * self.size // 8 + 1, np.uint8)
        np.add.at(rows, places >> 3, (1 << (places & 7)).astype(np.uint8))
        return rows

    def by_slot(self, down: Array, up: Array) -> Array:
        """Join two views per edge into one array that is indexed by slot."""
        upward = self.upward_slots  # first, since finding them takes more room than the table
        table = np.empty(len(self.neighbors), down.dtype)
        table[self._is_downward] = down
        table[upward] = up
        return table

    @cached_property
    def _keys(self) -> Array:
        """A sorted key for each slot, and a last one that is greater than any."""
        kind: Any = np.uint32 if self.size < 1 << 16 else np.int64
        firsts = np.arange(self.size + 1, dtype=kind) * kind(self.size)
        keys = np.repeat(firsts, np.append(self.degrees, 1))
        np.add(keys[:-1], self.neighbors, out=keys[:-1], casting="unsafe")
        return keys

    def _keys_of(self, sources: Array, targets: Array) -> Array:
        keys: Array = sources * self.size + targets
        return keys.astype(self._keys.dtype, copy=False)

    def slots(self, sources: Array, targets: Array) -> Array:
        """The slot at which each target is, or would be, in the list of its source."""
        if self._is_worth_keys(len(targets)):
            return self._keys.searchsorted(self._keys_of(sources, targets))
        return _bisect(self.neighbors, self.offsets[sources], self.offsets[sources + 1], targets)

    def _is_worth_keys(self, searches: int) -> bool:
        """On a large graph they take much memory, and a few searches do better in the lists."""
        slots = len(self.neighbors)
        return slots <= MOST_KEYED or searches * SLOTS_PER_SEARCH > slots

    def _find(self, sources: Array, targets: Array) -> tuple[Array, Array]:
        """The `slots`, and which of them hold their targets."""
        slots = self.slots(sources, targets)
        found = slots < self.offsets[sources + 1]
        found[found] = self.neighbors[slots[found]] == targets[found]
        return slots, found

    def edge_numbers(self, ends: Array, other_ends: Array) -> Array:
        higher = np.maximum(ends, other_ends)
        slots = self.slots(higher, np.minimum(ends, other_ends))
        return self.first_edges[higher] + slots - self.offsets[higher]

    def window(
        self, sources: Array, floors: Iterable[Array], ceilings: Iterable[Array]
    ) -> tuple[Array, Array]:
        """The ranges of slots of the neighbours strictly between the floors and the ceilings."""
        start, stop = self.offsets[sources], self.offsets[sources + 1]
        for floor in floors:
            own = floor is sources
            start = np.maximum(start, self.splits[floor] if own else self.slots(sources, floor + 1))
        for ceiling in ceilings:
            own = ceiling is sources
            stop = np.minimum(stop, self.splits[ceiling] if own else self.slots(sources, ceiling))
        return start, np.maximum(start, stop)

    def meets(self, sources: Array, targets: Array, constraint: int) -> Array:
        """Which of the pairs meet the constraint."""
        tests = []
        if is_lower(constraint):
            tests.append(targets < sources)
        if is_higher(constraint):
            tests.append(targets > sources)
        if needs_inequality(constraint):
            tests.append(sources != targets)
        if isinstance(constraint, TypedMask) and len(self.neighbors):
            slots, found = self._find(sources, targets)
            fits = self.selections.states(selection_of(constraint)).take(slots, mode="clip") == FITS
            tests.append(np.where(found, fits, bool(constraint & APART)))
        elif constraint & OPEN in (EDGE, APART):
            found = self._are_edges(sources, targets)
            tests.append(found if constraint & EDGE else ~found)
        elif constraint & OPEN != OPEN:
            slots, found = self._find(sources, targets)
            states = np.where(found, MUTUAL, APART)
            if self.graph.directions is not None:
                states[found] = 1 << self.directions[slots[found]]
            tests.append(states & constraint != 0)
        return reduce(np.logical_and, tests) if tests else np.ones(len(targets), bool)

    def _are_edges(self, sources: Array, targets: Array) -> Array:
        """Most pairs have a hub. Once it pays to make `hub_rows`, those spare them the search."""
        lower, higher = np.minimum(sources, targets), np.maximum(sources, targets)
        if not self._is_worth_keys(len(targets)):  # No vertex has many higher neighbours.
            stops = self.offsets[lower + 1]
            slots = _bisect(self.neighbors, self.splits[lower], stops, higher)
            return np.logical_and(slots < stops, self.neighbors.take(slots, mode="clip") == higher)
        self._searches += len(lower)
        if 4 * self._searches < len(self.neighbors) or len(self.neighbors) > MOST_KEYED:
            return self._have_keys(higher, lower)
        places = (higher - self.first_hub) * np.int64(self.size) + lower
        found: Array = (self.hub_rows.take(places >> 3, mode="clip") >> (places & 7) & 1) != 0
        if len(rest := (places < 0).nonzero()[0]):
            found[rest] = self._have_keys(higher[rest], lower[rest])
        return found

    def _have_keys(self, sources: Array, targets: Array) -> Array:
        keys = self._keys_of(sources, targets)
        return np.equal(self._keys.take(self._keys.searchsorted(keys)), keys)


class _PortableLayout(Layout):
    is_portable = True


def _bisect(values: Array, starts: Array, stops: Array, targets: Array) -> Array:
    """In each sorted range of the values, the first place that is not below its target."""
    before = starts - 1
    for power in reversed(range(int((stops - starts).max(initial=0)).bit_length())):
        probes = before + (1 << power)
        is_below = (probes < stops) & (values.take(probes, mode="clip") < targets)
        before = np.where(is_below, probes, before)
    return before + 1


def spread(lengths: Array) -> tuple[Array, Array]:
    """Every (row, place) with `place < lengths[row]`, as two arrays."""
    rows = np.arange(len(lengths)).repeat(lengths)
    return rows, np.arange(len(rows)) - (lengths.cumsum() - lengths).take(rows)
