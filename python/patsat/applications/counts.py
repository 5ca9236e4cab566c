"""Counts: rewrite, match the terms, and combine them exactly."""

from __future__ import annotations

import json
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from patsat.job import Job
from patsat.optimizer.strategy import patterns_of
from patsat.queries import Pattern, Query, Row, batch, format_row
from patsat.support.tables import Table, exact

Number = int | Fraction

ADVICE = "; `estimate` gives a close answer, with an interval, far sooner"


def count_table(job: Job, source: Any, mappings: bool = False, plot: Any = None) -> Table:
    query = job.query(source)
    if plot is not None:
        from patsat.applications.figures import check_plot, draw_counts

        job.graph.check_is_single("a plot of counts")
        check_plot(plot)
    job.start(f"count{' mappings' * mappings}", query, takes_collection=True)
    if job.graph.collection is not None:
        from patsat.applications.collection_counts import collection_table

        return collection_table(job, query, mappings)
    has_filter = any(pattern.filter for pattern in patterns_of(query))
    job.report.advice = "" if has_filter else ADVICE
    if job.running.checkpoint and not has_filter:
        text = job.remember("results", lambda: _as_text(count_results(job, query, mappings)))
        values = dict(zip(query.results, map(exact, map(Fraction, json.loads(text))), strict=True))
    else:
        values = count_results(job, query, mappings)
    if plot is not None:
        draw_counts(plot, query, values, mappings)
    return results_table(query, values)


def count_results(job: Job, query: Query, mappings: bool = False) -> dict[str, Number]:
    """The value of each result."""
    filtered = [pattern for pattern in patterns_of(query) if pattern.filter]
    counts: dict[Pattern, Number] = dict.fromkeys(filtered, 0)
    if filtered:
        from patsat.applications.listing import subgraphs_of

        for pattern, rows in subgraphs_of(job, filtered, mappings):
            counts[pattern] += len(rows)

    strategy, found = job.answer(without(query, counts, mappings))
    totals = dict(zip(query.results, strategy.counts(found), strict=True))
    for name, row in query.results.items() if counts else ():
        totals[name] = exact(totals[name] + sum(c * counts.get(p, 0) for p, c in row.items()))
    return totals


def without(query: Query, patterns: Mapping[Pattern, object], mappings: bool) -> Query:
    """The query less some patterns, and with the others scaled to mappings if so asked."""
    if not patterns and not mappings:
        return query
    return batch(
        {
            name: {p: c * p.automorphisms**mappings for p, c in row.items() if p not in patterns}
            for name, row in query.results.items()
        }
    )


def results_table(query: Query, values: Mapping[str, Number]) -> Table:
    rows = [(name, pattern_cell(row), values[name]) for name, row in query.results.items()]
    return Table.of_rows(("name", "pattern", "count"), rows)


def pattern_cell(row: Row) -> str:
    text = format_row(row)  # A spreadsheet would take a leading minus sign for a formula.
    return f"0 - {text[1:]}" if text[0] == "-" else text


def _as_text(values: Mapping[str, Number]) -> str:
    return json.dumps([str(value) for value in values.values()])
