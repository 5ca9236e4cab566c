"""Functions that no query names, for paths and for Gremlin's steps. They take almost any type."""

from __future__ import annotations

from patsat.graphs.store import temporal
from patsat.graphs.store.types import BOOLEAN, FLOAT, INTEGER, MAPS, list_of
from patsat.relational.sql.values import SqlValue, key, let

TRAVERSAL_FUNCTIONS = ("items of", "is list", "type rank", "no repeats")

_SORTING_ORDER = (
    *("boolean", "integer", *temporal.KINDS, "string"),
    *("node", "relationship", "path", "list", *MAPS),
)


def of_traverser(name: str, value: SqlValue) -> SqlValue | None:
    """The function of an unmixed value; or None, if it does not take that type."""
    is_list = value.type.name == "list"
    match name:
        case "items of" if value.type.name not in MAPS:
            return value if is_list else SqlValue(f"[{value.sql}]", list_of(value.type))
        case "is list" if value.type.name not in MAPS:
            return SqlValue(str(is_list).lower(), BOOLEAN)
        case "type rank":
            own = INTEGER if value.type == FLOAT else value.type
            return SqlValue(f"{_SORTING_ORDER.index(own.name)}::BIGINT", INTEGER)
        case "no repeats" if is_list:
            return let(
                [value], lambda v: SqlValue(f"(list_unique({key(v).sql}) = len({v.sql}))", BOOLEAN)
            )
    return None
