"""What path modes and shortestPath() ask of a pattern, as conditions and operators."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import Comprehension, Constant, FunctionCall, Variable, call
from patsat.logical.syntax import Edge, MatchSyntax, PathMode, vertices_apart
from patsat.logical.tree import Expression, LogicalPlan


def nodes_of(first: str, edges: Sequence[Edge]) -> Expression:
    stops = [Variable(e.hops.stops) if e.hops else call("list", Variable(e.far)) for e in edges]
    return _concatenation([call("list", Variable(first)), *stops])


def relationships_of(edges: Sequence[Edge]) -> Expression:
    parts = [Variable(e.name) if e.hops else call("list", Variable(e.name)) for e in edges]
    return _concatenation([ex.constant([]), *parts])


def path_of(first: str, edges: Sequence[Edge]) -> Expression:
    return call("path", nodes_of(first, edges), relationships_of(edges))


def _concatenation(parts: Sequence[Expression]) -> Expression:
    return reduce(lambda a, b: call("+", a, b), parts)


def mode_conditions(first: str, edges: Sequence[Edge], mode: PathMode) -> list[Expression]:
    """What keeps the vertices of a whole path apart. A lone variable-length edge does so itself."""
    if not any(edge.hops for edge in edges):
        return vertices_apart([first, *(edge.far for edge in edges)], mode)
    if mode not in ("simple", "acyclic") or len(edges) == 1:
        return []
    nodes = nodes_of(first, edges)
    parts = [nodes]
    if mode == "simple":
        parts = [call("tail", nodes), call("slice", nodes, ex.constant(0), ex.constant(-1))]
    return [call("no repeats", part) for part in parts]


def with_conditions_inside(
    path: Edge, conditions: Sequence[Expression]
) -> tuple[Edge, list[Expression], bool]:
    """A shortest path is the shortest of those that meet the WHERE of its MATCH.

    This gives the path with the conditions that its search can test at each step, the conditions
    that remain, and whether those may be met by a longer path where the shortest fails them.
    """
    each, remaining, needs_listing = ex.conjuncts(path.each), [], False
    for condition in conditions:
        if ex.variables_in(condition).isdisjoint(path.variables):
            remaining.append(condition)
        elif tests := list(_step_tests(condition, path)):
            each += tests[:1]
            remaining += tests[1:]
        else:
            remaining.append(condition)
            needs_listing |= not _favours_the_shortest(condition, path)
    return replace(path, each=ex.conjunction(each)), remaining, needs_listing


def _step_tests(condition: Expression, path: Edge) -> Iterator[Expression]:
    """For all() or none() along the path: the test of an edge, and then that of the first node."""
    match condition:
        case FunctionCall("not", (FunctionCall("any", arguments),)):
            yield from _step_tests(call("none", *arguments), path)
        case FunctionCall("all" | "none" as name, (Comprehension(item, source, ex.TRUE, test),)):
            if ex.variables_in(test) - {item} or ex.has_subquery(test):
                return
            test = test if name == "all" else call("not", test)
            whole, edge = path_of(path.near, [path]), Variable(path.name)
            if source in (edge, call("relationships", whole)):
                yield ex.renamed(test, {item: path.name})
            elif source == call("nodes", whole):
                ends = [call(end, edge) for end in ("startnode", "endnode")]
                yield ex.conjunction(ex.substituted(test, {Variable(item): end}) for end in ends)
                yield ex.renamed(test, {item: path.near})


def _favours_the_shortest(condition: Expression, path: Edge) -> bool:
    """Whether every shortest path meets the condition if any path does."""
    whole, edges = path_of(path.near, [path]), Variable(path.name)
    lengths = call("length", whole), call("size", edges), call("size", call("relationships", whole))
    match condition:
        case FunctionCall("not", (FunctionCall("is null", (subject,)),)):
            return subject in (whole, edges)
        case FunctionCall("<" | "<=", (low, high)) | FunctionCall(">" | ">=", (high, low)):
            if low in lengths:
                return ex.variables_in(high).isdisjoint(path.variables)
            if high in lengths and isinstance(low, Constant) and type(low.value) is int:
                assert path.hops is not None
                return low.value < path.hops.least + ("=" in condition.name)
    return False


def ends_first(pattern: MatchSyntax, conditions: Sequence[Expression]) -> list[MatchSyntax]:
    """The pattern in parts, if earlier rows choose some of its vertices, as `{id: x}` does.

    Those come one by one, and shortest paths last. Matched as a whole, the pattern would pair all
    vertices, and search between them, before the rows had a say.
    """
    own, mentions = set(pattern.variables), list(map(ex.variables_in, conditions))
    chosen = own.intersection(name for names in mentions if names - own for name in names)
    if not chosen:
        return [pattern]
    shortest = [edge for edge in pattern.edges if edge.is_shortest]
    waiting = {end for edge in shortest for end in edge.ends} - chosen
    rest = pattern.part([edge for edge in pattern.edges if not edge.is_shortest], own - waiting)
    parts = [rest] if rest.distinct else rest.connected_parts()
    return [part for part in (*parts, pattern.part(shortest)) if part.vertices]


def shortest_rows(
    rows: LogicalPlan, path: Edge, finds_all: bool, fresh: Iterator[str]
) -> LogicalPlan:
    """Of rows that differ only in the path, one or all of those in which it is shortest."""
    others = ex.kept(name for name in op.columns(rows) if name not in path.variables)
    keys, length = tuple(value for _, value in others), call("size", Variable(path.name))
    if not finds_all:
        return op.Dedup(op.Sort(rows, ((length, False),)), keys)
    size, group, item = next(fresh), next(fresh), next(fresh)
    names = tuple(path.variables)
    packed = FunctionCall("map", tuple(map(Variable, names)), names=names)
    groups = op.AggregateRows(rows, (*others, (size, length)), ((group, call("collect", packed)),))
    best = op.Dedup(op.Sort(groups, ((Variable(size), False),)), keys)
    unpacked = tuple((name, ex.property_of(Variable(item), name)) for name in names)
    return op.Project(op.Unwind(best, Variable(group), item), others + unpacked)
