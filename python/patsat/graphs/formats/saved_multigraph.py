"""The second part of a saved graph: its multigraph, as arrays and as JSON.

    length of the description | the description, in JSON | arrays, each at a multiple of 8 bytes

The description has the kinds of vertex and of edge, and says where each array lies. A column of
numbers is an array. Any other column is a code for each value, and a JSON list of the distinct
values; where it holds dates or times, each of those, and each map, is tagged with its type. Nothing
is pickled, and nothing is parsed until it is used.
"""

from __future__ import annotations

import json
import struct
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from patsat.graphs.graph import Graph
from patsat.graphs.store import temporal
from patsat.graphs.store.categories import Categories
from patsat.graphs.store.columns import Array, Column, Columns, objects
from patsat.graphs.store.multigraph import ID, EdgeKind, Elements, Multigraph
from patsat.graphs.store.store import Contents
from patsat.graphs.store.types import STRING
from patsat.support.errors import PatsatError, note

_LENGTH = struct.Struct("<Q")
_ALIGNMENT = 8
_DTYPES = ("|b1", "|u1", "<i4", "<i8", "<f8")

Place = tuple[str, int, int] | int
"""An array's type, offset and length; or, for the array 0, 1, 2 and so on, just its length."""

MALFORMED = (ValueError, LookupError, TypeError, OverflowError, RecursionError, struct.error)
"""What comes of a file that has the right checksum, but was not written by patsat."""


def pieces_of(graph: Graph) -> list[bytes | memoryview]:
    multigraph, writer = graph.multigraph, _Writer()
    two_way = graph.two_way
    description = {
        "vertex_kinds": [sorted(kind) for kind in multigraph.vertex_kinds],
        "edge_kinds": multigraph.edge_kinds,
        "vertices": writer.elements(multigraph.vertices),
        "edges": writer.elements(multigraph.edges),
        "sources": writer.array(multigraph.sources),
        "targets": writer.array(multigraph.targets),
        "two_way": None if two_way is None else writer.array(two_way),
        "rows": writer.array(graph.rows),
    }
    text = json.dumps(description).encode()
    text += b" " * (-len(text) % _ALIGNMENT)
    return [_LENGTH.pack(len(text)), text, *writer.pieces]


class _Writer:
    def __init__(self) -> None:
        self.pieces: list[bytes | memoryview] = []
        self._size = 0

    def array(self, values: Array) -> Place:
        if values.dtype.kind == "i" and np.array_equal(values, np.arange(len(values))):
            return len(values)
        if values.dtype.kind == "i" and np.array_equal(narrow := values.astype(np.int32), values):
            values = narrow
        values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
        place = values.dtype.str, self._size, len(values)
        padding = -values.nbytes % _ALIGNMENT
        self.pieces += [values.view(np.uint8).data, bytes(padding)]
        self._size += values.nbytes + padding
        return place

    def column(self, column: Column) -> dict[str, Place]:
        places = {"holders": self.array(column.holders)}
        if column.values.dtype != object:
            return places | {"values": self.array(column.values)}
        # Outside text, equal values need not be the same: 1, 1.0 and true.
        values = Categories(column.values.tolist(), np.arange(len(column.values)))
        values = Categories.of(column.values) if column.type == STRING else values
        is_tagged = column.type.holds(temporal.KINDS)
        listed = _tagged(list(values.names)) if is_tagged else values.names
        text = np.frombuffer(json.dumps(listed).encode(), np.uint8)
        places["codes"] = self.array(values.codes)
        return places | {"tagged" if is_tagged else "distinct": self.array(text)}

    def elements(self, elements: Elements) -> dict[str, Any]:
        attributes, properties = {}, {}
        for name in elements.attributes.names:
            try:
                column, seen = elements.attributes.column(name), elements.properties.column(name)
            except PatsatError as error:
                note(f"the attribute {name!r} is saved without its values: {error}")
                column = seen = Column.of(np.empty(0, np.int32), objects([]))
            attributes[name] = self.column(column)
            if seen is not column:
                properties[name] = self.column(seen)
        return {
            "starts": elements.starts.tolist(),
            "ids": self.column(elements.ids),
            "attributes": attributes,
            "properties": properties,
            "shows_ids": ID in elements.properties.names and ID not in attributes,
        }


