"""Motif significance: counts against random graphs of the same degrees (Milo and others, 2002)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from patsat.applications.counts import results_table, without
from patsat.applications.null_model import NullModel, Sampling
from patsat.applications.samples import Sums, Verdict, check_unchanged, summed_samples
from patsat.effort import Budget, Report
from patsat.graphs import INCOMING, OUTGOING
from patsat.job import Job
from patsat.optimizer import Strategy
from patsat.optimizer.binding import conditions_of, shapes_of
from patsat.optimizer.strategy import patterns_of
from patsat.patterns import PatternGraph
from patsat.queries import Query
from patsat.support.errors import PatsatError, note
from patsat.support.tables import Table

SWAPS_PER_EDGE = 10


def significance_table(
    job: Job, source: Any, samples: int, seed: int, mappings: bool, null: str | None, swaps: float
) -> Table:
    """Without a `null` model it is `degrees`, with a note if that breaks up mutual arcs."""
    sampling = Sampling("degrees" if null is None else null, samples, seed, swaps)
    query = job.query(source)
    if any(pattern.filter for pattern in patterns_of(query)):
        raise PatsatError("significance cannot be tested for a pattern with a filter")
    # The defaults are left out, as they are in the checkpoints of releases that had no others.
    is_usual = (sampling.null, swaps) == ("degrees", SWAPS_PER_EDGE)
    settings = f"{sampling.samples} {sampling.seed}" if is_usual else sampling
    job.start(f"significance {'mappings ' * mappings}{settings}", query)
    if null is None and job.graph.directions is not None:
        _note_mutual_arcs(job.graph.directions)

    counts, verdicts = counts_and_verdicts(job, query, sampling, mappings)
    table = results_table(query, dict(zip(query.results, counts, strict=True)))
    rows = [(*row, *verdict) for row, verdict in zip(table.rows(), verdicts, strict=True)]
    return Table.of_rows([*table.names, *Verdict._fields], rows)


def counts_and_verdicts(
    job: Job, query: Query, sampling: Sampling, mappings: bool = False
) -> tuple[Sequence[int | Fraction], list[Verdict]]:
    """For each result. The query is rewritten and planned once, on the graph itself."""
    strategy, found = job.on(job.graph, quietly=True).answer(
        without(query, {}, mappings), runs=sampling.samples + 1
    )
    # A user's rule may bring in conditions that the query does not have.
    shapes = [*shapes_of(query), *[t for t in strategy.terms if isinstance(t, PatternGraph)]]
    conditions = conditions_of(shapes)
    keeps_types = any(shape.has_links for shape in shapes_of(query))
    model = NullModel(job.graph, sampling, keeps_types)
    check_unchanged(job, "null model", model.digest)
    # A resumed job may count by other terms, with other divisors. These depend only on the query.
    divisors = [result.divisor for result in Strategy.of(query.results.values()).results]

    def scaled(terms: Sequence[int]) -> list[int]:
        return [int(n * d) for n, d in zip(strategy.counts(terms), divisors, strict=True)]

    def count_sample(own: Job, model: NullModel, number: int) -> list[int]:
        matcher = own.on(model.sample(number, conditions)).matcher(
            Budget(investment=0, runs=sampling.samples)
        )
        return scaled(strategy.mappings(matcher))

    def count(model: NullModel, start: int, stop: int, has_all_jobs: bool) -> dict[int, Sums]:
        own = job.on(job.graph, quietly=True)
        if not has_all_jobs:  # A worker, which may be a thread, keeps out of the caller's report.
            own.report = Report()
            own.running = replace(own.running, jobs=1, checkpoint=None, report=own.report)
        columns = zip(*[count_sample(own, model, n) for n in range(start, stop)], strict=True)
        return {
            place: Sums(sum(ns), sum(n * n for n in ns), sum(n >= observed[place] for n in ns))
            for place, ns in enumerate(columns)
        }

    observed = scaled(found)
    model.note_slow_mixing()
    sums = summed_samples(
        job,
        sampling.samples,
        partial(count, model),
        lambda: partial(count, NullModel(job.graph, sampling, keeps_types)),
    )
    return strategy.counts(found), [
        Verdict.of(observed[place], sums[place], sampling.samples, divisor)
        for place, divisor in enumerate(divisors)
    ]


def _note_mutual_arcs(directions: Any) -> None:
    if pairs := np.count_nonzero(directions == OUTGOING | INCOMING) // 2:
        note(
            f"the graph has {pairs:,} {'pair' if pairs == 1 else 'pairs'} of mutual arcs, which "
            "the random graphs do not keep; to keep them, add --null mutual"
        )
