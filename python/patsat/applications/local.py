"""Counts per vertex and per edge, by rewriting rooted patterns.

The matches that contain a vertex are those that put some pattern vertex on it. So a local count is
a sum of rooted patterns, to which the identities apply as they stand.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import lcm
from typing import Any

import numpy as np

from patsat.applications.graph_column import with_graph_column
from patsat.applications.listing import subgraphs_of
from patsat.applications.rooting import mappings_through, places, rooted_at
from patsat.graphs import INCOMING, OUTGOING
from patsat.job import Job
from patsat.optimizer.strategy import patterns_of
from patsat.patterns import orbits
from patsat.planning.layout import Array, Layout
from patsat.queries import Pattern, Row, batch
from patsat.queries.terms import add_to
from patsat.support.errors import PatsatError
from patsat.support.tables import Table, exact

Scaled = list[tuple[Fraction, Array]]


def local_table(
    job: Job,
    source: Any,
    per: str | None,
    mappings: bool = False,
    plot: Any = None,
    root: Any = None,
) -> Table:
    """With a `root`, only the matches that put the pattern's vertex of that name on each vertex."""
    per = per or "vertex"
    if plot is not None:
        raise PatsatError("a plot shows whole counts, not those per vertex or edge")
    if per not in ("vertex", "edge"):
        raise PatsatError(f"counts can be per vertex or per edge, not per {per}")
    if root is not None and per == "edge":
        raise PatsatError("a root is one vertex of the pattern, so it needs --per vertex")
    query = job.query(source, None if root is None else partial(rooted_at, name=str(root)))
    patterns = patterns_of(query)
    if per == "edge" and any(pattern.graph.weighted for pattern in patterns):
        raise PatsatError("hom(P) and weighted patterns are counted per vertex, but not per edge")
    per_what = per if root is None else f"vertex at {root}"
    job.start(f"count {'mappings ' * mappings}per {per_what}", query, takes_collection=True)

    # An edge is counted from its higher end, so an arc that points upward needs a row of its own.
    ways = [False, True] if per == "edge" and job.graph.directed else [False]
    rows: dict[str, Row] = {}
    for name, row in query.results.items():
        for upward in ways:
            rooted = rows[f"{upward} {name}"] = {}
            for pattern in [pattern for pattern in row if not pattern.is_opaque]:
                scale = row[pattern] / (1 if mappings else pattern.automorphisms)
                for shape, times in mappings_through(pattern.graph, per, upward).items():
                    term = Pattern(shape)
                    add_to(rooted, scale, {term: times * term.automorphisms})
    parts = rooted_parts(job, rows)

    layout = job.matcher().layout
    listed = _by_listing(job, layout, [p for p in patterns if p.is_opaque], per, mappings)
    columns = []
    for name, row in query.results.items():
        halves = []
        for upward in ways:
            extra = [(row[p], counts[int(upward)]) for p, counts in listed.items() if p in row]
            halves.append(combined(parts[f"{upward} {name}"] + extra, _length(layout, per)))
        columns.append(np.concatenate(halves))
    return with_ids(layout, per, list(query.results), columns, len(ways) > 1)


def rooted_parts(job: Job, rows: Mapping[str, Row]) -> dict[str, Scaled]:
    """Each combination of rooted counts, as arrays of mappings with their coefficients."""
    strategy, tables = job.answer(batch(rows))
    return {
        name: [
            (Fraction(factor, result.divisor), tables[index]) for index, factor in result.factors
        ]
        for name, result in zip(rows, strategy.results, strict=True)
    }


def combined(parts: Scaled, length: int) -> Array:
    """The exact sum: in int64 if nothing can overflow, and otherwise in Python's numbers."""
    return each_combined([parts], length)[0]


def each_combined(sums: Sequence[Scaled], length: int) -> list[Array]:
    """As `combined`, for sums that have many tables in common."""
    tables = {id(table): table for parts in sums for _, table in parts}
    greatest = {key: int(table.max(initial=1)) for key, table in tables.items()}
    product = np.empty(length, np.int64)
    return [_sum(parts, [greatest[id(table)] for _, table in parts], product) for parts in sums]


