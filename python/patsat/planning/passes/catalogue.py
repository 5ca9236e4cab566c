"""A thorough look at what a batch of rooted terms can share, for plans that will serve many graphs.

A careful planner compares beginnings by letting rules of thumb finish them. Those make a poor plan
of a table such as the 4-cycles on each edge, so no beginning that needs it is chosen, even where
another term has a good one. Here every table and scratch array that any planner has made goes into
one *catalogue*, by the problem that it solves, and a dear entry gets a careful plan. The dearest
terms are then planned again, with all of that on offer at what it would add to the batch.

They also get more ways to add into their root from another vertex, in a view per target.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from patsat.effort import Care
from patsat.effort.refinement import EFFORT
from patsat.patterns import PatternGraph
from patsat.planning.constraints import ANY, HIGHER, LOWER
from patsat.planning.passes import symmetry
from patsat.planning.passes.order import MOST_VARIABLES_TO_SEARCH, beginnings, vias
from patsat.planning.passes.placement import InScratch, Placement, in_scratch
from patsat.planning.passes.problem import Problem
from patsat.planning.passes.repricing import REPRICING_EFFORT, Repricer
from patsat.planning.passes.sampling import Sample
from patsat.planning.passes.search import INFINITE, Parts, Planner, _total
from patsat.planning.passes.sources import Choice, cheapest_way
from patsat.planning.plan import (
    Factor,
    Lookup,
    Loop,
    Plan,
    PlanNode,
    Reached,
    Scratch,
    Sum,
    View,
    total_seconds,
)

LEAST_SHARE = 0.025
"""A term is planned again if it alone needs so much of the batch's cost."""

STUDIED_SHARE = 0.01
"""An entry of the catalogue gets a careful plan if it would add so much."""

COARSENESS = 2
"""Parts must cost so many times as much as usual to be searched, as there are more beginnings."""

HOPEFULS, HOPE = 2, 3
"""So many splits get care, if rules of thumb finish them within so many times the best cost."""


@dataclass
class Catalogue:
    least_studied: float
    """In seconds."""
    choices: dict[Problem, dict[PlanNode, Choice[Any]]] = field(default_factory=dict)
    """The views that solve a problem or, if it has a key, the scratch arrays of one root."""
    studied: set[Problem] = field(default_factory=set)

    def enter(self, problem: Problem, choice: Choice[Any]) -> None:
        self.choices.setdefault(problem, {}).setdefault(choice.node, choice)


def from_one_catalogue(
    planners: Sequence[Planner], plans: Mapping[PatternGraph, Plan]
) -> dict[PatternGraph, Plan]:
    """Plans that cost no more together. The `planners` have made the given ones, on one sample."""
    like, seconds = planners[0], total_seconds(plans.values())
    catalogue, repricer = Catalogue(STUDIED_SHARE * seconds), Repricer(like.top)
    for problem, choice in [entry for own in planners for entry in own.per_root.items()]:
        catalogue.enter(problem, choice)
    best = {term: repricer.plan(plan) for term, plan in plans.items()}
    users = Counter(node for plan in best.values() for node in plan.costs)

    def added(plan: Plan, own_uses: int = 0) -> float:
        return sum(cost for node, cost in plan.costs.items() if users[node] == own_uses)

    # A term gets another turn if it comes to bear much more, when others leave what they shared.
    settled = dict.fromkeys(best, 0.0)
    while best and like.budget.affords(EFFORT[Care.EVERY_STEP]):
        term = max(best, key=lambda term: added(best[term], 1) - settled[term])
        if added(best[term], 1) - settled[term] <= LEAST_SHARE * seconds:
            break
        users.subtract(best[term].costs.keys())
        again = _Browser(like, catalogue, +users).plan(replace(term, cut=()))
        best[term] = min(best[term], repricer.plan(again), key=added)
        settled[term] = added(best[term])
        users.update(best[term].costs.keys())
    like.budget.charge(repricer.loops * REPRICING_EFFORT)
    return best


