"""Rewrites a count of rows as a sum of counts of core patterns, which need not be listed.

First the plan under the count becomes a list of MATCHes with conditions: a union adds lists, a
join is a condition of equality, and an optional match either matches or does not exist. Those are
then lowered. If the keys of a grouped count depend on one vertex alone, the terms are rooted there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import FunctionCall, Items, Variable, call
from patsat.logical.syntax import MatchSyntax
from patsat.logical.tree import Expression, LogicalPlan, TreeNode, plans_rewritten
from patsat.relational.lowering.cases import CannotLower
from patsat.relational.lowering.terms import MOST_TERMS, Lowering


class _MatchRows(NamedTuple):
    """A row for each match of a pattern, with its columns as expressions over that."""

    pattern: MatchSyntax
    values: Mapping[str, Expression]

    def value(self, expression: Expression) -> Expression:
        if (inlined := ex.inlined(expression, self.values)) is None:
            raise CannotLower
        return inlined

    def where(self, *conditions: Expression) -> _MatchRows:
        return _MatchRows(self.pattern.joined(MatchSyntax(conditions=conditions)), self.values)


def with_counts_rewritten(
    plan: LogicalPlan, lowering: Callable[[], Lowering], is_local: Callable[[LogicalPlan], bool]
) -> LogicalPlan:
    """The rows of a plan that `is_local` are so few that they are better listed."""

    def rewrite(node: TreeNode) -> LogicalPlan | None:
        if not isinstance(node, op.AggregateRows) or not node.aggregates:
            return None
        if op.arguments_of(node) or not all(_is_count(count) for _, count in node.aggregates):
            return None
        try:
            parts = list(islice(_rows(node.input, MatchSyntax(), {}), MOST_TERMS + 1))
            if len(parts) > MOST_TERMS or is_local(node.input):
                return None
            if node.keys:
                return _grouped(node, parts, lowering())
            return _counts(node.aggregates, parts, [None] * len(parts), lowering())
        except CannotLower:
            return None

    return plans_rewritten(plan, rewrite)


def _counts(
    counts: Sequence[tuple[str, FunctionCall]],
    parts: Sequence[_MatchRows],
    roots: Sequence[str | None],
    lowering: Lowering,
) -> op.CountMatches:
    sums = tuple(
        (name, lowering.summands(zip(_counted(parts, count), roots, strict=True)))
        for name, count in counts
    )
    return op.CountMatches(sums, subsets=tuple(lowering.speller.subsets.values()))


def _grouped(
    plan: op.AggregateRows, parts: Sequence[_MatchRows], lowering: Lowering
) -> LogicalPlan:
    """A row for each vertex, and then, unless that is a key itself, their sums for each key."""
    if any(isinstance(node, op.Sort) for node in plan.input.walk()):
        raise CannotLower  # The groups come in the order of their first rows.
    by, size = islice(op.fresh_names(op.columns(plan)), 2)
    roots, keys = _keys_of_one_vertex(plan.keys, parts, by)
    sizes = [name for name, count in plan.aggregates if not count.arguments] or [size]
    counts = {sizes[0]: call("count")} | dict(plan.aggregates)
    rows = replace(_counts(list(counts.items()), parts, roots, lowering), by=by)
    names = [name for name, _ in plan.aggregates]
    if any(key == Variable(by) for _, key in keys):
        return op.Project(rows, keys + ex.kept(names))
    return op.AggregateRows(rows, keys, tuple((n, call("sum", Variable(n))) for n in names))


def _keys_of_one_vertex(
    keys: Items, parts: Sequence[_MatchRows], name: str
) -> tuple[list[str | None], Items]:
    """That vertex in each part, or None where it is null; and the keys, with `name` for it."""
    roots: list[str | None] = []
    spellings: dict[bool, set[Items]] = {True: set(), False: set()}
    for rows in parts:
        values = [(key, rows.value(value)) for key, value in keys]
        variables = ex.variables_in(*(value for _, value in values))
        if len(variables) > 1 or not variables.issubset(rows.pattern.vertex_names):
            raise CannotLower
        roots.append(next(iter(variables), None))
        names = dict.fromkeys(variables, name)
        spellings[bool(variables)].add(tuple((k, ex.renamed(v, names)) for k, v in values))
    if len(spellings[True]) != 1:
        raise CannotLower
    (found,) = spellings[True]
    at_null = tuple((key, ex.substituted(value, {Variable(name): ex.NULL})) for key, value in found)
    if spellings[False] - {at_null}:
        raise CannotLower
    return roots, found


def _is_count(aggregate: FunctionCall) -> bool:
    return aggregate.name == "count" and not aggregate.distinct and len(aggregate.arguments) <= 1


def _counted(parts: Sequence[_MatchRows], count: FunctionCall) -> list[MatchSyntax]:
    tests = [call("not", call("is null", argument)) for argument in count.arguments]
    return [rows.where(*map(rows.value, tests)).pattern for rows in parts]


def _rows(
    plan: LogicalPlan, so_far: MatchSyntax, outer: Mapping[str, Expression]
) -> Iterator[_MatchRows]:
    """The rows of the plan, for each match of `so_far`."""
    match plan:
        case op.ArgumentRow(names):
            yield _MatchRows(so_far, {name: outer[name] for name in names})
        case op.Match(pattern) if not any(edge.hops for edge in pattern.edges):
            apart = pattern.names_apart_from(so_far)
            values = {name: Variable(apart[name]) for name in op.columns(plan)}
            yield _MatchRows(so_far.joined(pattern.renamed(apart)), values)
        case op.SharedRows(source) | op.Sort(source):
            yield from _rows(source, so_far, outer)
        case op.UnionAll(branches):
            for branch in branches:
                yield from _rows(branch, so_far, outer)
        case op.FilterRows(source, condition):
            for rows in _rows(source, so_far, outer):
                yield rows.where(rows.value(condition))
        case op.Project(source, items):
            for rows in _rows(source, so_far, outer):
                yield _MatchRows(rows.pattern, {name: rows.value(value) for name, value in items})
        case op.Join(left, right):
            for first in _rows(left, so_far, outer):
                for second in _rows(right, first.pattern, outer):
                    yield _joined(first, second)
        case op.Apply():
            for first in _rows(plan.left, so_far, outer):
                yield from _applied(plan, first)
        case _:
            raise CannotLower


def _joined(first: _MatchRows, second: _MatchRows) -> _MatchRows:
    conditions = []
    for name in [name for name in first.values if name in second.values]:
        sides = first.values[name], second.values[name]
        roles = {_role(side, second.pattern) for side in sides if side != ex.NULL}
        if roles not in ({"vertex"}, {"edge"}):
            raise CannotLower
        conditions.append(call("=", *sides))
    return _MatchRows(second.pattern, {**first.values, **second.values}).where(*conditions)


def _role(value: Expression, pattern: MatchSyntax) -> str:
    if not isinstance(value, Variable):
        return "value"
    return "vertex" if value.name in pattern.vertex_names else "edge"


def _applied(plan: op.Apply, first: _MatchRows) -> Iterator[_MatchRows]:
    for second in _rows(plan.right, first.pattern, first.values):
        yield _MatchRows(second.pattern, {**second.values, **first.values})
    if plan.optional:
        arguments = tuple((name, first.values[name]) for name in op.arguments_of(plan.right))
        nulls = dict.fromkeys(op.columns(plan.right), ex.NULL)
        unmatched = call("not", ex.Subquery("exists", plan.right, arguments))
        yield _MatchRows(first.pattern, {**nulls, **first.values}).where(unmatched)
