"""The best plan and the best bound so far, and whether to go on looking."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from patsat.extraction.pricing import Price, total_cost

TOLERANCE = 1e-9
"""A plan within this fraction of the lower bound is optimal, since the bound is a float."""


@dataclass
class Progress:
    """Terms here have the caller's ids."""

    prices: Mapping[int, Price]
    time_limit: float
    costs_are_seconds: bool
    started: float
    plan: tuple[int, ...]
    lower_bound: float = 0

    def __post_init__(self) -> None:
        self._worked = time.thread_time()
        self.cost = total_cost(self.prices[term] for term in self.plan)

    def offer(self, terms: Iterable[int]) -> None:
        """Keep the plan if it is cheaper, or as cheap with fewer or plainer terms."""
        plan = tuple(sorted(terms))
        cost = total_cost(self.prices[term] for term in plan)
        if (cost, len(plan), sum(plan)) < (self.cost, len(self.plan), sum(self.plan)):
            self.plan, self.cost = plan, cost

    def raise_bound(self, bound: float) -> None:
        self.lower_bound = max(self.lower_bound, float(bound))

    @property
    def proved(self) -> bool:
        return self.lower_bound >= self.cost * (1 - TOLERANCE)

    def seconds_left(self) -> float:
        """Until the limit, or until the search has taken longer than it could still save."""
        left = self.time_limit - (time.monotonic() - self.started)
        if self.costs_are_seconds:  # Processor time, so that a busy machine gets as good a plan.
            left = min(left, self.cost - self.lower_bound - (time.thread_time() - self._worked))
        return left

    def finished(self) -> bool:
        return self.proved or self.seconds_left() <= 0

    def in_new_thread(self, work: Callable[[], object]) -> None:
        """Wait for the work, and count its processor time as the search's own."""

        def timed() -> None:
            work()
            self._worked -= time.thread_time()

        thread = threading.Thread(target=timed)
        with suppress(RuntimeError):  # If the system allows no thread, the work is left undone.
            thread.start()
            thread.join()
