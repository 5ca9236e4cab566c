"""What sets of terms cost, when each resource is paid for once."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from patsat.extraction.tableau import Flags, Floats, Integers

Price = Mapping[Hashable, float]
"""The resources that a term needs, with their costs."""

Score = tuple[float, int, int]
"""Orders plans: by cost, then by the number of terms, then by how low their numbers are."""


def total_cost(prices: Iterable[Price]) -> float:
    """The cost of all the resources named, each once. Integers give an integer."""
    costs = {resource: cost for price in prices for resource, cost in price.items()}.values()
    return sum(costs) if all(isinstance(cost, int) for cost in costs) else math.fsum(costs)


class Pricing:
    """The prices of terms 0, 1, ..., as arrays. A *need* is one term's use of one resource."""

    def __init__(self, prices: Sequence[Price]) -> None:
        costs = {resource: cost for price in prices for resource, cost in price.items() if cost}
        number = {resource: n for n, resource in enumerate(costs)}
        needs = [(t, number[r]) for t, price in enumerate(prices) for r in price if r in number]
        self.term_count = len(prices)
        self.resource_costs: Floats = np.array(list(costs.values()), np.float64)
        self.need_term, self.need_resource = np.array(needs, np.int64).reshape(-1, 2).T.copy()
        self.user_counts = np.bincount(self.need_resource, minlength=len(costs))
        self.shared: Flags = self.user_counts > 1
        self.alone = self.per_term(self.resource_costs)
        """What each term costs in a plan of its own."""

    def per_term(self, resource_costs: Floats) -> Floats:
        """The sum of the given costs over each term's resources."""
        sums = np.bincount(self.need_term, resource_costs[self.need_resource], self.term_count)
        return sums.astype(np.float64, copy=False)

    def users_in(self, plan: Integers) -> Integers:
        """How many of the plan's terms need each resource."""
        chosen = np.zeros(self.term_count, np.bool_)
        chosen[plan] = True
        needed = self.need_resource[chosen[self.need_term]]
        return np.bincount(needed, minlength=len(self.resource_costs))

    def marginal(self, paid: Flags) -> Floats:
        """What each term adds to a plan that has paid for some resources."""
        return self.per_term(self.resource_costs * ~paid)

    def shares(self, sharers: Integers) -> Floats:
        """What each term costs if each resource is split evenly among so many terms."""
        return self.per_term(self.resource_costs / np.maximum(sharers, 1))

    def score(self, plan: Integers) -> Score:
        cost = math.fsum(self.resource_costs[self.users_in(plan) > 0].tolist())
        return cost, len(plan), int(plan.sum())
