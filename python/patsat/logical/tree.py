"""What operators, patterns and expressions share: they nest, and a pass rewrites them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from operator import is_
from typing import Any, Self, TypeVar

Result = TypeVar("Result")
Some = TypeVar("Some", bound="TreeNode")


@dataclass(frozen=True)
class TreeNode:
    """The children of a node are the trees in its fields, and in tuples there."""

    def children(self) -> Sequence[TreeNode]:
        return self._children

    @cached_property
    def _children(self) -> list[TreeNode]:
        """It is kept beside the fields. As a list, it is not taken for one of them."""
        return _trees_in(vars(self).values(), [])

    @cached_property
    def holds_plans(self) -> bool:
        """False only for an expression without a subquery."""
        return not isinstance(self, Expression) or any(own.holds_plans for own in self._children)

    def walk(self) -> Iterator[TreeNode]:
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node._children)

    def mapped(self, change: Callable[[Any], Any]) -> Self:
        """The node with each child changed; or the very same node, if no child is."""
        if not self._children:
            return self
        changes = {
            name: new
            for name, old in list(vars(self).items())
            if isinstance(old, _NESTS) and (new := _changed(old, change)) is not old
        }
        return replace(self, **changes) if changes else self


@dataclass(frozen=True)
class Expression(TreeNode):
    """One of `expressions`."""

    origin: Callable[[], str] | None = field(default=None, compare=False, repr=False, kw_only=True)
    """For errors: where the query has it, and in what words. Rewriting changes its names."""


@dataclass(frozen=True)
class LogicalPlan(TreeNode):
    """An operator of `operators`, with its inputs. A subquery puts one inside an expression."""

    def inputs(self) -> list[LogicalPlan]:
        return [child for child in self.children() if isinstance(child, LogicalPlan)]

    def expressions(self) -> list[Expression]:
        return [child for child in self.children() if isinstance(child, Expression)]


_NESTS = (TreeNode, tuple)


def rewritten(tree: Some, change: Callable[[Any], Any]) -> Some:
    """Change every node, from the leaves up. `change` returns None to leave one as it is."""
    tree = tree.mapped(lambda child: rewritten(child, change))
    return change(tree) or tree


def plans_rewritten(tree: Some, change: Callable[[Any], Any]) -> Some:
    """Likewise, for a change to operators or patterns. Plain expressions are passed over."""
    tree = tree.mapped(lambda own: plans_rewritten(own, change) if own.holds_plans else own)
    return change(tree) or tree


def remembered(function: Callable[[Some], Result]) -> Callable[[Some], Result]:
    """The function of a node, worked out once for each. Its result must hold no node."""
    key = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def recall(node: Some) -> Any:
        known = vars(node)
        if key not in known:
            known[key] = function(node)
        return known[key]

    return recall


def _trees_in(values: Iterable[object], found: list[TreeNode]) -> list[TreeNode]:
    for value in values:
        if isinstance(value, TreeNode):
            found.append(value)
        elif type(value) is tuple:
            _trees_in(value, found)
    return found


def _changed(value: object, change: Callable[[Any], Any]) -> Any:
    if type(value) is tuple:
        items = [_changed(own, change) if isinstance(own, _NESTS) else own for own in value]
        return value if all(map(is_, items, value)) else tuple(items)
    return change(value) if isinstance(value, TreeNode) else value
