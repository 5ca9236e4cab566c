"""Notes on the labels, types and properties that a query names and the graph lacks.

In Cypher and Gremlin that is no error: the label matches nothing, and the property is null.
A comparison with null in a CASE gets a note too, since it never holds.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from patsat.graphs.store import temporal
from patsat.graphs.store.multigraph import Multigraph
from patsat.graphs.store.selection import suggestion
from patsat.graphs.store.types import Type, type_of
from patsat.logical import temporal as functions
from patsat.logical.expressions import NULL, Constant, FunctionCall, Variable
from patsat.logical.operators import Project
from patsat.logical.printing import place_of
from patsat.logical.syntax import Edge, Vertex
from patsat.logical.tree import Expression, LogicalPlan, TreeNode
from patsat.relational.sql.temporal import COMPONENT_NAMES

_CURES = {
    "label": "give the vertices labels with --labels",
    "type": "name the attribute that holds types with --edge-labels",
}


def unknown_names(plan: LogicalPlan, graph: Multigraph) -> Iterator[str]:
    """A message for each, once."""
    nodes = list(plan.walk())
    known: dict[tuple[str, str], Collection[str]] = {
        ("vertex", "label"): sorted(frozenset().union(*graph.vertex_kinds)),
        ("edge", "type"): sorted({kind.type for kind in graph.edge_kinds}),
        ("vertex", "property"): graph.vertices.properties.names,
        ("edge", "property"): graph.edges.properties.names,
    }
    for places, name in dict.fromkeys(_mentions(nodes)):
        names = sorted({own for place in places for own in known[place]})
        nouns, words = (" or ".join(dict.fromkeys(part)) for part in zip(*places, strict=True))
        is_any_value = words == "property" and places[1:]
        if name in names or (is_any_value and _is_key(name, nodes, graph)):
            continue
        if is_any_value and name.lower() in COMPONENT_NAMES and _has_times(nodes, graph):
            continue
        is_untyped = words == "type" and not any(kind.is_typed for kind in graph.edge_kinds)
        cure = _CURES.get(words, "there are none")
        cure = suggestion(name, names) if names and not is_untyped else cure
        if (words, name) == ("property", "id"):
            cure = "Cypher's elementId() and Gremlin's id() give the ids of the input"
        if words == "type" and re.fullmatch(r"[0-9]+\.\.[0-9]+", name):
            cure = (
                "GOpt's Gremlin reads that as a range of hops, which here needs a mark: put "
                "endV() or with('PATH_OPT', ...) after the step"
            )
        yield f"no {nouns} has the {words} {name!r}; {cure}"
    yield from dict.fromkeys(_null_cases(nodes))


def _null_cases(nodes: list[TreeNode]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, FunctionCall) and node.name == "case":
            for test in (own for when in node.arguments[:-1:2] for own in _choices(when)):
                if (
                    isinstance(test, FunctionCall)
                    and test.name == "="
                    and test.arguments[1] == NULL
                ):
                    yield (
                        f"{place_of(test)} is never true, as in Neo4j 5, since nothing equals "
                        "null; write CASE WHEN ... IS NULL"
                    )


def _choices(test: Expression) -> tuple[Expression, ...]:
    return test.arguments if isinstance(test, FunctionCall) and test.name == "or" else (test,)


def _mentions(nodes: list[TreeNode]) -> Iterator[tuple[tuple[tuple[str, str], ...], str]]:
    """Each name, with the places of the schema in which it may be."""
    vertices = {Variable(node.name) for node in nodes if isinstance(node, Vertex)}
    edges = {Variable(node.name) for node in nodes if isinstance(node, Edge)}
    items = [item for node in nodes if isinstance(node, Project) for item in node.items]
    rebound = {Variable(name) for name, value in items if value != Variable(name)}
    for node in nodes:
        match node:
            case Vertex(labels=choices):
                yield from (((("vertex", "label"),), name) for own in choices for name in own)
            case Edge(types=names):
                yield from (((("edge", "type"),), name) for name in names)
            case FunctionCall("=" | "<>" | "in", (first, second)):
                for function, texts in ((first, second), (second, first)):
                    yield from _compared_names(function, texts)
            case FunctionCall("property" | "labelled" as function, (subject,), names=names):
                words = ("label", "type") if function == "labelled" else ("property", "property")
                places = tuple(zip(("vertex", "edge"), words, strict=True))
                is_vertex, is_edge = subject in vertices, subject in edges
                if is_vertex != is_edge and subject not in rebound:
                    places = places[:1] if is_vertex else places[1:]
                yield from ((places, name) for name in names)


def _compared_names(
    function: TreeNode, texts: TreeNode
) -> Iterator[tuple[tuple[tuple[str, str], ...], str]]:
    """As in `type(r) = 'KNOWS'` and `'Person' IN labels(n)`."""
    of_edges, of_vertices = (("edge", "type"),), (("vertex", "label"),)
    places = {"type": of_edges, "labels": of_vertices, "own label": of_vertices + of_edges}
    if isinstance(function, FunctionCall) and isinstance(texts, Constant):
        for name in texts.value if isinstance(texts.value, list) else [texts.value]:
            if function.name in places and isinstance(name, str):
                # Gremlin's label() joins several labels by ::, and is "vertex" for none.
                parts = name.split("::") if function.name == "own label" else [name]
                yield from ((places[function.name], part) for part in parts if part != "vertex")


def _has_times(nodes: list[TreeNode], graph: Multigraph) -> bool:
    """Whether the query makes, is given or reads some date, time or duration."""
    calls = [node for node in nodes if isinstance(node, FunctionCall)]
    if any(call.name in functions.NAMES for call in calls):
        return True
    keys = {key for call in calls if call.name == "property" for key in call.names}
    types = [type_of(node.value) for node in nodes if isinstance(node, Constant)]
    for elements in (graph.vertices, graph.edges):
        types += [own.type for key in keys if (own := elements.properties.get(key))]
    return any(own.holds(temporal.KINDS) for own in types)


def _is_key(name: str, nodes: list[TreeNode], graph: Multigraph) -> bool:
    """Whether some map, in the query or in the graph, has that key."""
    if any(isinstance(n, FunctionCall) and n.name == "map" and name in n.names for n in nodes):
        return True
    types = [type_of(node.value) for node in nodes if isinstance(node, Constant)]
    for elements in (graph.vertices, graph.edges):
        types += [column.type for column in elements.properties.values()]
    return any(_has_key(own, name) for own in types)


def _has_key(value_type: Type, name: str) -> bool:
    return name in value_type.keys or any(_has_key(part, name) for part in value_type.parts)
