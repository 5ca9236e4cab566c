"""The rule AggregatePushDown: a pattern's matches are grouped before they are joined.

In `WITH f, city MATCH (f)-[:WROTE]->(p) RETURN city, count(p)`, the posts of each `f` are counted
first. The join then meets one row for each `f`, and the counts are added up for each city.
"""

from __future__ import annotations

from dataclasses import replace

from patsat.graphs.store.multigraph import Multigraph
from patsat.graphs.store.types import INTEGER
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import FunctionCall, Variable, call
from patsat.logical.tree import Expression, LogicalPlan, TreeNode, plans_rewritten
from patsat.relational.optimizer.cardinality import estimated_rows

LEAST_SHRINKING = 2.0
"""The first grouping must be expected to leave so many times fewer rows."""

_OF_PARTS = {"count": "sum", "sum": "sum", "min": "min", "max": "max"}
"""For an aggregate, the one that combines its values for the parts of a group."""


def with_aggregates_pushed(plan: LogicalPlan, graph: Multigraph) -> LogicalPlan:
    """The patterns must have their steps, which hold the estimates."""

    def push(node: TreeNode) -> LogicalPlan | None:
        if not isinstance(node, op.AggregateRows):
            return None
        match node.input:
            case op.Join(left, right):
                if found := _split(node, left, right, graph, optional=False):
                    return replace(node, input=op.Join(left, found[0]), aggregates=found[1])
            case op.Apply(left, op.Join(op.ArgumentRow() as row, right), optional) as joined:
                if found := _split(node, left, right, graph, optional):
                    grouped = replace(joined, right=op.Join(row, found[0]))
                    return replace(node, input=grouped, aggregates=found[1])
        return None

    return plans_rewritten(plan, push)


def _split(
    plan: op.AggregateRows, left: LogicalPlan, right: LogicalPlan, graph: Multigraph, optional: bool
) -> tuple[LogicalPlan, tuple[tuple[str, FunctionCall], ...]] | None:
    """The right side grouped, and the aggregates that finish the work after the join."""
    if not _holds_only_elements(right) or any(ex.is_random(key) for _, key in plan.keys):
        return None
    columns, outside = op.columns(right), set(op.columns(left))
    if not all(_splits(own, set(columns) - outside, graph) for _, own in plan.aggregates):
        return None
    needed = outside | ex.variables_in(*(key for _, key in plan.keys))
    fresh = op.fresh_names([*columns, *outside])
    parts = tuple((next(fresh), own) for _, own in plan.aggregates)
    keys = ex.kept(name for name in columns if name in needed)
    grouped = op.AggregateRows(right, keys, parts)
    if not keys or estimated_rows(grouped) * LEAST_SHRINKING > estimated_rows(right):
        return None
    finishing = []
    for (name, own), (part, _) in zip(plan.aggregates, parts, strict=True):
        value: Expression = Variable(part)
        if optional and not own.arguments:  # A row without a match is still a row.
            value = call("coalesce", value, ex.constant(1))
        finishing.append((name, call(_OF_PARTS[own.name], value)))
    return grouped, tuple(finishing)


def _holds_only_elements(plan: LogicalPlan) -> bool:
    """Then its rows have no order, and values that are grouped together are the very same."""
    if isinstance(plan, op.Project):
        are_plain = all(isinstance(value, Variable) for _, value in plan.items)
        return are_plain and _holds_only_elements(plan.input)
    if isinstance(plan, op.UnionAll):
        return all(map(_holds_only_elements, plan.branches))
    return isinstance(plan, op.Match)


def _splits(aggregate: FunctionCall, own: set[str], graph: Multigraph) -> bool:
    """Its argument must be null without a match, and cannot fail on a row that the join drops."""
    if aggregate.name not in _OF_PARTS or aggregate.distinct:
        return False
    match aggregate.arguments:
        case (Variable(name),):
            return name in own and aggregate.name == "count"
        case (FunctionCall("property", (Variable(name),), names=(key,)),):
            columns = [each.properties.get(key) for each in (graph.vertices, graph.edges)]
            is_whole = all(column.type == INTEGER for column in columns if column)
            return name in own and (is_whole or aggregate.name != "sum")
    return aggregate == call("count")
