"""The optimizer: saturate, price the terms, and extract the cheapest equivalent query."""

from __future__ import annotations

import gc
import math
import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from patsat import cache
from patsat.engines import chosen_engine
from patsat.engines.program import load_program
from patsat.errors import PatsatError
from patsat.queries import Query, batch, format_pattern, format_row
from patsat.rewriting.agenda import Kind
from patsat.rewriting.appraisal import Appraisal
from patsat.rewriting.costs import CostModel, Price
from patsat.rewriting.rules import generated_rules, rules_in_files
from patsat.rewriting.saturation import Rule, Saturation
from patsat.rewriting.settings import FAMILIES, Settings, Stop

if TYPE_CHECKING:
    from patsat.extraction import Extraction

Stage = dict[str, tuple[Kind, ...]]

STAGES: tuple[Stage, ...] = (
    {"morphing": ("subtract",), "escape": ("loosen", "shrink")},
    {"morphing": ("subtract",), "escape": ("loosen", "shrink", "cut")},
    {"morphing": ("subtract", "settle", "induce"), "escape": ("loosen", "shrink", "cut")},
)
"""What each family does at each stage. The steps that most often pay come first."""

SMALL_TASK = 1024
"""If no asked pattern takes more work than this, the search is small and needs no stages."""

FEW_TERMS = 120
"""A search over so few is taken to its proof, unless the query is about to be run."""

MOST_ASKED_TO_REFINE = 8
"""The patterns of a larger batch get only a quick price, unless they are promising."""

BASE_SECONDS, SECONDS_PER_PATTERN, MOST_SECONDS = 8.4, 0.16, 60.0
SEARCH_SHARE = 0.9
"""The part of the time limit that saturation and pricing may take."""

PRICING_SHARE, THRIFTY_PRICING_SHARE = 0.12, 0.45
"""The part that is kept for pricing, however long saturation would go on."""

EXTRACTION_SECONDS = 7e-5
"""Pricing leaves so much more for each term, since a large search is slow to extract from."""

NOT_WORTH_REWRITING = 0.001
"""Seconds of counting for each asked pattern, times the square root of its expansion's size."""

LABELLED_VARIETY = 4
"""Labels multiply that figure, since they keep the terms of different patterns apart."""

THRIFTY_SECONDS = 5.0
"""Before a count, the default time limit is this, plus twice the time of the count as asked."""

NOT_WORTH_EVERY_RULE = 0.1
"""Seconds of counting for each term that the first stage has reached."""


@dataclass(frozen=True)
class Evidence:
    """How a rewrite came about."""

    saturation: Saturation
    prices: dict[int, Price]
    asked: list[dict[int, Fraction]]
    extraction: Extraction


@dataclass(frozen=True)
class Rewrite:
    """An equivalent query. No query that the rules lead to costs less than `lower_bound`."""

    query: Query
    cost: float
    original_cost: float
    lower_bound: float
    optimal: bool
    stop: Stop
    engine: str
    evidence: Evidence | None = field(repr=False, compare=False)


def optimize(
    query: Query,
    costs: CostModel,
    settings: Settings,
    *,
    thrifty: bool = False,
    evidence: bool = True,
) -> Rewrite:
    """The cheapest equivalent query that is found within the limits.

    If `thrifty`, the query is about to be run, so the effort is kept in proportion to its cost.
    """
    settings = replace(settings, engine=chosen_engine(settings.engine))
    rules = rules_in_files(settings.rules, settings.engine)
    key = _key(query, settings, rules)

    def search() -> Rewrite:
        with _without_collection():
            rewrite = _Search(
                query, costs, settings, rules, key, thrifty and costs.in_seconds
            ).run()
        return rewrite if evidence else replace(rewrite, evidence=None)

    if key is None or costs.fingerprint is None:
        return search()
    return cache.cached("rewrites", repr((key, costs.fingerprint, thrifty, evidence)), search)


@contextmanager
def _without_collection() -> Iterator[None]:
    """A search makes millions of objects that live on. Scanning them takes a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _key(query: Query, settings: Settings, rules: list[Rule]) -> str | None:
    """All that a saturation depends on, or None if that includes a user's function."""
    patterns = [pattern for row in query.meaning.values() for pattern in row]
    if any(map(callable, settings.rules)) or any(pattern.filter for pattern in patterns):
        return None
    texts = [(format_row(rule.left), format_row(rule.right), rule.origin) for rule in rules]
    return repr((query.spelling, texts, settings, load_program("main").text))


def _cut_short(rewrite: Rewrite) -> Rewrite:
    """Nothing is proved when further search is given up as not worth its time."""
    return replace(rewrite, optimal=False, lower_bound=0, stop="time")


