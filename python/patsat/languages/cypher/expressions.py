"""What Cypher's operators join: literals, variables, calls, lists and CASE.

Each variable is resolved where it is read.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import Any

from patsat.languages.cypher.constants import CLOCK_FUNCTIONS, Clock
from patsat.languages.cypher.operators import OperatorParser
from patsat.languages.tokens import Cursor, Lexeme
from patsat.logical import expressions as ex
from patsat.logical.expressions import FunctionCall, call, constant
from patsat.logical.operators import fresh_names
from patsat.logical.temporal import NAMES as TEMPORAL_FUNCTIONS
from patsat.logical.tree import Expression

_CONSTANTS = {"TRUE": ex.TRUE, "FALSE": ex.FALSE, "NULL": ex.NULL}
_QUANTIFIERS = ("all", "any", "none", "single")
_SHORTEST = ("shortestpath", "allshortestpaths")
_SUBQUERIES: dict[str, ex.SubqueryResult] = {
    "exists": "exists",
    "count": "count",
    "collect": "collect",
}
_SYNONYMS = {
    "elementid": "own id",
    "lower": "tolower",
    "upper": "toupper",
    "ceiling": "ceil",
    "char_length": "size",
}


class ExpressionParser(OperatorParser):
    def __init__(self, cursor: Cursor, parameters: dict[str, Any]) -> None:
        super().__init__(cursor)
        self.parameters = parameters
        self.clock = Clock()
        self._in_filter = False
        self.scope: dict[str, Expression] = {}
        self.fresh = fresh_names(token.name for token in self.cursor.tokens)

    @abstractmethod
    def pattern_predicate(self) -> Expression: ...

    @abstractmethod
    def pattern_comprehension(self) -> Expression: ...

    @abstractmethod
    def matching_paths(self) -> Expression: ...

    @abstractmethod
    def subquery(self, result: ex.SubqueryResult) -> Expression: ...

    def row_expression(self) -> Expression:
        """An expression over one row, so without aggregates."""
        first = self.cursor.peek()
        expression = self.expression()
        if found := ex.aggregates_in(expression):
            message = f"{found[0].name}() cannot aggregate here; compute it in a WITH before"
            raise self.cursor.error(message, first)
        return expression

    def value_expression(self) -> Expression:
        """An expression where a value is wanted, which a pattern alone is not."""
        first, is_pattern = self.cursor.peek(), self.at_pattern()
        expression = self.expression()
        if is_pattern and isinstance(expression, ex.Subquery):
            cure = "put it in EXISTS { }, COUNT { } or a pattern comprehension"
            raise self.cursor.error(f"a pattern is not a value; {cure}", first)
        return expression

    def filter(self) -> Expression:
        """The WHERE of a comprehension, if it has one."""
        outer, self._in_filter = self._in_filter, True
        condition = self.row_expression() if self.cursor.take("WHERE") else ex.TRUE
        self._in_filter = outer
        return condition

    def label_choices(self) -> list[tuple[str, ...]]:
        """`:A:B|C` or `:A&B`, as lists of alternatives that must all be met."""
        cursor = self.cursor
        choices = []
        while cursor.take(":", "&"):
            if cursor.peek().text in ("!", "%", "(", "$"):
                raise cursor.unsupported(f"{cursor.peek().text} in a label or type")
            choice = [cursor.name()]
            while self._continues_labels():
                cursor.take("| :", "|")
                choice.append(cursor.name())
            choices.append(tuple(choice))
        if len(choices) > 1 and any(len(choice) > 1 for choice in choices):
            raise cursor.unsupported("mixing | with : or & in labels", cure="test them in WHERE")
        return choices

    def _continues_labels(self) -> bool:
        """In `[x IN list WHERE x:A | x.name]`, the bar ends the labels."""
        after = self.cursor.peek(1)
        is_label = after.is_name and self.cursor.peek(2).text not in ("(", ".")
        is_item = self.scope.get(after.name, ex.Variable(after.name)) != ex.Variable(after.name)
        is_value = after.name in self.scope and self.cursor.at("]", 2) and self._in_filter
        return self.cursor.at("|") and (
            after.text == ":" or (is_label and not is_item and not is_value)
        )

    def map_entries(self) -> dict[str, Expression]:
        def entry() -> tuple[str, Expression]:
            key = self.cursor.name()
            self.cursor.expect(":")
            return key, self.expression()

        self.cursor.expect("{")
        return dict(self.cursor.separated(entry, "}"))

    def at_pattern(self, ahead: int = 0) -> bool:
        if not self.cursor.at("(", ahead):
            return False
        ahead = self.cursor.past_brackets(ahead)
        ahead += self.cursor.at("<", ahead)
        return any(self.cursor.at(start, ahead) for start in ("- [", "- - (", "- - >"))

    def _atom(self) -> Expression:
        cursor = self.cursor
        token = cursor.peek()
        if token.kind in ("number", "string"):
            return self._number() if token.kind == "number" else constant(cursor.string())
        if word := cursor.take(*_CONSTANTS):
            return _CONSTANTS[word]
        if cursor.take("$"):
            return constant(cursor.parameter(self.parameters))
        if self.at_pattern():
            return self.pattern_predicate()
        if cursor.take("("):
            inner = self.expression()
            cursor.expect(")")
            return inner
        if cursor.take("["):
            return self._list()
        if cursor.at("{"):
            return ex.map_of(self.map_entries())
        if cursor.take("CASE"):
            return self._case()
        if not token.is_name:
            raise cursor.unexpected("an expression")
        return self._named(cursor.advance())

    def _named(self, token: Lexeme) -> Expression:
        cursor = self.cursor
        word = token.name.lower()
        if cursor.take("("):
            return self._function(token, word)
        is_variable = token.name in self.scope
        if cursor.at("{") and word in _SUBQUERIES and not cursor.at("{ ."):
            return self.subquery(_SUBQUERIES[word])
        dots = 0
        while cursor.at(".", 2 * dots) and cursor.peek(2 * dots + 1).is_name:
            dots += 1
        if dots and cursor.at("(", 2 * dots):
            cursor.place += 2 * dots
            name = "".join(cursor.text_since(token).split())
            if name.lower() not in (*TEMPORAL_FUNCTIONS, *CLOCK_FUNCTIONS):
                raise cursor.unsupported(f"the function {name}()", token)
            cursor.expect("(")
            return self._function(token, name.lower())
        if not is_variable:
            known = ", ".join(self.scope) or "none"
            message = f"the variable {token.name} is not defined; those in scope are: {known}"
            raise cursor.error(message, token)
        subject = self.scope[token.name]
        return self._map_projection(subject) if cursor.take("{") else subject

    def _map_projection(self, subject: Expression) -> Expression:
        """`n {.name, .*, key: value, variable}`."""
        cursor = self.cursor

        def entry() -> tuple[str, Expression] | None:
            first = cursor.peek()
            if cursor.take(". *"):
                return None
            if cursor.take("."):
                key = cursor.name()
                return key, self.marked(first, ex.property_of(subject, key))
            key = cursor.name()
            return key, self.expression() if cursor.take(":") else self._named(first)

        entries = cursor.separated(entry, "}")
        own = ex.map_of(dict(filter(None, entries)))
        if None in entries:
            return call("updated", subject, own)
        return call("case", call("is null", subject), ex.NULL, own)

    def _function(self, token: Lexeme, name: str) -> Expression:
        cursor = self.cursor
        if name in _SHORTEST and token.kind != "quoted":
            cursor.place -= 2  # A path is read from the function's name on.
            paths = self.matching_paths()
            return call("head", paths) if name == "shortestpath" else paths
        if token.kind == "quoted":
            raise cursor.unsupported(f"the function {token.name}()", token)
        if name == "count" and cursor.take("* )"):
            return call("count")
        if name in _QUANTIFIERS:
            return call(name, self._comprehension(")"))
        if name == "reduce":
            return self._reduction()
        distinct = name in ex.AGGREGATES and bool(cursor.take("DISTINCT"))
        argument = self.value_expression if name == "size" else self.expression
        arguments = tuple(cursor.separated(argument, ")"))
        if name in ex.AGGREGATES and (not arguments or any(map(ex.aggregates_in, arguments))):
            raise cursor.error(f"{name}() needs an argument that holds no aggregate", token)
        if name in ex.AGGREGATES and any(map(ex.is_random, arguments)):
            raise cursor.error(f"{name}() cannot take rand(); draw it in a WITH before", token)
        match name, arguments:
            case "exists", (ex.Subquery("exists") as pattern,):
                return pattern
            case "exists", (value,):
                return call("not", call("is null", value))
            case "size", (ex.Subquery("collect") as rows,):
                return replace(rows, result="count")
            case "nullif", (first, second):
                return call("case", call("=", first, second), ex.NULL, first)
        try:
            now = self.clock.read(name, arguments)
        except ValueError as error:
            raise cursor.error(str(error), token) from None
        return now or FunctionCall(_SYNONYMS.get(name, name), arguments, distinct)

    def _reduction(self) -> Expression:
        cursor = self.cursor
        total_name = cursor.name()
        cursor.expect("=")
        initial = self.expression()
        cursor.expect(",")
        item_name = cursor.name()
        cursor.expect("IN")
        source = self.expression()
        cursor.expect("|")
        total, item, outer = next(self.fresh), next(self.fresh), self.scope
        self.scope = outer | {total_name: ex.Variable(total), item_name: ex.Variable(item)}
        value = self.row_expression()
        self.scope = outer
        cursor.expect(")")
        return ex.Reduction(total, initial, item, source, value)

    def _list(self) -> Expression:
        cursor = self.cursor
        if self._at_pattern_comprehension():
            return self.pattern_comprehension()
        is_comprehension = cursor.peek().is_name and cursor.at("IN", 1)
        if is_comprehension and not any(map(cursor.at, _CONSTANTS)) and not self._follows(","):
            return self._comprehension("]")
        return ex.listed(cursor.separated(self.expression, "]"))

    def _at_pattern_comprehension(self) -> bool:
        is_named = self.cursor.at("=", 1) and self.at_pattern(2)
        return (is_named or self.at_pattern()) and self._follows("|")

    def _follows(self, sign: str) -> bool:
        """Whether the sign comes before the end of the present list, outside other brackets."""
        cursor, ahead = self.cursor, 0
        while cursor.peek(ahead).text not in (sign, "]", ""):
            is_opening = cursor.peek(ahead).text in ("(", "[", "{")
            ahead = cursor.past_brackets(ahead) if is_opening else ahead + 1
        return cursor.at(sign, ahead)

    def _comprehension(self, closing: str) -> Expression:
        """The list, or for a quantifier the list of the outcomes of its test."""
        cursor = self.cursor
        name = cursor.name()
        cursor.expect("IN")
        source = self.expression()
        item, outer = ex.Variable(next(self.fresh)), self.scope
        self.scope = outer | {name: item}
        condition: Expression = ex.TRUE
        if closing == ")":
            cursor.expect("WHERE")
            value = self.row_expression()
        else:
            condition = self.filter()
            value = self.row_expression() if cursor.take("|") else item
        self.scope = outer
        cursor.expect(closing)
        return ex.Comprehension(item.name, source, condition, value)

    def _case(self) -> Expression:
        cursor = self.cursor
        first = cursor.peek()
        subject = None if cursor.at("WHEN") else self.expression()
        parts: list[Expression] = []
        while not parts or cursor.at("WHEN"):
            when = cursor.peek()
            cursor.expect("WHEN")
            if subject:
                values = cursor.separated(self.expression)
                tests = [self.marked(when, call("=", subject, value)) for value in values]
                test = call("or", *tests) if tests[1:] else tests[0]
            else:
                test = self.expression()
            cursor.expect("THEN")
            parts += test, self.expression()
        parts.append(self.expression() if cursor.take("ELSE") else ex.NULL)
        cursor.expect("END")
        if subject and (len(parts) > 3 or tests[1:]):
            self._check_repeatable(subject, first)
        return call("case", *parts)
