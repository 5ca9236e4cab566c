"""The cheapest plan for a query, with a lower bound that says how good it is.

Every identity is linear, so a plan is any set of terms whose span, modulo the identities, holds
every row of the query. That covers all that rewriting could reach, and pays once for what several
results share. The passes are in `_search`; each may be cut short, and the best plan so far stands.
"""

from __future__ import annotations

import time
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from patsat.extraction.bounds import hitting_set_rounds, rank_bound
from patsat.extraction.exact import ExactSolver
from patsat.extraction.improvement import exchange_terms, greedy_by_marginal_cost, toggle_resources
from patsat.extraction.pricing import Pricing, total_cost
from patsat.extraction.progress import TOLERANCE, Progress
from patsat.extraction.substitution import Combination, Substitution
from patsat.extraction.tableau import PRIMES, Integers, Tableau, build_tableau

_GRACE_SECONDS = 0.05
"""Time for the first exchanges even when the search is over, so that small plans are tidy."""


@dataclass(frozen=True)
class Extraction:
    """A plan. No plan costs less than `lower_bound`, which equals `cost` if it is `optimal`."""

    rows: list[dict[int, Fraction]]
    """Each asked row, as an exact combination of the chosen terms."""
    cost: float
    lower_bound: float
    optimal: bool
    _asked: Sequence[Combination] = field(repr=False, compare=False)
    _solver: ExactSolver = field(repr=False, compare=False)

    def derivation(self, row: int) -> dict[int, Fraction]:
        """The multiplier of each identity used, by its index, from the asked terms downwards.

        The asked row, plus each of these identities times its multiplier, is `rows[row]`.
        """
        return self._solver.multipliers(self._asked[row], self.rows[row])


def extract(
    rows: Sequence[Mapping[int, Fraction]],
    identities: Sequence[Mapping[int, int | Fraction]],
    prices: Mapping[int, Mapping[Hashable, float]],
    time_limit: float,
    *,
    costs_are_seconds: bool = False,
    quick: bool = False,
) -> Extraction:
    """Express the rows in the cheapest terms that the identities allow.

    Terms are integer ids, and each identity sums to zero. A term's price names the resources that
    it needs, with their finite, non-negative costs; a plan pays once for each. A term with no price
    is not used, and the terms of `rows` must have one. The plan never costs more than the rows as
    asked. Among plans of equal cost, fewer terms and lower ids are preferred.

    The search stops after about `time_limit` seconds. With `costs_are_seconds` it also stops once
    it has taken longer than a better plan could save. If `quick`, it makes only its first
    passes, which take a bounded number of steps.

    >>> plan = extract([{0: Fraction(1)}], [{0: 1, 1: -1, 2: 3}], {0: {"a": 9}, 1: {"b": 1},
    ...                2: {"b": 1, "c": 2}}, time_limit=1)
    >>> plan.rows, plan.cost, plan.optimal
    ([{1: Fraction(1, 1), 2: Fraction(-3, 1)}], 3, True)
    """
    started = time.monotonic()
    asked = [{term: Fraction(c) for term, c in row.items() if c} for row in rows]
    asked_terms = tuple(sorted({term for row in asked for term in row}))
    asked_cost = total_cost(prices[term] for term in asked_terms)
    costs = {term: sum(price.values()) for term, price in sorted(prices.items())}
    costs = {term: cost for term, cost in costs.items() if cost <= asked_cost * (1 + TOLERANCE)}
    substitution = Substitution(identities, costs)

    for prime in PRIMES:  # one is enough, unless it divides a coefficient
        try:
            tableau, relations = build_tableau(substitution, list(costs), asked, prime)
        except ZeroDivisionError:
            continue
        progress = Progress(prices, time_limit, costs_are_seconds, started, asked_terms)
        _search(tableau, np.array(list(costs), np.int64), progress, quick)
        solver = ExactSolver(substitution, relations)
        planned: list[dict[int, Fraction]] | None = asked
        if progress.plan != asked_terms:
            quickest = _solver_for(progress.plan, substitution, costs) or solver
            planned = quickest.rows_in(progress.plan, asked)
        if planned is not None:
            cost = total_cost(prices[term] for row in planned for term in row)
            bound = cost if progress.proved else min(cost, progress.lower_bound)
            return Extraction(planned, cost, bound, progress.proved, asked, solver)
    return Extraction(asked, asked_cost, 0, asked_cost == 0, asked, ExactSolver(substitution, []))


def _solver_for(
    plan: Sequence[int], substitution: Substitution, costs: Mapping[int, float]
) -> ExactSolver | None:
    """One whose seeds are the plan's terms, if that leaves little to eliminate.

    In other seeds the terms are dense vectors, and solving for a large batch takes seconds.
    """
    others = set(plan).difference(substitution.seeds)
    if not others:
        return None
    own = Substitution(substitution.identities, costs, first_seeds=plan)
    return ExactSolver(own, own.left_over) if len(own.left_over) <= len(others) else None


def _search(tableau: Tableau, ids: Integers, progress: Progress, quick: bool) -> None:
    """Improve the plan and the bound in `progress`. `ids` has the caller's id of each term."""
    pricing = Pricing([progress.prices[term] for term in ids.tolist()])

    def offer(candidate: Tableau) -> None:
        progress.offer(ids[candidate.plan()].tolist())

    def offer_improved(candidate: Tableau) -> None:
        grace = time.monotonic() + _GRACE_SECONDS
        exchange_terms(
            candidate, pricing, lambda: progress.seconds_left() <= 0 and time.monotonic() > grace
        )
        offer(candidate)

    # The lightest basis gives a first plan, and shows that no plan avoids a term as dear as its
    # dearest. A term that costs more alone than a whole plan is of no further use.
    tableau.rebase(pricing.alone)
    offer(tableau)
    progress.raise_bound(pricing.alone[tableau.plan()].max(initial=0))
    affordable = pricing.alone <= progress.cost * (1 + TOLERANCE)
    tableau, ids = tableau.restricted(affordable), ids[affordable]
    pricing = Pricing([progress.prices[term] for term in ids.tolist()])

    optimist = tableau.copy()
    sharers = np.minimum(pricing.user_counts, len(tableau.basis))
    progress.raise_bound(rank_bound(optimist, pricing.shares(sharers)))
    offer(optimist)
    if pricing.shared.any():
        greedy_by_marginal_cost(tableau, pricing, progress.finished)
    offer_improved(tableau)
    if pricing.shared.any() and not progress.finished():
        offer_improved(optimist)
    if quick or progress.finished():
        return

    tableau.rebase(np.where(np.isin(ids, progress.plan), -1, pricing.alone))
    reserve = progress.seconds_left() / 3  # for the bound
    for better in toggle_resources(
        tableau, pricing, lambda: progress.proved or progress.seconds_left() <= reserve
    ):
        offer(better)

    if not progress.finished():
        for _ in hitting_set_rounds(tableau, pricing, progress):
            offer_improved(tableau.copy())
