"""The operators of a plan as nested SELECT statements."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from patsat.graphs.store import types
from patsat.graphs.store.multigraph import Array
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.printing import place_of
from patsat.logical.tree import Expression, LogicalPlan
from patsat.relational.core.counting import CoreCount
from patsat.relational.core.runner import CoreRunner
from patsat.relational.indexed.following import Neighbours
from patsat.relational.optimizer.cardinality import estimated_rows
from patsat.relational.sql.aggregates import aggregated
from patsat.relational.sql.candidates import Candidates
from patsat.relational.sql.expressions import Expressions
from patsat.relational.sql.lists import unnested
from patsat.relational.sql.patterns import PatternTranslator
from patsat.relational.sql.scope import Scope, narrowed
from patsat.relational.sql.script import SqlRelation, SqlScript, order_by
from patsat.relational.sql.values import SqlValue, key, widened
from patsat.support.errors import PatsatError

Outer = Mapping[str, SqlValue]


class Translator:
    def __init__(
        self, script: SqlScript, core: CoreRunner | None, neighbours: Neighbours | None
    ) -> None:
        self._neighbours = neighbours
        self._script = script
        self._core = core
        self._shared: dict[int, SqlRelation] = {}

    def relation(self, plan: LogicalPlan, outer: Outer) -> SqlRelation:
        relation = self._relation(plan, outer)
        return relation if op.arguments_of(plan) else replace(relation, rows=estimated_rows(plan))

    def _relation(self, plan: LogicalPlan, outer: Outer) -> SqlRelation:
        script = self._script
        match plan:
            case op.ArgumentRow(names):
                return script.selection({name: outer[name] for name in names}, "")
            case op.Match():
                seeds = {
                    seed.vertex: Candidates(script, self._shared[seed.shared], seed.column)
                    for seed in plan.seeds
                }
                return PatternTranslator(
                    script, self.relation, plan, seeds, self._core, self._shared, self._neighbours
                ).relation()
            case op.CountMatches(by=by):
                assert self._core
                count = CoreCount(plan, self._core)
                own = {n: types.NODE if n == by else types.INTEGER for n in op.columns(plan)}
                return script.computed(own, lambda: list(map(_in_64_bits, count.columns())))
            case op.SharedRows(source, number):
                if op.arguments_of(source):
                    return self.relation(source, outer)
                if number not in self._shared:
                    self._shared[number] = script.materialized(self.relation(source, outer))
                return self._shared[number]
            case op.UnionAll(branches):
                return self._union([self.relation(branch, outer) for branch in branches])
            case op.Join() | op.Apply():
                return self._rows(plan, outer).select()
        source = plan.inputs()[0]
        if isinstance(plan, op.Project) and plan.items == ex.kept(op.columns(plan)):
            return narrowed(self._script, self.relation(source, outer), op.columns(plan))
        if isinstance(source, op.Apply):  # As one relation, its rows can have properties gathered.
            return self.continued(plan, self.relation(source, outer))
        return self._single(plan, Expressions(self._rows(source, outer), self.relation))

    def continued(self, plan: LogicalPlan, source: SqlRelation) -> SqlRelation:
        """An operator with one input, given the translation of that."""
        return self._single(plan, Expressions(Scope(self._script, source), self.relation))

    def _rows(self, plan: LogicalPlan, outer: Outer) -> Scope:
        """A join is left open, so that a condition across it can become its key."""
        if not isinstance(plan, op.Join | op.Apply):
            return Scope(self._script, self.relation(plan, outer))
        left = self.relation(plan.left, outer)
        if isinstance(plan, op.Join):
            right = self.relation(plan.right, outer)
            if estimated_rows(plan.left) < estimated_rows(plan.right) and not right.order:
                return Scope(self._script, right, left)
            return Scope(self._script, left, right)
        scope = Scope(self._script, left)
        how = "LEFT JOIN" if plan.optional else "JOIN"
        match plan.right:
            case op.Join(op.ArgumentRow(), right_plan) if not op.arguments_of(right_plan):
                scope.attach(self.relation(right_plan, outer), how, on_shared=True)
            case _:
                scope.attach(self.relation(plan.right, scope.values), f"{how} LATERAL", False)
        return scope

    def _single(self, plan: LogicalPlan, rows: Expressions) -> SqlRelation:
        scope = rows.scope
        match plan:
            case op.FilterRows(_, condition):
                return scope.select(conditions=[rows.condition(c) for c in ex.conjuncts(condition)])
            case op.Project(_, items):
                return scope.select({name: rows.value(value) for name, value in items})
            case op.AggregateRows():
                return aggregated(plan, rows)
            case op.Sort(_, keys):
                scope.order = (*((key(rows.value(k)).sql, down) for k, down in keys), *scope.order)
                return scope.select()
            case op.Limit(_, skip, count):
                limit = "" if count is None else f" LIMIT {count:d}"
                return scope.select(last=f"{order_by(scope.order)}{limit} OFFSET {skip:d}")
            case op.ComputedLimit(_, skip, count):
                first = _row_count(skip, rows)
                most = "NULL" if count is None else _row_count(count, rows)
                if op.arguments_of(plan):  # where DuckDB's LIMIT takes only a literal
                    place = f"row_number() OVER ({order_by(scope.order)}) - {first}"
                    return scope.select(
                        last=f" QUALIFY {place} BETWEEN 1 AND coalesce({most}, 9e18)"
                    )
                return scope.select(last=f"{order_by(scope.order)} LIMIT {most} OFFSET {first}")
            case op.Dedup(_, expressions):
                groups = ", ".join(key(rows.value(expression)).sql for expression in expressions)
                window = f"PARTITION BY {groups}{order_by(scope.order)}"
                return scope.select(last=f" QUALIFY row_number() OVER ({window}) = 1")
        assert isinstance(plan, op.Unwind)
        values = scope.values | {plan.name: rows.items(plan.items)}
        scope.order = ((f"row_number() OVER ({order_by(scope.order)})", False),)
        scope = Scope(self._script, scope.select(values))
        scope.attach(unnested(scope, scope.values.pop(plan.name), plan.name), "JOIN LATERAL", False)
        return scope.select()

    def _union(self, branches: Sequence[SqlRelation]) -> SqlRelation:
        common = {
            n: types.common(branch.types[n] for branch in branches) for n in branches[0].types
        }
        selects = []
        for branch in branches:
            scope = Scope(self._script, replace(branch, order=()))
            selects.append(
                scope.select({n: widened(scope.values[n], t) for n, t in common.items()}).sql
            )
        return SqlRelation(" UNION ALL ".join(selects), common)


def _row_count(count: Expression, rows: Expressions) -> str:
    script = rows.scope.script
    own = Expressions(Scope(script), rows.translate)
    number = own.narrowed(count, lambda v: v if v.type == types.INTEGER else None, types.INTEGER)
    failure = script.bound(f"{place_of(count)}: SKIP and LIMIT need an integer of at least 0")
    checked = f"CASE WHEN n >= 0 THEN n ELSE error({failure.sql}) END"
    return f"(SELECT {checked} FROM (SELECT {number.sql} AS n))"


def _in_64_bits(counts: Array) -> Array:
    if counts.dtype != object:
        return counts
    if (greatest := counts.max()) not in types.INTEGERS:
        raise PatsatError(f"the count {greatest} does not fit in 64 bits; return it as it is")
    return counts.astype(np.int64)
