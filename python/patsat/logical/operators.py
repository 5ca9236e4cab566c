"""The operators of a plan. Each yields a bag of rows, whose columns are named by variables.

An order that `Sort` gives is kept by every later operator but `UnionAll`; a join keeps its left's.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from patsat.logical.expressions import FunctionCall, Items, conjunction, kept
from patsat.logical.steps import JoinStep
from patsat.logical.subsets import Subset
from patsat.logical.syntax import MatchSyntax
from patsat.logical.tree import Expression, LogicalPlan, remembered
from patsat.patterns import PatternGraph


@dataclass(frozen=True)
class ArgumentRow(LogicalPlan):
    """One row: what a subquery, or the right of an `Apply`, takes from the row outside."""

    names: tuple[str, ...] = ()


class Seed(NamedTuple):
    """Says that a vertex of a pattern need only range over a column of a `SharedRows` result."""

    vertex: str
    shared: int
    column: str
    rows: float


@dataclass(frozen=True)
class Match(LogicalPlan):
    pattern: MatchSyntax
    kept: frozenset[str] | None = None
    """The variables that are handed on, if not all."""
    seeds: tuple[Seed, ...] = ()
    steps: JoinStep | None = None


@dataclass(frozen=True)
class FilterRows(LogicalPlan):
    input: LogicalPlan
    condition: Expression


@dataclass(frozen=True)
class Project(LogicalPlan):
    input: LogicalPlan
    items: Items


@dataclass(frozen=True)
class AggregateRows(LogicalPlan):
    """A row for each value of the keys; with no keys, exactly one row."""

    input: LogicalPlan
    keys: Items
    aggregates: tuple[tuple[str, FunctionCall], ...] = ()


@dataclass(frozen=True)
class Dedup(LogicalPlan):
    """The first row for each value of the keys."""

    input: LogicalPlan
    keys: tuple[Expression, ...]


@dataclass(frozen=True)
class Sort(LogicalPlan):
    input: LogicalPlan
    keys: tuple[tuple[Expression, bool], ...]
    """Each with whether it descends."""


@dataclass(frozen=True)
class Limit(LogicalPlan):
    input: LogicalPlan
    skip: int
    count: int | None


@dataclass(frozen=True)
class ComputedLimit(LogicalPlan):
    """A `Limit` whose numbers are expressions. They use no variable."""

    input: LogicalPlan
    skip: Expression
    count: Expression | None


@dataclass(frozen=True)
class Unwind(LogicalPlan):
    input: LogicalPlan
    items: Expression
    name: str


@dataclass(frozen=True)
class Join(LogicalPlan):
    """The pairs of rows that agree on the variables which both sides have."""

    left: LogicalPlan
    right: LogicalPlan


@dataclass(frozen=True)
class Apply(LogicalPlan):
    """Each left row with each row that the right yields for it; if optional and none, nulls."""

    left: LogicalPlan
    right: LogicalPlan
    optional: bool = False


@dataclass(frozen=True)
class UnionAll(LogicalPlan):
    """All the rows of branches that have the same variables."""

    branches: tuple[LogicalPlan, ...]


@dataclass(frozen=True)
class SharedRows(LogicalPlan):
    """A result that is computed once, however often its number occurs."""

    input: LogicalPlan = field(compare=False)
    number: int = field(default_factory=count().__next__)


class Summand(NamedTuple):
    """A positive multiple of the mappings of a core pattern."""

    coefficient: int
    term: PatternGraph


@dataclass(frozen=True)
class CountMatches(LogicalPlan):
    """Sums of counts, which the core works out without listing a match. They make one row.

    With `by`, there is a row for each vertex at which the first sum is not 0, and the terms are
    rooted at that vertex. Those without a root make one more such row, in which it is null.
    """

    sums: tuple[tuple[str, tuple[Summand, ...]], ...]
    by: str | None = None
    subsets: tuple[Subset, ...] = ()
    """Those that the terms name."""


def columns(plan: LogicalPlan) -> list[str]:
    match plan:
        case ArgumentRow(names):
            return list(names)
        case Match(pattern, wanted):
            return [name for name in pattern.variables if wanted is None or name in wanted]
        case Project(_, items):
            return [name for name, _ in items]
        case AggregateRows(_, keys, aggregates):
            return [name for name, _ in (*keys, *aggregates)]
        case CountMatches(sums, by):
            return ([] if by is None else [by]) + [name for name, _ in sums]
        case Unwind(source, _, name):
            return [*columns(source), name]
        case Join(left, right) | Apply(left, right):
            return list(dict.fromkeys(columns(left) + columns(right)))
    return columns(plan.inputs()[0])


@remembered
def arguments_of(plan: LogicalPlan) -> list[str]:
    """The variables that the plan takes from the row outside."""
    if isinstance(plan, ArgumentRow):
        return list(plan.names)
    inputs = [plan.left] if isinstance(plan, Apply) else plan.inputs()
    return list(dict.fromkeys(name for source in inputs for name in arguments_of(source)))


def filtered(plan: LogicalPlan, conditions: Iterable[Expression]) -> LogicalPlan:
    conditions = list(conditions)
    return FilterRows(plan, conjunction(conditions)) if conditions else plan


def extended(plan: LogicalPlan, items: Items) -> LogicalPlan:
    """The plan with more variables."""
    return Project(plan, kept(columns(plan)) + items) if items else plan


def joined(left: LogicalPlan, right: LogicalPlan) -> LogicalPlan:
    return right if left == ArgumentRow() else Join(left, right)


def fresh_names(taken: Iterable[str]) -> Iterator[str]:
    """Names for the variables that the user has not named."""
    avoided = set(taken)
    return (name for number in count(1) if (name := f"_{number}") not in avoided)
