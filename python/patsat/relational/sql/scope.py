"""One SELECT in the making: the relations that it reads, and the tables that it looks into."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from patsat.graphs.store.multigraph import Column
from patsat.graphs.store.types import NODE
from patsat.relational.sql.gathering import Gathering, is_worth_gathering
from patsat.relational.sql.script import Order, SqlRelation, SqlScript, where
from patsat.relational.sql.values import SqlValue, alike
from patsat.support.errors import PatsatError

_DEEPEST_LAMBDA = 4
"""Of comprehensions within each other. DuckDB's time over a lambda doubles with each around it."""

_PART_OF_COLUMN = re.compile(r"(?:\(|struct_extract)*(?P<alias>t\d+)\.c\d+(?:\)|, 'f\d+')*")


class Scope:
    """Relations are joined on the variables that they share. DuckDB hashes the later ones."""

    def __init__(
        self, script: SqlScript, *relations: SqlRelation, outer: Scope | None = None
    ) -> None:
        self.script = script
        self.values: dict[str, SqlValue] = dict(outer.values) if outer else {}
        self.order: Order = ()
        self._outer = outer
        self._sources: list[list[str]] = []
        self._joins: list[str] = []
        self._conditions: list[str] = []
        self._source_of: dict[str, int] = {}
        self._lookups: dict[tuple[str, str], str] = {}
        self._relations: dict[str, tuple[int, SqlRelation]] = {}
        """By alias, the relations that are joined all with all, and their places."""
        self._gatherings: dict[str, Gathering] = {}
        for relation in relations:
            source, conditions = self._read(relation, len(self._sources))
            self._sources.append([source])
            self._conditions += conditions

    def attach(self, relation: SqlRelation, how: str, on_shared: bool) -> None:
        """Join one more relation, in another way than all with all."""
        source, conditions = self._read(relation, None, on_shared)
        test = " AND ".join(conditions) or "true"
        self._joins.append(f" {how} {source} ON {test}")

    def _read(
        self, relation: SqlRelation, place: int | None, on_shared: bool = True
    ) -> tuple[str, list[str]]:
        alias = self.script.database.new_name()
        conditions = []
        if place is not None:
            self._relations[alias] = place, relation
        for name, value_type in relation.types.items():
            value = SqlValue(f"{alias}.{self.script.column(name)}", value_type)
            known = self.values.get(name)
            if known and on_shared:
                conditions.append(_same(name, known, value))
            if not known or (place is not None and known.type.name in ("null", "mixture")):
                self.values[name] = value
            if place is not None:
                self._source_of[value.sql] = place
        self.order += tuple((f"{alias}.{column}", down) for column, down in relation.order)
        return f"({relation.sql}) {alias}", conditions

    def value_of(self, column: Column, element: SqlValue) -> SqlValue:
        """What a node or a relationship has in one of the graph's columns."""
        if gathered := self._gathered(column, element):
            return SqlValue(gathered, column.type)
        row = self.lookup(self.script.database.values(column), element)
        return SqlValue(f"{row}.value", column.type)

    def _gathered(self, column: Column, element: SqlValue) -> str | None:
        """If the element is a column of a small relation, or a field of such a column."""
        script, found = self.script, _PART_OF_COLUMN.fullmatch(element.sql)
        if not found or found["alias"] not in self._relations:
            return self._outer._gathered(column, element) if found and self._outer else None
        alias = found["alias"]
        place, relation = self._relations[alias]
        if not is_worth_gathering(script, relation, column):
            return None
        if alias not in self._gatherings:
            self._gatherings[alias] = Gathering(script, relation, alias)
            self._sources[place][0] = f"({self._gatherings[alias].sql}) {alias}"
        elements = script.graph.vertices if element.type == NODE else script.graph.edges
        return self._gatherings[alias].value(column, elements, element.sql)

    def lookup(self, table: str, number: SqlValue) -> str:
        """An alias for the table's row with that id. It is joined as early as it can be."""
        if self._outer and any(value == number for value in self._outer.values.values()):
            return self._outer.lookup(table, number)
        if (table, number.sql) not in self._lookups:
            alias = self._lookups[table, number.sql] = self.script.database.new_name()
            join = f" LEFT JOIN {table} {alias} ON {alias}.id = {number.sql}"
            if number.sql in self._source_of:
                self._sources[self._source_of[number.sql]].append(join.strip())
            else:
                self._joins.append(join)
        return self._lookups[table, number.sql]

    def check_has_rows(self) -> None:
        """Before a subquery is written."""

    def from_where(self, conditions: Iterable[str] = ()) -> str:
        """To be called last, once every lookup is known."""
        sources = [f"({' '.join(parts)})" if parts[1:] else parts[0] for parts in self._sources]
        tables = " CROSS JOIN ".join(sources) + "".join(self._joins)
        return f" FROM {tables}{where([*self._conditions, *conditions])}"

    def select(
        self,
        values: Mapping[str, SqlValue] | None = None,
        conditions: Sequence[str] = (),
        last: str = "",
    ) -> SqlRelation:
        values = self.values if values is None else values
        return self.script.selection(values, self.from_where(conditions) + last, self.order)


class NeedsRows(Exception):
    """An expression cannot be the body of a lambda."""


class LambdaScope(Scope):
    """The body of a lambda. It may use what the row outside looks up, but joins nothing itself."""

    def __init__(self, outer: Scope, parameters: str, values: Mapping[str, SqlValue]) -> None:
        """The parameters are given as a regular expression for their names."""
        super().__init__(outer.script, outer=outer)
        self.values |= values
        self._parameters = re.compile(rf"\b(?:{parameters})\b")
        self.depth: int = outer.depth + 1 if isinstance(outer, LambdaScope) else 1
        if self.depth > _DEEPEST_LAMBDA:
            raise NeedsRows

    def lookup(self, table: str, number: SqlValue) -> str:
        assert self._outer
        if self._parameters.search(number.sql):
            raise NeedsRows
        return self._outer.lookup(table, number)

    def check_has_rows(self) -> None:
        raise NeedsRows


def _same(name: str, first: SqlValue, second: SqlValue) -> str:
    """Where one side is a node or a relationship, the other need only turn out to be one."""
    first, second = (
        next((own for own in side.variants() if own.type == other.type), side)
        for side, other in ((first, second), (second, first))
    )
    (left, right), common = alike([first, second])
    if "mixture" in (common.name, *(part.name for part in common.parts)):
        raise PatsatError(
            f"{name} is used both as a {first.type} and as a {second.type}; rename one of them"
        )
    return f"{left} = {right}"


def narrowed(script: SqlScript, relation: SqlRelation, names: list[str]) -> SqlRelation:
    """No further SELECT is needed to drop no column, or those of a table that is stored."""
    if names and (len(names) == len(relation.types) or script.is_stored(relation)):
        return replace(relation, types={name: relation.types[name] for name in names})
    scope = Scope(script, relation)
    return scope.select({name: scope.values[name] for name in names})
