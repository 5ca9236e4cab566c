"""The search for the cheapest loop plan of a term.

Binding a variable may split the rest into groups with no constraint between them, whose counts then
multiply. So a plan is found by recursion over such groups. At each step the passes `order`,
`placement`, `closed_forms` and `ways` say what could be done, and this search takes the cheapest.
They cannot run one after another, since each choice changes the costs of the others.

Trying every order would take longer than most plans run. So a greedy planner follows rules of
thumb, and a careful one, at each step, lets the greedy one finish every alternative and goes on
with the best. It stops looking once a part is cheaper than the search for a better one, or when the
budget is spent.

Most alternatives cost many times as much as the best so far, and show it within a loop or two. So
the search is branch and bound: each part gets a *ceiling*, which is what is left of that best cost,
and is given up with `TooDear` as soon as it cannot stay below it.
"""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from functools import lru_cache, partial
from typing import Literal

from patsat.effort import Budget, Care
from patsat.patterns import PatternGraph
from patsat.planning.constraints import ANY, LOWER
from patsat.planning.passes import symmetry
from patsat.planning.passes.closed_forms import HigherClique, Twins, closed_form
from patsat.planning.passes.lanes import LEAST_SPLIT_SECONDS, LanePlanner
from patsat.planning.passes.order import MOST_VARIABLES_TO_SEARCH, beginnings, rivals, vias
from patsat.planning.passes.placement import (
    InPlace,
    InScratch,
    PerEdge,
    PerVertex,
    Placement,
    groups_with_placements,
    in_scratch,
    weights,
)
from patsat.planning.passes.problem import Problem
from patsat.planning.passes.sampling import Sample
from patsat.planning.passes.sources import (
    ENTER,
    SIZE,
    STORE,
    TEST,
    VISIT,
    Choice,
    Shared,
    as_view,
    cheapest_way,
    shared_key,
    together,
)
from patsat.planning.plan import (
    GATHER,
    PIVOT_GROWTH,
    START_VIEW,
    AtEdge,
    AtVertex,
    Cliques,
    Everything,
    Factor,
    Falling,
    Lookup,
    Loop,
    Neighbors,
    Plan,
    PlanNode,
    Reached,
    Scratch,
    Sum,
    View,
)

Parts = list[tuple[int, Choice[Loop]]]
Views = list[tuple[int, Choice[View]]]

INFINITE = float("inf")
SEARCH_SECONDS = 4e-4  # the run time that is worth a search, doubled for each free variable
RIVAL_SHARE = 0.5  # of a part's cost, which a careful look at a rival beginning may save
RIVAL_EFFORT = 0.05  # nominal seconds for that look
LOOP_EFFORT = 3.8e-4  # nominal seconds to plan one loop, a third of which is sampling
TYPED_LOOP_EFFORT = 8e-4  # with types, loops have more sources, and fewer are alike
CARE_GAIN = 20  # care seldom makes a part so many times as cheap as rules of thumb do
FEW_VARIABLES, CLEAR_GAIN = 5, 2  # so few go into lanes only if that is so many times as quick


class TooDear(Exception):
    """What was to be planned cannot cost less than its ceiling."""


