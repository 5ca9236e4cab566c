"""Maps, and nodes and relationships seen as maps.

The keys of a map that a query writes are part of its type. Those of `properties(n)` differ from row
to row, so it is an *open map*: it has a field for each key that may occur, and last a list of
booleans that says which of them do.
"""

from __future__ import annotations

from collections.abc import Mapping

from patsat.graphs.store.types import (
    BOOLEAN,
    MAPS,
    NODE,
    OPEN_MAP,
    RELATIONSHIP,
    STRING,
    Type,
    list_of,
)
from patsat.relational.sql.scope import Scope
from patsat.relational.sql.values import SqlValue, alike, null, struct, unless_null

MAP_FUNCTIONS = ("keys", "properties", "updated")
"""`updated` is the properties of its first argument, with the entries of the second over them."""


def map_of(entries: Mapping[str, SqlValue]) -> SqlValue:
    keys = tuple(sorted(entries))
    values = [entries[key] for key in keys]
    parts = tuple(value.type for value in values)
    return SqlValue(struct(value.sql for value in values), Type("map", parts, keys))


def entry(scope: Scope, subject: SqlValue, key: str) -> SqlValue | None:
    """The value for the key; or None, if the subject is of a type that has no keys."""
    if subject.type.name in MAPS:
        keys = subject.type.keys
        return subject.field(keys.index(key)) if key in keys else null()
    if subject.type not in (NODE, RELATIONSHIP):
        return None
    graph = scope.script.graph
    column = (graph.vertices if subject.type == NODE else graph.edges).properties.get(key)
    if column is None:
        return null()
    return scope.value_of(column, subject)


def of_map(scope: Scope, name: str, subject: SqlValue, *more: SqlValue) -> SqlValue | None:
    """One of `MAP_FUNCTIONS`, or `index`, of unmixed values; or None, if it takes no such."""
    if subject.type.name not in MAPS and subject.type not in (NODE, RELATIONSHIP):
        return None
    script = scope.script
    entries, present = _entries(scope, subject)
    match name, more:
        case "keys", ():
            names = [f"CASE WHEN {present[k]} THEN {script.bound(k).sql} END" for k in entries]
            listed = f"list_filter([{', '.join(names)}]::VARCHAR[], lambda k: k IS NOT NULL)"
            return SqlValue(unless_null([subject], listed), list_of(STRING))
        case "properties", ():
            return subject if subject.type.name in MAPS else _open_map(subject, entries, present)
        case "updated", (new,):
            added, always = _entries(scope, new)
            return _open_map(subject, entries | added, present | always)
        case "index", (key,) if key.type == STRING:
            values, common = alike(list(entries.values()))
            pairs = zip(entries, values, strict=True)
            cases = " ".join(f"WHEN {script.bound(own).sql} THEN {sql}" for own, sql in pairs)
            return SqlValue(f"CASE {key.sql} {cases} END", common) if entries else null()
    return None


def _entries(scope: Scope, subject: SqlValue) -> tuple[dict[str, SqlValue], dict[str, str]]:
    """For each key that may occur its value, and whether it does."""
    graph = scope.script.graph
    is_map = subject.type.name in MAPS
    elements = graph.vertices if subject.type == NODE else graph.edges
    keys = subject.type.keys if is_map else elements.properties
    values = {key: entry(scope, subject, key) or null() for key in keys}
    present = {
        key: subject.has_key(place) if is_map else f"{value.sql} IS NOT NULL"
        for place, (key, value) in enumerate(values.items())
    }
    return values, present


def _open_map(
    subject: SqlValue, entries: Mapping[str, SqlValue], present: Mapping[str, str]
) -> SqlValue:
    keys = tuple(sorted(entries))
    flags = SqlValue(f"[{', '.join(present[key] for key in keys)}]::BOOLEAN[]", list_of(BOOLEAN))
    fields = [*(entries[key] for key in keys), flags]
    own = Type(OPEN_MAP, tuple(field.type for field in fields), keys)
    return SqlValue(unless_null([subject], struct(field.sql for field in fields)), own)
