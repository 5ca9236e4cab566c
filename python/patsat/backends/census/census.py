"""A batch of patterns on one graph: whether a census can count it, how soon, and the counts."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial, reduce
from math import inf
from typing import Any, NamedTuple

import numpy as np

from patsat.backends.census import classes, enumeration, paths, per_vertex
from patsat.backends.census.decoding import Decoder
from patsat.backends.census.encoding import MOST_VERTICES
from patsat.backends.census.estimate import Work, estimate_work, least_seconds
from patsat.backends.census.kernel import CensusKernel
from patsat.backends.census.roles import MOST_CODES, Roles
from patsat.patterns import PatternGraph
from patsat.planning.layout import Array, Layout
from patsat.planning.units import root_ranges
from patsat.support.memory import ALWAYS_AVAILABLE, headroom
from patsat.support.workers import available_processors, run_units

LEAST_PARALLEL_SECONDS = 0.04
"""Below this, starting workers takes about as long as they save."""

UNIT_SECONDS = 0.01
UNIT_PER_REPEATED = 5
"""Each unit classifies its codes or hands over its counters. It takes this many times as long."""

BYTES_PER_COUNTER = 32
"""At the peak of a census per vertex: the total, a unit's share, and both as they are passed on."""


class _Group(NamedTuple):
    """The patterns of one size, with or without a root, and their places in the batch."""

    decoder: Decoder
    places: list[int]
    roles: Roles | None
    """If the patterns have a root, and so are counted per vertex."""