class Planner:
    """Greedy, or with a greedy `rollout`, careful. Each subproblem is solved once."""

    def __init__(
        self,
        top: Sample,
        budget: Budget,
        care: Care = Care.GREEDY,
        rollout: Planner | None = None,
        threshold: float = SEARCH_SECONDS,
        paid: Container[object] = (),
    ) -> None:
        self.top, self.budget, self.care = top, budget, care
        self.threshold, self.paid = threshold, paid
        self.rollout = rollout
        self._scratches: dict[Problem, Choice[Scratch]] = {}
        self._solved: dict[tuple[Problem, Sample], Choice[Sum]] = {}
        self._loops: dict[tuple[Problem, int, Sample], Choice[Loop]] = {}
        self._views: dict[Problem, Choice[View]] = {}
        self._failed: dict[object, float] = {}
        """The highest ceiling that each loop, sum or view has failed to stay below."""
        self.lanes = LanePlanner(top, budget, self.rooted)

    def given(self, paid: Container[object]) -> Planner:
        """A planner like this one, to which some views and things prepared per root are free."""
        rollout = self.rollout and self.rollout.given(paid)
        planner = Planner(self.top, self.budget, self.care, rollout, self.threshold, paid)
        for source in (self.rollout or self, self):
            for problem, view in source._views.items():
                if view.node in paid:
                    free = Choice(view.node, 0.0, dict.fromkeys(view.shared, 0.0))
                    planner._views[problem] = (planner.rollout or planner)._views[problem] = free
        return planner

    @property
    def per_root(self) -> dict[Problem, Choice[View | Scratch]]:
        """The views and the scratch arrays of one root that it has planned, by their problems."""
        return {**self._views, **self._scratches}

    def plan(self, term: PatternGraph, ceiling: float = INFINITE) -> Plan:
        """With a ceiling, it may raise `TooDear` in place of finding a plan that costs more."""
        problem = Problem.of(term)
        pieces: list[Views] = []
        tables: Views = []
        for group in problem.components(problem.free):
            if term.roots and term.roots[0] in group:
                rest = [variable for variable in group if variable not in term.roots]
                tables = self._local(problem.select(term.roots, rest), ceiling)
            else:
                pieces.append(self._whole(problem.select([], group), ceiling))
        _, shared = together([view for part in (*pieces, tables) for _, view in part])
        nodes = [tuple([(n, view.node) for n, view in part]) for part in (tables, *pieces)]
        costs = {key: cost for key, cost in shared.items() if isinstance(key, PlanNode)}
        return Plan(tuple(nodes[1:]), costs, nodes[0])

    def below(self, term: PatternGraph, ceiling: float) -> Plan | None:
        """A plan that costs less than the ceiling, if one is found."""
        try:
            plan = self.plan(term, ceiling)
        except TooDear:
            return None
        return plan if plan.seconds < ceiling else None

    def _whole(self, problem: Problem, ceiling: float) -> Views:
        """By loops or in lanes, whichever is cheaper."""
        best = self._split("graph", problem, ceiling)
        if whole := self._in_lanes(problem, _seconds(best) if best else ceiling):
            best = [(1, whole)]
        is_dear = (_seconds(best) if best else ceiling) >= LEAST_SPLIT_SECONDS
        split: Views = []
        if is_dear and (whole or len(problem.free) > FEW_VARIABLES):
            for multiplier, case in self.lanes.at_the_top(problem):
                known = together([view for _, view in split])[1]
                split.append((multiplier, self._over_roots(case, known)))
        if not best and not split:
            raise TooDear
        return min(best or split, split or best, key=partial(_seconds, paid=self.paid))

    def _in_lanes(self, problem: Problem, by_loops: float) -> Choice[View] | None:
        """The loops of a small problem gain much from care and sharing, so they get that first."""
        if len(problem.labels) > FEW_VARIABLES:
            return self.lanes.cheapest(problem, by_loops, self.paid)
        if self.care < Care.EVERY_STEP:
            return None
        return self.lanes.cheapest(problem, by_loops / CLEAR_GAIN, self.paid)

    def _over_roots(self, problem: Problem, known: Shared) -> Choice[View]:
        """The sum, over the bound variable, of the product of a view for each part of the rest."""
        views = []
        for group in problem.components(problem.free):
            alone = self.rooted(part := problem.select([0], group))
            views.append(self.lanes.cheapest(part, alone.added_to(known), known, True) or alone)
        root = Loop((), problem.labels[0], Everything(), tuple([AtVertex(v.node) for v in views]))
        magnitude = problem._replace(bound=0).magnitude()
        return as_view("graph", Choice(root, *together(views)), magnitude)

    def _split(self, per: Literal["graph", "target"], problem: Problem, ceiling: float) -> Views:
        parts = self._cheapest_cases(problem, self.top, ceiling)
        return [(multiplier, as_view(per, loop, problem.magnitude())) for multiplier, loop in parts]

    def _local(self, problem: Problem, ceiling: float) -> Views:
        """A count per vertex may start from that vertex, or from any other and add into it."""
        if problem.bound == 2:
            return [(1, self.rooted(problem.restricted(0, [1], LOWER), ceiling))]
        best: Views = []
        with suppress(TooDear):
            best = [(1, self.rooted(problem, ceiling))]
            ceiling = best[0][1].total
        if self.rollout and ceiling > self.threshold * 2 ** len(problem.labels):
            added = self._split("target", problem._replace(bound=0, key=0), ceiling)
            if added and _seconds(added) + len(added) * self.top.layout.size * GATHER < ceiling:
                return added
        if not best:
            raise TooDear
        return best

    def rooted(self, problem: Problem, ceiling: float = INFINITE) -> Choice[View]:
        """The view of a problem for each vertex, or each edge, that its bound variables can be."""
        if problem not in self._views:
            if ceiling <= self._failed.get(problem, START_VIEW):
                raise TooDear
            view = None
            with suppress(TooDear):
                if problem.bound == 1:
                    root = self._loop(problem._replace(bound=0), 0, self.top, ceiling)
                    view = as_view("vertex", root, problem.magnitude())
                else:
                    view = as_view("edge", self._edge_loops(problem, ceiling), problem.magnitude())
            if problem.bound == 1:
                view = self._in_lanes(problem, view.total if view else ceiling) or view
            if view is None:
                self._failed[problem] = ceiling
                raise TooDear
            self._views[problem] = view
            if self.rollout:
                self.rollout._learn(problem, view)
        return self._views[problem]

    def _learn(self, problem: Problem, view: Choice[View]) -> None:
        """Take a careful plan of a view, so that other terms are judged by what it really costs."""
        if problem not in self._views or view.total < self._views[problem].total:
            self._views[problem] = view

    # Sums

    def sum(self, problem: Problem, sample: Sample, ceiling: float = INFINITE) -> Choice[Sum]:
        key = problem, sample
        if solved := self._solved.get(key):
            return solved
        if ceiling <= max(self._failed.get(key, 0), sample.count * SIZE):
            raise TooDear
        if not (parts := self._cheapest_cases(problem, sample, ceiling)):
            self._failed[key] = ceiling
            raise TooDear
        node = Sum(tuple([(n, loop.node) for n, loop in parts]), problem.magnitude())
        solved = self._solved[key] = Choice(node, *together([loop for _, loop in parts]))
        return solved

    def _cheapest_cases(self, problem: Problem, sample: Sample, ceiling: float) -> Parts:
        """Nothing, if no beginning stays below the ceiling."""
        alternatives = beginnings(problem, self.top)
        chosen, rollout = next(alternatives), self.rollout
        if rollout is None or not 1 < len(problem.free) <= MOST_VARIABLES_TO_SEARCH:
            return (rollout or self)._parts(chosen, sample, ceiling)
        is_thorough = self.care == Care.EVERY_STEP
        seconds = ceiling * (CARE_GAIN if is_thorough else 1)
        if best := rollout._parts(chosen, sample, seconds):
            seconds = _total(best)
        for cases in alternatives:
            if not self._is_worth_searching(problem, seconds):
                break
            if parts := rollout._parts(cases, sample, seconds):
                chosen, best, seconds = cases, parts, _total(parts)
        if best and is_thorough and self._is_worth_searching(problem, seconds):
            if parts := self._parts(chosen, sample, min(seconds, ceiling)):
                best, seconds = parts, _total(parts)
            if self._is_worth_rivals(problem, seconds * RIVAL_SHARE):
                for cases in rivals(problem, chosen, self.top):
                    if parts := self._parts(cases, sample, min(seconds, ceiling)):
                        best, seconds = parts, _total(parts)
        return best if seconds < ceiling else []

    def _is_worth_searching(self, problem: Problem, seconds: float) -> bool:
        return seconds >= self.threshold * 2 ** len(problem.free) and self.budget.affords()

    def _is_worth_rivals(self, problem: Problem, saving: float) -> bool:
        """They must pay in this very run, unless the plans are made for larger graphs to come."""
        pays = saving * self.budget.runs > RIVAL_EFFORT or self.budget.is_lent
        return pays and self._is_worth_searching(problem, saving)

    def _parts(self, cases: list[symmetry.Case], sample: Sample, ceiling: float) -> Parts:
        """A loop for each case, or nothing if together they reach the ceiling."""
        parts: Parts = []
        left = ceiling
        for multiplier, case, variable in cases:
            key = case, variable, sample
            if not (loop := self._loops.get(key)):
                if left <= self._failed.get(key, 0):
                    return []
                try:
                    loop = self._loops[key] = self._loop(case, variable, sample, left)
                except TooDear:
                    self._failed[key] = left
                    return []
            parts.append((multiplier, loop))
            left -= loop.seconds
            if ceiling < INFINITE and _total(parts) >= ceiling:
                return []
        return parts

    # One loop

    def _loop(self, problem: Problem, variable: int, outer: Sample, ceiling: float) -> Choice[Loop]:
        """The cheapest loop that binds the variable."""
        is_innermost = len(problem.labels) == problem.bound + 1 and problem.key is None
        if not is_innermost and outer.count * ENTER >= ceiling:
            raise TooDear
        effort = TYPED_LOOP_EFFORT if problem.is_typed else LOOP_EFFORT
        self.budget.charge(effort * (2 + self.top.scale) / 3)
        constraints, inner = _bound(problem, variable)
        label = problem.labels[variable]
        loop = Loop(
            constraints, label, Everything(), then="store" if variable == problem.key else None
        )
        if is_innermost and not weights(inner):
            return cheapest_way(Choice(loop), inner, outer, None, self.paid)

        best = None
        for via in self._openings(problem, variable):
            try:
                start, sample = self._opened(problem, variable, via, loop, outer, ceiling)
                least = outer.count * ENTER + sample.count * VISIT
                body = self._body(start, inner, sample, ceiling - least)
            except TooDear:
                continue
            way = cheapest_way(body, inner, outer, sample, self.paid)
            if best is None or way.total < best.total:
                best, ceiling = way, min(ceiling, way.total)
        if best is None:
            raise TooDear
        return best

    def _openings(self, problem: Problem, variable: int) -> list[int | None]:
        """The loop may visit all vertices that fit, as None says, or those reached by a via."""
        steps = vias(problem, variable)
        is_direct = not steps or problem.joined(variable, range(problem.bound))
        return [None, *steps] if is_direct else [*steps]

    def _opened(
        self,
        problem: Problem,
        variable: int,
        via: int | None,
        loop: Loop,
        outer: Sample,
        ceiling: float,
    ) -> tuple[Choice[Loop], Sample]:
        """The loop without its body, and its bindings."""
        if via is None:
            return Choice(loop), outer.extended(loop.constraints, loop.label)
        unkeyed = problem._replace(key=None) if variable == problem.key else problem
        scratch = self._scratch(in_scratch(unkeyed, variable, [via]), outer, ceiling)
        scope, label = scratch.node.scope, problem.labels[via]
        untested = tuple([ANY if i < scope else d for i, d in enumerate(loop.constraints)])
        node = Loop(untested, None, Reached(scratch.node), then=loop.then)
        row = problem.constraints
        path = (*[row[i][via] for i in range(problem.bound)], row[via][variable])
        sample = outer.reached(loop.constraints, loop.label, path, label)
        held = tuple([d if i < scope else ANY for i, d in enumerate(loop.constraints)])
        rejected = max(0, outer.reached(held, loop.label, path, label).count - sample.count)
        return Choice(node, rejected * (VISIT + TEST), scratch.shared), sample

    def _body(
        self,
        start: Choice[Loop],
        problem: Problem,
        sample: Sample,
        ceiling: float,
        in_place: bool = False,
    ) -> Choice[Loop]:
        """Give a loop its factors. `problem` has the loop's variable as its last bound one."""
        loop = start.node
        factors: list[Choice[Factor]] = list(map(Choice, weights(problem)))
        onward = []
        left, known = ceiling - start.seconds, start.shared
        for places in groups_with_placements(
            problem, isinstance(loop.source, Reached), not in_place
        ):
            if left <= sum(known.values()):
                raise TooDear
            if isinstance(first := places[0], InPlace) and first.problem.key is not None:
                onward.append(self.sum(first.problem, sample, left))
                continue
            factor = self._cheapest_factor(places, sample, known, left)
            if not any(factor.node is other.node for other in factors):
                left, known = left - factor.seconds, known | factor.shared
            factors.append(factor)
        factors.sort(key=lambda factor: factor.seconds)
        nodes, then = tuple([f.node for f in factors]), onward[0].node if onward else loop.then
        loop = Loop(loop.constraints, loop.label, loop.source, nodes, then)
        distinct = {id(factor.node): factor for factor in factors}.values()
        return Choice(loop, *together([start, *distinct, *onward]))

    # Factors

    def _cheapest_factor(
        self, places: list[Placement], sample: Sample, known: Shared, ceiling: float
    ) -> Choice[Factor]:
        """By what it adds to the `known` costs. The likely winners go first, to bound the rest."""
        if len(places) == 1:
            return self._factor(places[0], sample, ceiling)
        first = places[0]
        is_deferred = isinstance(first, InPlace) and len(first.problem.free) > 1
        options: list[tuple[float, int, Choice[Factor]]] = []
        for number in range(is_deferred, is_deferred + len(places)):
            with suppress(TooDear):
                option = self._factor(places[number % len(places)], sample, ceiling)
                options.append((added := option.added_to(known), number % len(places), option))
                ceiling = min(ceiling, added + sum(known.values()))
        if not options:
            raise TooDear
        return min(options)[2]

    def _factor(self, placement: Placement, sample: Sample, ceiling: float) -> Choice[Factor]:
        match placement:
            case InPlace(problem):
                return self._in_place(problem, sample, ceiling)
            case PerVertex(problem):
                view = self.rooted(problem, ceiling)
                return Choice(AtVertex(view.node), 0.0, view.shared)
            case PerEdge(other):
                down, up = self.rooted(placement.down, ceiling), self.rooted(placement.up, ceiling)
                return Choice(AtEdge(other, down.node, up.node), 0.0, down.shared | up.shared)
            case InScratch():
                scratch = self._scratch(placement, sample, ceiling)
                return Choice(Lookup(scratch.node), 0.0, scratch.shared)

    def _in_place(self, problem: Problem, sample: Sample, ceiling: float) -> Choice[Factor]:
        length = len(problem.free)
        match closed_form(problem):
            case Twins(one):
                count = self.sum(one, sample, ceiling)
                node = Falling(count.node, length, problem.magnitude())
                return Choice(node, count.seconds, count.shared)
            case HigherClique(triangle):
                count = self.sum(triangle, sample, ceiling)
                seconds = count.seconds * PIVOT_GROWTH ** (length - 3)
                return Choice(Cliques(length, problem.magnitude()), seconds, count.shared)
        return self.sum(problem, sample, ceiling)

    def _scratch(self, placement: InScratch, sample: Sample, ceiling: float) -> Choice[Scratch]:
        scope = placement.problem.bound
        if self.paid and scope == 1:  # It may turn out to be free, however dear its fill.
            ceiling = INFINITE
        fill = self.sum(placement.problem, sample.ancestor(scope), ceiling)
        scratch = Scratch(scope, fill.node)
        seconds = (fill.seconds + sample.ancestor(scope).count * ENTER) * (scratch not in self.paid)
        made = Choice(scratch, 0.0, fill.shared | {shared_key(scratch, scope, sample): seconds})
        if scope == 1:
            self._scratches[placement.problem] = made
        return made

    def _edge_loops(self, problem: Problem, ceiling: float) -> Choice[Loop]:
        roots = self.top.extended((), problem.labels[0])
        constraints = (problem.constraints[0][1],)
        edges = roots.extended(constraints, problem.labels[1])
        loop = Loop(constraints, problem.labels[1], Neighbors(0), then="store")
        alone = len(problem.components(problem.free)) == 1  # else it would be its own view
        body = self._body(Choice(loop), problem, edges, ceiling, in_place=alone)
        way = cheapest_way(body, problem, roots, edges, self.paid)
        then = Sum(((1, way.node),), problem.magnitude())
        root = Loop((), problem.labels[0], Everything(), then=then)
        # The table has an entry for every edge, however few have the labels and the type.
        entries = max(edges.count, len(self.top.layout.neighbors) / 2)
        return Choice(root, way.seconds + entries * 4 * STORE, way.shared)


_bound = lru_cache(maxsize=1 << 10)(Problem.bind)
"""A careful planner meets the same problems as its rollout."""


def _seconds(views: Views, paid: Container[object] = ()) -> float:
    _, shared = together([view for _, view in views])
    return sum([seconds for node, seconds in shared.items() if node not in paid])


def _total(parts: Parts) -> float:
    seconds, shared = together([loop for _, loop in parts])
    views = len(parts) * (parts[0][1].node.depth == 0)
    return seconds + sum(shared.values()) + START_VIEW * views
