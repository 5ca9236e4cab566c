"""Lower bounds: one from ranks, at once, and an exact one from implicit hitting sets.

If a subspace does not hold the query, every plan has a term outside it. A tableau shows such
subspaces for free: each column that the query needs gives the constraint "take a term with a
coordinate in this column". The cheapest set of terms that meets the constraints so far bounds every
plan from below. If it spans the query it is the best plan; if not, it extends to a basis whose
columns rule it out. HiGHS solves the 0/1 programs.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from patsat.extraction.pricing import Pricing
from patsat.extraction.progress import Progress
from patsat.extraction.tableau import Floats, Integers, Tableau
from patsat.support.errors import note

_SCALED_COST = 1e6
"""The best plan's cost as HiGHS sees it, whose tolerances are absolute."""


def rank_bound(tableau: Tableau, weights: Floats) -> float:
    """The least total weight that a plan can have, judging by ranks alone.

    If the query has rank r modulo the terms lighter than w, a plan has r terms of weight w or more.
    The tableau is left at its lightest basis.
    """
    tableau.rebase(weights)
    column_weights = weights[tableau.basis]
    return float(column_weights[tableau.query_pivots(np.argsort(-column_weights).tolist())].sum())


def hitting_set_rounds(tableau: Tableau, pricing: Pricing, progress: Progress) -> Iterator[None]:
    """Raise the lower bound until the search is finished, pausing at each new basis."""
    program = _CoveringProgram(pricing, _SCALED_COST / progress.cost)
    chosen = np.zeros(0, np.int64)
    while not progress.finished():
        # Growing the set by each cheap term that it lacks gives many constraints for one solve.
        grown = chosen
        while not progress.finished():
            weights = pricing.marginal(pricing.users_in(grown) > 0)
            weights[grown] = -1
            tableau.rebase(weights)
            lacking = ((tableau.target != 0) & (weights[tableau.basis] > 0)).nonzero()[0]
            for column in lacking:
                program.require(tableau.terms[:, column].nonzero()[0], 1)
            if (rank := len(tableau.query_pivots(lacking.tolist()))) > 1:
                outside = tableau.terms[:, weights[tableau.basis] > 0].any(axis=1)
                program.require(np.flatnonzero(outside), rank)
            cheapest = tableau.basis[lacking[np.argsort(weights[tableau.basis[lacking]])]]
            yield
            if len(lacking) <= 1:
                break
            grown = np.append(grown, cheapest[: (len(cheapest) + 1) // 2])
        if progress.finished():
            return
        bound, solution = program.solve(progress)
        progress.raise_bound(bound)
        if solution is None or np.array_equal(solution, chosen):
            return
        chosen = solution


class _CoveringProgram:
    """A 0/1 variable for each term, and one for each shared resource, which its terms force."""

    def __init__(self, pricing: Pricing, scale: float) -> None:
        import highspy

        self._scale, self._term_count = scale, pricing.term_count
        self._known: set[tuple[bytes, int]] = set()
        self._solver = solver = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        solver.setOptionValue("mip_rel_gap", 0.0)
        own_costs = pricing.per_term(pricing.resource_costs * ~pricing.shared)
        costs = np.append(own_costs, pricing.resource_costs[pricing.shared]) * scale
        count = len(costs)
        variables = np.arange(count, dtype=np.int32)
        solver.addVars(count, np.zeros(count), np.ones(count))
        solver.changeColsCost(count, variables, costs)
        solver.changeColsIntegrality(count, variables, np.ones(count, np.uint8))
        variable_of = pricing.term_count + np.cumsum(pricing.shared) - 1
        for term, resource in zip(pricing.need_term, pricing.need_resource, strict=True):
            if pricing.shared[resource]:
                pair = np.array([variable_of[resource], term], np.int32)
                solver.addRow(0, np.inf, 2, pair, np.array([1.0, -1.0]))

    def require(self, terms: Integers, least: int) -> None:
        """Require at least so many of the terms."""
        if (key := (terms.tobytes(), least)) not in self._known:
            self._known.add(key)
            ones = np.ones(len(terms))
            self._solver.addRow(least, np.inf, len(terms), terms.astype(np.int32), ones)

    def solve(self, progress: Progress) -> tuple[float, Integers | None]:
        """A lower bound, and the cheapest terms if there was time to find them."""
        import highspy

        self._solver.setOptionValue("time_limit", max(progress.seconds_left(), 1e-3))
        # HiGHS fixes its number of threads at a calling thread's first solve, and fails later ones
        # that ask for another. This thread may solve a user's models too.
        progress.in_new_thread(self._solver.run)
        status, statuses = self._solver.getModelStatus(), highspy.HighsModelStatus
        if status not in (statuses.kOptimal, statuses.kTimeLimit):
            note(f"HiGHS failed ({status.name}), so the plan is right but not proved cheapest")
            return 0, None
        bound = min(self._solver.getInfo().mip_dual_bound / self._scale, progress.cost)
        if status != statuses.kOptimal:
            return bound, None
        values = np.array(self._solver.getSolution().col_value[: self._term_count])
        return bound, (values > 0.5).nonzero()[0]
