"""A second look at the plans of a batch, to make them share more.

Terms are priced one at a time, so two may build nearly the same table, scratch array or bit matrix.
Here the dearest are planned again, with whatever the others build anyway counted as free.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from patsat.matching.plan import Node, Plan
from patsat.matching.planning.search import Planner
from patsat.patterns import PatternGraph

MOST_TERMS = 24
LEAST_SECONDS = 0.003
"""A term that adds less than this to the batch is left as it is."""


def shared_further(
    planner: Planner, plans: Mapping[PatternGraph, Plan]
) -> dict[PatternGraph, Plan]:
    better = dict(plans)
    for term in sorted(plans, key=lambda term: -plans[term].seconds)[:MOST_TERMS]:
        paid: dict[Node, float] = {}
        for other, plan in better.items():
            paid |= plan.costs if other != term else {}
        added = sum(cost for node, cost in better[term].costs.items() if node not in paid)
        if (
            paid
            and added > LEAST_SECONDS
            and (again := planner.given(paid).plan(term)).seconds < added
        ):
            costs = {node: paid.get(node, cost) for node, cost in again.costs.items()}
            better[term] = replace(again, costs=costs)
    return better
