"""The steps of a search for the cheapest equivalent query: saturate, price and extract.

Each keeps to the budget and is timed in the report. `optimizer` decides which to take, and when.
"""

from __future__ import annotations

import math
import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

from patsat import cache
from patsat.effort import Budget, Care, Price, Report
from patsat.errors import PatsatError
from patsat.queries import Pattern, Query, Row, batch, format_pattern
from patsat.queries.language import add_to
from patsat.rewriting.agenda import ROUND_WORK, Task
from patsat.rewriting.costs import CostModel
from patsat.rewriting.equations import Equations
from patsat.rewriting.families import LAST_STAGE, rules_up_to
from patsat.rewriting.prices import Prices
from patsat.rewriting.rules import generated_rules
from patsat.rewriting.saturation import Rule, Saturation
from patsat.rewriting.settings import Settings, Stop

if TYPE_CHECKING:
    from patsat.extraction import Extraction

ROUND_EFFORT, TUPLE_EFFORT, TERM_EFFORT, SUMMAND_EFFORT = 0.006, 1e-6, 2e-4, 5e-6
"""Nominal seconds to saturate: for a round, a tuple, a term reached, and a term of an identity."""

EXTRACTION_EFFORT = 2e-5
"""Nominal seconds of extracting, for each term of an identity."""

FEW_TERMS = 120
"""A search over so few is taken to its proof, unless the query is about to be run."""


@dataclass(frozen=True)
class Evidence:
    """How a rewrite came about."""

    saturation: Saturation
    prices: dict[int, Price]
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
    is_searched: bool
    """Whether any rule was applied."""
    evidence: Evidence | None = field(repr=False, compare=False)

    @cached_property
    def query(self) -> Query:
        rows = self.mappings.items()
        return batch({name: {p: c * p.automorphisms for p, c in row.items()} for name, row in rows})


