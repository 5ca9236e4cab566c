"""Grouping, in two statements: one computes keys and arguments, and the other aggregates them."""

from __future__ import annotations

from patsat.graphs.store.types import FLOAT, INTEGER, NUMBERS, list_of
from patsat.logical import operators as op
from patsat.logical.expressions import PERCENTILES, FunctionCall
from patsat.logical.printing import place_of
from patsat.logical.tree import Expression
from patsat.relational.sql.expressions import Expressions
from patsat.relational.sql.scope import Scope
from patsat.relational.sql.script import Order, SqlRelation, order_by
from patsat.relational.sql.values import SqlValue, alike, key, let, sql_type
from patsat.support.errors import PatsatError

_OF_NUMBERS = {
    "avg": "avg({})",
    "stdev": "coalesce(stddev_samp({}), 0)",
    "stdevp": "coalesce(stddev_pop({}), 0)",
}


def aggregated(plan: op.AggregateRows, rows: Expressions) -> SqlRelation:
    script = rows.scope.script
    values = {name: rows.value(expression) for name, expression in plan.keys}
    values |= {name: _argument(call, rows) for name, call in plan.aggregates if call.arguments}
    for name, call in plan.aggregates:
        if call.name in PERCENTILES:
            values[f"{name} share"] = _number(call.arguments[1], rows)
    if rows.scope.order:
        rows.scope.order = ((f"row_number() OVER ({order_by(rows.scope.order)})", False),)
    scope = Scope(script, rows.scope.select(values))
    if distinct := [name for name, c in plan.aggregates if c.distinct and c.name != "count"]:
        scope = _without_repeats(scope, distinct, [name for name, _ in plan.keys])

    results, groups = {}, []
    for name, _ in plan.keys:
        value = scope.values[name]
        groups.append(key(value).sql)
        results[name] = (
            value if groups[-1] == value.sql else value._replace(sql=f"first({value.sql})")
        )
    for name, call in plan.aggregates:
        if call.name in PERCENTILES:
            results[name] = _percentile(call, scope.values[name], scope.values[f"{name} share"])
        else:
            results[name] = _aggregate(call, scope.values.get(name), scope.order)
    scope.order = tuple((f"min({rank})", False) for rank, _ in scope.order if groups)
    last = f" GROUP BY {', '.join(groups)}" if groups else "" if results else " LIMIT 1"
    return scope.select(results, last=last)


def _argument(call: FunctionCall, rows: Expressions) -> SqlValue:
    if len(call.arguments) != 1 + (call.name in PERCENTILES):
        wanted = "two arguments" if call.name in PERCENTILES else "one argument"
        raise PatsatError(f"{place_of(call)}: {call.name}() takes {wanted}")
    if call.name in ("sum", *_OF_NUMBERS, *PERCENTILES):
        return _number(call.arguments[0], rows)
    return rows.value(call.arguments[0])


def _number(expression: Expression, rows: Expressions) -> SqlValue:
    return rows.narrowed(expression, lambda v: v if v.type in NUMBERS else None, INTEGER)


def _as_float(number: SqlValue) -> str:
    return f"coalesce({', '.join(f'{variant.sql}::DOUBLE' for variant in number.variants())})"


def _percentile(call: FunctionCall, value: SqlValue, share: SqlValue) -> SqlValue:
    """DuckDB's own quantiles need the share as a literal."""
    if call.name == "percentilecont":
        value = SqlValue(_as_float(value), FLOAT)
    ascending = f"list({value.sql} ORDER BY {key(value).sql}) FILTER ({value.sql} IS NOT NULL)"
    first = f"first({_as_float(share)})"
    failure = "error('a percentile must be from 0 to 1')"
    checked = f"CASE WHEN {first} NOT BETWEEN 0 AND 1 THEN {failure} ELSE {first} END"

    def pick(items: SqlValue, part: SqlValue) -> SqlValue:
        if call.name == "percentiledisc":
            place = f"greatest(ceil({part.sql} * len({items.sql})), 1)::BIGINT"
            return value._replace(sql=f"({items.sql})[{place}]")
        place = f"({part.sql} * (len({items.sql}) - 1))"
        low, high = (f"({items.sql})[{way}({place})::BIGINT + 1]" for way in ("floor", "ceil"))
        return value._replace(sql=f"({low} + ({high} - {low}) * ({place} - floor({place})))")

    return let([SqlValue(ascending, list_of(value.type)), SqlValue(checked, FLOAT)], pick)


def _without_repeats(scope: Scope, names: list[str], keys: list[str]) -> Scope:
    """Within a group, each repeat of a value becomes null, which aggregates skip."""
    values = dict(scope.values)
    for name in names:
        partition = ", ".join(key(scope.values[own]).sql for own in (*keys, name))
        is_first = f"row_number() OVER (PARTITION BY {partition}{order_by(scope.order)}) = 1"
        values[name] = values[name]._replace(
            sql=f"CASE WHEN {is_first} THEN {values[name].sql} END"
        )
    return Scope(scope.script, scope.select(values))


def _aggregate(call: FunctionCall, value: SqlValue | None, order: Order) -> SqlValue:
    if value is None:
        return SqlValue("count(*)", INTEGER)
    only_set = f" FILTER (WHERE {value.sql} IS NOT NULL)"
    match call.name:
        case "count":
            return SqlValue(
                f"count({f'DISTINCT {key(value).sql}' if call.distinct else value.sql})", INTEGER
            )
        case "min" | "max" if key(value) == value:
            return value._replace(sql=f"{call.name}({value.sql})")
        case "min" | "max":
            return value._replace(sql=f"arg_{call.name}({value.sql}, {key(value).sql})")
        case "collect":
            result = list_of(value.type)
            items = f"list({value.sql}{order_by(order)}){only_set}"
            return SqlValue(f"coalesce({items}, []::{sql_type(result)})", result)
    as_float = _as_float(value)
    if call.name != "sum":
        return SqlValue(_OF_NUMBERS[call.name].format(as_float), FLOAT)
    parts = {variant.type: variant.sql for variant in value.variants()}
    whole = SqlValue(f"coalesce(sum({parts.get(INTEGER)}), 0)::BIGINT", INTEGER)
    inexact = SqlValue(f"coalesce(sum({as_float}), 0)", FLOAT)
    if len(parts) == 1:
        return whole if INTEGER in parts else inexact
    sums, common = alike([inexact, whole])
    return SqlValue(
        "CASE WHEN count({}) > 0 THEN {} ELSE {} END".format(parts[FLOAT], *sums), common
    )
