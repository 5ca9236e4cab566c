"""The plainest conditions on vertices and edges, in NumPy, so that no row need go to DuckDB.

They compare properties, constants and elements of like types, and test labels and nulls.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Mapping
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from patsat.graphs.store import types
from patsat.graphs.store.multigraph import Array, Multigraph
from patsat.logical.expressions import Constant, FunctionCall, Variable
from patsat.logical.syntax import MatchSyntax
from patsat.logical.tree import Expression
from patsat.relational.columnar import Vector, looked_up

Rows: TypeAlias = Mapping[str, Array]
Predicate: TypeAlias = Callable[[Rows], Array]
"""Gives for each row whether a condition is true."""

_SIGNS = {
    "=": (operator.eq, operator.ne),
    "<>": (operator.ne, operator.eq),
    "<": (operator.lt, lambda a, b: ~(a < b)),
    "<=": (operator.le, lambda a, b: ~(a <= b)),
    ">": (operator.gt, lambda a, b: ~(a > b)),
    ">=": (operator.ge, lambda a, b: ~(a >= b)),
}
"""Where each is true, and where false. With NaN, neither `<` nor `>=` is true."""
_ORDERED = (types.INTEGER, types.FLOAT, types.STRING, types.BOOLEAN)
_MOST_LISTED_TEXTS = 8


class _Operand(NamedTuple):
    type: types.Type
    read: Callable[[Rows], Vector]


def predicate(condition: Expression, pattern: MatchSyntax, graph: Multigraph) -> Predicate | None:
    """None if the condition takes DuckDB."""
    edges = [edge.name for edge in pattern.edges if not edge.hops]
    return _Compiler(graph, pattern.vertex_names, edges).where(condition, True)


class _Compiler(NamedTuple):
    graph: Multigraph
    vertices: Collection[str]
    edges: Collection[str]

    def where(self, condition: Expression, outcome: bool) -> Predicate | None:
        """Finds the rows in which the condition has that outcome. Null is neither."""
        if not isinstance(condition, FunctionCall):
            return None
        name, arguments = condition.name, condition.arguments
        if name == "not":
            return self.where(arguments[0], not outcome)
        if name in ("and", "or"):
            parts = [part for own in arguments if (part := self.where(own, outcome))]
            combine = operator.and_ if (name == "and") == outcome else operator.or_
            if len(parts) < len(arguments):
                return None
            return lambda rows: reduce(combine, (part(rows) for part in parts))
        first = self._operand(arguments[0]) if arguments else None
        if first is None or all(isinstance(argument, Constant) for argument in arguments):
            return None
        match name, arguments[1:]:
            case "is null", ():
                return lambda rows: _nulls(first.read(rows)) == outcome
            case "labelled", () if first.type == types.NODE:
                kinds = list(self.graph.kinds_labelled(condition.names))
                kinds_of = self.graph.vertices.kinds_of
                return _test(lambda own: np.isin(kinds_of(own), kinds, invert=not outcome), first)
            case "in", (Constant(list(items)),):
                return _membership(first, items, outcome)
            case _, (other,) if name in _SIGNS and (second := self._operand(other)):
                kinds_met = {first.type, second.type}
                is_alike = len(kinds_met) == 1 and (first.type in _ORDERED or name in ("=", "<>"))
                is_plain = kinds_met <= {*_ORDERED, types.NODE, types.RELATIONSHIP}
                if (is_alike and is_plain) or kinds_met == {*types.NUMBERS}:
                    return _test(_SIGNS[name][not outcome], first, second)
        return None

    def _operand(self, expression: Expression) -> _Operand | None:
        match expression:
            case Constant(value) if type(value) in (int, float, bool, str):
                own = types.type_of(value)
                fixed = Vector(np.array([value], object if own == types.STRING else None), own)
                return _Operand(own, lambda _: fixed)
            case Variable(name) if name in self.vertices or name in self.edges:
                own = types.NODE if name in self.vertices else types.RELATIONSHIP
                return _Operand(own, lambda rows: Vector(rows[name], own))
            case FunctionCall("property" | "own id", (Variable(name),), names=keys):
                if name not in self.vertices and name not in self.edges:
                    return None
                elements = self.graph.vertices if name in self.vertices else self.graph.edges
                column = elements.properties.get(keys[0]) if keys else elements.ids
                if column is not None and len(column.holders):
                    return _Operand(column.type, lambda r: looked_up(column, r[name], elements))
        return None


def _nulls(vector: Vector) -> Array:
    return np.zeros(len(vector.values), bool) if vector.is_null is None else vector.is_null


def _test(compare: Callable[..., Array], *operands: _Operand) -> Predicate:
    def test(rows: Rows) -> Array:
        vectors = [operand.read(rows) for operand in operands]
        passed = compare(*(vector.values for vector in vectors))
        for vector in vectors:
            passed = passed if vector.is_null is None else passed & ~vector.is_null
        return passed

    return test


def _membership(item: _Operand, items: list[Any], outcome: bool) -> Predicate | None:
    if item.type not in (types.INTEGER, types.STRING) or {*map(types.type_of, items)} != {
        item.type
    }:
        return None
    if item.type == types.STRING and len(items) > _MOST_LISTED_TEXTS:
        return None
    listed = np.array(items, object if item.type == types.STRING else np.int64)
    return _test(lambda values: np.isin(values, listed, invert=not outcome), item)
