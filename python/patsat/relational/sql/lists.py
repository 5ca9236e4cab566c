"""List comprehensions and `reduce`.

A lambda is the quick way through a list, but DuckDB allows neither a join nor a subquery in one.
Where the body needs those, as for the properties of each node, the list is unnested into rows.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Protocol, Self

from patsat.graphs.store import types
from patsat.graphs.store.types import BOOLEAN, Type, list_of
from patsat.logical import expressions as ex
from patsat.logical.printing import place_of
from patsat.logical.tree import Expression
from patsat.relational.sql.scope import LambdaScope, NeedsRows, Scope
from patsat.relational.sql.script import SqlRelation, order_by
from patsat.relational.sql.values import (
    SqlValue,
    each,
    lambda_name,
    let,
    sql_type,
    struct,
    unless_null,
    widened,
)
from patsat.support.errors import PatsatError

_LONGEST_REPEATED_LIST = 1000
_MOST_WIDENINGS = 5


class Rows(Protocol):
    """What translates expressions over the values of one scope."""

    @property
    def scope(self) -> Scope: ...

    def within(self, scope: Scope) -> Self: ...

    def value(self, expression: Expression) -> SqlValue: ...

    def condition(self, expression: Expression) -> str: ...

    def items(self, expression: Expression) -> SqlValue: ...


def comprehension(rows: Rows, own: ex.Comprehension, is_test: bool = False) -> SqlValue:
    """With `is_test`, the values must be booleans."""
    source = rows.items(own.source)
    with suppress(NeedsRows):
        return _by_lambda(rows, own, source, is_test)
    rows.scope.check_has_rows()
    return _by_rows(rows, own, source, is_test)


def _body(rows: Rows, own: ex.Comprehension, is_test: bool) -> SqlValue:
    return SqlValue(rows.condition(own.value), BOOLEAN) if is_test else rows.value(own.value)


def _by_lambda(rows: Rows, own: ex.Comprehension, source: SqlValue, is_test: bool) -> SqlValue:
    def at(item: SqlValue) -> Rows:
        return rows.within(LambdaScope(rows.scope, item.sql, {own.item: item}))

    if own.condition != ex.TRUE:
        item = SqlValue(lambda_name(), source.type.parts[0])
        test = at(item).condition(own.condition)
        source = source._replace(sql=f"list_filter({source.sql}, lambda {item.sql}: {test})")
    return each(source, lambda item: _body(at(item), own, is_test))


def _by_rows(rows: Rows, own: ex.Comprehension, source: SqlValue, is_test: bool) -> SqlValue:
    script, named = rows.scope.script, ""
    # Each level of nesting would triple a long list, and each mention redraw a random one.
    if len(source.sql) > _LONGEST_REPEATED_LIST or ex.is_random(own.source):
        alias = script.database.new_name()
        named = f" FROM (SELECT {source.sql} AS items) {alias}"
        source = SqlValue(f"{alias}.items", source.type)
    inner = Scope(script, unnested(rows.scope, source, own.item), outer=rows.scope)
    condition = rows.within(inner).condition(own.condition)
    value = _body(rows.within(inner), own, is_test)
    items = collected(value, inner, condition)
    sql = unless_null([source], items.sql)
    return items._replace(sql=f"(SELECT {sql}{named})" if named else f"({sql})")


def collected(value: SqlValue, scope: Scope, *conditions: str) -> SqlValue:
    """The list of the value in each row of the scope, with the nulls, as a subquery."""
    result = list_of(value.type)
    items = f"(SELECT list({value.sql}{order_by(scope.order)}){scope.from_where(conditions)})"
    return SqlValue(f"coalesce({items}, []::{sql_type(result)})", result)


def unnested(scope: Scope, items: SqlValue, name: str) -> SqlRelation:
    """A row for each item of a list of the scope's, in order."""
    item = SqlValue(f"unnest({items.sql})", items.type.parts[0])
    return scope.script.selection({name: item}, "", ((f"unnest(range(len({items.sql})))", False),))


def reduction(rows: Rows, own: ex.Reduction) -> SqlValue:
    with suppress(NeedsRows):
        return _folded(rows, own)
    rows.scope.check_has_rows()
    with suppress(NeedsRows):
        return _folded(rows, _with_parts_first(own))
    raise PatsatError(
        f"{place_of(own)}: reading the graph from the accumulator of reduce() is unsupported; "
        "accumulate the values that you need"
    )


def _with_parts_first(own: ex.Reduction) -> ex.Reduction:
    """A comprehension, which may read the graph, computes all that needs no accumulator."""
    parts: dict[Expression, Expression] = {}
    item = ex.Variable(own.item)

    def find(expression: Expression, inner: set[str]) -> None:
        if isinstance(expression, ex.Constant):
            return
        is_reading = isinstance(expression, ex.Variable | ex.Subquery | ex.Comprehension) or (
            isinstance(expression, ex.FunctionCall) and expression.name.isidentifier()
        )
        if is_reading and inner.isdisjoint(ex.variables_in(expression)):
            parts.setdefault(expression, ex.property_of(item, str(len(parts))))
            return
        for operand in ex.operands(expression):
            find(operand, inner.union(ex.bound_by(expression)))

    find(own.value, {own.accumulator})
    record = ex.map_of({str(place): part for place, part in enumerate(parts)})
    source = ex.Comprehension(own.item, own.source, ex.TRUE, record)
    return replace(own, source=source, value=ex.substituted(own.value, parts))


def _folded(rows: Rows, own: ex.Reduction) -> SqlValue:
    """DuckDB's accumulator must be of the items' type, so both are pairs of a total and an item."""
    initial, source = rows.value(own.initial), rows.items(own.source)
    left, right, total_type = lambda_name(), lambda_name(), initial.type
    for _ in range(_MOST_WIDENINGS):
        pair = Type("map", (total_type, source.type.parts[0]))
        total, item = SqlValue(left, pair).field(0), SqlValue(right, pair).field(1)
        scope = LambdaScope(rows.scope, f"{left}|{right}", {own.accumulator: total, own.item: item})
        step = rows.within(scope).value(own.value)
        if (wider := types.common([total_type, step.type])) == total_type:
            break
        total_type = wider
    else:
        raise PatsatError(f"{place_of(own)}: a reduce() that nests ever deeper is unsupported")

    def paired(total: str, item: str) -> SqlValue:
        return SqlValue(f"CAST({struct([total, item])} AS {sql_type(pair)})", pair)

    def with_start(start: SqlValue, items: SqlValue) -> SqlValue:
        first = paired(widened(start, total_type).sql, "NULL")
        rest = each(items, lambda item: paired("NULL", item.sql))
        return rest._replace(sql=unless_null([items], f"list_prepend({first.sql}, {rest.sql})"))

    pairs = let([initial, source], with_start)
    after = paired(widened(step, total_type).sql, "NULL")
    return SqlValue(f"list_reduce({pairs.sql}, lambda {left}, {right}: {after.sql})", pair).field(0)
