"""A translated plan: its bound parameters, and the tables that must be filled before it runs."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

from patsat.graphs.store.multigraph import Array
from patsat.graphs.store.types import NODE, RELATIONSHIP, Type, type_of
from patsat.relational.indexed.adjacency import Outgrown
from patsat.relational.sql.database import Database
from patsat.relational.sql.values import SqlValue, encoded, null, sql_type

Order = tuple[tuple[str, bool], ...]
"""Expressions of SQL, each with whether it descends."""


@dataclass(frozen=True)
class SqlRelation:
    sql: str
    types: Mapping[str, Type]
    """The variables. `SqlScript.column` gives the name of each one's column."""
    order: Order = ()
    """Further columns, by which the rows are meant to be ordered."""
    rows: float = math.inf
    """An estimate. It is given only where the statement stands alone, with no row outside."""


def order_by(order: Order) -> str:
    keys = [f"{sql} {'DESC NULLS FIRST' if down else 'ASC NULLS LAST'}" for sql, down in order]
    return f" ORDER BY {', '.join(keys)}" if keys else ""


def where(conditions: Iterable[str]) -> str:
    joined = " AND ".join(conditions)
    return f" WHERE {joined}" if joined else ""


class SqlScript:
    def __init__(self, database: Database, gathers: bool = False) -> None:
        self.gathers = gathers
        """Whether properties may be picked out for the rows that need them."""
        self.database = database
        self.graph = database.graph
        self.statements: list[str] = []
        """What the steps do, for people to read."""
        self.listings: list[str] = []
        """The patterns that the core lists. They hold the user's names, so they are kept apart."""
        self._steps: list[Callable[[ExitStack], None]] = []
        self._parameters: dict[str, Any] = {}
        self._columns: dict[str, str] = {}
        self._stored: dict[str, str] = {}
        """For a statement whose rows are in a table, the one that reads that table."""
        self._computed: dict[str, str] = {}
        """For a statement that reads arrays, the name of their table."""
        self._arrays: dict[str, dict[str, Array]] = {}
        """While the script runs: for a statement that reads a table, its columns at hand."""
        self._unregistered: dict[str, Callable[[], None]] = {}
        """Arrays become a table only when a statement reads it, and may gain columns until then."""

    def column(self, variable: str) -> str:
        return self._columns.setdefault(variable, f"c{len(self._columns)}")

    def bound(self, value: Any) -> SqlValue:
        if value is None:
            return null()
        name, value_type = self.new_parameter(), type_of(value)
        self._parameters[name] = encoded(value, value_type)
        return SqlValue(f"CAST(${name} AS {sql_type(value_type)})", value_type)

    def new_parameter(self) -> str:
        name = f"p{len(self._parameters)}"
        self._parameters[name] = None
        return name

    def bind(self, parameter: str, value: Any, cleanup: ExitStack) -> None:
        """Give a parameter its value for one run."""
        self._parameters[parameter] = value
        cleanup.callback(self._parameters.__setitem__, parameter, None)

    def add_step(self, step: Callable[[ExitStack], None], statement: str) -> None:
        self._steps.append(step)
        self.statements.append(statement)

    def selection(
        self, values: Mapping[str, SqlValue], rest: str, order: Order = ()
    ) -> SqlRelation:
        """SELECT the values, and the keys of the order, with the rest of a statement."""
        hidden = tuple((self.database.new_name(), down) for _, down in order)
        items = [f"{value.sql} AS {self.column(name)}" for name, value in values.items()]
        items += [f"{sql} AS {name}" for (sql, _), (name, _) in zip(order, hidden, strict=True)]
        types = {name: value.type for name, value in values.items()}
        return SqlRelation(f"SELECT {', '.join(items) or '1 AS one'}{rest}", types, hidden)

    def materialized(self, relation: SqlRelation, room: int | None = None) -> SqlRelation:
        """The relation, computed once before the statements that read it.

        If its rows fill the `room`, the script stops with `Outgrown`.
        """
        if relation.sql not in self._stored:
            name = self.database.new_name()
            rows = relation.sql if room is None else f"FROM ({relation.sql}) LIMIT {room:d}"
            statement = f"CREATE TEMPORARY TABLE {name} AS {rows}"

            def step(cleanup: ExitStack) -> None:
                ((count,),) = self.execute(statement)
                cleanup.callback(self.database.execute, f"DROP TABLE {name}")
                if count == room:
                    raise Outgrown

            self.add_step(step, statement)
            stored = f"SELECT * FROM {name}"
            self._stored |= {relation.sql: stored, stored: stored}
        return replace(relation, sql=self._stored[relation.sql])

    def computed(
        self,
        types: Mapping[str, Type],
        compute: Callable[[], list[Array]],
        listed: str = "",
        maker: str = "the core",
    ) -> SqlRelation:
        """A relation whose columns Python computes: one for each variable, and at least one."""
        name = self.database.new_name()
        columns = [self.column(variable) for variable in types] or ["one"]
        sql = f"SELECT * FROM {name}"
        self._stored[sql] = sql
        self._computed[sql] = name

        def step(cleanup: ExitStack) -> None:
            self._arrays[sql] = dict(zip(columns, compute(), strict=True))
            self.offer(name, self._arrays[sql], cleanup)

        self.add_step(step, f"-- {maker} fills {name}({', '.join(columns)})")
        if listed:
            self.listings.append(f"{name}: the matches of {listed}")
        return SqlRelation(sql, types)

    def is_stored(self, relation: SqlRelation) -> bool:
        return self._stored.get(relation.sql) == relation.sql

    def is_computed(self, relation: SqlRelation) -> bool:
        return relation.sql in self._computed

    def offer(self, name: str, arrays: Mapping[str, Array], cleanup: ExitStack) -> None:
        """Let the later statements of this run read the arrays, as a table."""

        def register() -> None:
            self.database.store(name, arrays)
            cleanup.callback(self.database.drop, name)

        self._unregistered[name] = register

    def add_columns(
        self, computed: SqlRelation, more: Mapping[str, Array], cleanup: ExitStack
    ) -> None:
        """While the script runs, widen a computed relation."""
        self._arrays[computed.sql] |= more
        self.offer(self._computed[computed.sql], self._arrays[computed.sql], cleanup)

    def elements(self, stored: SqlRelation) -> Mapping[str, Array]:
        """While the script runs: the columns of a stored relation's nodes and relationships."""
        at_hand = self._arrays.setdefault(stored.sql, {})
        names = [self.column(n) for n, own in stored.types.items() if own in (NODE, RELATIONSHIP)]
        if items := [f"{name}::INTEGER AS {name}" for name in names if name not in at_hand]:
            at_hand |= self.execute(stored.sql.replace("*", ", ".join(items)), "fetchnumpy")
        return at_hand

    def execute(self, sql: str, fetch: str = "fetchall") -> Any:
        for name in self._unregistered.keys() & re.findall(r"\bt[0-9]+", sql):
            self._unregistered.pop(name)()
        used = {name: self._parameters[name] for name in re.findall(r"\$(p\d+)", sql)}
        return self.database.execute(sql, used, fetch)

    def run(self, sql: str, fetch: str = "fetchall") -> Any:
        """Take the steps, run the last statement, and leave no table behind."""
        with self.database.batch(), ExitStack() as cleanup:
            cleanup.callback(self._arrays.clear)
            cleanup.callback(self._unregistered.clear)
            for step in self._steps:
                step(cleanup)
            return self.execute(sql, fetch)
