"""A shortest path of which only the length is read becomes a distance, which needs no tracing.

From one vertex of a road network to all the others, the paths are hundreds of times the larger.
"""

from __future__ import annotations

from dataclasses import replace

from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import FunctionCall, Variable
from patsat.logical.syntax import Edge, MatchSyntax
from patsat.logical.tree import LogicalPlan, TreeNode, rewritten


def with_distances(plan: LogicalPlan) -> LogicalPlan:
    for node in plan.walk():
        if isinstance(node, Edge) and node.hops and node.hops.mode == "shortest":
            plan = _as_distance(plan, node)
    return plan


def _as_distance(plan: LogicalPlan, path: Edge) -> LogicalPlan:
    """Nothing changes unless the path's names mean nothing else anywhere in the plan."""

    def is_whole(node: TreeNode) -> bool:
        is_path = isinstance(node, FunctionCall) and node.name == "path"
        return is_path and any(own == Variable(path.name) for own in node.walk())

    nodes = list(plan.walk())
    items = [item for node in nodes if isinstance(node, op.Project) for item in node.items]
    names = {name for name, value in items if is_whole(value)}
    own = names.union(path.variables)
    defined = [name for name, value in items if value != Variable(name) and not is_whole(value)]
    for node in nodes:
        defined += _defined_by(node)

    def is_the_path(node: TreeNode) -> bool:
        return is_whole(node) or (isinstance(node, Variable) and node.name in names)

    def reads_more(node: TreeNode) -> bool:
        match node:
            case FunctionCall("length" | "is null" | "count", (subject,), False) if is_the_path(
                subject
            ):
                return False
            case op.Project(source, values):
                computed = [v for name, v in values if v != Variable(name) and not is_whole(v)]
                return any(map(reads_more, [source, *computed]))
            case ex.Subquery("collect", rows) if own.intersection(op.columns(rows)):
                return True
            case Edge() if node == path:
                return False
            case Variable(name):
                return name in own
        return any(map(reads_more, node.children()))

    is_unique = sorted(name for name in defined if name in own) == sorted(path.variables)
    if not is_unique or len(names) > 1 or own.intersection(op.columns(plan)) or reads_more(plan):
        return plan

    def change(node: TreeNode) -> TreeNode | None:
        match node:
            case Edge() if node == path and node.hops:
                return replace(node, hops=node.hops._replace(mode="distance"))
            case FunctionCall("length", (Variable(name) as length,)) if name in own:
                return length
        return Variable(path.name) if is_whole(node) else None

    return rewritten(plan, change)


def _defined_by(node: TreeNode) -> list[str]:
    """The variables that a node other than a projection gives a meaning."""
    match node:
        case MatchSyntax():
            return node.variables
        case op.Unwind(name=name):
            return [name]
        case op.AggregateRows():
            return op.columns(node)
        case ex.Subquery(arguments=arguments):
            return [name for name, _ in arguments]
    return []