def _tagged(value: Any) -> Any:
    if isinstance(value, dict):
        return {"map": [[key, _tagged(item)] for key, item in value.items()]}
    if kind := temporal.kind_of(value):
        return {kind: temporal.fields_of(value)}
    return list(map(_tagged, value)) if isinstance(value, list) else value


def _untagged(value: Any) -> Any:
    if not isinstance(value, dict):
        return list(map(_untagged, value)) if isinstance(value, list) else value
    ((kind, own),) = value.items()
    if kind == "map":
        return {key: _untagged(item) for key, item in own}
    return temporal.from_fields(kind, own)


def contents_in(part: memoryview, vertex_count: int, damaged: PatsatError) -> Contents:
    """The multigraph that `pieces_of` wrote. Every number in it is checked before it is used."""
    try:
        start = _LENGTH.size + _LENGTH.unpack_from(part)[0]
        described = json.loads(bytes(part[_LENGTH.size : start]))
        reader = _Reader(part[start:], damaged)
        vertex_kinds = tuple(frozenset(map(str, kind)) for kind in described["vertex_kinds"])
        edge_kinds = tuple(EdgeKind(*kind) for kind in described["edge_kinds"])
        vertices = reader.elements(described["vertices"], len(vertex_kinds))
        edges = reader.elements(described["edges"], len(edge_kinds))
        sources, targets, rows = (
            reader.numbers(described[name], vertex_count) for name in ("sources", "targets", "rows")
        )
        two_way = None if described["two_way"] is None else reader.array(described["two_way"])
    except MALFORMED as error:
        raise damaged from error
    lengths = {len(edges), len(sources), len(targets), len(edges if two_way is None else two_way)}
    if len(lengths) > 1 or not len(vertices) == len(np.unique(rows)) == len(rows) == vertex_count:
        raise damaged
    multigraph = Multigraph(vertices, vertex_kinds, edges, edge_kinds, sources, targets, two_way)
    return Contents(multigraph, rows)


class _Reader:
    def __init__(self, arrays: memoryview, damaged: PatsatError) -> None:
        self._arrays, self._damaged = arrays, damaged

    def array(self, place: Any) -> Array:
        if isinstance(place, int):
            return np.arange(place, dtype=np.int32)
        dtype, offset, length = place
        if dtype not in _DTYPES:
            raise self._damaged
        return np.frombuffer(self._arrays, dtype, length, offset)

    def numbers(self, place: Any, limit: int) -> Array:
        values = self.array(place)
        if values.dtype.kind != "i" or (
            len(values) and not 0 <= values.min() <= values.max() < limit
        ):
            raise self._damaged
        return values

    def column(self, places: Mapping[str, Any], count: int) -> Column:
        try:
            if "values" in places:
                values = self.array(places["values"])
            else:
                part = "tagged" if "tagged" in places else "distinct"
                listed = json.loads(self.array(places[part]).tobytes())
                distinct = objects(_untagged(listed) if part == "tagged" else listed)
                values = distinct[self.numbers(places["codes"], len(distinct))]
            column = Column.of(self.numbers(places["holders"], count), values)
        except MALFORMED as error:
            raise self._damaged from error
        if len(column.holders) != len(column.values):
            raise self._damaged
        return column

    def elements(self, described: Mapping[str, Any], kinds: int) -> Elements:
        starts = np.array(described["starts"], np.int64)
        if len(starts) != kinds + 1 or starts[0] or (np.diff(starts) < 0).any():
            raise self._damaged
        count = int(starts[-1])

        def loaders(part: str) -> dict[str, Callable[[], Column]]:
            return {name: partial(self.column, p, count) for name, p in described[part].items()}

        attributes = Columns(loaders("attributes"))
        ids = self.column(described["ids"], count)
        shown = {ID: lambda: ids} if described["shows_ids"] else {}
        return Elements(starts, ids, attributes, attributes.but_for(shown | loaders("properties")))
