"""The usual ends of a count, in NumPy: name the columns, add up groups, sort, and take the top.

DuckDB could do all of this, but it takes longer to start than most counts take, and its integers
end at 64 bits. Any other operator or expression leaves the whole plan to it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from patsat.graphs.store import types
from patsat.graphs.store.multigraph import Array, Column, Elements, Multigraph
from patsat.logical import operators as op
from patsat.logical.expressions import FunctionCall, Variable
from patsat.logical.tree import Expression, LogicalPlan

_SORTABLE = (types.BOOLEAN, types.INTEGER, types.FLOAT, types.STRING)
_SEARCH_COST = 30
"""A binary search takes about as long as filling so many places of an index."""


class Vector(NamedTuple):
    values: Array
    type: types.Type
    is_null: Array | None = None
    """None if no value is. Where one is, `values` holds any value of the type."""

    def take(self, rows: Array | slice) -> Vector:
        is_null = None if self.is_null is None else self.is_null[rows]
        return Vector(self.values[rows], self.type, is_null)


Vectors = dict[str, Vector]


def count_under(plan: LogicalPlan, graph: Multigraph) -> op.CountMatches | None:
    """The count that the plan starts from, if `evaluated` can do all the rest."""
    match plan:
        case op.CountMatches():
            return plan
        case op.Project(source) | op.Sort(source) | op.Limit(source):
            expressions = plan.expressions()
        case op.AggregateRows(op.CountMatches() as source, keys, sums) if keys:
            if any(call.name != "sum" or call.distinct for _, call in sums):
                return None
            if not {v for _, call in sums for v in call.arguments} <= _counts_of(source):
                return None
            expressions = [key for _, key in keys]
        case _:
            return None
    count = count_under(source, graph)
    if count is None:
        return None
    nodes = _nodes_of(source)
    return count if all(_is_plain(own, nodes, graph) for own in expressions) else None


def _counts_of(plan: op.CountMatches) -> set[Expression]:
    return {Variable(name) for name, _ in plan.sums}


def _nodes_of(plan: LogicalPlan) -> set[Expression]:
    """The variables that hold vertices."""
    match plan:
        case op.CountMatches(by=by):
            return set() if by is None else {Variable(by)}
        case op.Project(source, items) | op.AggregateRows(source, items):
            nodes = _nodes_of(source)
            return {Variable(name) for name, value in items if value in nodes}
    return _nodes_of(plan.inputs()[0])


def _is_plain(expression: Expression, nodes: set[Expression], graph: Multigraph) -> bool:
    match expression:
        case FunctionCall("property" | "own id", (subject,)) if subject in nodes:
            column = _column(expression, graph)
            return column is not None and column.type in _SORTABLE
    return isinstance(expression, Variable)


def _column(call: FunctionCall, graph: Multigraph) -> Column | None:
    if call.name == "own id":
        return graph.vertices.ids
    return graph.vertices.properties.get(call.names[0]) if call.names else None


def evaluated(plan: LogicalPlan, graph: Multigraph, count: Callable[[], list[Array]]) -> Vectors:
    """The rows of a plan that `count_under` accepts, given the columns of that count."""

    def rows_of(plan: LogicalPlan, needed: int | None = None) -> Vectors:
        """If only so many of the first rows are `needed`, others may be left out."""
        match plan:
            case op.Project(source, items):
                rows = rows_of(source, needed)
                return {name: _value(value, rows, graph) for name, value in items}
            case op.Limit(source, skip, most):
                stop = None if most is None else skip + most
                return _taken(rows_of(source, stop), slice(skip, stop))
            case op.Sort(source, keys):
                rows = rows_of(source)
                ranks = [r for key, down in keys for r in _ranks(_value(key, rows, graph), down)]
                return _taken(rows, _order(ranks, needed))
            case op.AggregateRows(source, items, sums):
                rows = rows_of(source)
                parts = {name: _value(call.arguments[0], rows, graph) for name, call in sums}
                return _summed({name: _value(key, rows, graph) for name, key in items}, parts)
        assert isinstance(plan, op.CountMatches)
        return {
            name: _nodes(own) if name == plan.by else Vector(own, types.INTEGER)
            for name, own in zip(op.columns(plan), count(), strict=True)
        }

    return rows_of(plan)


def _nodes(numbers: Array) -> Vector:
    if type(numbers) is np.ndarray:
        return Vector(numbers, types.NODE)
    return Vector(np.ma.filled(numbers, 0), types.NODE, np.ma.getmaskarray(numbers))


def _taken(rows: Vectors, chosen: Array | slice) -> Vectors:
    return {name: vector.take(chosen) for name, vector in rows.items()}


def _value(expression: Expression, rows: Vectors, graph: Multigraph) -> Vector:
    if isinstance(expression, Variable):
        return rows[expression.name]
    assert isinstance(expression, FunctionCall)
    nodes, column = _value(expression.arguments[0], rows, graph), _column(expression, graph)
    assert column is not None
    found = looked_up(column, nodes.values, graph.vertices)
    if nodes.is_null is None:
        return found
    return found._replace(
        is_null=nodes.is_null | (False if found.is_null is None else found.is_null)
    )


def looked_up(column: Column, numbers: Array, elements: Elements) -> Vector:
    """A property of some of the vertices, or of the edges."""
    places, is_null = places_in(column, numbers, elements)
    return Vector(column.values.take(places), column.type, is_null)


def places_in(column: Column, numbers: Array, elements: Elements) -> tuple[Array, Array | None]:
    """Where the column has each one's value; and which have none, and get any place, if any do."""
    holders, total = column.holders, len(elements)
    if len(holders) == total or not len(numbers):
        return numbers, None
    numbers = numbers.astype(holders.dtype, copy=False)
    least, greatest = numbers.min(), numbers.max()
    first, last = holders.searchsorted(np.array([least, greatest + 1], holders.dtype))
    if last - first == greatest - least + 1:  # All in between have it, as is usual within a label.
        return numbers + (first - least), None
    firsts = holders.searchsorted(elements.starts.astype(holders.dtype))
    kinds = elements.kinds_of(numbers)
    if (np.diff(firsts) == np.diff(elements.starts)).take(kinds).all():
        return numbers + (firsts - elements.starts).take(kinds), None
    if len(numbers) * _SEARCH_COST < total:
        places = holders.searchsorted(numbers).clip(max=len(holders) - 1)
    else:
        places = np.zeros(total, np.int32)
        places[holders[first:last]] = np.arange(first, last, dtype=np.int32)
        places = places.take(numbers)
    is_null = holders.take(places) != numbers
    return places, is_null if is_null.any() else None


