"""How many rows an operator yields. Rough: it decides on seeds, sides of joins and storing."""

from __future__ import annotations

import math

from patsat.logical import operators as op
from patsat.logical.expressions import Constant, FunctionCall, Variable
from patsat.logical.steps import Expand, JoinStep, Scan
from patsat.logical.tree import Expression, LogicalPlan, remembered
from patsat.relational.optimizer.statistics import DEFAULT_SELECTIVITY

DEFAULT_ITEMS = 10.0
"""In a list of which nothing is known."""


@remembered
def estimated_rows(plan: LogicalPlan) -> float:
    rows = [estimated_rows(source) for source in plan.inputs()]
    match plan:
        case op.Match(steps=steps):
            return steps.rows if steps else 0.0
        case op.Limit(count=int(count)):
            return min(rows[0], count)
        case op.FilterRows(op.Join(left, op.Match(pattern)), FunctionCall("=")) if (
            not pattern.edges
        ):
            return min(rows[0], estimated_rows(left))  # A row looks up its vertex.
        case op.FilterRows():
            return max(rows[0] * DEFAULT_SELECTIVITY, min(rows[0], 1.0))
        case op.CountMatches(by=str()):
            return math.inf
        case op.AggregateRows(source, keys):
            groups = math.prod(_of_expression(source, key) for _, key in keys)
            return min(rows[0], groups) if keys else 1.0
        case op.UnionAll():
            return sum(rows)
        case op.Unwind(source, items):
            return _items(source, items, rows[0])
        case op.Join(left, right) if set(op.columns(left)).isdisjoint(op.columns(right)):
            return math.prod(rows) if all(rows) else 0.0
    return max(rows, default=1.0)


def estimated_values(plan: LogicalPlan, name: str) -> float:
    """How many different values a variable takes."""
    return min(estimated_rows(plan), _most_values(plan, name))


def _most_values(plan: LogicalPlan, name: str) -> float:
    match plan:
        case op.Match(steps=steps):
            return _of_step(steps, name) if steps else 0.0
        case op.Project(source, items) | op.AggregateRows(source, items):
            return _of_expression(source, dict(items).get(name))
        case op.Limit(source, count=int(count)):
            return min(count, _most_values(source, name))
        case op.UnionAll(branches):
            return sum(_most_values(branch, name) for branch in branches)
        case op.Apply(left) if name in op.columns(left):
            return _most_values(left, name)
        case op.Unwind(source, items, item) if item == name:
            collected = _collected(source, items)
            return _of_expression(*collected) if collected else math.inf
    sources = [source for source in plan.inputs() if name in op.columns(source)]
    return min((_most_values(source, name) for source in sources), default=math.inf)


def _of_expression(plan: LogicalPlan, expression: Expression | None) -> float:
    match expression:
        case Variable(name) | FunctionCall("property", (Variable(name),)):
            return max(_most_values(plan, name), 1.0)
    return 1.0 if isinstance(expression, Constant) else math.inf


def _of_step(step: JoinStep, name: str) -> float:
    """The fewest rows of any step that has the vertex."""
    if isinstance(step, Scan):
        return step.rows if step.vertex == name else math.inf
    if isinstance(step, Expand):
        fewest = step.candidates if step.vertex == name else _of_step(step.input, name)
    else:
        fewest = min(_of_step(step.left, name), _of_step(step.right, name))
    return fewest if fewest == math.inf else min(fewest, step.rows)


def _items(source: LogicalPlan, items: Expression, rows: float) -> float:
    """Those of the lists of all rows."""
    if isinstance(items, Constant) and isinstance(items.value, list):
        return rows * len(items.value)
    if collected := _collected(source, items):
        return estimated_rows(collected[0])
    return rows * DEFAULT_ITEMS


def _collected(
    plan: LogicalPlan, items: Expression | None
) -> tuple[LogicalPlan, Expression] | None:
    """If the lists come straight from collect(): its input, and its argument."""
    match plan, items:
        case op.Project(source, own), Variable(name):
            return _collected(source, dict(own).get(name))
        case op.SharedRows(source) | op.FilterRows(source) | op.Sort(source), _:
            return _collected(source, items)
        case op.AggregateRows(source, _, aggregates), Variable(name):
            call = dict(aggregates).get(name)
            return (source, call.arguments[0]) if call and call.name == "collect" else None
    return None
