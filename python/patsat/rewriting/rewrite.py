"""What a search finds: an equivalent query, its costs, and how it came about."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from patsat.effort import Price
from patsat.queries import Query, Row, batch
from patsat.rewriting.settings import Stop

if TYPE_CHECKING:
    from patsat.extraction import Extraction
    from patsat.rewriting.equations import Equations
    from patsat.rewriting.saturation import Saturation


@dataclass(frozen=True)
class Evidence:
    """How a rewrite came about."""

    saturation: Saturation
    prices: dict[int, Price]
    in_seconds: bool
    equations: Equations
    extraction: Extraction
    asked: list[dict[int, Fraction]]
    """Each result as it was asked."""
    row_of: list[int]
    """For each result, its row of the extraction. Results of one e-class share theirs."""

    def plan(self, result: int) -> dict[int, Fraction]:
        return self.extraction.rows[self.row_of[result]]

    def derivation(self, result: int) -> list[int]:
        """The numbers of the identities that lead from a result to its plan."""
        rows = self.extraction.derivation(self.row_of[result])
        return self.equations.identities(rows, self.asked[result].keys() | self.plan(result).keys())


@dataclass(frozen=True)
class Rewrite:
    """An equivalent query. No query that the rules lead to costs less than `lower_bound`."""

    mappings: dict[str, Row]
    """Each result by its name, as a combination of the mappings of patterns."""
    cost: float
    original_cost: float
    lower_bound: float
    optimal: bool
    stop: Stop
    engine: str
    is_searched: bool = False
    """Whether any rule was applied."""
    is_given_up: bool = False
    """Whether the search was not worth making, or taking further. Its `stop` is then `time`."""
    final_prices: tuple[int, int] = (0, 0)
    """How many terms have a price that no more care could lower, and how many need one."""
    evidence: Evidence | None = field(default=None, repr=False, compare=False)

    @cached_property
    def query(self) -> Query:
        rows = self.mappings.items()
        return batch({name: {p: c * p.automorphisms for p, c in row.items()} for name, row in rows})