def _ranks(vector: Vector, descending: bool = False) -> list[Array]:
    """Integers that sort as the values do, most telling first. NaN, then null, is the greatest."""
    values = vector.values
    if values.dtype.kind != "i":
        values = _codes(values, sort=True)
    ranks = [values]
    if vector.is_null is not None:
        ranks = [vector.is_null, np.where(vector.is_null, 0, values)]
    return [~own for own in ranks] if descending else ranks


def _codes(values: Array, sort: bool = False) -> Array:
    """A number from 0 for each distinct value: by their order, or as they first occur."""
    import pandas as pd

    return pd.factorize(values, sort=sort, use_na_sentinel=False)[0]


def _order(ranks: Sequence[Array], needed: int | None) -> Array:
    """Rows that tie stay in their order."""
    if not needed or needed >= len(ranks[0]):
        return np.lexsort(ranks[::-1])
    contenders = np.flatnonzero(ranks[0] <= np.partition(ranks[0], needed - 1)[needed - 1])
    return contenders[np.lexsort([own[contenders] for own in ranks[::-1]])]


def _summed(keys: Vectors, parts: Vectors) -> Vectors:
    groups: Array | None = None
    for vector in keys.values():
        if groups is None and vector.is_null is None and _are_distinct(vector.values):
            return keys | parts
        codes = _codes(vector.values) + 1
        if vector.is_null is not None:
            codes[vector.is_null] = 0
        groups = _codes(codes if groups is None else groups * (len(codes) + 1) + codes)
    assert groups is not None
    members = np.empty(groups.max(initial=-1) + 1, np.intp)
    members[groups] = np.arange(len(groups))
    summed = _taken(keys, members)
    for name, part in parts.items():
        totals = np.zeros(len(members), part.values.dtype)
        np.add.at(totals, groups, part.values)
        summed[name] = Vector(totals, types.INTEGER)
    return summed


def _are_distinct(values: Array) -> bool:
    """A quick test, for ids. Where it says no, they still may be."""
    return values.dtype.kind == "i" and bool(np.diff(np.sort(values)).all())