class _Search:
    def __init__(
        self,
        query: Query,
        costs: CostModel,
        settings: Settings,
        rules: list[Rule],
        key: str | None,
        thrifty: bool,
    ) -> None:
        self.started = time.monotonic()
        self.query, self.costs, self.settings, self.key = query, costs, settings, key
        self.thrifty = thrifty
        self.saturation = Saturation(query, settings, rules)
        self.asked = list(self.saturation.reached)
        self.appraisal = Appraisal(costs)
        self.seconds = min(MOST_SECONDS, BASE_SECONDS + SECONDS_PER_PATTERN * len(self.asked))
        if settings.time_limit is not None:
            self.seconds = settings.time_limit

    def run(self) -> Rewrite:
        carefully = len(self.asked) <= MOST_ASKED_TO_REFINE
        self.appraisal.price(self.saturation, self.asked, math.inf, carefully)
        as_asked = self._extract()
        if not self.settings.rules:
            return as_asked
        work = self.saturation.waiting_work
        if not self.thrifty:
            return self._through(STAGES[-1:] if max(work, default=0) <= SMALL_TASK else STAGES)

        is_final = not work and set(self.settings.rules) <= set(FAMILIES)
        shapes = [self.saturation.pattern(node).graph for node in self.asked]
        variety = LABELLED_VARIETY if any(any(shape.labels) for shape in shapes) else 1
        if is_final or as_asked.cost < NOT_WORTH_REWRITING * variety * sum(map(math.sqrt, work)):
            return as_asked if is_final else _cut_short(as_asked)
        if self.settings.time_limit is None:
            self.seconds = min(self.seconds, THRIFTY_SECONDS + 2 * as_asked.cost)
        first = self._through(STAGES[:1], as_asked.cost)
        if first.cost < NOT_WORTH_EVERY_RULE * len(self.saturation.reached):
            return _cut_short(first)
        return min(first, self._through(STAGES[1:], first.cost), key=lambda rewrite: rewrite.cost)

    def _through(self, stages: Sequence[Stage], stake: float = 0) -> Rewrite:
        """Saturate, price and extract. With much at `stake`, the default time limit grows."""
        rules = self.settings.rules
        if self.settings.time_limit is None:
            self.seconds = max(self.seconds, min(MOST_SECONDS, stake / 2))
        steps = [
            [kind for name in stage if name in rules for kind in stage[name]] for stage in stages
        ]
        kept = self.seconds * (THRIFTY_PRICING_SHARE if self.thrifty else PRICING_SHARE)
        deadline = self.started + self.seconds * SEARCH_SHARE
        key = self.key and repr((self.key, steps, self.saturation.rounds))
        if key and (stored := cache.load("saturations", key)):
            self.saturation = stored
        else:
            kept = self._saturate(steps, deadline, kept)
            if self.saturation.stop == "time":
                self.key = None  # Another run might get further, and number its terms otherwise.
                deadline = max(deadline, time.monotonic() + min(kept, self.seconds * PRICING_SHARE))
            elif key:
                cache.store("saturations", key, self.saturation)
        if self.saturation.stop == "saturated":
            deadline -= EXTRACTION_SECONDS * len(self.saturation.reached)
        self.appraisal.price_all(self.saturation, deadline)
        return self._extract()

    def _saturate(self, steps: list[list[Kind]], deadline: float, kept: float) -> float:
        """Gives what is left of the seconds that are `kept` for pricing.

        The terms of an earlier stage are the likelier, so they have the first claim on those.
        """
        settings = self.settings
        functions = [source for source in settings.rules if callable(source)]
        generate = partial(generated_rules, functions, settings.engine) if functions else None
        for kinds in steps[:-1]:
            self.saturation.run(kinds, settings, deadline - kept, generate, rebuild=False)
            paused = time.monotonic()
            self.appraisal.price_all(self.saturation, min(deadline, paused + kept))
            kept = max(0, kept - (time.monotonic() - paused))
        self.saturation.run(steps[-1], settings, deadline - kept, generate)
        return kept

    def _extract(self) -> Rewrite:
        from patsat.extraction import extract

        saturation, query = self.saturation, self.query
        rows = [
            saturation.in_terms(row) if saturation.rows is None else saturation.rows[provenance]
            for provenance, row in query.meaning.items()
        ]
        prices = self.appraisal.prices
        # An asked term that cannot be run gets a price that any other plan undercuts.
        barred = [node for row in rows for node in row if node not in prices]
        forbidding = 2 * sum(sum(price.values()) for price in prices.values()) + 1
        offered = dict(prices)
        offered.update({node: {("barred", node): forbidding} for node in barred})
        identities = [identity.difference for identity in saturation.identities]
        seconds = self.started + self.seconds - time.monotonic()
        can_afford_proof = len(prices) <= FEW_TERMS or self.settings.time_limit is not None
        hurried = self.costs.in_seconds and (self.thrifty or not can_afford_proof)
        plan = extract(rows, identities, offered, seconds, costs_are_seconds=hurried)
        stuck = [node for row in plan.rows for node in row if node in barred]
        if stuck and (saturation.rounds or not self.settings.rules):
            text = format_pattern(saturation.pattern(stuck[0]))
            raise PatsatError(f"{text} has no cost, and the rules find no way around it")

        is_whole = saturation.stop == "saturated" and self.appraisal.is_complete(saturation)
        needs: dict[Hashable, float] = {}
        for node in [node for row in rows for node in row]:
            needs |= offered[node]
        results = zip(query.results, map(saturation.in_counts, plan.rows), strict=True)
        return Rewrite(
            query=batch(dict(results)),
            cost=plan.cost,
            original_cost=math.inf if barred else max(sum(needs.values()), plan.cost),
            lower_bound=plan.lower_bound if is_whole else 0,
            optimal=plan.optimal and is_whole,
            stop=saturation.stop,
            engine=self.settings.engine,
            evidence=Evidence(saturation, prices, rows, plan),
        )
