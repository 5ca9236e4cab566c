"""A graph's DuckDB database in memory. It reaches no file or network, and loads tables lazily."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from inspect import Parameter, Signature
from itertools import count
from typing import Any

import numpy as np

from patsat.graphs.store import temporal
from patsat.graphs.store.multigraph import Array, Column, Multigraph
from patsat.graphs.store.types import Type
from patsat.job import MOST_JOBS
from patsat.logical.temporal import FAILURES
from patsat.relational.results import ValueDecoder
from patsat.relational.sql.values import encoded, sql_type, struct
from patsat.support.errors import PatsatError, import_extra
from patsat.support.interrupts import interruptibly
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
_DTYPES = {"boolean": np.bool_, "integer": np.int64, "float": np.float64}


class Database:
    def __init__(self, graph: Multigraph) -> None:
        self.graph = graph
        self._duckdb = import_extra("duckdb", "cypher", "A query on a property graph")
        self._connection = self._duckdb.connect(config=_SETTINGS)
        self._numbers = count()
        self._tables: dict[object, str] = {}
        self._jobs = 1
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

    def execute(
        self, sql: str, parameters: Mapping[str, Any] | None = None, fetch: str = "fetchall"
    ) -> Any:
        def run() -> Any:
            return getattr(self._connection.execute(sql, parameters), fetch)()

        self._failures.clear()
        try:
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
        if all(type(own) is np.ndarray and own.dtype.kind == "i" for own in columns.values()):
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
        """The table (id, kind)."""
        if "vertices" not in self._tables:
            numbers = np.arange(len(self.graph.vertices), dtype=np.int32)
            self._load("vertices", {"id": numbers, "kind": self.graph.vertices.kinds_of(numbers)})
        return self._tables["vertices"]

    def edges(self) -> str:
        """The table (id, kind, source, target)."""
        if "edges" not in self._tables:
            graph = self.graph
            numbers = np.arange(len(graph.edges), dtype=np.int32)
            ends = {"source": graph.sources, "target": graph.targets}
            self._load("edges", {"id": numbers, "kind": graph.edges.kinds_of(numbers), **ends})
        return self._tables["edges"]

    def values(self, column: Column) -> str:
        """The table (id, value) of one property."""
        key = id(column)
        if key not in self._tables and column.type.name in (*_DTYPES, "string"):
            values: Array = column.values.astype(_DTYPES.get(column.type.name, object), copy=False)
            cast = f"id, value::{sql_type(column.type)} AS value"
            if column.type.name == "float":  # DuckDB reads NaN in an array as null
                cast = "id, coalesce(value, 'nan'::DOUBLE) AS value"
            self._load(key, {"id": column.holders, "value": values}, cast)
        elif key not in self._tables and column.type.name in temporal.MOMENTS:
            *numbers, zones = zip(*map(temporal.fields_of, column.values), strict=True)
            arrays = [*(np.array(own, np.int64) for own in numbers), np.array(zones, object)]
            fields = {f"f{place}": array for place, array in enumerate(arrays)}
            cast = f"id, {struct(fields)}::{sql_type(column.type)} AS value"
            self._load(key, {"id": column.holders, **fields}, cast)
        elif key not in self._tables:
            name = self.new_name()
            self.execute(
                f"CREATE TABLE {name} AS SELECT unnest($ids::INTEGER[]) AS id, "
                f"unnest($values::{sql_type(column.type)}[]) AS value",
                {
                    "ids": column.holders.tolist(),
                    "values": [encoded(value, column.type) for value in column.values],
                },
            )
            self._tables[key] = name
        return self._tables[key]

    def _load(self, key: object, columns: Mapping[str, Array], selected: str = "*") -> None:
        name, arrays = self.new_name(), self.new_name()
        self.store(arrays, columns)
        try:
            self.execute(f"CREATE TABLE {name} AS SELECT {selected} FROM {arrays}")
        finally:
            self.drop(arrays)
        self._tables[key] = name
