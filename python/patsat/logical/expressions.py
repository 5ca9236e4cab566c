"""Expressions over the variables of a row, with Cypher's meaning: null is "unknown"."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Literal, TypeAlias

from patsat.logical.tree import Expression, LogicalPlan, TreeNode, remembered

PERCENTILES = ("percentilecont", "percentiledisc")
AGGREGATES = ("count", "sum", "avg", "min", "max", "collect", "stdev", "stdevp", *PERCENTILES)
MOST_INLINED_PARTS = 500

Items: TypeAlias = tuple[tuple[str, Expression], ...]


@dataclass(frozen=True)
class Variable(Expression):
    name: str


@dataclass(frozen=True)
class Constant(Expression):
    """A literal or a parameter. It is compared by its text, so that 1, 1.0 and true differ."""

    value: Any = field(compare=False)
    text: str


@dataclass(frozen=True)
class FunctionCall(Expression):
    """An operator, a function or an aggregate, by its name in lower case."""

    name: str
    arguments: tuple[Expression, ...]
    distinct: bool = False
    names: tuple[str, ...] = ()
    """The key of `property`, the keys of `map`, or the labels of which `labelled` needs one."""


@dataclass(frozen=True)
class Comprehension(Expression):
    """The list of `value` for each `item` of `source` for which `condition` holds."""

    item: str
    source: Expression
    condition: Expression
    value: Expression


@dataclass(frozen=True)
class Reduction(Expression):
    """The `accumulator` starts as `initial`, and becomes `value` for each `item` of `source`."""

    accumulator: str
    initial: Expression
    item: str
    source: Expression
    value: Expression


SubqueryResult: TypeAlias = Literal["exists", "count", "collect"]


@dataclass(frozen=True)
class Subquery(Expression):
    """Whether a plan has rows, how many, or the list of the values in its one column.

    The plan sees the outer row through `ArgumentRow` alone.
    """

    result: SubqueryResult
    plan: LogicalPlan
    arguments: Items


def constant(value: Any) -> Constant:
    return Constant(value, repr(value))


TRUE, FALSE, NULL = constant(True), constant(False), constant(None)


def call(name: str, *arguments: Expression) -> FunctionCall:
    return FunctionCall(name, arguments)


def listed(items: Sequence[Expression]) -> Expression:
    values = [item.value for item in items if isinstance(item, Constant)]
    return constant(values) if len(values) == len(items) else call("list", *items)


def map_of(entries: Mapping[str, Expression]) -> FunctionCall:
    return FunctionCall("map", tuple(entries.values()), names=tuple(entries))


def property_of(subject: Expression, key: str) -> FunctionCall:
    return FunctionCall("property", (subject,), names=(key,))


def labelled(subject: Expression, labels: Iterable[str]) -> FunctionCall:
    return FunctionCall("labelled", (subject,), names=tuple(labels))


def kept(names: Iterable[str]) -> Items:
    """Items that pass variables on as they are."""
    return tuple((name, Variable(name)) for name in names)


def conjuncts(condition: Expression) -> list[Expression]:
    if isinstance(condition, FunctionCall) and condition.name == "and":
        return [part for argument in condition.arguments for part in conjuncts(argument)]
    return [] if condition == TRUE else [condition]


def conjunction(conditions: Iterable[Expression]) -> Expression:
    parts = tuple(conditions)
    return FunctionCall("and", parts) if len(parts) > 1 else parts[0] if parts else TRUE


def operands(expression: Expression) -> list[Expression]:
    """The expressions directly inside this one. Those in a subquery's plan are not."""
    return [child for child in expression.children() if isinstance(child, Expression)]


def variables_in(*expressions: Expression) -> set[str]:
    return set().union(*map(_variables, expressions))


@remembered
def _variables(expression: Expression) -> Set[str]:
    match expression:
        case Variable(name):
            return {name}
        case Comprehension(item, source, condition, value):
            return variables_in(source) | (variables_in(condition, value) - {item})
        case Reduction(total, initial, item, source, value):
            return variables_in(initial, source) | (variables_in(value) - {total, item})
    return variables_in(*operands(expression))


def bound_by(node: TreeNode) -> tuple[str, ...]:
    """The variables that a comprehension or a reduction defines for its own use."""
    if isinstance(node, Reduction):
        return node.accumulator, node.item
    return (node.item,) if isinstance(node, Comprehension) else ()


def substituted(expression: Expression, changes: Mapping[Expression, Expression]) -> Expression:
    """The expression with some of its parts replaced. No two comprehensions share an `item`."""
    if expression in changes:
        new = changes[expression]
        is_renamed = isinstance(new, Variable) and expression.origin
        return replace(new, origin=expression.origin) if is_renamed else new
    if isinstance(expression, Subquery):
        arguments = tuple((name, substituted(e, changes)) for name, e in expression.arguments)
        return replace(expression, arguments=arguments)
    return expression.mapped(lambda child: substituted(child, changes))


def inlined(expression: Expression, values: Mapping[str, Expression]) -> Expression | None:
    """With the values in place of their variables; or None, if that swells it beyond reason.

    Through a chain of `WITH x + x AS x`, an expression would double at each step. It is None too
    if it draws a random number, which must be drawn where the query says.
    """
    result = substituted(expression, {Variable(name): value for name, value in values.items()})
    most = max(MOST_INLINED_PARTS, sum(1 for _ in expression.walk()))
    return None if next(islice(result.walk(), most, None), None) or is_random(result) else result


def renamed(expression: Expression, names: Mapping[str, str]) -> Expression:
    return substituted(expression, {Variable(old): Variable(new) for old, new in names.items()})


def aggregates_in(expression: Expression) -> list[FunctionCall]:
    """The outermost aggregates."""
    if isinstance(expression, FunctionCall) and expression.name in AGGREGATES:
        return [expression]
    return [found for operand in operands(expression) for found in aggregates_in(operand)]


def is_random(expression: Expression) -> bool:
    return any(isinstance(n, FunctionCall) and n.name == "rand" for n in expression.walk())


def has_subquery(expression: Expression) -> bool:
    return expression.holds_plans
