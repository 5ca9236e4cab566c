"""Where a query takes a stored date, time or duration for something else, or the reverse.

Cypher compares no date with text, but Gremlin has no other way to write one, and a column of dates
serves as a column of text elsewhere in patsat. So a constant text that is compared with such a
property is read as one of its values. Functions of text, and any other text that is compared with
it, see the property in ISO 8601. Any other comparison across types never holds, which is easily
missed. Each of these gets a note.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from patsat.graphs.store.multigraph import Multigraph
from patsat.graphs.store.temporal import KINDS, kind_of
from patsat.graphs.store.temporal_text import parse_temporal
from patsat.graphs.store.types import STRING, Type, list_of
from patsat.logical.expressions import Constant, FunctionCall, call, constant
from patsat.logical.temporal import FAILURES
from patsat.logical.tree import Expression, LogicalPlan, TreeNode, rewritten
from patsat.relational.stored_types import TEXT_TO_TEXT, StoredTypes

_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=", "in")
_OF_TEXT = TEXT_TO_TEXT | {"starts with", "ends with", "contains", "split", "size", "reverse"}


def with_times_as_meant(plan: LogicalPlan, graph: Multigraph) -> tuple[LogicalPlan, list[str]]:
    """The plan, and the notes on it."""
    stored = StoredTypes(plan, graph).of
    notes: list[str] = []

    def as_text(node: FunctionCall, argument: Expression) -> Expression:
        held = stored(argument)
        if not held or held.name not in KINDS:
            return argument
        notes.append(f"{_place(node)}: the {held} is taken as text, in ISO 8601")
        return call("tostring", argument)

    def beside(node: FunctionCall, side: Expression, other: Expression) -> Expression:
        """The side, as text if the other one is text."""
        wanted = list_of(STRING) if node.name == "in" else STRING
        return as_text(node, side) if stored(other) == wanted else side

    def compared(test: FunctionCall, side: Expression, other: Expression) -> Expression:
        """The other side of the comparison."""
        if not isinstance(other, Constant):
            return other if isinstance(side, Constant) else beside(test, other, side)
        kind = kind_of(other.value)
        held = stored(side) if kind or _has_text(other.value) else None
        if held and held.name in KINDS and not kind:
            with suppress(*FAILURES):
                value = _read_as(held.name, other.value)
                notes.append(f"{_place(test)}: the text is read as a {held}, like the property")
                return constant(value)
        if not held or not held.members or test.name == "in":
            return other
        if (kind or held.name in KINDS) and Type(kind or STRING.name) not in held.members:
            notes.append(
                f"{_place(test)}: the property is of type {held}, which neither equals nor "
                f"is in order with a {kind or STRING}; convert one side"
            )
        return other

    def change(node: TreeNode) -> TreeNode | None:
        if not isinstance(node, FunctionCall) or not node.arguments:
            return None
        arguments = node.arguments
        first, *rest = arguments
        if node.name in _COMPARISONS:
            arguments = compared(node, rest[0], first), compared(node, first, rest[0])
        elif node.name == "+" and len(rest) == 1:
            arguments = beside(node, first, rest[0]), beside(node, rest[0], first)
        elif node.name in _OF_TEXT:
            arguments = tuple(as_text(node, argument) for argument in arguments)
        return None if arguments == node.arguments else replace(node, arguments=arguments)

    return rewritten(plan, change), notes


def _place(test: FunctionCall) -> str:
    """In the user's words; or else by the property's key, since its variable is one of ours."""
    keys = [key for own in test.arguments if isinstance(own, FunctionCall) for key in own.names]
    return test.origin() if test.origin else keys[0] if keys else test.name


def _has_text(value: Any) -> bool:
    return isinstance(value[0] if isinstance(value, list) and value else value, str)


def _read_as(kind: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_read_as(kind, item) for item in value]
    return parse_temporal(kind, value) if isinstance(value, str) else value
