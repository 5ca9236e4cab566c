"""Typed SQL expressions, and how each type of value is laid out in DuckDB.

A node or a relationship is its number. A map is a struct of its values in the order of its keys.
A mixture is a struct with a field for each member, of which one is set. Types are known when a
query is translated, so a property with values of one type is a plain column. `temporal.py` and
`maps.py` describe two more layouts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any, NamedTuple

from patsat.graphs.store import temporal, types
from patsat.graphs.store.types import FLOAT, INTEGER, MAPS, NULL, Type
from patsat.support.errors import PatsatError

_SQL_TYPES = {"boolean": "BOOLEAN", "integer": "BIGINT", "float": "DOUBLE", "string": "VARCHAR"}
_SQL_TYPES["path"] = "STRUCT(f0 INTEGER[], f1 INTEGER[])"
_SQL_TYPES |= dict.fromkeys(temporal.MOMENTS, "STRUCT(f0 BIGINT, f1 BIGINT, f2 BIGINT, f3 VARCHAR)")
_SQL_TYPES["duration"] = "STRUCT(f0 BIGINT, f1 BIGINT, f2 BIGINT, f3 BIGINT)"
_SORTING_ORDER = (
    *(*MAPS, "node", "relationship", "list", "path"),
    *(*temporal.KINDS, "string", "boolean", "integer"),
)
RANDOM = "random()"
_LONGEST_REPEATED = 90
_lambda_numbers = count()

DEEPEST_COMPARED = 12
"""The time that DuckDB takes over a lambda doubles with each lambda that it lies in."""


class SqlValue(NamedTuple):
    sql: str
    type: Type

    def field(self, place: int) -> SqlValue:
        return SqlValue(f"struct_extract({self.sql}, 'f{place}')", self.type.parts[place])

    def has_key(self, place: int) -> str:
        """Whether a map has the key at that place in its type."""
        if self.type.name != types.OPEN_MAP:
            return "true"
        return f"({self.field(len(self.type.keys)).sql}[{place + 1}])"

    def variants(self) -> list[SqlValue]:
        """The value as each member of its type. All but one of them, at most, are null."""
        if self.type.name == "mixture":
            return [self.field(place) for place in range(len(self.type.parts))]
        return [] if self.type == NULL else [self]


def sql_type(value_type: Type) -> str:
    if value_type.name == "list":
        return sql_type(value_type.parts[0]) + "[]"
    if value_type.name in (*MAPS, "mixture"):
        fields = enumerate(value_type.parts or [NULL])
        return f"STRUCT({', '.join(f'f{place} {sql_type(part)}' for place, part in fields)})"
    return _SQL_TYPES.get(value_type.name, "INTEGER")


def null(value_type: Type = NULL) -> SqlValue:
    return SqlValue(f"NULL::{sql_type(value_type)}", value_type)


def struct(fields: Iterable[str]) -> str:
    packed = ", ".join(f"f{place} := {sql}" for place, sql in enumerate(fields))
    return f"struct_pack({packed or 'f0 := NULL::INTEGER'})"


def unless_null(values: Sequence[SqlValue], sql: str) -> str:
    return f"CASE WHEN {all_set(values)} THEN {sql} END"


def all_set(values: Sequence[SqlValue]) -> str:
    return " AND ".join(f"{value.sql} IS NOT NULL" for value in values)


def lambda_name() -> str:
    return f"x{next(_lambda_numbers)}"


def each(items: SqlValue, change: Callable[[SqlValue], SqlValue]) -> SqlValue:
    """The list with each item changed. DuckDB allows no subquery in the change."""
    item = lambda_name()
    changed = change(SqlValue(item, items.type.parts[0]))
    if changed.sql == item:
        return SqlValue(items.sql, types.list_of(changed.type))
    sql = f"list_transform({items.sql}, lambda {item}: {changed.sql})"
    return SqlValue(sql, types.list_of(changed.type))


def let(values: Sequence[SqlValue], body: Callable[..., SqlValue]) -> SqlValue:
    """The body of some values that it mentions repeatedly. Long ones are written only once."""
    if all(len(value.sql) <= _LONGEST_REPEATED and RANDOM not in value.sql for value in values):
        return body(*values)
    row = types.list_of(Type("map", tuple(value.type for value in values)))
    packed = SqlValue(f"[{struct(value.sql for value in values)}]", row)
    result = each(packed, lambda own: body(*map(own.field, range(len(values)))))
    return SqlValue(f"{result.sql}[1]", result.type.parts[0])


def check_depth(*value_types: Type) -> None:
    """Before values are gone through together, with a lambda for each level of their nesting."""
    if min(map(_depth, value_types)) > DEEPEST_COMPARED:
        raise PatsatError(
            "query: lists or maps are compared, sorted or mixed here that are nested past the "
            f"limit of {DEEPEST_COMPARED} levels; make them flatter"
        )


def _depth(value_type: Type) -> int:
    return (value_type.name in ("list", *MAPS)) + max(map(_depth, value_type.parts), default=0)


def widened(value: SqlValue, wanted: Type) -> SqlValue:
    """The same value, laid out as a type that includes its own."""
    if value.type == wanted:
        return value
    if value.type == NULL:
        return null(wanted)
    if value.type not in wanted.members:
        check_depth(value.type)
    if wanted.name == "list":
        items = each(value, lambda item: widened(item, wanted.parts[0]))
        return SqlValue(f"CAST({items.sql} AS {sql_type(wanted)})", wanted)

    def packed(own: SqlValue) -> SqlValue:
        if own.type.name == "mixture" and types.OPEN_MAP in (m.name for m in wanted.members):
            choices = [widened(variant, wanted).sql for variant in own.variants()]
            return SqlValue(f"coalesce({', '.join(choices)})", wanted)
        if wanted.name in MAPS:
            places = {wanted.keys.index(key): i for i, key in enumerate(own.type.keys)}
            fields = {new: own.field(old) for new, old in places.items()}
            if wanted.name == types.OPEN_MAP:
                size = len(wanted.keys)
                flags = [own.has_key(places[i]) if i in places else "false" for i in range(size)]
                fields[size] = SqlValue(f"[{', '.join(flags)}]::BOOLEAN[]", wanted.parts[-1])
        else:
            fields = {wanted.member_like(variant.type): variant for variant in own.variants()}
        parts = [widened(fields.get(i, null()), part).sql for i, part in enumerate(wanted.parts)]
        return SqlValue(unless_null([own], struct(parts)), wanted)

    return let([value], packed)


def alike(values: Sequence[SqlValue]) -> tuple[list[str], Type]:
    """The values, all laid out as their common type."""
    common = types.common(value.type for value in values)
    return [widened(value, common).sql for value in values], common


def key(value: SqlValue) -> SqlValue:
    """What sorts and groups in SQL as the value does in Cypher. Its type means nothing."""
    if not value.type.holds(("mixture", "duration")):
        return value
    check_depth(value.type)
    if value.type.name == "list":
        return each(value, key)
    return let([value], _struct_key)


def _struct_key(value: SqlValue) -> SqlValue:
    if value.type == types.DURATION:  # by its length, with months of the mean length
        units = enumerate([temporal.MEAN_MONTH, temporal.DAY, temporal.SECOND, 1])
        terms = [f"struct_extract({value.sql}, 'f{i}')::HUGEINT * {unit}" for i, unit in units]
        return SqlValue(unless_null([value], struct([" + ".join(terms), value.sql])), NULL)
    fields = [value.field(place) for place in range(len(value.type.parts))]
    if value.type.name in MAPS:
        return SqlValue(unless_null([value], struct(key(field).sql for field in fields)), NULL)
    cases = [f"WHEN {all_set([field])} THEN {_rank(field.type)}" for field in fields]
    keys = [f"CASE {' '.join(cases)} END"]
    if numbers := [field for field in fields if field.type in types.NUMBERS]:
        for sql in ("DOUBLE", "BIGINT"):  # the second tells large integers apart
            keys.append(f"coalesce({', '.join(f'TRY_CAST({n.sql} AS {sql})' for n in numbers)})")
    keys += [key(field).sql for field in fields if field not in numbers]
    return SqlValue(unless_null([value], struct(keys)), NULL)


def _rank(member: Type) -> int:
    return _SORTING_ORDER.index((INTEGER if member == FLOAT else member).name)


def encoded(value: Any, value_type: Type) -> Any:
    """A plain Python value, ready to be bound as a parameter of that type."""
    if value is not None and value_type.name in temporal.KINDS:
        return {f"f{place}": field for place, field in enumerate(temporal.fields_of(value))}
    if value is None or value_type.name not in ("list", "map", "mixture"):
        return value
    parts = value_type.parts
    if value_type.name == "list":
        return [encoded(item, parts[0]) for item in value]
    if value_type.name == "map":
        fields = [value[name] for name in value_type.keys]
    else:
        own = value_type.member_like(types.type_of(value))
        fields = [value if place == own else None for place in range(len(parts))]
    return {f"f{i}": encoded(field, parts[i]) for i, field in enumerate(fields)} or {"f0": None}
