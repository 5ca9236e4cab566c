"""The matcher as other layers see it: it prices terms, counts or lists them, and shows how."""

from __future__ import annotations

import zlib
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from patsat.effort import Budget, Care
from patsat.effort.refinement import Portfolio, refine
from patsat.graphs import Graph
from patsat.patterns import PatternGraph, canonical
from patsat.patterns.containment import Constrained
from patsat.patterns.pairs import EDGE
from patsat.planning.constraints import needs_slot
from patsat.planning.layout import Array, Layout
from patsat.planning.plan import Plan, total_seconds
from patsat.planning.traversal import loops_run_by
from patsat.runtime.options import Running
from patsat.runtime.running import run_plans
from patsat.runtime.trial import Trial
from patsat.support import cache
from patsat.support.garbage import give_back_memory

if TYPE_CHECKING:
    from patsat.backends.census import Census
    from patsat.planning.cones import Cones
    from patsat.planning.passes.search import Planner
    from patsat.support.pipelines import Cores

Term = PatternGraph | Constrained

CHECKED_DEPTH, CHECKED_DEGREE, MOST_CHECKED_LOOPS = 4, 100, 40
"""Loops this deep are checked, beside a vertex of that degree, if there are at most so many."""

CHECKING_SCALE = 16
UNDERESTIMATE, UNDERESTIMATE_SECONDS = 2.5, 0.2
"""An estimate is refuted by one so many times as high, and by so many seconds more."""

LONG_SECONDS = 1.0
"""Before so long a run, it is worth the time to free what the planner has kept."""

TYPICAL_THRESHOLD = 10
"""Plans for the typical graph are never run, so they are searched for less eagerly."""


