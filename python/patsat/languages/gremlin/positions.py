"""The objects that traversers are at: an expression, and what is known of its shape.

A path is the list of its objects. Maps whose keys are data, such as groups, and their entries have
no type of their own in a plan. They are written as maps with the keys below, which no user types.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from patsat.logical import expressions as ex
from patsat.logical.expressions import FunctionCall, Variable
from patsat.logical.tree import Expression

KEY, VALUE, ENTRIES = "entry\x1fkey", "entry\x1fvalue", "map\x1fentries"

ItemSort = Literal[
    "vertex", "edge", "element", "count", "value", "list", "path", "map", "entry", "groups"
]
"""An "element" is a vertex or an edge, and a "value" anything. A "map" has keys that the query
names, and "groups" are a map whose keys are data."""

ELEMENTS = ("vertex", "edge", "element")


@dataclass(frozen=True)
class Position:
    """An object that a traverser is at, or has labelled. Only an optional one may be null."""

    sort: ItemSort
    value: Expression
    ends: Mapping[str, str] = field(default_factory=dict)
    """For an edge or a range of hops, the variables of its outV, inV, otherV or endV, if bound."""
    entries: Mapping[str, Position] = field(default_factory=dict)
    """For a map, its entries. For an entry, its KEY and its VALUE."""
    item: Position | None = None
    """For a list, a path or groups, the shape of the items. Its own value means nothing."""
    is_optional: bool = False
    """Whether the map that holds this may lack it."""

    @classmethod
    def map_of(cls, entries: Mapping[str, Position], sort: ItemSort = "map") -> Position:
        values = tuple(item.value for item in entries.values())
        return cls(sort, FunctionCall("map", values, names=tuple(entries)), entries=entries)

    @classmethod
    def entry(cls, key: Position, value: Position) -> Position:
        return cls.map_of({KEY: key, VALUE: value}, "entry")

    @classmethod
    def collection(cls, sort: ItemSort, items: Expression, item: Position) -> Position:
        """A list, a path or groups, from the list of its items."""
        if sort == "groups":
            items = FunctionCall("map", (items,), names=(ENTRIES,))
        return cls(sort, items, item=replace(item, is_optional=False))

    @classmethod
    def list_of(cls, items: Sequence[Position], sort: ItemSort = "list") -> Position:
        values = ex.call("list", *(item.value for item in items))
        return cls.collection(sort, values, common_shape(items))

    @property
    def noun(self) -> str:
        return self.sort if self.sort == "groups" else f"a{'n' * (self.sort[0] == 'e')} {self.sort}"

    @property
    def variable(self) -> str:
        assert isinstance(self.value, Variable)
        return self.value.name

    def holding(self, value: Expression) -> Position:
        """Another object of the same shape."""
        entries = {
            key: own.holding(ex.property_of(value, key)) for key, own in self.entries.items()
        }
        return replace(self, value=value, ends={}, entries=entries)

    def contents(self) -> tuple[Expression, Position]:
        """The list that unfold() goes through, and the shape of its items."""
        if self.item:
            is_wrapped = self.sort == "groups"
            return ex.property_of(self.value, ENTRIES) if is_wrapped else self.value, self.item
        if self.sort == "map":
            keys = [Position("value", ex.constant(key)) for key in self.entries]
            entries = list(map(Position.entry, keys, self.entries.values()))
            parts = [
                ex.call(
                    "case",
                    present(entry.entries[VALUE].value),
                    ex.call("list", entry.value),
                    _EMPTY,
                )
                for entry in entries
            ]
            return concatenation(parts), common_shape(entries)
        return ex.call("items of" if self.sort == "value" else "list", self.value), self


_EMPTY = ex.constant([])


def common_shape(items: Sequence[Position]) -> Position:
    """What is known of an object that is one of these."""
    sorts = {item.sort for item in items}
    if len(sorts) != 1 or len({frozenset(item.entries) for item in items}) > 1:
        return Position("element" if sorts and sorts.issubset(ELEMENTS) else "value", ex.NULL)
    first, inner = items[0], [item.item for item in items if item.item]
    return Position(
        first.sort,
        ex.NULL,
        entries={key: common_shape([item.entries[key] for item in items]) for key in first.entries},
        item=common_shape(inner) if inner else None,
        is_optional=any(item.is_optional for item in items),
    )


def concatenation(lists: Sequence[Expression]) -> Expression:
    if len(lists) < 2:
        return lists[0] if lists else _EMPTY
    half = len(lists) // 2
    return ex.call("+", concatenation(lists[:half]), concatenation(lists[half:]))


def present(value: Expression) -> Expression:
    return ex.call("not", ex.call("is null", value))
