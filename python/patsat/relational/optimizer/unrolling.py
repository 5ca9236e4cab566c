"""A short path of variable length becomes a union of plain patterns, one for each length.

Each of those gets types and a plan of its own, so a path between two sets of vertices is grown
from both and joined where that is cheapest, and the core can match or count it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product

from patsat.graphs.store.multigraph import Multigraph
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import Variable, call
from patsat.logical.syntax import Edge, Kinds, MatchSyntax, Vertex, vertices_apart
from patsat.logical.tree import Expression, LogicalPlan, TreeNode, plans_rewritten

LONGEST = 8
MOST_BRANCHES = 12

Values = dict[Expression, Expression]


def unrolled(plan: LogicalPlan, graph: Multigraph) -> LogicalPlan:
    anything = frozenset(range(len(graph.vertex_kinds)))

    def unroll(node: TreeNode) -> LogicalPlan | None:
        if not isinstance(node, op.Match):
            return None
        lengths: dict[str, range] = {}
        branch_count = 1
        for edge in node.pattern.edges:
            if edge.is_shortest:
                continue
            if edge.hops and edge.hops.most is not None and edge.hops.most <= LONGEST:
                own = range(edge.hops.least, edge.hops.most + 1)
                if 0 < branch_count * len(own) <= MOST_BRANCHES:
                    lengths[edge.name] = own
                    branch_count *= len(own)
        if not lengths:
            return None
        choices = [dict(zip(lengths, choice, strict=True)) for choice in product(*lengths.values())]
        branches = tuple(_branch(node, choice, anything) for choice in choices)
        return op.UnionAll(branches) if branches[1:] else branches[0]

    return plans_rewritten(plan, unroll)


def _branch(match: op.Match, lengths: dict[str, int], anything: Kinds) -> LogicalPlan:
    pattern = match.pattern
    values: Values = {Variable(name): Variable(name) for name in op.columns(match)}
    fresh = op.fresh_names(_names_in(pattern))
    for name, length in lengths.items():
        path = next(edge for edge in pattern.edges if edge.name == name)
        stops = [*(next(fresh) for _ in range(length - 1)), path.far][:length]
        edges = [
            replace(path, name=next(fresh), near=near, far=far, hops=None, each=ex.TRUE)
            for near, far in pairwise([path.near, *stops])
        ]
        lists = [[edge.name for edge in edges], stops]
        changes: Values = {
            Variable(variable): call(
                "edge list" if variable == name else "vertex list", *map(Variable, names)
            )
            for variable, names in zip(path.variables, lists, strict=True)
        }
        pattern = _with_edges_for(pattern, path, edges, changes, anything)
        if not length:
            pattern = pattern.renamed({path.far: path.near})
            changes[Variable(path.far)] = Variable(path.near)
        values = {variable: ex.substituted(value, changes) for variable, value in values.items()}
    items = tuple(zip(op.columns(match), values.values(), strict=True))
    needed = None if match.kept is None else frozenset(ex.variables_in(*values.values()))
    return op.Project(op.Match(pattern, needed), items)


def _with_edges_for(
    pattern: MatchSyntax, path: Edge, edges: Sequence[Edge], changes: Values, anything: Kinds
) -> MatchSyntax:
    names = tuple(edge.name for edge in edges)
    conditions = [ex.substituted(condition, changes) for condition in pattern.conditions]
    conditions += [ex.renamed(c, {path.name: n}) for n in names for c in ex.conjuncts(path.each)]
    assert path.hops is not None
    conditions += vertices_apart([path.near, *(edge.far for edge in edges)], path.hops.mode)
    groups = pattern.distinct
    if path.hops.mode in ("trail", "simple") and not any(path.name in group for group in groups):
        groups += ((path.name,),)
    place = pattern.edges.index(path)
    return MatchSyntax(
        pattern.vertices + tuple(Vertex(edge.far, kinds=anything) for edge in edges[:-1]),
        (*pattern.edges[:place], *edges, *pattern.edges[place + 1 :]),
        tuple(conditions),
        tuple(
            tuple(n for old in g for n in (names if old == path.name else [old])) for g in groups
        ),
    )


def _names_in(pattern: MatchSyntax) -> Iterator[str]:
    yield from pattern.variables
    yield from (name for node in pattern.walk() for name in ex.bound_by(node))
