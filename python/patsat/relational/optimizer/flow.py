"""A walk that carries what is known of vertex variables from one pattern to the later ones."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar

from patsat.logical import operators as op
from patsat.logical.expressions import Items, Subquery, Variable
from patsat.logical.tree import Expression, LogicalPlan

Fact = TypeVar("Fact")
Visited = TypeVar("Visited")


class Flow(ABC, Generic[Fact]):
    """A fact bounds the values of a variable. Facts flow rightwards, and into subqueries."""

    def __init__(self) -> None:
        self._shared: dict[int, tuple[LogicalPlan, dict[str, Fact]]] = {}

    @abstractmethod
    def match(self, plan: op.Match, wanted: Mapping[str, Fact]) -> tuple[op.Match, dict[str, Fact]]:
        """The new pattern and facts on its variables. Only rows that fit `wanted` are needed."""

    def beside(
        self,
        source: LogicalPlan,
        facts: dict[str, Fact],
        visit: Callable[[dict[str, Fact]], Visited],
    ) -> tuple[LogicalPlan, Visited]:
        """Visit what depends on the rows of the source. The source may be changed to suit it."""
        return source, visit(facts)

    def through(self, plan: LogicalPlan) -> LogicalPlan:
        return self._visit(plan, {}, {})[0]

    def _visit(
        self, plan: LogicalPlan, wanted: Mapping[str, Fact], outer: Mapping[str, Fact]
    ) -> tuple[LogicalPlan, dict[str, Fact]]:
        match plan:
            case op.ArgumentRow(names):
                return plan, _among(outer, names)
            case op.Match():
                matched, facts = self.match(plan, _among(wanted, op.columns(plan)))
                pattern = self._within(matched.pattern, facts)
                return replace(matched, pattern=pattern), _among(facts, op.columns(plan))
            case op.Join() | op.Apply():
                return self._pair(plan, wanted, outer)
            case op.UnionAll(branches):
                return op.UnionAll(tuple(self._visit(b, wanted, outer)[0] for b in branches)), {}
            case op.SharedRows(source, number):
                if number not in self._shared:
                    source, facts = self._visit(source, {}, outer)
                    self._shared[number] = op.SharedRows(source, number), facts
                return self._shared[number]
            case op.CountMatches():
                return plan, {}
        return self._single(plan, wanted, outer)

    def _pair(
        self, plan: op.Join | op.Apply, wanted: Mapping[str, Fact], outer: Mapping[str, Fact]
    ) -> tuple[LogicalPlan, dict[str, Fact]]:
        def visit_right(known: dict[str, Fact]) -> tuple[LogicalPlan, dict[str, Fact]]:
            if isinstance(plan, op.Apply):
                return self._visit(plan.right, {}, known)
            return self._visit(plan.right, {**wanted, **known}, outer)

        left, facts = self._visit(plan.left, wanted, outer)
        left, (right, added) = self.beside(left, facts, visit_right)
        if isinstance(plan, op.Join):
            facts = facts | added
        return replace(plan, left=left, right=right), facts

    def _single(
        self, plan: Any, wanted: Mapping[str, Fact], outer: Mapping[str, Fact]
    ) -> tuple[LogicalPlan, dict[str, Fact]]:
        if isinstance(plan, op.Project):
            wanted = {old: wanted[new] for new, old in _aliases(plan.items) if new in wanted}
        source, facts = self._visit(
            plan.input, wanted if isinstance(plan, op.Project | op.FilterRows) else {}, outer
        )
        source, plan = self.beside(source, facts, lambda known: self._within(plan, known))
        if isinstance(plan, op.Project | op.AggregateRows):
            facts = _passed(facts, plan.items if isinstance(plan, op.Project) else plan.keys)
        return replace(plan, input=source), facts

    def _within(self, node: Any, known: dict[str, Fact]) -> Any:
        """The operator, pattern or expression, after a visit to each of its own subqueries."""
        node = node.mapped(
            lambda c: self._within(c, known) if isinstance(c, Expression) and c.holds_plans else c
        )
        if isinstance(node, Subquery):
            return replace(node, plan=self._visit(node.plan, {}, _passed(known, node.arguments))[0])
        return node


def _aliases(items: Items) -> list[tuple[str, str]]:
    return [(name, value.name) for name, value in items if isinstance(value, Variable)]


def _passed(facts: Mapping[str, Fact], items: Items) -> dict[str, Fact]:
    return {new: facts[old] for new, old in _aliases(items) if old in facts}


def _among(facts: Mapping[str, Fact], names: Iterable[str]) -> dict[str, Fact]:
    return {name: facts[name] for name in names if name in facts}
