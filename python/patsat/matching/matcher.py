"""The matcher as other layers see it: it prices terms, counts or lists them, and shows how."""

from __future__ import annotations

import zlib
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from patsat.cache import cached
from patsat.graphs import Graph
from patsat.matching.layout import Array, Layout
from patsat.matching.plan import Plan
from patsat.matching.planning.enumeration import plan_enumeration
from patsat.matching.planning.sampling import Sample
from patsat.matching.planning.search import SEARCH_SECONDS, Planner
from patsat.matching.planning.sharing import shared_further
from patsat.matching.running import Running, run_plans
from patsat.patterns import PatternGraph
from patsat.patterns.containment import Constrained
from patsat.patterns.pairs import EDGE, is_directed

Term = PatternGraph | Constrained

TYPICAL_THRIFT = 10
"""Plans for the typical graph are never run, so they are searched for less eagerly."""


class Matcher:
    """Works on one graph or, for prices alone, on a typical sparse one.

    >>> from patsat.graphs import build_graph
    >>> square = build_graph(np.array([0, 1, 2, 3]), np.array([1, 2, 3, 0]))
    >>> Matcher(square).mappings([PatternGraph.of(3, [(0, 1), (1, 2)])])
    [8]
    """

    in_seconds = True

    def __init__(self, graph: Graph | None, running: Running | None = None) -> None:
        self._graph = graph
        self._running = running or Running()
        self._plans: dict[tuple[Term, bool], Plan] = {}

    @cached_property
    def fingerprint(self) -> str:
        """Tells graphs apart for the caches of plans. A collision costs time, never exactness."""
        graph = self._graph
        if graph is None:
            return "typical"
        step = 1 + len(graph.neighbors) // 4096
        arrays = [graph.offsets, graph.neighbors[::step], graph.labels]
        arrays.append(None if graph.directions is None else graph.directions[::step])
        checks = [a is not None and zlib.crc32(np.ascontiguousarray(a).data) for a in arrays]
        return f"{checks} {zlib.crc32(ascii(graph.label_names).encode())}"

    @cached_property
    def layout(self) -> Layout:
        if self._graph is None:
            from patsat.matching.typical import typical_graph

            return Layout.of(typical_graph())
        return Layout.of(self._graph)

    def cost(self, term: PatternGraph, carefully: bool = True) -> Mapping[Hashable, float]:
        """Estimated seconds for each part of the term's plan. Terms pay once for equal parts."""
        plan = self.plan(term, carefully)
        return {node.digest: seconds for node, seconds in plan.costs.items()}

    def plans(self, terms: Sequence[Term]) -> list[Plan]:
        """They hold for any graph, though they are chosen for this one."""
        key = repr((self.fingerprint, list(terms)))

        def make() -> list[Plan]:
            plain = {term: self.plan(term) for term in terms if isinstance(term, PatternGraph)}
            shared: dict[Any, Plan] = shared_further(self._careful, plain) if self._graph else plain
            return [shared.get(term) or self.plan(term) for term in terms]

        return cached("plans", key, make)

    def mappings(self, terms: Sequence[Term], jobs: int | None = None) -> list[Any]:
        """The exact number of mappings of each term.

        For a term with one root, that is an array over the vertices. For one with two, it is an
        array over the edges, in the order of `Layout`, with the first root on the higher end.
        """
        return self.run(self.plans(terms), jobs)

    def run(self, plans: Sequence[Plan], jobs: int | None = None) -> list[Any]:
        assert self._graph is not None
        return run_plans(
            plans, self.layout, replace(self._running, jobs=jobs or self._running.jobs)
        )

    def listing(self, term: Term) -> Plan:
        """The plan that lists each subgraph once."""
        whole = term if isinstance(term, Constrained) else Constrained(term, ())
        key = repr((self.fingerprint, "listing", whole))
        return cached("plans", key, lambda: plan_enumeration(self._greedy, whole, listing=True))

    def subgraphs(self, term: Term, in_parallel: bool = False) -> Iterator[Array]:
        """Batches with one mapping for each subgraph, in the graph's own numbering."""
        from patsat.matching.streaming import list_matches

        running = self._running if in_parallel else Running(executor=self._running.executor)
        return list_matches(self.listing(term), self.layout, running)

    def matches(self, term: PatternGraph) -> Iterator[Array]:
        """Batches with a row for every mapping, also those of a weighted term."""
        from patsat.matching.streaming import list_matches

        plan = plan_enumeration(self._greedy, Constrained(term, ()), listing=True, once=False)
        return list_matches(plan, self.layout, Running(executor=self._running.executor))

    @cached_property
    def _greedy(self) -> Planner:
        return Planner(Sample.of(self.layout))

    @cached_property
    def _careful(self) -> Planner:
        thrift = SEARCH_SECONDS * (1 if self._graph else TYPICAL_THRIFT)
        return Planner(self._greedy.top, self._greedy, thrift)

    def plan(self, term: Term, carefully: bool = True) -> Plan:
        if (term, carefully) not in self._plans:
            if isinstance(term, Constrained):
                plan = plan_enumeration(self._greedy, term, listing=False)
            else:
                planner = self._careful if carefully else self._greedy
                plan = planner.plan(term if self._graph else _bare(term))
            self._plans[term, carefully] = plan
        return self._plans[term, carefully]


def _bare(term: PatternGraph) -> PatternGraph:
    """The typical graph has no labels or arcs, so it prices a term by the term's outline."""
    undirected = {(a, b): mask | EDGE for a, b, mask in term.pairs() if is_directed(mask)}
    return replace(term.with_masks(undirected), labels=(None,) * term.size)