class Matcher:
    """Works on one graph or, for prices alone, on a typical sparse one.

    Its planning and compiling are charged to the budget.

    >>> from patsat.graphs import build_graph
    >>> square = build_graph(np.array([0, 1, 2, 3]), np.array([1, 2, 3, 0]))
    >>> Matcher(square).mappings([PatternGraph.of(3, [(0, 1), (1, 2)])])
    [8]
    """

    in_seconds = True

    def __init__(
        self, graph: Graph | None, running: Running | None = None, budget: Budget | None = None
    ) -> None:
        self._graph = graph
        self.running = running or Running()
        self.budget = budget or Budget()
        self._plans: dict[Term, tuple[Care, Plan]] = {}
        self._planners: dict[Care, Planner] = {}
        self._scale = 1

    @cached_property
    def fingerprint(self) -> str:
        """Tells graphs apart for the caches of plans. A collision costs time, never exactness."""
        graph = self._graph
        if graph is None:
            return "typical"
        step = 1 + len(graph.neighbors) // 4096
        stride = 1 + graph.vertex_count // 16384
        arrays = [graph.offsets[::stride], graph.neighbors[::step]]
        arrays.append(None if graph.labels is None else graph.labels[::stride])
        arrays.append(None if graph.directions is None else graph.directions[::step])
        checks = [a is not None and zlib.crc32(np.ascontiguousarray(a).data) for a in arrays]
        return f"{checks} {zlib.crc32(ascii(graph.label_names).encode())}"

    @cached_property
    def layout(self) -> Layout:
        if self._graph is None:
            from patsat.planning.typical import typical_graph

            return Layout.of(typical_graph())
        layout = Layout.of(self._graph)
        layout.selections.make_room()
        return layout

    def cost(self, term: Term, care: Care) -> Mapping[Hashable, float]:
        """Estimated seconds for each part of the term's plan. Terms pay once for equal parts."""
        return {node.digest: seconds for node, seconds in self.plan(term, care).costs.items()}

    def plan(self, term: Term, care: Care = Care.EVERY_STEP) -> Plan:
        """The cheapest plan that is known for the term, after a search with at least that care."""
        taken, best = self._plans.get(term, (-1, None))
        if best is None or taken < care:
            if isinstance(term, Constrained):
                care, plan = Care.EVERY_STEP, self._enumeration(term, listing=False)
                best = plan if best is None or plan.seconds < best.seconds else best
            else:
                planner, shape = self._planner(care), _uncut(term if self._graph else _bare(term))
                best = (planner.below(shape, best.seconds) or best) if best else planner.plan(shape)
            self._plans[term] = care, best
        return best

    def has_plan(self, term: Term) -> bool:
        return term in self._plans

    def repriced(self, plans: Sequence[Plan]) -> list[Plan]:
        """Plans that were made for another graph, with their costs on this one."""
        from patsat.planning.passes.repricing import REPRICING_EFFORT, Repricer

        repricer = Repricer(self._planner(Care.GREEDY).top)
        repriced = list(map(repricer.plan, plans))
        self.budget.charge(repricer.loops * REPRICING_EFFORT)
        return repriced

    def has_underestimated(self, terms: Sequence[Term], plans: Sequence[Plan]) -> bool:
        """Price deep plans again on a far larger sample. If that refutes them, start afresh.

        Beside hubs, nearly all the work of a deep nest may lie under a few rare bindings. The
        search favours just those plans for which its sample happened to miss them.
        """
        from patsat.planning.passes.repricing import REPRICING_EFFORT, Repricer
        from patsat.planning.passes.sampling import Sample

        loops = [loop for p in plans for t in p.views for loop in loops_run_by(t.root)]
        # No vertex has many higher neighbours, so a loop among the root's hides nothing.
        depths = [loop.depth for loop in loops if not loop.is_among_higher_neighbors]
        if (
            self._scale > 1
            or max(depths, default=0) < CHECKED_DEPTH
            or len(loops) > MOST_CHECKED_LOOPS
        ):
            return False
        if self.layout.greatest_degree < CHECKED_DEGREE or not self.budget.in_time():
            return False
        repricer = Repricer(Sample.of(self.layout, CHECKING_SCALE))
        checked = list(map(repricer.plan, plans))
        self.budget.charge(repricer.loops * REPRICING_EFFORT * CHECKING_SCALE)
        if total_seconds(checked) < UNDERESTIMATE * total_seconds(plans) + UNDERESTIMATE_SECONDS:
            return False
        self._plans, self._planners, self._scale = {}, {}, CHECKING_SCALE // 2
        self.adopt(terms, checked)
        return True

    def adopt(self, terms: Sequence[Term], plans: Sequence[Plan], care: Care = Care.GREEDY) -> None:
        """Take these plans in place of those that a search with that care would find."""
        self._plans |= {term: (care, plan) for term, plan in zip(terms, plans, strict=True)}

    def refined(self, terms: Sequence[Term]) -> bool:
        """Plan the terms with the care that is worth while. False if the budget ran out."""
        portfolio = Portfolio([[term] for term in dict.fromkeys(terms)], self.cost, self.budget)
        portfolio.start(lambda: True)
        return refine([portfolio], self.budget)

    def refine_together(self, terms: Sequence[Term]) -> None:
        """Let the dearest terms share more, by a search that pays only over many graphs."""
        from patsat.planning.passes.catalogue import from_one_catalogue
        from patsat.planning.passes.pipeline import verified

        plain = {t: self.plan(t, Care.GREEDY) for t in terms if isinstance(t, PatternGraph)}
        better = from_one_catalogue([self._planner(care) for care in Care], plain)
        self.adopt(list(better), list(verified(better, "one catalogue").values()))

    def together(self, terms: Sequence[Term]) -> list[Plan]:
        """The best plans known, made to share more if the budget allows."""
        from patsat.planning.passes.pipeline import finished

        known = {term: self.plan(term, Care.GREEDY) for term in terms}
        self.budget.estimate = total_seconds(known.values())
        plain = {t: plan for t, plan in known.items() if isinstance(t, PatternGraph)}
        shared: dict[Term, Plan] = dict(finished(self._planner(Care.FIRST_STEP), plain).items())
        return [shared.get(term) or known[term] for term in terms]

    def plans(self, terms: Sequence[Term]) -> list[Plan]:
        """They hold for any graph, though they are chosen for this one."""
        key = repr((self.fingerprint, list(terms)))
        plans: list[Plan] | None = cache.load("plans", key)
        if plans is None:
            with self.running.report.phase("planning"):
                self.refined(terms)
                plans = self.together(terms)
            if not self.budget.timed_out:
                cache.store("plans", key, plans)
        return plans

    def mappings(self, terms: Sequence[Term], jobs: int | None = None) -> list[Any]:
        """The exact number of mappings of each term.

        For a term with one root, that is an array over the vertices. For one with two, it is an
        array over the edges, in the order of `Layout`, with the first root on the higher end.
        On a collection the terms must be connected, and one without roots has an array by graph.
        """
        plans = self.plans(terms)
        cores = jobs or self.running.cores
        self.running.report.forecast(total_seconds(plans), cores, is_final=True)
        return self.run(plans, jobs)

    def run(
        self, plans: Sequence[Plan], jobs: int | None = None, trial: Trial | None = None
    ) -> list[Any]:
        assert self._graph is not None
        running = replace(self.running, jobs=jobs or self.running.jobs)
        if self._planners and total_seconds(plans) > LONG_SECONDS:
            self._drop_large_samples()

        def run(plans: Sequence[Plan]) -> list[Any]:
            return run_plans(plans, self.layout, running, self.budget, trial)

        if self._graph.collection is None:
            return run(plans)
        from patsat.runtime.by_graph import run_by_graph

        return run_by_graph(plans, self.layout, run)

    def _drop_large_samples(self) -> None:
        """They take more memory than the graph, and can be drawn again."""
        if self._planner(Care.GREEDY).top.scale > 1:
            self._planners = {}
            give_back_memory()

    def spanning_mappings(self, terms: Sequence[Term]) -> list[Array]:
        """As `mappings`, for terms that on a collection's union could span two of its graphs."""
        cones, matcher = self._on_cones
        found = matcher.mappings(list(map(cones.term, terms)))
        roots = [len(t.roots) if isinstance(t, PatternGraph) else 0 for t in terms]
        return list(map(cones.on_union, found, roots))

    @cached_property
    def _on_cones(self) -> tuple[Cones, Matcher]:
        from patsat.planning.cones import Cones

        cones, checkpoint = Cones(self.layout), self.running.checkpoint
        running = replace(self.running, checkpoint=checkpoint and checkpoint.for_graph(cones.graph))
        return cones, Matcher(cones.graph, running, self.budget)

    def census(self, terms: Sequence[Term]) -> Census | None:
        """None if the terms cannot be counted by one, or the work must be recorded or sent away."""
        running = self.running
        shapes = [term for term in terms if isinstance(term, PatternGraph)]
        if not terms or len(shapes) < len(terms) or running.way not in ("auto", "census"):
            return None
        if running.cluster or running.checkpoint or any(shape.has_links for shape in shapes):
            return None
        from patsat.backends.census import Census

        return Census.of(shapes, self.layout)

    def by_census(self, terms: Sequence[Term]) -> list[Any]:
        census, running = self.census(terms), self.running
        assert census is not None
        running.report.way = "a census of connected sets"
        with running.report.phase("matching"):
            return census.mappings(running.jobs, running.progress)

    def listing(self, term: Term) -> Plan:
        """The plan that lists each subgraph once."""
        if self._spans(term):
            cones, matcher = self._on_cones
            return matcher.listing(cones.term(_constrained(term)))
        whole = _constrained(term)
        key = repr((self.fingerprint, "listing", whole))
        with self.running.report.phase("planning"):
            return cache.cached("plans", key, lambda: self._enumeration(whole, listing=True))

    def subgraphs(self, term: Term, cores: Cores | None = None) -> Iterator[Array]:
        """Batches with one mapping for each subgraph, in the graph's own numbering.

        They are found by one thread, unless there are `cores` to share with their reader.
        """
        from patsat.runtime.streaming import list_matches

        if self._spans(term):
            cones, matcher = self._on_cones
            batches = matcher.subgraphs(cones.term(_constrained(term)), cores)
            return (cones.vertices[rows[:, 1:]] for rows in batches)
        running = self.running if cores else self._alone
        return list_matches(self.listing(term), self.layout, running, cores)

    def _spans(self, term: Term) -> bool:
        """Whether this is a collection, on whose union the term could span two graphs."""
        if self._graph is None or self._graph.collection is None:
            return False
        from patsat.planning.members import is_confined

        return not is_confined(term)

    def matches(self, term: PatternGraph, sizes: Sequence[int] = ()) -> Iterator[Array]:
        """Batches with a row for every mapping, also those of a weighted term.

        `sizes` are of the sets that the term names, if these vary. A plan is kept for like sizes.
        """
        from patsat.runtime.streaming import list_matches

        whole, scales = Constrained(term, ()), [size.bit_length() // 2 for size in sizes]
        key = repr((self.fingerprint, "mappings", whole, scales))
        plan = cache.cached("plans", key, lambda: self._enumeration(whole, True, once=False))
        return list_matches(plan, self.layout, self._alone)

    @property
    def _alone(self) -> Running:
        return Running(way=self.running.way, report=self.running.report)

    def _enumeration(self, term: Constrained, listing: bool, once: bool = True) -> Plan:
        from patsat.planning.passes.enumeration import plan_enumeration

        return plan_enumeration(self._planner(Care.GREEDY), term, listing, once)

    def _planner(self, care: Care) -> Planner:
        from patsat.planning.passes.sampling import Sample
        from patsat.planning.passes.search import SEARCH_SECONDS, Planner

        if care == Care.GREEDY and care not in self._planners:
            self._planners[care] = Planner(Sample.of(self.layout, self._scale), self.budget)
        elif care not in self._planners:
            greedy = self._planner(Care.GREEDY)
            threshold = SEARCH_SECONDS * (1 if self._graph else TYPICAL_THRESHOLD)
            self._planners[care] = Planner(greedy.top, self.budget, care, greedy, threshold)
        return self._planners[care]


def _constrained(term: Term) -> Constrained:
    return term if isinstance(term, Constrained) else Constrained(term, ())


def _uncut(term: PatternGraph) -> PatternGraph:
    """The planner chooses its own cuts, so terms that differ only in theirs get the same plan."""
    return canonical(replace(term, cut=())) if term.cut else term


def _bare(term: PatternGraph) -> PatternGraph:
    """The typical graph has no labels, arcs or types, so it prices a term by the term's outline."""
    undirected = {(a, b): mask | EDGE for a, b, mask in term.pairs() if needs_slot(mask)}
    return replace(term.with_masks(undirected), labels=(None,) * term.size)
