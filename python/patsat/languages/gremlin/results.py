"""From the rows of a traversal's plan to its result, with maps as dicts."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

from patsat.languages.gremlin.positions import ENTRIES, KEY, VALUE, Position
from patsat.logical.tree import LogicalPlan
from patsat.support.tables import Table


class Traversal(NamedTuple):
    plan: LogicalPlan
    columns: dict[str, Position]
    notes: tuple[str, ...]

    def result(self, table: Table) -> Table:
        """A key that none of the maps has gets no column."""
        columns = {}
        for (name, shape), cells in zip(self.columns.items(), table.columns, strict=True):
            if isinstance(cells, list | tuple) and not {list, dict}.isdisjoint(map(type, cells)):
                cells = list(map(_decoded, cells))
            if not (shape.is_optional and len(cells) and all(cell is None for cell in cells)):
                columns[name] = cells
        return Table(list(columns), list(columns.values())) if columns else table


def _decoded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_decoded, value))
    if not isinstance(value, dict):
        return value
    if ENTRIES in value or KEY in value:
        entries = value.get(ENTRIES, [value])
        return {_as_key(_decoded(entry[KEY])): _decoded(entry[VALUE]) for entry in entries}
    return {key: _decoded(item) for key, item in value.items() if item is not None}


def _as_key(value: Any) -> Hashable:
    """A list as a tuple, and a map as a tuple of pairs."""
    if isinstance(value, list | tuple | dict):
        return tuple(map(_as_key, value.items() if isinstance(value, dict) else value))
    return value
