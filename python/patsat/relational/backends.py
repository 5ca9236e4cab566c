"""The back ends, each with the costs by which the search chooses its steps. Users may add more."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from patsat.logical.steps import MOST_LISTED
from patsat.relational.indexed.registered import Expander
from patsat.relational.optimizer.search import Costs, Expansion
from patsat.support.errors import PatsatError

SCAN = 0.3
HASH = 2.0
HAND_OVER = 2.0
"""The costs of scanning a row, hashing one, and passing one to DuckDB. A probe costs 1."""
START = 200_000.0
"""The cost of setting one more listing going."""
ALWAYS_FOLLOWED = 1_000_000
"""So many edges are followed in less time than the core takes to prepare a listing."""


class JoinCosts:
    """DuckDB expands by a hash join for each edge, so it makes the rows that a later edge drops."""

    def follows(self, step: Expansion) -> bool:
        return False

    def expansion(self, step: Expansion) -> float:
        pairs = zip(step.edges, [step.rows_before, *step.rows], strict=False)
        return sum(SCAN * edges + before + HASH * min(edges, before) for edges, before in pairs)

    def join(self, larger: float, smaller: float, rows: float) -> float:
        return larger + HASH * smaller


class LoopCosts(JoinCosts):
    """The matcher intersects lists of neighbours. For a join, and after one, it needs DuckDB."""

    def expansion(self, step: Expansion) -> float:
        if not step.is_chain or step.rows[-1] > MOST_LISTED:
            return super().expansion(step)
        return SCAN * (sum(step.edges) + step.rows[0]) + len(step.edges) * step.rows_before

    def join(self, larger: float, smaller: float, rows: float) -> float:
        return super().join(larger, smaller, rows) + HAND_OVER * (larger + smaller) + START


class IndexCosts(LoopCosts):
    """Where few edges are met, they are followed through an index, and nothing is scanned."""

    def follows(self, step: Expansion) -> bool:
        is_cheaper = self._following(step) <= max(ALWAYS_FOLLOWED, super().expansion(step))
        return is_cheaper and max(step.met) <= MOST_LISTED

    def expansion(self, step: Expansion) -> float:
        return self._following(step) if self.follows(step) else super().expansion(step)

    def _following(self, step: Expansion) -> float:
        """An edge that closes a cycle is found by sorting, and by a search for each row."""
        closing = sum(step.met[1:]) + sum(step.rows[:-1])
        return step.rows_before + step.met[0] + HASH * HASH * closing


@dataclass(frozen=True)
class _RegisteredCosts(JoinCosts):
    name: str
    of_expansion: Callable[[Expansion], float]
    of_join: Callable[[float, float, float], float]
    expands: bool

    def follows(self, step: Expansion) -> bool:
        return self.expands

    def expansion(self, step: Expansion) -> float:
        return self._checked(self.of_expansion(step), "expansion_cost")

    def join(self, larger: float, smaller: float, rows: float) -> float:
        return self._checked(self.of_join(larger, smaller, rows), "join_cost")

    def _checked(self, cost: Any, function: str) -> float:
        if not isinstance(cost, Real) or math.isnan(cost) or cost < 0:
            raise PatsatError(
                f"the back end {self.name}: {function} gave {cost!r}; return a number of at least 0"
            )
        return float(cost)


@dataclass(frozen=True, eq=False)
class Backend:
    name: str
    costs: Costs
    unindexed_costs: Costs
    """Those without the optimization IndexExpand."""
    uses_core: bool = False
    expand: Expander | None = None


BACKENDS = {
    "native": Backend("native", IndexCosts(), LoopCosts(), uses_core=True),
    "duckdb": Backend("duckdb", JoinCosts(), JoinCosts()),
}
_BUILT_IN = tuple(BACKENDS)


def register_backend(
    name: str,
    *,
    expansion_cost: Callable[[Expansion], float],
    join_cost: Callable[[float, float, float], float] = BACKENDS["duckdb"].costs.join,
    expand: Expander | None = None,
) -> None:
    """Add a back end that `backend=name` chooses, or replace one that was added before.

    The optimizer orders each pattern by these costs, which are in rows handled. `join_cost` is
    given the rows of the larger side, of the smaller, and of the result.

    `expand(graph, vertices, type, outgoing)` finds the edges of one type at an array of distinct
    vertices, and returns their numbers. Vertices and edges are numbered as by Cypher's `id()`.
    Without it, DuckDB's joins expand. Either way, it runs the joins and all other operators.
    """
    if not isinstance(name, str) or not name or name in _BUILT_IN:
        raise PatsatError(f"a new back end cannot be called {name!r}; give it a name of its own")
    functions = {"expansion_cost": expansion_cost, "join_cost": join_cost, "expand": expand or id}
    for parameter, function in functions.items():
        if not callable(function):
            raise PatsatError(f"the back end {name}: {parameter} is {function!r}; give a function")
    costs = _RegisteredCosts(name, expansion_cost, join_cost, expands=expand is not None)
    BACKENDS[name] = Backend(name, costs, JoinCosts(), expand=expand)
