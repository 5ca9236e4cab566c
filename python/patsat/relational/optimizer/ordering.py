"""Gives each pattern its steps, and lets it start from earlier results where those are few."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from patsat.graphs.store.multigraph import Multigraph
from patsat.logical import operators as op
from patsat.logical.operators import Seed
from patsat.logical.tree import LogicalPlan
from patsat.relational.optimizer.cardinality import estimated_values
from patsat.relational.optimizer.flow import Flow, Visited
from patsat.relational.optimizer.search import Costs, cheapest_steps
from patsat.relational.optimizer.statistics import Estimator, Measure

SEEDING_PAYS_BELOW = 0.5
"""Earlier rows are stored as seeds if they number less than this share of a pattern's matches."""


class _Offer(NamedTuple):
    """A column of earlier rows, from which a pattern may take its seeds."""

    rows: op.SharedRows
    column: str

    def seed(self, vertex: str) -> Seed:
        return Seed(vertex, self.rows.number, self.column, estimated_values(self.rows, self.column))


class Ordering(Flow[_Offer]):
    def __init__(
        self, graph: Multigraph, costs: Costs, measure: Measure | None, search: bool
    ) -> None:
        super().__init__()
        self._graph = graph
        self._costs = costs
        self._measure = measure
        self._search = search
        self._used: set[int] = set()

    def match(
        self, plan: op.Match, wanted: Mapping[str, _Offer]
    ) -> tuple[op.Match, dict[str, _Offer]]:
        pattern = plan.pattern
        if pattern.impossible:
            return plan, {}
        offered = [wanted[name].seed(name) for name in wanted if name in pattern.vertex_names]
        estimator = Estimator(pattern, self._graph, self._measure)
        is_open_ended = any(edge.hops for edge in pattern.edges)
        matches = estimator.all_rows()
        seeds = tuple(
            seed
            for seed in offered
            if pattern.edges and (is_open_ended or seed.rows < SEEDING_PAYS_BELOW * matches)
        )
        if seeds:
            self._used.update(seed.shared for seed in seeds)
            estimator = Estimator(pattern, self._graph, self._measure, seeds)
        steps = cheapest_steps(pattern, estimator, self._costs, self._search)
        return replace(plan, seeds=seeds, steps=steps), {}

    def beside(
        self,
        source: LogicalPlan,
        facts: dict[str, _Offer],
        visit: Callable[[dict[str, _Offer]], Visited],
    ) -> tuple[LogicalPlan, Visited]:
        if op.arguments_of(source):
            return source, visit(facts)
        shared = source if isinstance(source, op.SharedRows) else op.SharedRows(source)
        result = visit({name: _Offer(shared, name) for name in op.columns(source)})
        return shared if shared.number in self._used else source, result
