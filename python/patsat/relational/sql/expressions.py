"""Expressions as typed SQL. A type that cannot fit is an error now, and one that may not, later."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TypeAlias

from patsat.graphs.store import types
from patsat.graphs.store.types import BOOLEAN, INTEGER, STRING, Type, list_of
from patsat.logical import expressions as ex
from patsat.logical.expressions import Constant, FunctionCall
from patsat.logical.printing import place_of
from patsat.logical.temporal import NAMES as TEMPORAL_FUNCTIONS
from patsat.logical.tree import Expression, LogicalPlan
from patsat.relational.sql import comparisons, lists, temporal
from patsat.relational.sql.elements import ELEMENT_FUNCTIONS, of_element
from patsat.relational.sql.functions import FUNCTIONS, applied
from patsat.relational.sql.maps import MAP_FUNCTIONS, map_of, of_map
from patsat.relational.sql.scope import LambdaScope, Scope
from patsat.relational.sql.script import SqlRelation
from patsat.relational.sql.values import SqlValue, alike, all_set, let, null, sql_type
from patsat.support.errors import PatsatError

Translate: TypeAlias = Callable[[LogicalPlan, Mapping[str, SqlValue]], SqlRelation]
"""Translates the plan of a subquery, given the values that it takes from outside."""

_LENIENT_CONVERSIONS = ("tobooleanornull", "tofloatornull", "tointegerornull", "tostringornull")
_TYPED_LISTS = {"edge list": types.RELATIONSHIP, "vertex list": types.NODE}


@dataclass(frozen=True)
class Expressions:
    scope: Scope
    translate: Translate

    def within(self, scope: Scope) -> Expressions:
        return Expressions(scope, self.translate)

    def value(self, expression: Expression) -> SqlValue:
        match expression:
            case ex.Variable(name):
                return self.scope.values[name]
            case Constant(value):
                return self.scope.script.bound(value)
            case ex.Comprehension():
                return lists.comprehension(self, expression)
            case ex.Reduction():
                return lists.reduction(self, expression)
            case ex.Subquery():
                return self._subquery(expression)
        assert isinstance(expression, FunctionCall)
        value = self._call(expression)
        return SqlValue(f"({value.sql})", value.type)

    def condition(self, expression: Expression) -> str:
        return self.narrowed(expression, lambda v: v if v.type == BOOLEAN else None, BOOLEAN).sql

    def items(self, expression: Expression) -> SqlValue:
        empty = list_of(types.NULL)
        return self.narrowed(expression, lambda v: v if v.type.name == "list" else None, empty)

    def narrowed(
        self,
        expression: Expression,
        convert: Callable[[SqlValue], SqlValue | None],
        otherwise: Type,
    ) -> SqlValue:
        value = self.value(expression)
        if value.type == types.NULL:
            return null(otherwise)
        return self.by_type(expression, convert, [value])

    def by_type(
        self,
        place: Expression,
        function: Callable[..., SqlValue | None],
        arguments: Sequence[SqlValue],
    ) -> SqlValue:
        """The function of the arguments, whichever members of their types they turn out to be."""
        if any(argument.type == types.NULL for argument in arguments):
            return null()
        choices = list(product(*(argument.variants() for argument in arguments)))
        results = [(choice, result) for choice in choices if (result := function(*choice))]
        given = ", ".join(str(argument.type) for argument in arguments)
        message = f"{place_of(place)}: this is unsupported for ({given}); convert first"
        if not results:
            raise PatsatError(message)
        if len(choices) == 1:
            return results[0][1]
        values, common = alike([result for _, result in results])
        cases = [
            f"WHEN {all_set(c)} THEN {sql}" for (c, _), sql in zip(results, values, strict=True)
        ]
        if len(results) < len(choices):
            failure = f"error({self.scope.script.bound(message).sql})"
            cases.append(f"WHEN {all_set(arguments)} THEN {failure}")
        return SqlValue(f"(CASE {' '.join(cases)} END)", common)

    def _call(self, call: FunctionCall) -> SqlValue:
        name, arguments = call.name, call.arguments
        match name, arguments:
            case "and" | "or", _:
                return SqlValue(f" {name.upper()} ".join(map(self.condition, arguments)), BOOLEAN)
            case "xor", (first, *others):
                rest = ex.call("xor", *others) if others[1:] else others[0]
                return SqlValue(f"{self.condition(first)} <> {self.condition(rest)}", BOOLEAN)
            case "not", (condition,):
                return SqlValue(f"NOT {self.condition(condition)}", BOOLEAN)
            case "case", _:
                outcomes, common = alike([self.value(e) for e in (*arguments[1::2], arguments[-1])])
                tests = map(self.condition, arguments[:-1:2])
                cases = " ".join(map("WHEN {} THEN {}".format, tests, outcomes))
                return SqlValue(f"CASE {cases} ELSE {outcomes[-1]} END", common)
            case "in", (item, items):
                return self._membership(self.value(item), items)
            case "all" | "any" | "none" | "single", (ex.Comprehension() as outcomes,):
                return comparisons.quantified(
                    name, lists.comprehension(self, outcomes, is_test=True)
                )
        return self._function(call, [self.value(argument) for argument in arguments])

    def _function(self, call: FunctionCall, values: list[SqlValue]) -> SqlValue:
        name = call.name
        match name, values:
            case "is null", [value]:
                return SqlValue(f"{value.sql} IS NULL", BOOLEAN)
            case "=" | "<>", [first, second]:
                return SqlValue(
                    "NOT " * (name == "<>") + comparisons.equal(first, second).sql, BOOLEAN
                )
            case _, [first, second] if name in comparisons.ORDERINGS:
                return comparisons.ordered(name, first, second)
            case "coalesce", [_, *_]:
                choices, common = alike(values)
                return SqlValue(f"coalesce({', '.join(choices)})", common)
            case "list" | "edge list" | "vertex list", _:
                items, common = alike(values)
                result = list_of(_TYPED_LISTS.get(name, common))
                return SqlValue(f"CAST([{', '.join(items)}] AS {sql_type(result)})", result)
            case "map", _ if len(call.names) == len(values):
                return map_of(dict(zip(call.names, values, strict=True)))
            case _, [_] if name in _LENIENT_CONVERSIONS:
                convert = partial(self._applied, name.removesuffix("ornull"))
                return self.by_type(call, lambda own: convert(own) or null(), values)
            case "isempty", [subject] if subject.type.name in types.MAPS:
                return self.value(ex.call(name, ex.call("keys", *call.arguments)))
            case _, [_] if name in ELEMENT_FUNCTIONS:
                return self.by_type(call, partial(of_element, self.scope, call), values)
            case _, [_, *_] if name in MAP_FUNCTIONS:
                return self.by_type(call, partial(of_map, self.scope, name), values)
            case "index", [subject, _] if any(own.name != "list" for own in subject.type.members):
                return self.by_type(
                    call, lambda *own: applied(name, *own) or of_map(self.scope, name, *own), values
                )
            case _ if name in FUNCTIONS or name in TEMPORAL_FUNCTIONS:
                function = partial(self._applied, name)
                if any(value.type.name == "mixture" for value in values):
                    return let(values, lambda *own: self.by_type(call, function, own))
                return self.by_type(call, function, values)
        raise PatsatError(
            f"{place_of(call)}: the function {name}() with {len(values)} arguments is "
            "unsupported; docs/cypher.md lists what is supported"
        )

    def _applied(self, name: str, *values: SqlValue) -> SqlValue | None:
        """The function of unmixed values; or None, if it does not take their types."""
        return applied(name, *values) or temporal.applied(self.scope.script, name, *values)

    def _subquery(self, subquery: ex.Subquery) -> SqlValue:
        self.scope.check_has_rows()
        arguments = {name: self.value(value) for name, value in subquery.arguments}
        rows = self.translate(subquery.plan, arguments)
        if subquery.result == "exists":
            return SqlValue(f"(EXISTS ({rows.sql}))", BOOLEAN)
        if subquery.result == "count":
            return SqlValue(f"(SELECT count(*) FROM ({rows.sql}))", INTEGER)
        inner = Scope(self.scope.script, rows)
        (value,) = inner.values.values()
        return lists.collected(value, inner)

    def _membership(self, item: SqlValue, source: Expression) -> SqlValue:
        items = self.items(source)
        is_plain = item.type in (INTEGER, STRING) and items.type == list_of(item.type)
        may_join = isinstance(source, Constant) and not isinstance(self.scope, LambdaScope)
        if is_plain and may_join:  # this becomes a hash join
            return SqlValue(f"{item.sql} IN (SELECT unnest({items.sql}))", BOOLEAN)
        return comparisons.member(item, items)
