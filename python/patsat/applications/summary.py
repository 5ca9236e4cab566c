"""The figures of a rewrite, with remarks on what they rest on."""

from __future__ import annotations

from typing import Any

from patsat.job import Job
from patsat.rewriting.rewrite import Rewrite


def summary(job: Job, rewrite: Rewrite) -> dict[str, Any]:
    return figures(rewrite) | remarks(job, rewrite)


def remarks(job: Job, rewrite: Rewrite) -> dict[str, str]:
    return {"prices": _prices(job, rewrite), "search": _search(job, rewrite)}


def figures(rewrite: Rewrite) -> dict[str, Any]:
    names = ("cost", "original_cost", "lower_bound", "optimal", "stop", "engine")
    return {"query": str(rewrite.query)} | {name: getattr(rewrite, name) for name in names}


def _prices(job: Job, rewrite: Rewrite) -> str:
    """Under which prices the costs and the bound hold."""
    (final, needed), costs = rewrite.final_prices, job.options.get("costs")
    if costs is not None:
        source = f"those of the cost {'function' if callable(costs) else 'table'}"
        return source if final == needed else f"{source}, for {final:,} of the {needed:,} terms"
    source = f"estimated seconds on {'a typical' if job.source is None else 'this'} graph"
    if rewrite.lower_bound or rewrite.optimal:
        return f"{source}, with each term planned by itself and with full care"
    if final < needed and not rewrite.is_given_up:
        return f"{source}; no bound, as {needed - final:,} of {needed:,} terms lack a careful price"
    return source


def _search(job: Job, rewrite: Rewrite) -> str:
    """Says if the search was ended by choice, where `stop` looks as if a limit had been met."""
    if rewrite.is_given_up:
        how_far = "taking further" if rewrite.is_searched else "making"
        return f"not worth {how_far}, since {job.report.stop}"
    if rewrite.stop == "saturated" and rewrite.is_searched and job.settings.time_limit is None:
        return "" if rewrite.optimal else "give saturate a time limit to let it go on to a proof"
    return ""
