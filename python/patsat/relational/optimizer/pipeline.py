"""The optimizer, as a list of passes. A new rule is one more entry in `RULES`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from patsat.graphs.store.multigraph import Multigraph
from patsat.logical import operators as op
from patsat.logical.steps import edges_of
from patsat.logical.syntax import MatchSyntax
from patsat.logical.tree import LogicalPlan, plans_rewritten
from patsat.relational.indexed.adjacency import FEW_EDGES
from patsat.relational.lowering.terms import Lowering
from patsat.relational.optimizer.aggregating import with_aggregates_pushed
from patsat.relational.optimizer.binding import bound, with_uniqueness_as_conditions
from patsat.relational.optimizer.counting import with_counts_rewritten
from patsat.relational.optimizer.distances import with_distances
from patsat.relational.optimizer.inference import with_inferred_types
from patsat.relational.optimizer.lookups import vertex_lookup
from patsat.relational.optimizer.merging import filter_into_pattern, join_to_pattern
from patsat.relational.optimizer.ordering import Ordering
from patsat.relational.optimizer.search import Costs, cheapest_steps
from patsat.relational.optimizer.sharing import common_subpattern
from patsat.relational.optimizer.statistics import Estimator, Measure, reads_properties
from patsat.relational.optimizer.trimming import field_trim
from patsat.relational.optimizer.unrolling import unrolled

LOCAL_SHARE = 10
"""A count is listed if that touches less than one in so many of the edges of its types."""


@dataclass(frozen=True)
class PlanOptimizer:
    graph: Multigraph
    costs: Costs
    disabled: frozenset[str] = frozenset()
    measure: Measure | None = None
    lowering: Callable[[], Lowering] | None = None
    """Without it, counts are left as they are."""

    def optimized(self, plan: LogicalPlan) -> LogicalPlan:
        graph = self.graph
        plan = bound(with_distances(plan), graph)
        for name, rule in RULES.items():
            if name not in self.disabled and (changed := rule(plan, self)) is not plan:
                plan = bound(changed, graph)
        plan = unrolled(plan, graph)
        if "TypeInference" not in self.disabled:
            plan = with_inferred_types(plan, graph)
        plan = plans_rewritten(
            plan, lambda n: isinstance(n, MatchSyntax) and with_uniqueness_as_conditions(n, graph)
        )
        if self.lowering and "CountRewrite" not in self.disabled:
            plan = with_counts_rewritten(plan, self.lowering, self._is_local)
        plan = self.ordered(plan)
        if "AggregatePushDown" not in self.disabled:
            plan = with_aggregates_pushed(plan, graph)
        return plan

    def ordered(self, plan: LogicalPlan) -> LogicalPlan:
        return Ordering(
            self.graph, self.costs, self.measure, "CostSearch" not in self.disabled
        ).through(plan)

    def _is_local(self, plan: LogicalPlan) -> bool:
        """Whether the index lists its matches in less time than the core takes to start a count."""
        conditions = [
            c for n in plan.walk() if isinstance(n, op.Match) for c in n.pattern.conditions
        ]
        if "IndexExpand" in self.disabled or not any(map(reads_properties, conditions)):
            return False
        steps = [n.steps for n in self.ordered(plan).walk() if isinstance(n, op.Match) and n.steps]
        kinds = [k for own in steps for e in edges_of(own) for k in (e.forward, e.backward)]
        scanned = sum(map(self.graph.edges.count, kinds))
        return scanned > LOCAL_SHARE * max(sum(step.cost for step in steps), FEW_EDGES)

    def cost(self, pattern: MatchSyntax) -> float:
        return cheapest_steps(
            pattern, Estimator(pattern, self.graph, self.measure), self.costs, True
        ).cost


RULES: dict[str, Callable[[LogicalPlan, PlanOptimizer], LogicalPlan]] = {
    "JoinToPattern": lambda plan, _: join_to_pattern(plan),
    "FilterIntoPattern": lambda plan, _: filter_into_pattern(plan),
    "VertexLookup": lambda plan, _: vertex_lookup(plan),
    "ComSubPattern": lambda plan, optimizer: common_subpattern(
        plan, optimizer.graph, optimizer.cost
    ),
    "FieldTrim": lambda plan, _: field_trim(plan),
}
"""Each runs once, in this order, and yields a plan with the same rows."""

OPTIMIZATIONS = (
    *RULES,
    "TypeInference",
    "CostSearch",
    "CountRewrite",
    "AggregatePushDown",
    "IndexExpand",
    "LateProperties",
)
