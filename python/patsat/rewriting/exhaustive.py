"""The search for its own sake: apply every rule, price every term, and prove the plan cheapest.

A quick price may be many times a careful one. So the query and its plan are compared at careful
prices, and a bound is given only once every term has had that care.
"""

from __future__ import annotations

from patsat.effort import Care
from patsat.rewriting.families import LAST_STAGE
from patsat.rewriting.rewrite import Rewrite
from patsat.rewriting.search import Search

SMALL_TASK = 1024
"""If no asked pattern takes more work than this, the search is small and needs no stages."""

MOST_ASKED_TO_REFINE = 8
"""The patterns of a larger batch get their careful prices last, and only those that matter."""

PRICING_SHARE, PRICING_SHARE_BEFORE_A_RUN = 0.12, 0.45
"""The part of the budget that goes to pricing, however long saturation would go on."""

GRACE_SECONDS = 0.5
"""Pricing gets that part even after the time limit, up to so many seconds."""

EXTRACTION_SECONDS = 7e-5
"""Pricing leaves so much more for each term, since a large search is slow to extract from."""


def search_exhaustively(search: Search) -> tuple[Rewrite, str]:
    """The cheapest query that is found within the limits, and why the search ended."""
    for node in search.asked:
        search.price(node, Care.GREEDY)
    if len(search.asked) <= MOST_ASKED_TO_REFINE or not search.settings.rules:
        search.price_with_care(search.asked, keeping=0.5 if search.settings.rules else 0)
    if not search.settings.rules:
        return search.extract(), "there is no rule to apply"
    is_small = all(task.work <= SMALL_TASK for task in search.survey(SMALL_TASK))
    through_stages(search, LAST_STAGE if is_small else 0)
    rewrite = _at_careful_prices(search)
    if search.budget.timed_out:
        return rewrite, "the time limit was met"
    if rewrite.stop != "saturated":
        return rewrite, f"the limit on {rewrite.stop} was met"
    return rewrite, "the plan is proved cheapest" if rewrite.optimal else "all rules were applied"


def through_stages(search: Search, first: int) -> None:
    """The terms of an earlier stage are the likelier, so they have the first claim on pricing."""
    budget = search.budget
    share = PRICING_SHARE_BEFORE_A_RUN if budget.proportional else PRICING_SHARE
    for stage in range(first, LAST_STAGE):
        search.saturate(stage, keeping=share)
        before = budget.share_left
        search.price_all(keeping=max(0, before - share))
        share = max(0, share - (before - budget.share_left))
    search.saturate(LAST_STAGE, keeping=share)
    if search.saturation.stop == "saturated":
        search.price_all(keeping=_extraction_share(search))
    else:  # A round may have overrun, and what it found is of no use without prices.
        overrun = 0 if budget.proportional else min(GRACE_SECONDS, share * budget.limit)
        search.price_all(least_seconds=overrun)


def _at_careful_prices(search: Search) -> Rewrite:
    keeping = _extraction_share(search)
    search.price_the_query(keeping)
    if search.seeks_proof:
        search.price_with_care(search.prices.candidates(search.saturation), keeping)
    return search.extract(with_care=True)


def _extraction_share(search: Search) -> float:
    return EXTRACTION_SECONDS * len(search.saturation.reached) / max(search.budget.limit, 1e-9)
