"""A graph's DuckDB database in memory. It reaches no file or network, and loads tables lazily."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from inspect import Parameter, Signature
from itertools import count
from typing import Any

import numpy as np

from patsat.graphs.store import temporal
from patsat.graphs.store.multigraph import Array, Column, Elements, Multigraph
from patsat.graphs.store.types import Type
from patsat.job import MOST_JOBS
from patsat.logical.temporal import FAILURES
from patsat.relational.results import ValueDecoder
from patsat.relational.sql.values import encoded, sql_type, struct
from patsat.support.errors import PatsatError, import_extra
from patsat.support.interrupts import cancelling, interruptibly
from patsat.support.workers import available_processors

_SETTINGS = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "enable_external_access": False,
    "temp_directory": "",
    "threads": 1,
    # The order and the sides of joins come from our own search, which knows the graph better.
    "disabled_optimizers": "join_order,build_side_probe_side",
}
_FLAT = ("boolean", "integer", "float", "string", *temporal.MOMENTS)
_FEW_LAMBDAS = 10
_FEW_MOMENTS = 2000
"""So many are taken apart when they are needed. For more, the whole column is, and is kept."""


class Database:
    def __init__(self, graph: Multigraph) -> None:
        self.graph = graph
        self._duckdb = import_extra("duckdb", "cypher", "A query on a property graph")
        self._connection = self._duckdb.connect(config=_SETTINGS)
        self._connection.execute("SET enable_progress_bar = false")  # It would go to the output.
        self._numbers = count()
        self._tables: dict[object, str] = {}
        self._unloaded: dict[str, Callable[[], None]] = {}
        """Tables that have a name, but that no statement has read yet."""
        self._moments: dict[int, list[Array]] = {}
        self._jobs = 1
        self._run_here: Callable[[Callable[[], Any]], Any] | None = None
        self._failures: list[str] = []
        """Of the functions in Python, during the present statement."""

    def close(self) -> None:
        self._connection.close()

    def new_name(self) -> str:
        return f"t{next(self._numbers)}"

    def use_threads(self, jobs: int | None) -> None:
        jobs = min(jobs or available_processors(), MOST_JOBS)
        if jobs != self._jobs:
            self.execute(f"SET threads = {jobs:d}")
            self._jobs = jobs

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Its statements run in this thread. Handing one over costs more than a small one does."""
        before = self._run_here
        try:
            with cancelling(self._connection.interrupt) as self._run_here:
                yield
        finally:
            self._run_here = before

    def execute(
        self, sql: str, parameters: Mapping[str, Any] | None = None, fetch: str = "fetchall"
    ) -> Any:
        for name in self._unloaded.keys() & re.findall(r"\bt[0-9]+", sql if self._unloaded else ""):
            load = self._unloaded.pop(name)
            try:
                load()
            except BaseException:
                self._unloaded[name] = load
                raise

        def run() -> Any:
            return getattr(self._connection.execute(sql, parameters), fetch)()

        self._failures.clear()
        try:
            if self._run_here and not _is_slow_to_stop(sql):
                return self._run_here(run)
            return interruptibly(run, self._connection.interrupt)
        except self._duckdb.Error as error:
            cause = (
                str(error)
                .partition("\n")[0]
                .partition(" in expression")[0]
                .split(" Error: ", 1)[-1]
            )
            if isinstance(error, self._duckdb.OutOfMemoryException):
                cause = "the rows do not fit in memory; add conditions, or bound the paths"
            raise PatsatError(f"the query failed: {[*self._failures, cause][0]}") from error

    def function(
        self, name: str, compute: Callable[..., Any], given: tuple[Type, ...], result: Type
    ) -> str:
        """What SQL calls the function of Python's values. It is null if an argument is."""
        key = name, given
        decoder, failures = ValueDecoder(self.graph), self._failures

        def call(*stored: Any) -> Any:
            if None in stored:
                return None
            try:
                return encoded(compute(*map(decoder.value, stored, given)), result)
            except FAILURES as error:
                failures.append(str(error))
                raise

        if key not in self._tables:
            own, layouts = self.new_name(), list(map(sql_type, given))
            names = [Parameter(f"p{i}", Parameter.POSITIONAL_ONLY) for i in range(len(given))]
            vars(call)["__signature__"] = Signature(names)  # DuckDB counts the parameters
            self._connection.create_function(
                own, call, layouts, sql_type(result), null_handling="special"
            )
            self._tables[key] = own
        return self._tables[key]

    def store(self, name: str, columns: Mapping[str, Array]) -> None:
        """Make arrays a table, without a copy, until it is dropped. Masked values are null."""
        if all(type(own) is np.ndarray for own in columns.values()):
            self._connection.register(name, dict(columns))  # A DataFrame takes milliseconds.
            return
        import pandas as pd

        series = {
            key: pd.arrays.IntegerArray(array.data, array.mask)
            if isinstance(array, np.ma.MaskedArray)
            else pd.Series(array, dtype=array.dtype, copy=False)
            for key, array in columns.items()
        }
        self._connection.register(name, pd.DataFrame(series, copy=False))

    def drop(self, name: str) -> None:
        self._connection.unregister(name)

    def vertices(self) -> str:
        """The table (id)."""
        return self._table("vertices", lambda name: self._load(name, _numbers(self.graph.vertices)))

    def edges(self) -> str:
        """The table (id, source, target)."""
        graph = self.graph
        ends = {"source": graph.sources, "target": graph.targets}
        return self._table("edges", lambda name: self._load(name, _numbers(graph.edges) | ends))

    def values(self, column: Column) -> str:
        """The table (id, value) of one property."""
        return self._table(id(column), lambda name: self._load_values(name, column))

    def is_flat(self, column: Column) -> bool:
        """Whether its values can be handed over as arrays."""
        return column.type.name in _FLAT

    def fields(self, column: Column, places: Array | None = None) -> list[Array]:
        """Those arrays, of all its values or of some."""
        key = id(column)
        whole: list[Array]
        if column.type.name not in temporal.MOMENTS:
            whole = [column.values]
        elif key in self._moments:
            whole = self._moments[key]
        elif places is not None and len(places) <= _FEW_MOMENTS:
            return _fields_of_moments(column.values.take(places))
        else:
            whole = self._moments[key] = _fields_of_moments(column.values)
        return whole if places is None else [field.take(places) for field in whole]

    def assembled(self, column: Column, prefix: str) -> str:
        """A value from its fields, whose names are the prefix and their numbers."""
        if column.type.name in temporal.MOMENTS:
            return f"{struct(f'{prefix}{place}' for place in range(4))}::{sql_type(column.type)}"
        if column.type.name == "float":  # DuckDB reads NaN in an array as null
            return f"coalesce({prefix}0, 'nan'::DOUBLE)"
        return f"{prefix}0::{sql_type(column.type)}"

    def _table(self, key: object, load: Callable[[str], None]) -> str:
        if key not in self._tables:
            name = self._tables[key] = self.new_name()
            self._unloaded[name] = partial(load, name)
        return self._tables[key]

    def _load_values(self, name: str, column: Column) -> None:
        if self.is_flat(column):
            fields = {f"f{place}": field for place, field in enumerate(self.fields(column))}
            selected = f"id, {self.assembled(column, 'f')} AS value"
            self._load(name, {"id": column.holders, **fields}, selected)
            return
        self.execute(
            f"CREATE OR REPLACE TABLE {name} AS SELECT unnest($ids::INTEGER[]) AS id, "
            f"unnest($values::{sql_type(column.type)}[]) AS value",
            {
                "ids": column.holders.tolist(),
                "values": [encoded(value, column.type) for value in column.values],
            },
        )

    def _load(self, name: str, columns: Mapping[str, Array], selected: str = "*") -> None:
        arrays = self.new_name()
        self.store(arrays, columns)
        try:
            self.execute(f"CREATE OR REPLACE TABLE {name} AS SELECT {selected} FROM {arrays}")
        finally:
            self.drop(arrays)


def _is_slow_to_stop(sql: str) -> bool:
    """DuckDB hears no interrupt within one long expression, or while it binds nested lambdas."""
    return "generate_series" in sql or sql.count("lambda") > _FEW_LAMBDAS


def _numbers(elements: Elements) -> dict[str, Array]:
    return {"id": np.arange(len(elements), dtype=np.int32)}


def _fields_of_moments(moments: Array) -> list[Array]:
    fields = np.array(list(map(temporal.fields_of, moments)), object).reshape(-1, 4).T
    return [*(own.astype(np.int64) for own in fields[:3]), fields[3].copy()]
