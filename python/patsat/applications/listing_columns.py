"""The columns of a listing in Arrow's form. This module needs the extra `parquet`.

Arrays are made from buffers, since pyarrow's own conversions import pandas, which is slow.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow as pa

from patsat.applications.listing import Batch, Listing
from patsat.graphs import Graph
from patsat.planning.layout import Array
from patsat.queries.terms import unused


class ArrowColumns:
    """Any number of threads may ask for tables at once."""

    def __init__(self, listing: Listing, graph: Graph) -> None:
        self._listing, self._collection = listing, graph.collection
        results = dict.fromkeys(name for names in listing.results.values() for name in names)
        self._places = {name: place for place, name in enumerate(results)}
        self._results, self._ids = _texts(list(results)), _typed(graph.ids)
        self._graphs = [] if graph.collection is None else [_typed(graph.collection.names)]

        sources = self._graphs + [self._results] * listing.is_batch
        has_gaps = [False] * len(sources)
        for name in listing.names:
            sources.append(self._ids)
            has_gaps.append(any(name not in own for own in listing.own.values()))
        names: dict[str, None] = {}
        for name in listing.empty.names:  # Readers refuse a name that is used twice.
            names[unused(name, names)] = None
        types = [source.type for source in sources]
        self._schema = pa.schema(list(map(pa.field, names, types, has_gaps)))
        self.row_bytes: int = max(1, sum(s.nbytes // max(1, len(s)) for s in sources))
        """Of a row with ids of the mean length."""

    def table(self, batches: Sequence[Batch]) -> Any:
        runs = groupby(batches, attrgetter("pattern", "result"))
        joined = (Batch(*key, np.concatenate([batch.rows for batch in run])) for key, run in runs)
        return pa.Table.from_batches(list(map(self._record_batch, joined)), self._schema)

    def hints(self) -> dict[str, str]:
        """Metadata that keep pandas from reading integers with gaps as floats, which round."""
        gapped = [field.name for field in self._schema if field.nullable and field.type == "int64"]
        kind = {"pandas_type": "int64", "numpy_type": "Int64", "metadata": None}
        columns = [{"name": name, "field_name": name, **kind} for name in gapped]
        hint = {"index_columns": [], "column_indexes": [], "columns": columns}
        return {"pandas": json.dumps(hint)} if gapped else {}

    def _record_batch(self, batch: Batch) -> Any:
        rows, own, columns = batch.rows, self._listing.own[batch.pattern], []
        if self._collection is not None:
            columns.append(_taken(self._graphs[0], self._collection.owners[rows[:, 0]]))
        if self._listing.is_batch:
            columns.append(_taken(self._results, np.full(len(rows), self._places[batch.result])))
        for name in self._listing.names:
            if name in own:
                columns.append(_taken(self._ids, rows[:, own.index(name)]))
            else:
                columns.append(pa.nulls(len(rows), self._ids.type))
        return pa.RecordBatch.from_arrays(columns, schema=self._schema)


def _taken(values: Any, places: Array) -> Any:
    return values.take(_numbers(places))


def _typed(ids: Array) -> Any:
    """A column has one type. Ids that are not all integers of 64 bits, or all floats, are text."""
    if ids.dtype.kind == "i":
        return _numbers(ids.astype(np.int64, copy=False))
    values = ids.tolist()
    kinds = set(map(type, values))
    if kinds and all(kind is int or issubclass(kind, np.integer) for kind in kinds):
        with suppress(OverflowError):
            return _numbers(np.array(list(map(int, values)), np.int64))
    if kinds and all(issubclass(kind, float) for kind in kinds):
        return _numbers(np.array(values, np.float64))
    return _texts(values)


def _numbers(array: Array) -> Any:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(array))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(array.dtype), len(array), buffers)


def _texts(values: Sequence[object]) -> Any:
    texts = [str(value).encode(errors="backslashreplace") for value in values]
    offsets = pa.py_buffer(np.cumsum([0, *map(len, texts)], dtype=np.int64))
    return pa.LargeStringArray.from_buffers(len(texts), offsets, pa.py_buffer(b"".join(texts)))
