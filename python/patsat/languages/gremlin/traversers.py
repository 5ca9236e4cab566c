"""What a Gremlin traversal has reached so far, as a plan with a row for each traverser."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from patsat.languages.gremlin.positions import Position, common_shape, concatenation
from patsat.logical import expressions as ex
from patsat.logical import operators as op
from patsat.logical.expressions import FunctionCall, Variable, call
from patsat.logical.tree import Expression, LogicalPlan


class Stop(NamedTuple):
    """An object on a traverser's path or, as a *run*, a list of them whose length varies."""

    item: Position
    labels: frozenset[str] = frozenset()
    is_run: bool = False


def path_through(stops: Sequence[Stop]) -> Position:
    if not stops:
        return Position("path", ex.constant([]))
    if not any(stop.is_run for stop in stops):
        return Position.list_of([stop.item for stop in stops], "path")
    runs = [stop.item if stop.is_run else Position.list_of([stop.item]) for stop in stops]
    shape = common_shape([run.item for run in runs if run.item])
    return Position.collection("path", concatenation([run.value for run in runs]), shape)


class Partition(NamedTuple):
    """Inside group(), a barrier sees each group on its own."""

    names: tuple[str, ...] = ()
    """The variables that tell the groups apart."""
    members: LogicalPlan = op.ArgumentRow()
    """Some rows of every group, also of those whose traversers have been dropped since."""


@dataclass(frozen=True)
class Traversers:
    plan: LogicalPlan
    current: Position
    labels: Mapping[str, Position] = field(default_factory=dict)
    path: tuple[Stop, ...] | None = ()
    """None if it is not known."""
    partition: Partition = field(default_factory=Partition)
    folding: Literal["list", "groups"] | None = None
    """If set, there is one traverser, at such a collection, and the rows are its items.

    They are gathered into one value only when a step needs that, so that `order(local)` sorts rows.
    """

    def at(self, item: Position) -> Traversers:
        return replace(self, current=item)

    def to(self, item: Position) -> Traversers:
        """As `at`, with the object added to the path."""
        return replace(
            self, current=item, path=None if self.path is None else (*self.path, Stop(item))
        )

    def on(self, plan: LogicalPlan) -> Traversers:
        return replace(self, plan=plan)

    def where(self, *conditions: Expression) -> Traversers:
        return self.on(op.filtered(self.plan, [own for own in conditions if own != ex.TRUE]))

    def labelled(self, label: str) -> Traversers:
        path = self.path
        if path:
            path = (*path[:-1], path[-1]._replace(labels=path[-1].labels | {label}))
        return replace(self, labels={**self.labels, label: self.current}, path=path)

    def find(self, label: str) -> Position | None:
        """A key of the current map hides a label."""
        return self.current.entries.get(label) or self.labels.get(label)

    def stored(self, item: Position, names: Iterator[str]) -> Traversers:
        """The traversers, at an object that is computed once, into a variable."""
        name = next(names)
        return self.on(op.extended(self.plan, ((name, item.value),))).at(
            item.holding(Variable(name))
        )

    def shared(self) -> Traversers:
        """For a plan that is read twice: each reader must see the same choice of rows."""
        if any(isinstance(node, op.Limit | op.Dedup) for node in self.plan.walk()):
            return self.on(op.SharedRows(self.plan))
        return self

    def one_by_one(self) -> Traversers:
        """The start of a child traversal that runs for each traverser on its own."""
        return replace(
            self, plan=op.ArgumentRow(tuple(op.columns(self.plan))), partition=Partition()
        )

    def applied(
        self, end: Traversers, names: Iterator[str], is_optional: bool = False
    ) -> Traversers:
        """The traversers at each object that such a child traversal ends at."""
        name = next(names)
        child = narrowed(op.Project(end.plan, ((name, end.current.value),)))
        item = replace(end.current.holding(Variable(name)), is_optional=is_optional)
        return self.on(op.Apply(self.plan, child, is_optional)).at(item)

    def reduced(
        self, aggregate: FunctionCall, of_none: Position, names: Iterator[str]
    ) -> Traversers:
        """One traverser for each group. If it is empty it gets `of_none`, unless that is null."""
        name, keys = next(names), ex.kept(self.partition.names)
        result = Variable(name)
        plan: LogicalPlan = op.AggregateRows(self.plan, keys, ((name, aggregate),))
        if not keys and of_none.value == ex.NULL:
            size = next(names)
            plan = op.AggregateRows(self.plan, (), ((name, aggregate), (size, call("count"))))
            plan = op.FilterRows(plan, call(">", Variable(size), ex.constant(0)))
        elif (
            keys and of_none.value != ex.NULL and not _keeps_all(self.plan, self.partition.members)
        ):
            groups = op.AggregateRows(self.partition.members, keys)
            both = op.UnionAll((plan, op.Project(groups, (*keys, (name, ex.NULL)))))
            plan = op.AggregateRows(both, keys, ((name, call("max", result)),))
            plan = op.Project(plan, (*keys, (name, call("coalesce", result, of_none.value))))
        item = of_none.holding(result)
        return Traversers(plan, item, partition=self.partition).to(item)

    def gathered(self, names: Iterator[str]) -> Traversers:
        """With a row for each traverser, if the rows were the items of one."""
        if self.folding is None:
            return self
        empty = Position("list", ex.constant([]))
        end = self.reduced(call("collect", self.current.value), empty, names)
        return replace(end, path=()).to(
            Position.collection(self.folding, end.current.value, self.current)
        )

    def unfolded(self, names: Iterator[str]) -> Traversers:
        if self.folding:  # The path would start with the whole collection.
            return replace(self, path=None, folding=None)
        name, (items, shape) = next(names), self.current.contents()
        item = replace(shape.holding(Variable(name)), is_optional=False)
        return self.on(op.Unwind(self.plan, items, name)).to(item)


