"""Properties for just the rows of one relation, picked out in NumPy and laid beside those rows.

A join with the table of a property scans all of it, however few the rows are.
"""

from __future__ import annotations

from contextlib import ExitStack

import numpy as np

from patsat.graphs.store.multigraph import Array, Column, Elements
from patsat.graphs.store.types import list_of
from patsat.relational.columnar import places_in
from patsat.relational.sql.script import SqlRelation, SqlScript
from patsat.relational.sql.values import encoded, sql_type

MOST_ROWS = 1_000_000
"""More rows than this are not stored for the sake of their properties."""
FEW_ROWS = 1000
"""For so few, values of any type are worth converting one by one."""
ROOM = 4_000_000
"""A relation that turns out to have more rows is given up on."""


def is_worth_gathering(script: SqlScript, relation: SqlRelation, column: Column) -> bool:
    if not script.gathers or not len(column.holders):
        return False
    if relation.rows <= FEW_ROWS:
        return True
    is_small = relation.rows <= min(MOST_ROWS, 4 * len(column.holders))
    return (is_small or script.is_computed(relation)) and script.database.is_flat(column)


class Gathering:
    """Columns can be added until the script runs."""

    def __init__(self, script: SqlScript, relation: SqlRelation, alias: str) -> None:
        self._script, self._alias = script, alias
        self._stored = script.materialized(relation, ROOM)
        self._name = "" if script.is_computed(relation) else script.database.new_name()
        """That of a table of the new columns, unless they can go into the relation's own."""
        self._wanted: dict[str, tuple[str, Column, Elements, str]] = {}
        self._values: dict[tuple[str, int], str] = {}
        self.sql = self._stored.sql + (self._name and f" POSITIONAL JOIN {self._name}")
        """The relation with all the columns."""
        table = self._name or self._stored.sql.split()[-1]
        script.add_step(self._fill, f"-- {table} gets properties for the rows of {alias}")

    def value(self, column: Column, elements: Elements, number: str) -> str:
        """The number is an expression over the relation's alias, and so is the result."""
        script, key = self._script, (number, id(column))
        if key not in self._values:
            name, parameter = script.database.new_name(), ""
            prefix = f"{self._alias}.{name}"
            if script.database.is_flat(column):
                value = script.database.assembled(column, f"{prefix}_")
            else:
                parameter = script.new_parameter()
                value = f"CAST(${parameter} AS {sql_type(list_of(column.type))})[{prefix}_0]"
            self._wanted[name] = number, column, elements, parameter
            self._values[key] = f"(CASE WHEN {prefix} THEN {value} END)"
        return self._values[key]

    def _fill(self, cleanup: ExitStack) -> None:
        """Each property has a column that says which rows have it, and some for its value."""
        script, numbers = self._script, self._numbers()
        arrays: dict[str, Array] = {}
        for name, (number, column, elements, parameter) in self._wanted.items():
            own = numbers[number]
            places, is_null = places_in(column, np.ma.filled(own, 0), elements)
            arrays[name] = ~(np.ma.getmaskarray(own) | (False if is_null is None else is_null))
            if parameter:
                distinct, inverse = np.unique(places, return_inverse=True)
                values = [encoded(value, column.type) for value in column.values[distinct].tolist()]
                script.bind(parameter, values, cleanup)
                fields = [inverse + 1]
            else:
                fields = script.database.fields(column, places)
            arrays |= {f"{name}_{place}": field for place, field in enumerate(fields)}
        if self._name:
            script.offer(self._name, arrays, cleanup)
        else:
            script.add_columns(self._stored, arrays, cleanup)

    def _numbers(self) -> dict[str, Array]:
        at_hand = self._script.elements(self._stored)
        found = {f"{self._alias}.{name}": array for name, array in at_hand.items()}
        missing = list(dict.fromkeys(n for n, *_ in self._wanted.values() if n not in found))
        if missing:
            items = ", ".join(f"{own}::INTEGER AS n{place}" for place, own in enumerate(missing))
            sql = f"SELECT {items} FROM ({self._stored.sql}) {self._alias}"
            found |= zip(missing, self._script.execute(sql, "fetchnumpy").values(), strict=True)
        return found