class Census:
    """Counts connected patterns of up to 8 vertices, or 5 with arcs.

    >>> from patsat.graphs import build_graph
    >>> square = build_graph(np.array([0, 1, 2, 3]), np.array([1, 2, 3, 0]))
    >>> wedge = PatternGraph.of(3, [(0, 1), (1, 2)])
    >>> path = PatternGraph.of(4, [(0, 1), (1, 2), (2, 3)])
    >>> Census.of([wedge, path, path.induced()], Layout.of(square)).mappings()
    [8, 8, 0]
    """

    @classmethod
    def of(cls, patterns: Sequence[PatternGraph], layout: Layout) -> Census | None:
        """None unless it can count them all.

        It cannot count a pattern that is too large, weighted or disconnected, or that has two
        roots, anti-vertices or edge types; nor a batch that names more labels than a code has
        room for.
        """
        groups = _groups(tuple(patterns), layout.graph.directed)
        return None if groups is None else cls(groups, layout)

    def __init__(self, groups: Sequence[_Group], layout: Layout) -> None:
        self._groups, self._layout = groups, layout

    @property
    def is_compiled(self) -> bool:
        """Whether this machine has the kernels that every census of such patterns needs."""
        return all(kernel.is_compiled for kernel in self._kernels)

    def compile(self) -> None:
        for kernel in self._kernels:
            kernel.compile()

    @property
    def _kernels(self) -> list[CensusKernel]:
        kernels = [paths.KERNEL]
        for decoder, _, roles in self._groups:
            bits = decoder.encoding.link_bits
            own = (
                [per_vertex.KERNELS[bits]] if roles else [classes.KERNEL, enumeration.KERNELS[bits]]
            )
            kernels += own
        return list(dict.fromkeys(kernels))

    def seconds(self, limit: float = inf) -> float:
        """An estimate of `mappings` on one core, or any figure above the limit if that is sure."""
        if limit < inf:
            sizes = [group.decoder.encoding.size for group in self._groups]
            if (least := sum(least_seconds(self._layout, size) for size in sizes)) > limit:
                return least
        size = BYTES_PER_COUNTER * sum(work.cells for work in self.work)
        if size > ALWAYS_AVAILABLE and size > headroom().size:
            return inf
        return sum(work.seconds for work in self.work) + self._seconds_by_graph()

    @property
    def _graph_count(self) -> int | None:
        collection = self._layout.graph.collection
        return None if collection is None else len(collection.names)

    def _seconds_by_graph(self) -> float:
        """What it takes besides, to keep the graphs of a collection apart."""
        if self._graph_count is None:
            return 0
        from patsat.backends.census.by_graph import GRAPH_SECONDS

        return self._graph_count * GRAPH_SECONDS * sum(not group.roles for group in self._groups)

    def _by_graph(
        self, index: int, jobs: int | None, progress: Callable[[float], None] | None
    ) -> Array:
        from patsat.backends.census.by_graph import GRAPH_SECONDS, EnumerationByGraph

        count, jobs = self._graph_count or 0, jobs or available_processors()
        search = EnumerationByGraph(self._layout, self._groups[index].decoder)
        seconds = self.work[index].seconds + count * GRAPH_SECONDS
        length = -(-count // (1 + int(seconds / UNIT_SECONDS)))
        units = [(start, min(start + length, count)) for start in range(0, count, length)]
        is_alone = jobs == 1 or seconds < LEAST_PARALLEL_SECONDS
        shares = {}
        workers = 0 if is_alone else jobs
        for unit, share in run_units(search.run, search.halt, units, workers, lambda: search.run):
            shares[unit] = share
            if progress:
                progress(len(shares) / len(units))
        return np.concatenate([shares[unit] for unit in units], axis=1)

    def mappings(
        self, jobs: int | None = None, progress: Callable[[float], None] | None = None
    ) -> list[Any]:
        """The exact number of mappings of each pattern: for one with a root, at each vertex.

        On a collection, one without a root has them by graph. `progress` is told the fraction done.
        """
        found: dict[int, Any] = {}
        for index, (decoder, places, roles) in enumerate(self._groups):
            report = progress and partial(self._report, progress, index)
            if roles:
                search = per_vertex.RoleEnumeration(self._layout, roles)
                counters: Array = reduce(
                    per_vertex.added, self._shares(search, index, jobs, report)
                )
                found.update(zip(places, per_vertex.mappings(roles, counters), strict=True))
                continue
            if self._graph_count is not None:
                found.update(zip(places, self._by_graph(index, jobs, report), strict=True))
                continue
            sets: Counter[int] = Counter()
            whole = enumeration.Enumeration(self._layout, decoder.encoding)
            for share in self._shares(whole, index, jobs, report):
                sets.update(share)
            found.update(zip(places, decoder.mappings(sets), strict=True))
        if progress:
            progress(1.0)
        return [found[place] for place in range(len(found))]

    @cached_property
    def work(self) -> list[Work]:
        """The estimated work for each size, from the smallest."""
        return [estimate_work(self._layout, decoder, roles) for decoder, _, roles in self._groups]

    def _shares(
        self,
        search: enumeration.Enumeration | per_vertex.RoleEnumeration,
        index: int,
        jobs: int | None,
        progress: Callable[[float], None] | None,
    ) -> Iterator[Any]:
        """What the search finds for each range of roots, for one group."""
        layout, jobs = self._layout, jobs or available_processors()
        if jobs == 1 or self.work[index].seconds < LEAST_PARALLEL_SECONDS:

            def on_pause(root: int) -> None:
                if progress and root > 0:
                    progress(float(layout.running_work[root - 1] / layout.running_work[-1]))

            yield search.run(0, layout.size, on_pause)
            return

        work = self.work[index]
        unit_seconds = max(UNIT_SECONDS, UNIT_PER_REPEATED * work.repeated_seconds)
        units = root_ranges(layout, max(work.seconds / unit_seconds, 2 * jobs))
        shares = run_units(search.run, search.halt, units, jobs, lambda: search.run)
        for finished, (_, share) in enumerate(shares, 1):
            yield share
            if progress:
                progress(finished / len(units))

    def _report(self, progress: Callable[[float], None], index: int, fraction: float) -> None:
        """Turn the fraction of one group's work into that of the whole."""
        seconds = [work.seconds for work in self.work]
        progress(min(1.0, (sum(seconds[:index]) + fraction * seconds[index]) / sum(seconds)))


@lru_cache(maxsize=64)
def _groups(patterns: tuple[PatternGraph, ...], graph_is_directed: bool) -> list[_Group] | None:
    places_by_size = defaultdict(list)
    for place, pattern in enumerate(patterns):
        is_special = pattern.cut or pattern.anti_vertices or pattern.has_conditions
        if is_special or len(pattern.roots) > 1 or not 1 <= pattern.size <= MOST_VERTICES:
            return None
        places_by_size[pattern.size, bool(pattern.roots)].append(place)
    groups = []
    for (_, is_rooted), places in sorted(places_by_size.items()):
        members = [patterns[place] for place in places]
        if (decoder := Decoder.of(members, graph_is_directed)) is None:
            return None
        roles = Roles(decoder.encoding, members) if is_rooted else None
        if roles and roles.codes > MOST_CODES:
            return None
        groups.append(_Group(decoder, places, roles))
    return groups
