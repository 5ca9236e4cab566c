"""The matcher as other layers see it: it prices terms, counts their mappings, and shows how."""

from __future__ import annotations

import zlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from patsat.cache import cached
from patsat.graphs import Graph
from patsat.matching.layout import Layout
from patsat.matching.plan import Plan
from patsat.matching.planning.sampling import Sample
from patsat.matching.planning.search import Planner
from patsat.matching.running import Executor, Progress, run_plans
from patsat.patterns import PatternGraph
from patsat.patterns.pairs import EDGE, OPEN, is_directed

BREADTHS = (1, 2, 6)
MOST_ASKED_TO_REFINE = 32


class Matcher:
    """Works on one graph or, for prices alone, on a typical sparse one.

    >>> from patsat.graphs import build_graph
    >>> square = build_graph(np.array([0, 1, 2, 3]), np.array([1, 2, 3, 0]))
    >>> Matcher(square).mappings([PatternGraph.of(3, [(0, 1), (1, 2)])])
    [8]
    """

    def __init__(self, graph: Graph | None, asked: Iterable[PatternGraph] = ()) -> None:
        self._graph = graph
        self._asked = set(asked)
        self._planners: dict[int, Planner] = {}
        self._plans: dict[tuple[PatternGraph, int], Plan] = {}

    @cached_property
    def fingerprint(self) -> str:
        """Tells graphs apart for the caches of plans. A collision costs time, never exactness."""
        graph = self._graph
        if graph is None:
            return "typical"
        step = 1 + len(graph.neighbors) // 4096
        arrays = [graph.offsets, graph.neighbors[::step], graph.labels]
        arrays.append(None if graph.directions is None else graph.directions[::step])
        checks = [a is not None and zlib.crc32(np.ascontiguousarray(a)) for a in arrays]
        return f"{checks} {zlib.crc32(ascii(graph.label_names).encode())}"

    def cost(self, term: PatternGraph) -> Mapping[Hashable, float]:
        """Estimated seconds for each part of the term's plan. Terms pay once for equal parts."""
        promising = not term.cut and all(mask != OPEN for _, _, mask in term.pairs())
        promising &= term.weighted or len(term.edges) == term.size * (term.size - 1) // 2
        asked = term in self._asked and len(self._asked) <= MOST_ASKED_TO_REFINE
        plan = self._plan(term) if promising or asked else self._plan_at(term, 1)
        return {node.digest: seconds for node, seconds in plan.costs.items()}

    def mappings(
        self,
        terms: Sequence[PatternGraph],
        jobs: int | None = None,
        progress: Progress | None = None,
        executor: Executor = "auto",
    ) -> list[int]:
        """The exact number of mappings of each term. By default, all processors share large work."""
        assert self._graph is not None
        key = repr((self.fingerprint, [(term.masks, term.labels) for term in terms]))
        plans = cached("plans", key, lambda: [self._plan(term) for term in terms])
        return run_plans(plans, self._layout, jobs, progress, executor)

    def explain(self, term: PatternGraph) -> str:
        """The term's loop plan, as pseudocode."""
        from patsat.matching.pseudocode import describe

        return describe(self._plan(term))

    @cached_property
    def _layout(self) -> Layout:
        if self._graph is None:
            from patsat.matching.typical import typical_graph

            return Layout(typical_graph())
        return Layout(self._graph)

    @cached_property
    def _sample(self) -> Sample:
        return Sample.of(self._layout)

    def _plan(self, term: PatternGraph) -> Plan:
        """Search more widely only while the plan in hand would run for longer than the search."""
        best = self._plan_at(term, 1)
        for breadth in BREADTHS[1:]:
            if best.seconds < _search_seconds(term, breadth):
                break
            best = min(best, self._plan_at(term, breadth), key=lambda plan: plan.seconds)
        return best

    def _plan_at(self, term: PatternGraph, breadth: int) -> Plan:
        if (term, breadth) not in self._plans:
            planner = self._planners.setdefault(breadth, Planner(self._sample, breadth))
            self._plans[term, breadth] = planner.plan(term if self._graph else _bare(term))
        return self._plans[term, breadth]


def _search_seconds(term: PatternGraph, breadth: int) -> float:
    """The run time from which a search of that breadth is worth making. It is made only once."""
    states = 1.0
    for left in range(2, term.size + 1):
        states *= min(left, breadth)
    return 1e-4 * states if term.size <= 8 else 1e-2 * states


def _bare(term: PatternGraph) -> PatternGraph:
    """The typical graph has no labels or arcs, so it prices a term by the term's outline."""
    undirected = {(a, b): mask | EDGE for a, b, mask in term.pairs() if is_directed(mask)}
    return replace(term.with_masks(undirected), labels=(None,) * term.size)