def _sum(parts: Scaled, greatest: list[int], product: Array) -> Array:
    """`greatest` bounds each table, and `product` is room to work in."""
    denominator, length = lcm(*(coefficient.denominator for coefficient, _ in parts)), len(product)
    factors = [c.numerator * (denominator // c.denominator) for c, _ in parts]
    bound = sum(abs(factor) * most for factor, most in zip(factors, greatest, strict=True))
    total = np.zeros(length, np.int64 if max(bound, denominator) < 2**63 else object)
    for factor, (_, table) in zip(factors, parts, strict=True):
        if total.dtype == object:
            total += table.astype(object, copy=False) * factor
            continue
        # Within the bound, an unsigned word has the same bits as a signed one.
        own = table.view(np.int64) if table.dtype == np.uint64 else table
        if abs(factor) != 1 or own.dtype != np.int64:
            own = np.multiply(own, abs(factor), out=product, dtype=np.int64, casting="unsafe")
        (np.add if factor > 0 else np.subtract)(total, own, out=total)
    if denominator == 1 and bound * length < 2**62:
        return total
    whole = total // denominator
    if (whole * denominator != total).any():
        return np.array([exact(Fraction(n, denominator)) for n in total.tolist()], object)
    fits = bound * length < 2**62 or np.abs(whole).sum(dtype=float) < 2**62
    return whole.astype(np.int64 if fits else object, copy=False)


def with_ids(layout: Layout, per: str, names: list[str], columns: list[Array], arcs: bool) -> Table:
    """A row for each vertex, edge or arc, in the order of the user's ids. Reorders the columns."""
    ids = layout.graph.ids
    order = np.argsort(ids if ids.dtype != object else np.array(list(map(_sort_key, ids))))
    if (collection := layout.graph.collection) is not None:
        order = order[np.argsort(collection.owners[order], kind="stable")]
    if per == "vertex":
        for column in columns:
            column[:] = column.take(order)
        table = Table(["vertex", *names], [ids[order], *columns])
        return with_graph_column(layout.graph, table, order)
    rank = np.argsort(order)
    higher = rank[np.repeat(np.arange(layout.size), np.diff(layout.first_edges))]
    lower = rank[layout.neighbors[layout.downward_slots]]
    if arcs:
        directions = layout.directions[layout.downward_slots]
        sources, targets = np.append(higher, lower), np.append(lower, higher)
        present = np.flatnonzero(np.append(directions & OUTGOING, directions & INCOMING))
    else:
        sources, targets = np.minimum(higher, lower), np.maximum(higher, lower)
        present = np.arange(len(sources))
    rows = present[np.argsort(sources[present] * layout.size + targets[present])]
    ends = [ids[order[end[rows]]] for end in (sources, targets)]
    table = Table(["source", "target", *names], [*ends, *(column[rows] for column in columns)])
    return with_graph_column(layout.graph, table, order[sources[rows]])


def _sort_key(identifier: object) -> str:
    text = str(identifier)
    return text.zfill(40) if text.isdigit() else text


def _length(layout: Layout, per: str) -> int:
    return layout.size if per == "vertex" else len(layout.neighbors) // 2


def _by_listing(
    job: Job, layout: Layout, patterns: list[Pattern], per: str, mappings: bool
) -> dict[Pattern, Array]:
    """For patterns that no identity holds for: a row of counts downward, and one upward."""
    counts = {pattern: np.zeros((2, _length(layout, per)), np.int64) for pattern in patterns}
    for pattern, rows in subgraphs_of(job, [p for p in patterns if not p.graph.roots], mappings):
        for roots in places(pattern.graph.core(), per, upward=False):
            first, last = rows[:, roots[0]].astype(np.int64), rows[:, roots[-1]].astype(np.int64)
            where = first if per == "vertex" else layout.edge_numbers(first, last)
            np.add.at(counts[pattern], ((first < last).astype(np.intp), where), 1)
    # These are listed one by one: without their roots, two of them may be the same pattern.
    for pattern in [p for p in patterns if p.graph.roots]:
        shape, (root,) = replace(pattern.graph, roots=()), pattern.graph.roots
        alike = [root] if mappings else next(orbit for orbit in orbits(shape) if root in orbit)
        columns = [v - sum(other < v for other in shape.anti_vertices) for v in alike]
        for _, rows in subgraphs_of(job, [pattern.changed(shape)], mappings):
            np.add.at(counts[pattern][0], rows[:, columns], 1)
    return counts