class Search:
    """`key` stands for all that the saturation depends on. Without one, it is not cached."""

    def __init__(
        self,
        query: Query,
        costs: CostModel,
        settings: Settings,
        rules: Sequence[Rule],
        key: str | None,
        budget: Budget,
        report: Report,
    ) -> None:
        self.query, self.costs, self.settings = query, costs, settings
        self.budget, self.report, self._key = budget, report, key
        with report.phase("saturating"):
            self.saturation = Saturation(query, settings, rules)
        self.asked = list(self.saturation.reached)
        self.prices = Prices(costs)
        self._charged = self._saturation_effort()

    def price(self, node: int, care: Care) -> Price | None:
        if self.budget.proportional and self.saturation.pattern(node).is_opaque:
            care = Care.GREEDY  # It has no rival, and is planned in a way of its own.
        with self.report.phase("pricing"):
            return self.prices.of(self.saturation, node, care)

    def price_all(self, keeping: float = 0, least_seconds: float = 0) -> None:
        """As many terms as the budget allows, `keeping` a share of it."""
        end = time.monotonic() + least_seconds
        with self.report.phase("pricing"):
            self.prices.of_all(
                self.saturation, lambda: self.budget.affords(0, keeping) or time.monotonic() < end
            )

    def survey(self, small_work: int = 0) -> list[Task]:
        """The rules that apply to the asked patterns. Those of small work are applied at once."""
        saturation, settings = self.saturation, self.settings
        rules = rules_up_to(LAST_STAGE, settings.rules)
        if not saturation.rounds and rules and self.budget.in_time():
            work = min(small_work, ROUND_WORK // max(1, len(self.asked)))
            work = work if settings.iteration_limit else 0
            offers = [Task(rule, node, work) for node in saturation.agenda.unseen for rule in rules]
            with self.report.phase("saturating"):
                saturation.survey(settings, offers)
        return saturation.agenda.wanted(rules)

    def saturate(self, stage: int, keeping: float) -> None:
        """Apply the rules of one stage, `keeping` a share of the budget for what comes after."""
        settings = self.settings
        rules = rules_up_to(stage, settings.rules)
        functions = [source for source in settings.rules if callable(source)]
        generate = partial(generated_rules, functions, settings.engine) if functions else None
        key = self._key and repr(
            (self._key, stage, self.saturation.rounds, self.budget.proportional)
        )

        def go_on() -> bool:
            return self.budget.affords(self._saturation_effort() - self._charged, keeping)

        with self.report.phase("saturating"):
            if key and (stored := cache.load("saturations", key, mutable=True)):
                self.saturation = stored
            else:
                self.saturation.run(rules, settings, go_on, generate, close=stage == LAST_STAGE)
                if self.saturation.stop == "time":
                    self._key = None  # Another run might get further, and number terms otherwise.
                elif key:
                    cache.store("saturations", key, self.saturation, mutable=True)
            self.budget.charge(self._saturation_effort() - self._charged)
        self._charged = self._saturation_effort()

    def _saturation_effort(self) -> float:
        saturation = self.saturation
        summands = saturation.egraph.summand_count
        terms = TERM_EFFORT * len(saturation.reached) + SUMMAND_EFFORT * summands
        return ROUND_EFFORT * saturation.rounds + TUPLE_EFFORT * saturation.tuples + terms

    @property
    def extraction_effort(self) -> float:
        return EXTRACTION_EFFORT * self.saturation.egraph.summand_count

    def extract(self, quick: bool = False) -> Rewrite:
        """The cheapest query in the terms that have prices. If `quick`, no proof is sought."""
        with self.report.phase("extracting"):
            return self._extract(quick)

    def _extract(self, quick: bool) -> Rewrite:
        from patsat.extraction import extract

        saturation, query, budget = self.saturation, self.query, self.budget
        rows, classes = self._results()
        firsts = {own: rows[result] for result, own in reversed(list(enumerate(classes)))}
        places = {own: place for place, own in enumerate(dict.fromkeys(classes))}
        prices = self.prices.usable
        # An asked term that has no price gets one that any other plan undercuts.
        asked = list(dict.fromkeys(node for row in rows for node in row))
        barred = {node for node in asked if node not in prices}
        forbidding = 2 * sum(sum(price.values()) for price in prices.values()) + 1
        offered = dict(prices)
        offered.update({node: {("barred", node): forbidding} for node in barred})
        equations = Equations(saturation.egraph, saturation.reached)
        seeks_proof = len(prices) <= FEW_TERMS or self.settings.time_limit is not None
        hurried = self.costs.in_seconds and not quick and (budget.proportional or not seeks_proof)
        seconds = budget.seconds_to_limit
        wanted = [firsts[own] for own in places]
        plan = extract(
            wanted, equations.rows, offered, seconds, costs_are_seconds=hurried, quick=quick
        )
        budget.charge(self.extraction_effort)
        if not plan.optimal:
            budget.in_time()  # If it is not, the clock has cut the extraction short.

        used = list(dict.fromkeys(node for row in plan.rows for node in row))
        stuck = [n for n in used if n in barred and n in self.prices]
        if stuck and (saturation.iterations or saturation.stop == "saturated"):
            text = format_pattern(saturation.pattern(stuck[0]))
            raise PatsatError(f"{text} has no cost, and the rules find no way around it")
        cost = plan.cost if stuck or barred.isdisjoint(used) else self._cost_of(used)
        is_whole = saturation.stop == "saturated" and self.prices.is_complete(saturation)
        patterns = {node: saturation.pattern(node) for node in used}
        row_of = [places[own] for own in classes]
        results = [_in_patterns(plan.rows[row], patterns) for row in row_of]
        return Rewrite(
            mappings=dict(zip(query.results, results, strict=True)),
            cost=cost,
            original_cost=max(self._cost_of(asked), cost),
            lower_bound=plan.lower_bound if is_whole else 0,
            optimal=plan.optimal and is_whole,
            stop=saturation.stop,
            engine=self.settings.engine,
            is_searched=saturation.iterations > 0,
            evidence=Evidence(saturation, prices, equations, plan, rows, row_of),
        )

    def _results(self) -> tuple[list[dict[int, Fraction]], list[int]]:
        """The terms of each result, and its e-class.

        Datalog has these after two rounds. A query that is not worth so many takes `Query.meaning`.
        """
        saturation, meaning = self.saturation, self.query.meaning
        if saturation.results is None or saturation.rounds < 2:
            return list(map(saturation.in_terms, meaning.values())), list(range(len(meaning)))
        egraph, sums = saturation.egraph, [saturation.results[name] for name in meaning]
        rows = [{term: Fraction(c) for term, c in egraph.stated(node).items()} for node in sums]
        return rows, list(map(egraph.leader, sums))

    def _cost_of(self, nodes: Sequence[int]) -> float:
        """Of running the terms together. Those without a price yet add nothing."""
        needs: dict[Hashable, float] = {}
        usable = self.prices.usable
        for node in nodes:
            if node in self.prices and node not in usable:
                return math.inf
            needs |= usable.get(node, {})
        return sum(needs.values())


def _in_patterns(row: dict[int, Fraction], patterns: dict[int, Pattern]) -> Row:
    """Without canonical forms, several terms may be one pattern."""
    result = {patterns[node]: coefficient for node, coefficient in row.items()}
    if len(result) < len(row):
        result = {}
        for node, coefficient in row.items():
            add_to(result, coefficient, {patterns[node]: Fraction(1)})
    return result
