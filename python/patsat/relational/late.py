"""Properties that a query only returns. DuckDB hands over their vertices or edges instead."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from patsat.graphs.store import types
from patsat.graphs.store.multigraph import Array, Column, Elements, Multigraph
from patsat.logical import operators as op
from patsat.logical.expressions import FunctionCall, Items, Variable, call
from patsat.logical.tree import Expression
from patsat.relational.columnar import looked_up


class _Read(NamedTuple):
    numbers: str
    """The fetched column that has the numbers of the vertices or edges."""
    elements: Elements
    column: Column


@dataclass(frozen=True)
class LateColumns:
    reads: Mapping[str, Sequence[_Read]] = field(default_factory=dict)
    """For each such column of the result, some properties. It is the first that is not null."""

    def completed(self, fetched: Mapping[str, Any], names: Sequence[str]) -> list[Any]:
        """All the columns of the result."""
        numbers = {name: _with_mask(fetched[name]) for name in self._numbers()}
        return [
            _first_set(self.reads[name], numbers) if name in self.reads else fetched[name]
            for name in names
        ]

    def statements(self, column: Callable[[str], str]) -> list[str]:
        """For people to read."""
        names = ", ".join(map(column, self._numbers()))
        return [f"-- the result gets properties for {names}"] if names else []

    def _numbers(self) -> list[str]:
        return list(dict.fromkeys(read.numbers for own in self.reads.values() for read in own))


def reads_properties(items: Items) -> bool:
    return any(_properties(item) for _, item in items)


def split_late(
    items: Items, variables: Mapping[str, types.Type], graph: Multigraph
) -> tuple[LateColumns, Items]:
    """Those of the items that can wait, and the items that DuckDB is to compute instead."""
    owners = {types.NODE: graph.vertices, types.RELATIONSHIP: graph.edges}
    fresh = op.fresh_names([*dict(items), *variables])
    numbers: dict[str, str] = {}
    late: dict[str, list[_Read]] = {}
    for name, item in items:
        properties = _properties(item)
        if all(variables[subject] in owners for subject, _ in properties):
            for subject, key in properties:
                elements = owners[variables[subject]]
                if column := elements.properties.get(key):
                    read = _Read(numbers.setdefault(subject, next(fresh)), elements, column)
                    late.setdefault(name, []).append(read)
    rest = [(name, item) for name, item in items if name not in late]
    rest += [(name, call("id", Variable(subject))) for subject, name in numbers.items()]
    return LateColumns(late), tuple(rest)


def _properties(item: Expression) -> list[tuple[str, str]]:
    """Variables and keys, if the item is a property or a coalesce() of such; and otherwise none."""
    match item:
        case FunctionCall("property", (Variable(name),), names=(key,)):
            return [(name, key)]
        case FunctionCall("coalesce", arguments) if all(map(_properties, arguments)):
            return [own for argument in arguments for own in _properties(argument)]
    return []


def _with_mask(numbers: Any) -> tuple[Array, Array]:
    """The numbers, with 0 for null; and which are not null."""
    if isinstance(numbers, np.ndarray):
        return numbers, np.ones(len(numbers), bool)
    is_set = np.array([number is not None for number in numbers], bool)
    return np.array([number or 0 for number in numbers], np.int64), is_set


def _first_set(reads: Sequence[_Read], numbers: Mapping[str, tuple[Array, Array]]) -> Any:
    """An array of numbers if it can be, and otherwise a list."""
    found = np.full(len(numbers[reads[0].numbers][0]), None)
    for name, elements, column in reversed(reads):
        own, is_set = numbers[name]
        values, _, is_null = looked_up(column, own, elements)
        is_set = is_set if is_null is None else is_set & ~is_null
        if len(reads) == 1 and values.dtype != object and is_set.all():
            return values
        found[is_set] = deepcopy(values[is_set]) if column.type.parts else values[is_set]
    return found.tolist()
