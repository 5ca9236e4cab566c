"""The nodes, relationships and paths of a result, by the user's own ids, labels and properties."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import compress, repeat
from operator import setitem
from typing import Any

import numpy as np

from patsat.graphs.store import temporal, types
from patsat.graphs.store.columns import objects
from patsat.graphs.store.multigraph import Array, Column, Elements, Multigraph
from patsat.graphs.store.types import Type
from patsat.relational.columnar import Vector, looked_up
from patsat.support.errors import PatsatError
from patsat.support.garbage import without_collection

_PLAIN_TYPES = frozenset(types.SCALARS.values())


@dataclass(frozen=True)
class Node:
    id: Any
    labels: tuple[str, ...]
    properties: dict[str, Any] = field(hash=False)

    def __str__(self) -> str:
        return f"({self.id}{''.join(f':{label}' for label in self.labels)})"


@dataclass(frozen=True)
class Relationship:
    id: Any
    type: str
    source: Node
    target: Node
    properties: dict[str, Any] = field(hash=False)

    def __str__(self) -> str:
        return f"({self.source.id})-[:{self.type}]->({self.target.id})"


@dataclass(frozen=True)
class Path:
    nodes: tuple[Node, ...]
    relationships: tuple[Relationship, ...]

    def __str__(self) -> str:
        steps = [
            f"-[:{edge.type}]->{node}" if edge.target == node else f"<-[:{edge.type}]-{node}"
            for edge, node in zip(self.relationships, self.nodes[1:], strict=True)
        ]
        return "".join([str(self.nodes[0]), *steps])


class ValueDecoder:
    """Turns what DuckDB or NumPy returns into values, by the types of the columns."""

    def __init__(self, graph: Multigraph) -> None:
        self._graph = graph
        self._node = cache(self._new_node)
        self._relationship = cache(self._new_relationship)

    def column(self, stored: Sequence[Any], value_type: Type) -> Sequence[Any]:
        if value_type in _PLAIN_TYPES:
            return stored
        if value_type == types.NODE:
            distinct = list(set(stored) - {None})
            nodes = dict(zip(distinct, self._nodes(np.array(distinct, np.int32)), strict=True))
            return list(map(nodes.get, stored))
        return [self.value(own, value_type) for own in stored]

    def array(self, stored: Array, value_type: Type) -> Array | list[Any]:
        """Of a column in which nulls are masked. Rows with the same node share one object."""
        if value_type == types.NODE:
            return list(self.column(stored.tolist(), value_type))
        return stored.tolist() if np.ma.is_masked(stored) else np.asarray(stored)

    def vector(self, vector: Vector) -> Array | list[Any]:
        """An array of numbers if it can be, and otherwise a list."""
        values, is_null = vector.values, vector.is_null
        if vector.type != types.NODE and is_null is None and values.dtype != object:
            return values
        found = self._nodes(values) if vector.type == types.NODE else values.tolist()
        for row in () if is_null is None else np.flatnonzero(is_null).tolist():
            found[row] = None
        return found

    def _nodes(self, numbers: Array) -> list[Any]:
        """They are filled in field by field, which is faster than one by one."""
        vertices = self._graph.vertices
        labels = objects([tuple(sorted(kind)) for kind in self._graph.vertex_kinds])
        with without_collection():
            fields = {
                "id": vertices.ids.values.take(numbers).tolist(),
                "labels": labels.take(vertices.kinds_of(numbers)).tolist(),
                "properties": _properties(vertices, numbers),
            }
            nodes = list(map(object.__new__, repeat(Node, len(numbers))))
            for name, values in fields.items():
                deque(map(object.__setattr__, nodes, repeat(name), values), maxlen=0)
        return nodes

    def value(self, stored: Any, value_type: Type) -> Any:
        match value_type.name:
            case _ if stored is None:
                return None
            case "node":
                return self._node(stored)
            case "relationship":
                return self._relationship(stored)
            case "path":
                nodes, edges = stored.values()
                return Path(tuple(map(self._node, nodes)), tuple(map(self._relationship, edges)))
            case "list":
                return [self.value(item, value_type.parts[0]) for item in stored]
            case kind if kind in temporal.KINDS:
                return _temporal(kind, tuple(stored.values()))
            case "map" | "mixture" | types.OPEN_MAP:
                fields = list(map(self.value, stored.values(), value_type.parts))
                if value_type.name == types.OPEN_MAP:
                    return dict(compress(zip(value_type.keys, fields, strict=False), fields[-1]))
                if value_type.name == "map":
                    return dict(zip(value_type.keys, fields, strict=True))
                return next(own for own in fields if own is not None)
        return stored

    def _new_node(self, number: int) -> Node:
        own_id, kind, properties = _record(self._graph.vertices, number)
        return Node(own_id, tuple(sorted(self._graph.vertex_kinds[kind])), properties)

    def _new_relationship(self, number: int) -> Relationship:
        graph = self._graph
        own_id, kind, properties = _record(graph.edges, number)
        source, target = (self._node(ends.item(number)) for ends in (graph.sources, graph.targets))
        return Relationship(own_id, graph.edge_kinds[kind].type, source, target, properties)


def _temporal(kind: str, fields: tuple[Any, ...]) -> Any:
    try:
        return temporal.from_fields(kind, fields)
    except OverflowError:
        raise PatsatError(f"a {kind} outside the years 1 to 9999 is unsupported") from None


def _properties(elements: Elements, numbers: Array) -> list[dict[str, Any]]:
    """A dict for each of these vertices, filled in property by property."""
    found: list[dict[str, Any]] = []
    for name, column in elements.properties.items():
        values, _, is_null = looked_up(column, numbers, elements)
        own = (values if is_null is None else values[~is_null]).tolist()
        if column.type not in _PLAIN_TYPES:
            own = [list(value) if isinstance(value, list) else value for value in own]
        if not found and is_null is None:
            found = [{name: value} for value in own]
            continue
        found = found or [{} for _ in range(len(numbers))]
        owners = found if is_null is None else compress(found, (~is_null).tolist())
        deque(map(setitem, owners, repeat(name), own), maxlen=0)
    return found or [{} for _ in range(len(numbers))]


def _record(elements: Elements, number: int) -> tuple[Any, int, dict[str, Any]]:
    values = {name: _entry(column, number) for name, column in elements.properties.items()}
    kind = int(elements.starts.searchsorted(number, side="right")) - 1
    return (
        elements.ids.values.item(number),
        kind,
        {k: v for k, v in values.items() if v is not None},
    )


def _entry(column: Column, number: int) -> Any:
    holders = column.holders
    place = int(holders.searchsorted(holders.dtype.type(number)))
    if place == len(holders) or holders.item(place) != number:
        return None
    value = column.values.item(place)
    return list(value) if isinstance(value, list) else value
