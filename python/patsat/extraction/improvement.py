"""Good plans, found quickly: greedy starts, exchanges of terms, and changes of shared resources.

Greedy choice is best when every basis term is needed and nothing is shared. It misses two things.
A dearer term may cancel several cheap ones at once, which an *exchange* finds. And a resource may
be worth its cost only to several terms together, which *toggling* it finds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from patsat.extraction.pricing import Pricing
from patsat.extraction.progress import TOLERANCE
from patsat.extraction.tableau import Flags, Floats, Tableau

Stop = Callable[[], bool]

_FAILED_EXCHANGES_PER_PASS = 30


def greedy_by_marginal_cost(tableau: Tableau, pricing: Pricing, stop: Stop) -> None:
    """Take the independent term that adds least to the cost, until the query is spanned."""
    paid = np.zeros_like(pricing.shared)
    open_columns = np.ones(len(tableau.basis), np.bool_)
    unseen = np.ones(tableau.term_count, np.bool_)
    marginal = pricing.alone.copy()
    while tableau.target[open_columns].any() and not stop():
        term = int(marginal.argmin())
        marginal[term], unseen[term] = np.inf, False
        if len(columns := tableau.terms[term].nonzero()[0]) and open_columns[columns].any():
            columns = columns[open_columns[columns]]
            column = int(columns[pricing.alone[tableau.basis[columns]].argmax()])
            if tableau.basis[column] != term:
                tableau.pivot(term, column)
            open_columns[column] = False
            needs = pricing.need_resource[pricing.need_term == term]
            if (pricing.shared[needs] & ~paid[needs]).any():
                paid[needs] = True
                marginal = np.where(unseen, pricing.marginal(paid), np.inf)


def exchange_terms(tableau: Tableau, pricing: Pricing, stop: Stop) -> None:
    """Pivot for as long as one pivot improves the plan."""
    score = pricing.score(tableau.plan())
    improved = True
    while improved and not stop():
        improved, failures = False, 0
        for term, column in _promising_exchanges(tableau, pricing):
            if not tableau.terms[term, column] or not tableau.target[column]:
                continue
            if (new_score := pricing.score(tableau.plan_after(term, column))) < score:
                tableau.pivot(term, column)
                score, improved = new_score, True
            elif (failures := failures + 1) == _FAILED_EXCHANGES_PER_PASS:
                break


def _promising_exchanges(tableau: Tableau, pricing: Pricing) -> Iterator[tuple[int, int]]:
    """Pivots as (term, column), by an optimistic estimate of what they save, the best first.

    A term that enters cancels all the plan's columns in which it has one same ratio to the target,
    and brings in the basis terms outside the plan in which it has a coordinate.
    """
    prime, costs = tableau.prime, pricing.resource_costs
    in_plan = tableau.target != 0
    users = pricing.users_in(tableau.plan())
    marginal = pricing.marginal(users > 0)
    own_costs = pricing.per_term(costs * ~pricing.shared)

    terms, columns = np.divmod(np.flatnonzero(tableau.terms != 0), max(1, len(in_plan)))
    outside = ~in_plan[columns]
    bringer, brought = terms[outside], tableau.basis[columns[outside]]
    brought_count = np.bincount(bringer, minlength=tableau.term_count)
    added = marginal + np.bincount(bringer, own_costs[brought], tableau.term_count)
    np.maximum.at(added, bringer, marginal[brought] + own_costs[bringer])

    terms, columns = terms[~outside], columns[~outside]
    inverses = np.array([c and pow(c, -1, prime) for c in tableau.target.tolist()], np.int64)
    ratios = tableau.terms[terms, columns] * inverses[columns] % prime
    _, first, group, sizes = np.unique(
        terms * prime + ratios, return_index=True, return_inverse=True, return_counts=True
    )
    shares = np.bincount(group, pricing.shares(users)[tableau.basis[columns]], len(first))
    terms, columns = terms[first], columns[first]
    leaving = tableau.basis[columns]
    freed = np.where(sizes == 1, pricing.per_term(costs * (users == 1))[leaving], shares)

    saved, noise = freed - added[terms], TOLERANCE * freed
    growth = 1 + brought_count[terms] - sizes
    plainer = (growth < 0) | (growth == 0) & (terms < leaving)
    promising = ((saved > noise) | (saved >= -noise) & plainer) & (terms != leaving)
    order = promising.nonzero()[0]
    order = order[np.lexsort((growth[order], -saved[order]))]
    return zip(terms[order].tolist(), columns[order].tolist(), strict=True)


def toggle_resources(tableau: Tableau, pricing: Pricing, stop: Stop) -> Iterator[Tableau]:
    """Ever better tableaus, each from doing without one resource or taking one as paid."""
    score = pricing.score(tableau.plan())
    untried = np.ones_like(pricing.shared)
    changed = False
    while not stop():
        paid = pricing.users_in(tableau.plan()) > 0
        promise = _promise(tableau, pricing, paid) * untried
        if not promise.any():
            if not changed:
                return
            untried[:], changed = True, False
            continue
        untried[resource := int(promise.argmax())] = False
        costs = pricing.resource_costs * ~(paid & pricing.shared)
        costs[resource] = 2 * score[0] if paid[resource] else 0
        trial = tableau.copy()
        trial.rebase(pricing.per_term(costs))
        exchange_terms(trial, pricing, stop)
        if (trial_score := pricing.score(trial.plan())) < score:
            tableau, score, changed = trial, trial_score, True
            yield tableau


def _promise(tableau: Tableau, pricing: Pricing, paid: Flags) -> Floats:
    """Roughly what toggling each resource could save: its cost, or that of what it displaces."""
    shares = pricing.shares(pricing.users_in(tableau.plan()))[tableau.plan()]
    displaced = ((tableau.terms[:, tableau.target != 0] != 0) * shares).max(axis=1, initial=0)
    costs = pricing.resource_costs
    gain = (displaced - pricing.marginal(paid))[pricing.need_term] + costs[pricing.need_resource]
    gains = np.bincount(pricing.need_resource, np.maximum(gain, 0), len(costs))
    return np.where(paid, costs, np.maximum(gains - costs, 0) * pricing.shared)
