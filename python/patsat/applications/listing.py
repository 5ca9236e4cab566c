"""Listings and filters: the matches themselves, in batches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from itertools import chain, starmap
from typing import Any, NamedTuple

import numpy as np

from patsat.applications.graph_column import with_graph_column
from patsat.applications.sources import choose_sources
from patsat.graphs import Graph
from patsat.job import Job
from patsat.optimizer.candidate_option import suits
from patsat.optimizer.strategy import patterns_of
from patsat.patterns.containment import automorphisms
from patsat.planning.layout import Array
from patsat.queries import Pattern, Query
from patsat.queries.printing import vertex_names
from patsat.queries.terms import Filter
from patsat.runtime import Matcher
from patsat.support.errors import PatsatError
from patsat.support.pipelines import Cores
from patsat.support.tables import Table

FILTER_SECONDS = 1e-6
"""What a user's filter is taken to cost for each row."""


class Batch(NamedTuple):
    pattern: Pattern
    result: str
    rows: Array
    """In the graph's own numbering."""


class Listing:
    """The columns in which a query's matches are shown. `verb` is for the error, if it has none."""

    def __init__(self, query: Query, graph: Graph, verb: str) -> None:
        self.results, self._graph = results_by_pattern(query, verb), graph
        self.own = {pattern: list(vertex_names(pattern.graph.core())) for pattern in self.results}
        """The names of each pattern's vertices."""
        self.names = list(dict.fromkeys(chain.from_iterable(self.own.values())))
        self.is_batch = len(query.results) > 1
        self._heading = ["name"] * self.is_batch + self.names
        self.empty = with_graph_column(
            graph, Table.of_rows(self._heading, []), np.zeros(0, np.intp)
        )

    def table(self, pattern: Pattern, result: str, rows: Array) -> Table:
        ids, own = self._graph.ids[rows.T], self.own[pattern]
        blank = np.full(len(rows) * (len(own) < len(self.names)), None)
        columns = [ids[own.index(name)] if name in own else blank for name in self.names]
        table = Table(self._heading, [[result] * len(rows), *columns] if self.is_batch else columns)
        return with_graph_column(self._graph, table, rows[:, 0])


def list_tables(job: Job, source: Any, limit: int | None, mappings: bool) -> Iterator[Table]:
    """Batches in the user's ids, the first of them empty. Several results get a `name` column."""
    listing, batches = listed(job, source, limit, mappings, Cores(job.running.cores))
    return chain([listing.empty], starmap(listing.table, batches))


def listed(
    job: Job, source: Any, limit: int | None, mappings: bool, cores: Cores
) -> tuple[Listing, Generator[Batch, None, None]]:
    """The query is checked at once. Its matches are found as the batches are taken."""
    if limit is not None and limit < 0:
        raise PatsatError(f"the limit must be 0 or more, not {limit}")
    listing = Listing(job.query(source), job.graph, "listed")

    def batches() -> Generator[Batch, None, None]:
        left, patterns = limit, list(listing.results)
        for pattern, rows in (
            subgraphs_of(job, patterns, mappings, limit, cores) if left != 0 else ()
        ):
            for result in listing.results[pattern]:
                yield Batch(pattern, result, shown := rows[:left])
                if left is not None and not (left := left - len(shown)):
                    return

    return listing, batches()


def sorted_ids(graph: Graph, rows: Array) -> Array:
    """Rows as sets: the user's ids, ascending where they can be compared."""
    ids = graph.ids[rows]
    with suppress(TypeError):
        return np.sort(ids, axis=1)
    return ids


def results_by_pattern(query: Query, verb: str) -> dict[Pattern, list[str]]:
    """The results that each pattern's matches belong to. Matches cannot be scaled or subtracted."""
    results: dict[Pattern, list[str]] = {pattern: [] for pattern in patterns_of(query)}
    for name, row in query.results.items():
        for pattern, coefficient in row.items():
            if coefficient != 1 or pattern.graph.weighted:
                raise PatsatError(
                    f"{name} is scaled, subtracted or weighted, so it can be counted but not {verb}"
                )
            results[pattern].append(name)
    return results


def subgraphs_of(
    job: Job,
    patterns: Sequence[Pattern],
    mappings: bool = False,
    wanted: int | None = None,
    cores: Cores | None = None,
) -> Iterator[tuple[Pattern, Array]]:
    """Batches of the matches that pass each pattern's filter, in the graph's own numbering.

    `wanted` is the most rows that will be read, if that is known. More may still be given.
    With `cores`, loop plans run on several threads. Filters are always called by the reader's.
    """
    groups: dict[Filter | None, list[Pattern]] = defaultdict(list)
    matcher = job.matcher()
    for pattern in patterns:
        if (batches := _by_candidates(job, matcher, pattern, mappings, wanted)) is None:
            groups[pattern.filter].append(pattern)
        else:
            yield from ((pattern, rows) for rows in batches if len(rows))
    for test, group in groups.items():
        on_sets = test if test and test.on_sets else None
        sources = choose_sources(job, matcher, group, FILTER_SECONDS if on_sets else 0, mappings)
        for term, uses in sources.items():
            for found in matcher.subgraphs(term, cores):
                kept = found[_passing(job, on_sets, found)] if on_sets else found
                for pattern, placements in uses.items():
                    for placement in placements:
                        is_in_place = list(placement) == list(range(kept.shape[1]))
                        rows = kept if is_in_place else kept.take(placement, axis=1)
                        if test and not on_sets:
                            rows = _filtered(job, test, pattern, rows, mappings)
                        if len(rows):
                            yield pattern, rows


def _by_candidates(
    job: Job, matcher: Matcher, pattern: Pattern, mappings: bool, wanted: int | None
) -> Iterator[Array] | None:
    """The rows that pass the pattern's filter, or None if it is to be listed by a loop plan."""
    if not suits(pattern, matcher):
        return None
    from patsat.optimizer.candidate_listing import listed_by_candidates

    batches = listed_by_candidates(pattern, matcher, mappings, None if pattern.filter else wanted)
    if batches is None:
        return None
    return (kept_by_filter(job, pattern, rows, mappings) for rows in batches)


def kept_by_filter(job: Job, pattern: Pattern, rows: Array, mappings: bool) -> Array:
    """Those of the rows that pass the pattern's filter. Each is a mapping, or else a subgraph."""
    if (test := pattern.filter) is None:
        return rows
    if test.on_sets or mappings:
        return rows[_passing(job, test, rows)]
    return _filtered(job, test, pattern, rows, mappings)


def _filtered(job: Job, test: Filter, pattern: Pattern, rows: Array, mappings: bool) -> Array:
    """The mappings that pass; or for each subgraph, the first of its mappings that does."""
    kept = []
    for symmetry in automorphisms(pattern.graph)[: 1 if mappings else None]:
        turned = rows.take(symmetry, axis=1)
        passing = _passing(job, test, turned)
        kept.append(turned[passing])
        rows = rows[~passing]
    return np.concatenate(kept)


def _passing(job: Job, test: Filter, rows: Array) -> Array:
    if not len(rows):
        return np.zeros(0, bool)
    answers = np.asarray(test.function(job.graph.ids[rows]))
    if answers.shape != (len(rows),) or answers.dtype != bool:
        raise PatsatError(
            f"a filter must give one boolean for each of its {len(rows)} rows, "
            f"not {answers.dtype} of shape {answers.shape}"
        )
    return answers
