"""What is known of a node or a relationship from its number: properties, labels, type and ends."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from patsat.graphs.store.multigraph import Array, Column, Elements, Multigraph
from patsat.graphs.store.types import BOOLEAN, INTEGER, NODE, RELATIONSHIP, STRING, list_of
from patsat.logical.expressions import FunctionCall
from patsat.relational.sql.maps import entry
from patsat.relational.sql.scope import Scope
from patsat.relational.sql.temporal import component
from patsat.relational.sql.values import SqlValue, null

ELEMENT_FUNCTIONS = (
    *("property", "labelled", "labels", "type", "startnode", "endnode"),
    *("own id", "own label"),  # Gremlin's id() and label()
)


def among_kinds(number: str, elements: Elements, kinds: Collection[int]) -> str:
    tests = [
        f"{number} BETWEEN {span.start} AND {span.stop - 1}" for span in elements.ranges(kinds)
    ]
    return f"({' OR '.join(tests) or f'{number} < 0'})"


def of_element(scope: Scope, call: FunctionCall, subject: SqlValue) -> SqlValue | None:
    """The function of an unmixed value; or None, if it does not take that type."""
    graph = scope.script.graph
    if call.name == "property" and call.names:
        key = call.names[0]
        return entry(scope, subject, key) or component(scope.script, key, subject)
    if subject.type not in (NODE, RELATIONSHIP):
        return None
    is_node = subject.type == NODE
    elements = graph.vertices if is_node else graph.edges

    def by_kind(values: list[Any]) -> str:
        kind = scope.value_of(graph.index(_vertex_kinds if is_node else _edge_kinds), subject)
        return f"list_extract({scope.script.bound(values).sql}, {kind.sql} + 1)"

    match call.name, call.names:
        case "own id", _:
            column = elements.ids
            if not len(column.holders):
                return null()
            return scope.value_of(column, subject)
        case "labelled", [_, *_]:
            kinds = graph.kinds_labelled(call.names) if is_node else graph.kinds_typed(call.names)
            return SqlValue(among_kinds(subject.sql, elements, kinds), BOOLEAN)
        case "labels", _ if is_node:
            labels = by_kind([sorted(kind) for kind in graph.vertex_kinds] or [[]])
            return SqlValue(f"{labels}::VARCHAR[]", list_of(STRING))
        case "own label", _ if is_node:
            names = ["::".join(sorted(kind)) or "vertex" for kind in graph.vertex_kinds]
            return SqlValue(f"{by_kind(names)}::VARCHAR", STRING)
        case "type" | "own label", _ if not is_node:
            return SqlValue(f"{by_kind([kind.type for kind in graph.edge_kinds])}::VARCHAR", STRING)
        case "startnode" | "endnode", _ if not is_node:
            ends = graph.index(_sources if call.name == "startnode" else _targets)
            return SqlValue(f"{scope.value_of(ends, subject).sql}::INTEGER", NODE)
    return None


def _vertex_kinds(graph: Multigraph) -> Column:
    return _kinds(graph.vertices)


def _edge_kinds(graph: Multigraph) -> Column:
    return _kinds(graph.edges)


def _sources(graph: Multigraph) -> Column:
    return _of_all(graph.edges, graph.sources)


def _targets(graph: Multigraph) -> Column:
    return _of_all(graph.edges, graph.targets)


def _kinds(elements: Elements) -> Column:
    sizes = np.diff(elements.starts)
    return _of_all(elements, np.arange(len(sizes), dtype=np.int32).repeat(sizes))


def _of_all(elements: Elements, numbers: Array) -> Column:
    """As a column, they are found in the same ways as a property."""
    return Column(elements.ids.holders, numbers, INTEGER)
