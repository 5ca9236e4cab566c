"""What labels, types, directions and the uniqueness of edges come to in one graph's schema."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

from patsat.graphs.store.multigraph import Multigraph
from patsat.logical.expressions import Variable, call
from patsat.logical.syntax import Edge, Kinds, MatchSyntax, Vertex
from patsat.logical.tree import Expression, LogicalPlan, TreeNode, plans_rewritten
from patsat.support.errors import PatsatError

MOST_DISTINCT_EDGES = 100
"""Each two of them may need a condition."""


def bound(plan: LogicalPlan, graph: Multigraph) -> LogicalPlan:
    """Give each vertex and edge the kinds that fit it, taken by itself."""

    def bind(node: TreeNode) -> TreeNode | None:
        if isinstance(node, Vertex):
            everything = frozenset(range(len(graph.vertex_kinds)))
            kinds = everything.intersection(*map(graph.kinds_labelled, node.labels))
            return node if kinds == node.kinds else replace(node, kinds=kinds)
        if not isinstance(node, Edge):
            return None
        kinds = (
            graph.kinds_typed(node.types) if node.types else frozenset(range(len(graph.edge_kinds)))
        )
        proper = frozenset(kind for kind in kinds if not graph.edge_kinds[kind].loop)
        none: Kinds = frozenset()
        ways = {"out": (kinds, none), "in": (none, kinds), "either": (kinds, proper)}
        forward, backward = ways.get(node.direction, (kinds, kinds))
        return _with_kinds(node, forward, backward)

    return plans_rewritten(plan, bind)


def fitted(edge: Edge, pattern: MatchSyntax, graph: Multigraph) -> Edge:
    """The edge without the kinds that do not fit its ends."""

    def fitting(kinds: Kinds, source: str, target: str) -> Kinds:
        sources, targets = pattern.vertex(source).kinds, pattern.vertex(target).kinds
        return frozenset(
            code
            for code in kinds
            if (kind := graph.edge_kinds[code]).source in sources
            and kind.target in targets
            and (kind.loop or source != target)
        )

    if edge.hops:
        return edge
    forward = fitting(edge.forward, edge.near, edge.far)
    return _with_kinds(edge, forward, fitting(edge.backward, edge.far, edge.near))


def _with_kinds(edge: Edge, forward: Kinds, backward: Kinds) -> Edge:
    if (forward, backward) == (edge.forward, edge.backward):
        return edge
    return replace(edge, forward=forward, backward=backward)


def with_uniqueness_as_conditions(pattern: MatchSyntax, graph: Multigraph) -> MatchSyntax:
    """Only edges that have a kind in common need a condition to keep them apart."""
    edges = {edge.name: fitted(edge, pattern, graph) for edge in pattern.edges}
    if (longest := max(map(len, pattern.distinct), default=0)) > MOST_DISTINCT_EDGES:
        raise PatsatError(
            f"query: a MATCH has {longest:,} relationships, and the limit is "
            f"{MOST_DISTINCT_EDGES}; split it into several"
        )
    pairs = [(edges[a], edges[b]) for group in pattern.distinct for a, b in combinations(group, 2)]
    apart = [_apart(a, b) for a, b in pairs if (a.forward | a.backward) & (b.forward | b.backward)]
    return replace(pattern, conditions=(*pattern.conditions, *apart), distinct=())


def _apart(first: Edge, second: Edge) -> Expression:
    if not first.hops and not second.hops:
        return call("<>", Variable(first.name), Variable(second.name))
    lists = [
        Variable(e.name) if e.hops else call("list", Variable(e.name)) for e in (first, second)
    ]
    return call("no common edge", *lists)