def _keeps_all(plan: LogicalPlan, source: LogicalPlan) -> bool:
    """Whether each group of the source's rows still has a row in the plan."""
    while plan is not source and isinstance(plan, op.Project | op.Sort | op.Dedup):
        plan = plan.input
    return plan is source


def narrowed(child: LogicalPlan, *results: Expression) -> LogicalPlan:
    """The child traversal, taking from outside only what it or its results mention."""
    used = ex.variables_in(*results)
    for node in child.walk():
        if isinstance(node, op.Match):
            used.update(node.pattern.variables)
        elif isinstance(node, op.Project):
            used |= ex.variables_in(*(e for name, e in node.items if e != Variable(name)))
        elif isinstance(node, LogicalPlan):
            used |= ex.variables_in(*node.expressions())
    unused = set(op.arguments_of(child)) - used

    def without_unused(plan: LogicalPlan) -> LogicalPlan:
        if isinstance(plan, op.ArgumentRow):
            return op.ArgumentRow(tuple(name for name in plan.names if name not in unused))
        if isinstance(plan, op.Project):
            plan = replace(plan, items=tuple(i for i in plan.items if i[0] not in unused))
        return plan.mapped(
            lambda part: without_unused(part) if isinstance(part, LogicalPlan) else part
        )

    return without_unused(child)


def subquery(result: Literal["exists", "count"], child: LogicalPlan) -> Expression:
    """Whether, or how many, traversers come out. A mere filter needs no subquery to say whether."""
    conditions: list[Expression] = []
    source = child
    while isinstance(source, op.FilterRows | op.Project):
        if isinstance(source, op.FilterRows):
            conditions.append(source.condition)
        else:
            values: dict[Expression, Expression] = {Variable(n): e for n, e in source.items}
            conditions = [ex.substituted(condition, values) for condition in conditions]
        source = source.input
    if result == "exists" and isinstance(source, op.ArgumentRow):
        return ex.conjunction(reversed(conditions))
    child = narrowed(child)
    return ex.Subquery(result, child, ex.kept(op.arguments_of(child)))


def negation(condition: Expression) -> Expression:
    """Gremlin's logic has two values: what is not known to hold is false."""
    if not isinstance(condition, ex.Subquery):
        condition = ex.call("coalesce", condition, ex.FALSE)
    return ex.call("not", condition)
