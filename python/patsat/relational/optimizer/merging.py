"""The rules that grow patterns: JoinToPattern and FilterIntoPattern."""

from __future__ import annotations

from dataclasses import replace

from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import FunctionCall, Variable
from patsat.logical.syntax import Edge, MatchSyntax, Vertex
from patsat.logical.tree import Expression, LogicalPlan, TreeNode, plans_rewritten


def join_to_pattern(plan: LogicalPlan) -> LogicalPlan:
    """Make one pattern of two that are joined on vertices, with no grouping or limit between."""

    def merge(node: TreeNode) -> LogicalPlan | None:
        if not isinstance(node, op.Join):
            return None
        if isinstance(node.right, op.FilterRows) and not ex.has_subquery(node.right.condition):
            merged = merge(op.Join(node.left, node.right.input))
            return merged and op.FilterRows(merged, node.right.condition)
        return _merged(node.left, node.right.pattern) if isinstance(node.right, op.Match) else None

    return plans_rewritten(plan, merge)


def _merged(plan: LogicalPlan, pattern: MatchSyntax) -> LogicalPlan | None:
    own = set(pattern.variables)
    if any(map(ex.has_subquery, plan.expressions())):
        return None  # a subquery would be run for more rows
    if any(map(ex.is_random, plan.expressions())):
        return None
    match plan:
        case op.Match(first):
            shared = own.intersection(first.variables)
            if shared.issubset(first.vertex_names) and shared.issubset(pattern.vertex_names):
                return op.Match(first.joined(pattern))
        case op.FilterRows(source, condition) if not _narrows_a_search(plan, pattern):
            merged = _merged(source, pattern)
            return merged and op.FilterRows(merged, condition)
        case op.Join(left, right) if own.intersection(op.columns(right)):
            merged = _merged(right, pattern)
            return merged and op.Join(left, merged)
        case op.Project(source, items):
            unchanged = {name for name, value in items if value == Variable(name)}
            if own.isdisjoint({*op.columns(plan), *op.columns(source)} - unchanged):
                merged = _merged(source, pattern)
                added = ex.kept(name for name in pattern.variables if name not in unchanged)
                return merged and op.Project(merged, items + added)
    return None


def _narrows_a_search(rows: op.FilterRows, pattern: MatchSyntax) -> bool:
    """Whether the pattern has a shortest path, and should wait for a test that no pattern makes."""
    if not any(edge.is_shortest for edge in pattern.edges):
        return False
    return not all(_sunk(rows.input, condition) for condition in ex.conjuncts(rows.condition))


def filter_into_pattern(plan: LogicalPlan) -> LogicalPlan:
    """Move each condition into the pattern that binds its variables, to be tested early."""

    def push(node: TreeNode) -> LogicalPlan | None:
        if not isinstance(node, op.FilterRows):
            return None
        source, left_over = node.input, []
        for condition in ex.conjuncts(node.condition):
            sunk = _sunk(source, condition)
            source = sunk or source
            left_over += [] if sunk else [condition]
        return op.filtered(source, left_over)

    return plans_rewritten(plan, push)


def _sunk(plan: LogicalPlan, condition: Expression) -> LogicalPlan | None:
    if not ex.variables_in(condition).issubset(op.columns(plan)) or not _is_cheap(condition):
        return None
    match plan:
        case op.Match(pattern):
            return replace(plan, pattern=_with_condition(pattern, condition))
        case op.FilterRows(source) | op.Sort(source) | op.Unwind(source):
            sunk = _sunk(source, condition)
            return sunk and replace(plan, input=sunk)
        case op.Project(source, items):
            below = ex.inlined(condition, dict(items))
            sunk = _sunk(source, below) if below else None
            return sunk and replace(plan, input=sunk)
        case op.UnionAll(branches) if not ex.has_subquery(condition):
            sunk_in = [_sunk(branch, condition) for branch in branches]
            pairs = zip(sunk_in, branches, strict=True)
            filtered = tuple(own or op.FilterRows(branch, condition) for own, branch in pairs)
            return op.UnionAll(filtered) if any(sunk_in) else None
        case op.Join(left, right) | op.Apply(left, right):
            if sunk := _sunk(left, condition):
                return replace(plan, left=sunk)
            sunk = _sunk(right, condition) if isinstance(plan, op.Join) else None
            return sunk and replace(plan, right=sunk)
    return None


def _is_cheap(condition: Expression) -> bool:
    """A subquery of more than one edge stays outside, where the pattern's matches can seed it."""
    edges = [node for node in condition.walk() if isinstance(node, Edge)]
    is_short = len(edges) <= 1 and not any(edge.hops for edge in edges)
    return is_short and not ex.is_random(condition)


def _with_condition(pattern: MatchSyntax, condition: Expression) -> MatchSyntax:
    """A test of labels becomes part of the vertex, where type inference can use it."""
    match condition:
        case FunctionCall("labelled", (Variable(name),), names=labels) if (
            name in pattern.vertex_names
        ):
            return pattern.joined(MatchSyntax((Vertex(name, (labels,)),)))
    return pattern.joined(MatchSyntax(conditions=(condition,)))
