"""The way into the rewriter: a search for the cheapest equivalent query, by way of the cache."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from patsat.effort import Budget, Report
from patsat.engines import with_engine
from patsat.queries import Query
from patsat.rewriting.costs import CostModel
from patsat.rewriting.exhaustive import search_exhaustively
from patsat.rewriting.keys import search_key
from patsat.rewriting.lazy import search_lazily
from patsat.rewriting.rewrite import Rewrite
from patsat.rewriting.saturation import Rule
from patsat.rewriting.search import Search
from patsat.rewriting.settings import Settings
from patsat.support import cache
from patsat.support.garbage import without_collection


def optimize(
    query: Query,
    costs: CostModel,
    settings: Settings,
    rules: Sequence[Rule],
    budget: Budget,
    report: Report,
    *,
    evidence: bool = True,
) -> Rewrite:
    """The cheapest equivalent query that the budget allows to find.

    A proportional budget needs costs in seconds. The cost model may charge it for its own work.
    """

    def on(engine: str) -> tuple[Rewrite, str]:
        chosen = replace(settings, engine=engine)
        key = search_key(query, chosen, rules)

        # A search before a run leaves its plans with the cost model, so is cached where those are.
        is_cacheable = key is not None and costs.fingerprint is not None and not budget.proportional
        own_key = repr((key, costs.fingerprint, evidence))
        found: tuple[Rewrite, str] | None = (
            cache.load("rewrites", own_key) if is_cacheable else None
        )
        if found is not None:
            return found
        with without_collection():
            search = Search(query, costs, chosen, rules, key, budget, report)
            rewrite, why = (
                search_lazily(search, is_explained=evidence)
                if budget.proportional
                else search_exhaustively(search)
            )
        found = (rewrite if evidence else replace(rewrite, evidence=None)), why
        if is_cacheable and not budget.timed_out:
            cache.store("rewrites", own_key, found)
        return found

    rewrite, report.stop = with_engine(settings.engine, on)
    return rewrite
