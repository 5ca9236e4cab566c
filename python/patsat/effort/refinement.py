"""Lazy pricing: look harder only where a better price could matter.

A *portfolio* is one way to answer a query: a list of groups, from each of which one term must be
run. The first term of each group gets a greedy price. After that, each *move* prices one term, for
the first time or with more care. Moves are made in order of what they promise to save per second
of thinking, for as long as the budget lasts and the saving is not negligible.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import count
from typing import Generic, TypeVar

from patsat.effort.budget import Budget, Care

Term = TypeVar("Term", bound=Hashable)

Price = Mapping[Hashable, float]
"""What a term needs, with the cost of each. A plan pays once for what several terms need."""

SAVING = {Care.GREEDY: 0.1, Care.FIRST_STEP: 0.5, Care.EVERY_STEP: 0.25}
"""The part of a group's cost that a move is expected to save."""

RIVAL_SHARE = 0.4
"""A term that is not the cheapest of its group must first catch up, so it promises less."""

EFFORT = {Care.GREEDY: 0.004, Care.FIRST_STEP: 0.02, Care.EVERY_STEP: 0.05}
"""The nominal seconds that a move is expected to take, at least."""

EFFORT_GROWTH = 3
"""More care for a large term takes so many times as long as the last move for it did."""

MOST_INVESTED = 0.1
"""A longer move is made only if it pays in this very run. A larger graph can make it later."""

NEGLIGIBLE_SHARE = 0.04
"""A saving of less than this part of the estimate is sought only if it pays in this very run."""

MANY_GROUPS = 100
"""In a batch so large, most of a light term's price is for what dozens of others need as well."""

QUICK_SHARE = 0.25
"""A total may rest on quick prices for so much, beside what has careful ones."""


class Portfolio(Generic[Term]):
    """`price` gives the cheapest price that it knows at some care, or None if a term cannot run."""

    def __init__(
        self,
        groups: Sequence[Sequence[Term]],
        price: Callable[[Term, Care], Price | None],
        budget: Budget,
    ) -> None:
        self.groups, self._price, self._budget = groups, price, budget
        self._efforts: dict[Term, float] = {}
        self.total = 0.0
        """The cost of the cheapest term of each group that has been priced."""
        self._known: dict[Term, tuple[Care, float]] = {}
        self._cheapest: dict[int, Price] = {}
        self._users: Counter[Hashable] = Counter()
        self._paid: dict[Hashable, float] = {}

    @property
    def is_complete(self) -> bool:
        return len(self._cheapest) == len(self.groups)

    def start(self, go_on: Callable[[], bool]) -> None:
        """Give each group a first price, for as long as asked to."""
        for number, group in enumerate(self.groups):
            for term in group:
                if number in self._cheapest:
                    break
                if not go_on():
                    return
                self.move(number, term, Care.GREEDY)

    def move(self, number: int, term: Term, care: Care) -> None:
        before = self._budget.spent
        price = self._price(term, care)
        self._efforts[term] = self._budget.spent - before
        cost = math.inf if price is None else sum(price.values())
        self._known[term] = care, cost
        if price is not None and cost < self.cost(number):
            for resource in self._cheapest.get(number, ()):
                self._users[resource] -= 1
                self.total -= 0 if self._users[resource] else self._paid.pop(resource)
            for resource, seconds in price.items():
                self.total += (
                    0 if self._users[resource] else self._paid.setdefault(resource, seconds)
                )
                self._users[resource] += 1
            self._cheapest[number] = price

    def effort(self, term: Term, care: Care) -> float:
        """The nominal seconds that the term's next move is expected to take."""
        return max(EFFORT[care], EFFORT_GROWTH * self._efforts.get(term, 0))

    def cost(self, number: int) -> float:
        return sum(self._cheapest[number].values()) if number in self._cheapest else math.inf

    def _savable(self, number: int) -> float:
        """The group's cost. In a large batch, only its even share of what others need too."""
        if len(self.groups) < MANY_GROUPS or number not in self._cheapest:
            return self.cost(number)
        return sum([seconds / self._users[own] for own, seconds in self._cheapest[number].items()])

    def moves(self, number: int) -> Iterator[tuple[Term, Care, float]]:
        """The next move for each term of a group, with what it is expected to save.

        The first term gains most from care, so the others wait until it has had all.
        """
        least, savable = self.cost(number), self._savable(number)
        for place, term in enumerate(self.groups[number]):
            if term not in self._known:
                yield term, Care.GREEDY, savable * SAVING[Care.GREEDY]
                continue
            taken, cost = self._known[term]
            if taken < Care.EVERY_STEP and 0 < cost < math.inf:
                care, rivalry = Care(taken + 1), 1 if cost == least else RIVAL_SHARE * least / cost
                yield term, care, savable * SAVING[care] * rivalry
                if not place:
                    return


def is_worth_seeking(saving: float, effort: float, budget: Budget, terms: int) -> bool:
    """Whether it pays in this run, or is a fair part of a plan that later graphs will use."""
    if saving * budget.runs > effort:
        return True
    may_invest = budget.investment > 0 and (effort <= MOST_INVESTED or budget.is_lent)
    return may_invest and saving > min(NEGLIGIBLE_SHARE, 2 / terms) * budget.estimate


def refine(portfolios: Sequence[Portfolio[Term]], budget: Budget) -> bool:
    """Lower the estimate, which is the least total. Says whether all worthwhile moves were made."""
    rivals = [portfolio for portfolio in portfolios if portfolio.is_complete]
    queues: list[list[tuple[float, int, float, int, Term, Care]]] = [[] for _ in rivals]
    turns = count()

    def offer(rival: int, number: int) -> None:
        own = rivals[rival]
        moves = [(saving / own.effort(t, c), saving, t, c) for t, c, saving in own.moves(number)]
        if moves:
            promise, saving, term, care = max(moves, key=lambda move: move[0])
            heapq.heappush(queues[rival], (-promise, next(turns), saving, number, term, care))

    def weight(rival: int) -> float:
        """A portfolio that is far behind will seldom catch up."""
        return (budget.estimate / max(rivals[rival].total, 1e-9)) ** 2

    for rival, portfolio in enumerate(rivals):
        for number in range(len(portfolio.groups)):
            offer(rival, number)
    is_finished = True
    while waiting := [rival for rival, queue in enumerate(queues) if queue]:
        budget.estimate = min(portfolio.total for portfolio in rivals)
        rival = min(waiting, key=lambda rival: queues[rival][0][0] * weight(rival))
        _, _, saving, number, term, care = heapq.heappop(queues[rival])
        saving *= min(1, weight(rival))
        effort = rivals[rival].effort(term, care)
        if is_worth_seeking(saving, effort, budget, len(rivals[rival].groups)):
            if budget.affords(effort):
                rivals[rival].move(number, term, care)
                offer(rival, number)
            else:
                is_finished = False
    budget.estimate = min([portfolio.total for portfolio in rivals], default=budget.estimate)
    return is_finished


def refine_total(
    terms: Sequence[Term], seconds: Callable[[Term, Care], float], go_on: Callable[[], bool]
) -> None:
    """Plan the dearest terms with care, until the total is within a quarter of a careful one.

    Care never raises a price, so the quick prices of the other terms bound the error.
    """
    quick = {term: seconds(term, Care.GREEDY) for term in terms}
    careful, rest = 0.0, sum(quick.values())
    for term in sorted(quick, key=quick.__getitem__, reverse=True):
        if rest <= QUICK_SHARE * careful or not go_on():
            return
        careful, rest = careful + seconds(term, Care.EVERY_STEP), rest - quick[term]
