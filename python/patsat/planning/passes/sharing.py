"""A second look at the plans of a batch, to make them share more.

Terms are priced one at a time, so two may build nearly the same table, scratch array or bit matrix.
Where some run in vector lanes, others may join them for the price of a few more matrices. Next the
dearest are planned again, with whatever the others build anyway counted as free. Then all loops of
a sweep may turn to one bit matrix, which may be too dear for any one of them alone.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from patsat.effort.refinement import EFFORT, is_worth_seeking
from patsat.patterns import PatternGraph
from patsat.planning.constraints import ANY
from patsat.planning.passes.problem import Problem
from patsat.planning.passes.repricing import REPRICING_EFFORT, Repricer
from patsat.planning.passes.search import Planner
from patsat.planning.plan import BitMatrix, Marks, Plan, PlanNode, Prepared, View, total_seconds
from patsat.planning.schedule import stages
from patsat.planning.traversal import loops_of_step

SAVING = 0.25
"""The part of what a term adds to the batch that a second look is expected to save."""

LEAST_VIEWS = 3
"""A sweep with fewer views than this keeps its sources."""


LANE_ROUNDS = 3
"""A term that moves into the lanes leaves matrices for others, which get another turn."""


def in_shared_lanes(
    planner: Planner, plans: Mapping[PatternGraph, Plan]
) -> Mapping[PatternGraph, Plan]:
    """Each term in turn takes the lanes that add least to what the others pay for."""
    better = dict(plans)
    costs = {node: cost for plan in plans.values() for node, cost in plan.costs.items()}
    if not any(isinstance(node, View) and node.root.lanes for node in costs):
        return plans
    users = Counter(node for plan in plans.values() for node in plan.costs)
    whole = [term for term, plan in plans.items() if len(plan.pieces) == 1 and not plan.tables]
    whole.sort(key=lambda term: -plans[term].seconds)
    lanes = (planner.rollout or planner).lanes
    for term in whole * LANE_ROUNDS:
        if not planner.budget.in_time():
            break
        users -= Counter(better[term].costs.keys())
        added = sum(cost for node, cost in better[term].costs.items() if node not in users)
        if view := lanes.cheapest(Problem.of(term), added, users, is_shared=True):
            own = {
                n: costs.setdefault(n, s) for n, s in view.shared.items() if isinstance(n, PlanNode)
            }
            better[term] = Plan((((1, view.node),),), own)
        users.update(better[term].costs.keys())
    return better


def on_shared_matrices(
    planner: Planner, by_term: Mapping[PatternGraph, Plan]
) -> Mapping[PatternGraph, Plan]:
    """The plans with other sources, if that lowers their cost together."""
    budget, whole, plans = planner.budget, BitMatrix(ANY), by_term.values()
    effort = len(plans) * 4 * REPRICING_EFFORT
    if not is_worth_seeking(budget.estimate * SAVING, effort, budget, 1) or not budget.in_time():
        return by_term
    free: dict[View, Collection[Prepared]] = {}
    for stage in stages(view for plan in plans for view in plan.views):
        deep = [t for t in stage.views if any(loop.depth > 1 for loop in loops_of_step(t))]
        if len(deep) >= LEAST_VIEWS:
            wide = [s for s in stage.steps if isinstance(s, BitMatrix) and s.outside is not None]
            own = [] if any(matrix.covers(whole) for matrix in wide) else [whole]
            free |= dict.fromkeys(deep, (Marks(0), *wide, *own))
    if not free:
        return by_term
    turning, pricing = Repricer(planner.top, free), Repricer(planner.top)
    before = list(map(pricing.plan, plans))
    after = [pricing.plan(turning.plan(plan)) for plan in plans]
    budget.charge((turning.loops + pricing.loops) * REPRICING_EFFORT)
    is_cheaper = total_seconds(after) < total_seconds(before)
    return dict(zip(by_term, after, strict=True)) if is_cheaper else by_term


def shared_further(
    planner: Planner, plans: Mapping[PatternGraph, Plan]
) -> dict[PatternGraph, Plan]:
    better, budget, effort = dict(plans), planner.budget, EFFORT[planner.care]
    costs = {node: cost for plan in plans.values() for node, cost in plan.costs.items()}
    users = Counter(node for plan in plans.values() for node in plan.costs)

    def added(term: PatternGraph) -> float:
        return sum(cost for node, cost in better[term].costs.items() if users[node] == 1)

    for term in sorted(plans, key=added, reverse=True) if len(plans) > 1 else ():
        before = added(term)
        if is_worth_seeking(before * SAVING, effort, budget, len(plans)) and budget.affords(effort):
            users.subtract(better[term].costs.keys())
            paid = {node: costs[node] for node, count in users.items() if count}
            if again := planner.given(paid).below(term, before):
                own = {node: paid.get(node, cost) for node, cost in again.costs.items()}
                better[term] = replace(again, costs=own)
                costs |= own
            users.update(better[term].costs.keys())
    return better
