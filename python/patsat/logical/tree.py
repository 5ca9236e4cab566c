"""What operators, patterns and expressions share: they nest, and a pass rewrites them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from operator import is_
from typing import Any, Self, TypeVar

Some = TypeVar("Some", bound="TreeNode")


@dataclass(frozen=True)
class TreeNode:
    """The children of a node are the trees in its fields, and in tuples there."""

    def children(self) -> Iterator[TreeNode]:
        return _trees_in(tuple(vars(self).values()))

    def walk(self) -> Iterator[TreeNode]:
        yield self
        for child in self.children():
            yield from child.walk()

    def mapped(self, change: Callable[[Any], Any]) -> Self:
        """The node with each child changed; or the very same node, if no child is."""
        changes = {
            name: new
            for name, old in vars(self).items()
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


def _trees_in(value: object) -> Iterator[TreeNode]:
    if isinstance(value, TreeNode):
        yield value
    elif type(value) is tuple:
        for item in value:
            yield from _trees_in(item)


def _changed(value: object, change: Callable[[Any], Any]) -> Any:
    if type(value) is tuple:
        items = [_changed(item, change) for item in value]
        return value if all(map(is_, items, value)) else tuple(items)
    return change(value) if isinstance(value, TreeNode) else value