class _Browser(Planner):
    """Takes its tables, and its scratch arrays of one root, from the catalogue.

    It is careful, unless it is the rollout of a `careful` one.
    """

    def __init__(
        self,
        like: Planner,
        catalogue: Catalogue,
        paid: Container[object],
        careful: _Browser | None = None,
    ) -> None:
        self._catalogue, self._careful = catalogue, careful or self
        self._is_filling = False
        self._around: list[Problem] = []
        """The problems of the loops whose bodies are being planned, the innermost last."""
        rollout = None if careful else _Browser(like, catalogue, paid, self)
        care = Care.GREEDY if careful else Care.EVERY_STEP
        super().__init__(like.top, like.budget, care, rollout, like.threshold * COARSENESS, paid)

    def _local(self, problem: Problem, ceiling: float) -> list[tuple[int, Choice[View]]]:
        self._catalogue.studied.discard(problem)  # More may be paid for by now.
        return super()._local(problem, ceiling)

    def rooted(self, problem: Problem, ceiling: float = INFINITE) -> Choice[View]:
        """An entry of the catalogue has no ceiling, since it may serve others."""
        return self._entry(problem, lambda planner: Planner.rooted(planner, problem))

    def _scratch(self, placement: InScratch, sample: Sample, ceiling: float) -> Choice[Scratch]:
        def plan(planner: Planner) -> Choice[Scratch]:
            return Planner._scratch(planner, placement, sample, INFINITE)

        was_filling, self._careful._is_filling = self._careful._is_filling, True
        try:
            if placement.problem.bound > 1:
                return super()._scratch(placement, sample, ceiling)
            return self._entry(placement.problem, plan)
        finally:
            self._careful._is_filling = was_filling

    def _body(
        self,
        start: Choice[Loop],
        problem: Problem,
        sample: Sample,
        ceiling: float,
        in_place: bool = False,
    ) -> Choice[Loop]:
        self._around.append(problem)
        try:
            return super()._body(start, problem, sample, ceiling, in_place)
        finally:
            self._around.pop()

    def _factor(self, placement: Placement, sample: Sample, ceiling: float) -> Choice[Factor]:
        usual, around = super()._factor(placement, sample, ceiling), self._around[-1]
        is_two_steps_out = around.bound == 3 and len(around.joined(1, [0, 2])) == 2
        if not isinstance(placement, InScratch) or placement.problem.bound > 1:
            return usual
        if not is_two_steps_out or around.is_typed or not usual.total:
            return usual
        sparse = self._where_read(placement.problem, around, sample.ancestor(1))
        return sparse if sparse.total < usual.total else usual

    def _where_read(self, problem: Problem, around: Problem, roots: Sample) -> Choice[Factor]:
        """An array that is read at the end of each two-step path, filled at just those ends.

        So it is right only there, and has no place in the catalogue.
        """
        assert problem.key is not None
        paths = in_scratch(around._replace(bound=1, key=None), 2, [1])
        ends = self._scratch(paths, roots, INFINITE)
        constraints, inner = problem.bind(problem.key)
        path = around.constraints[0][1], around.constraints[1][2]
        sample = roots.reached(constraints, around.labels[2], path, around.labels[1])
        start = Loop((ANY,), None, Reached(ends.node), then="store")
        body = self._body(Choice(start, 0.0, ends.shared), inner, sample, INFINITE)
        fill = cheapest_way(body, inner, roots, sample, self.paid)
        scratch = Scratch(1, Sum(((1, fill.node),), problem.magnitude()))
        shared = fill.shared
        own = fill.seconds + sum(s for n, s in shared.items() if not isinstance(n, PlanNode))
        shared = {n: s for n, s in shared.items() if isinstance(n, PlanNode)}
        return Choice(Lookup(scratch), 0.0, shared | {scratch: own * (scratch not in self.paid)})

    def _entry(self, problem: Problem, plan: Callable[[Planner], Choice[Any]]) -> Choice[Any]:
        catalogue = self._catalogue
        if problem not in catalogue.choices:
            catalogue.enter(problem, plan(self.rollout or self))
        offer = self._offer(problem)
        if problem in catalogue.studied or offer.total <= catalogue.least_studied:
            return offer
        catalogue.studied.add(problem)
        catalogue.enter(problem, plan(self._careful))
        return self._offer(problem)

    def _offer(self, problem: Problem) -> Choice[Any]:
        """The entry that adds least, without the costs that are paid."""
        offers = [
            Choice(node, 0.0, {n: s * (n not in self.paid) for n, s in choice.shared.items()})
            for node, choice in self._catalogue.choices[problem].items()
        ]
        return min(offers, key=lambda offer: offer.total)

    def _openings(self, problem: Problem, variable: int) -> list[int | None]:
        """A view per target may leap to its key. An array would need itself to do so."""
        if variable == problem.key and not self._careful._is_filling:
            problem = problem._replace(key=None)
        return super()._openings(problem, variable)

    def _cheapest_cases(self, problem: Problem, sample: Sample, ceiling: float) -> Parts:
        """A view per target has more beginnings. Rules of thumb would always bind its key last."""
        best, key = super()._cheapest_cases(problem, sample, ceiling), problem.key
        if key is None or self._careful._is_filling or len(problem.free) > MOST_VARIABLES_TO_SEARCH:
            return best
        seconds = _total(best) if best else ceiling
        if problem.bound:
            is_near = problem.joined(key, range(problem.bound))
            if is_near or vias(problem._replace(key=None), key):
                return self._parts([(1, problem, key)], sample, seconds) or best
        elif self.rollout:
            splits = [cases for cases in beginnings(problem, self.top) if len(cases) > 1]
            rough = [
                (_total(parts), cases)
                for cases in (*splits, *_beside_the_key(problem, key))
                if (parts := self.rollout._parts(cases, sample, HOPE * seconds))
            ]
            for _, cases in sorted(rough, key=lambda pair: pair[0])[:HOPEFULS]:
                if parts := self._parts(cases, sample, seconds):
                    best, seconds = parts, _total(parts)
        return best


def _beside_the_key(problem: Problem, key: int) -> Iterator[list[symmetry.Case]]:
    """Splits by the extreme of the key and of variables that would be like it, were it no key.

    The key hides the symmetries that move it. This gives each case the loops of the count for the
    whole graph, and so the arrays that the shape's other orbits prepare too.
    """
    alike = next(orbit for orbit in symmetry.orbits(problem._replace(key=None)) if key in orbit)
    for orbit in [o for o in symmetry.orbits(problem) if o[0] in alike and key not in o]:
        if (ties := symmetry.tied_sets(problem, [key, *orbit])) is not None:
            for order in (HIGHER, LOWER):
                yield symmetry.split_at_extreme(problem, [[key], orbit], ties, order)
