"""The rule FieldTrim: an operator hands on only the variables that a later one reads."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.tree import LogicalPlan


def field_trim(plan: LogicalPlan) -> LogicalPlan:
    trimmer = _Trimmer()
    trimmer.trimmed(plan, set(op.columns(plan)))  # learns what all the readers of each Shared need
    return trimmer.trimmed(plan, set(op.columns(plan)))


class _Trimmer:
    def __init__(self) -> None:
        self._shared: dict[int, set[str]] = defaultdict(set)

    def trimmed(self, plan: LogicalPlan, needed: set[str]) -> LogicalPlan:
        needed = needed.intersection(op.columns(plan))
        match plan:
            case op.Match():
                return replace(plan, kept=frozenset(needed))
            case op.Join(left, right):
                needed |= set(op.columns(left)).intersection(op.columns(right))
                return op.Join(self.trimmed(left, needed), self.trimmed(right, needed))
            case op.Apply(left, right, optional):
                before = self.trimmed(left, needed.union(op.arguments_of(right)))
                return op.Apply(before, self.trimmed(right, needed), optional)
            case op.UnionAll(branches):
                return op.UnionAll(tuple(self._exactly(branch, needed) for branch in branches))
            case op.SharedRows(_, number):
                self._shared[number] |= needed
                needed = self._shared[number]
            case op.Project(source, items):
                plan = op.Project(source, tuple(item for item in items if item[0] in needed))
                needed = set()
            case op.AggregateRows():
                needed = set()
        plan = self._inside(plan, needed | ex.variables_in(*plan.expressions()))
        if isinstance(plan, op.Unwind | op.FilterRows) and _may_hold_lists(plan, needed):
            return op.Project(plan, ex.kept(name for name in op.columns(plan) if name in needed))
        return plan

    def _inside(self, node: Any, needed: set[str]) -> Any:
        """Trim the input of an operator, and the plans of the subqueries in its expressions."""
        if not node.holds_plans:
            return node
        if isinstance(node, ex.Subquery) and node.result == "collect":
            needed = set(op.columns(node.plan))
        return node.mapped(
            lambda child: (
                self.trimmed(child, needed)
                if isinstance(child, LogicalPlan)
                else self._inside(child, set())
            )
        )

    def _exactly(self, plan: LogicalPlan, needed: set[str]) -> LogicalPlan:
        plan = self.trimmed(plan, needed)
        return (
            plan if set(op.columns(plan)) == needed else op.Project(plan, ex.kept(sorted(needed)))
        )


def _may_hold_lists(plan: LogicalPlan, needed: set[str]) -> bool:
    """Whether it hands on more than vertices and edges in vain. Stored rows would each copy it."""
    spare = set(op.columns(plan)) - needed
    for node in plan.walk() if spare else ():
        if isinstance(node, op.Match):
            spare.difference_update(node.pattern.variables)
    return bool(spare) and not op.arguments_of(plan)
