"""A second look at the plans of a batch, to make them share more.

Terms are priced one at a time, so two may build nearly the same table, scratch array or bit matrix.
Here the dearest are planned again, with whatever the others build anyway counted as free.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from patsat.effort.refinement import EFFORT, is_worth_seeking
from patsat.matching.plan import Plan
from patsat.matching.planning.search import Planner
from patsat.patterns import PatternGraph

SAVING = 0.25
"""The part of what a term adds to the batch that a second look is expected to save."""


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
            if (again := planner.given(paid).plan(term)).seconds < before:
                own = {node: paid.get(node, cost) for node, cost in again.costs.items()}
                better[term] = replace(again, costs=own)
                costs |= own
            users.update(better[term].costs.keys())
    return better
