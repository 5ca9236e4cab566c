"""Cypher's operators and their precedence, by recursive descent."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from itertools import islice, pairwise

from patsat.languages.cypher.constants import folded
from patsat.languages.tokens import Cursor, Lexeme
from patsat.logical import expressions as ex
from patsat.logical.expressions import call, constant
from patsat.logical.tree import Expression

_PAST_THE_END = constant(2**31 - 1)

MOST_REPEATED_PARTS = 2000
"""`CASE x WHEN 1 … WHEN 2 …` and `a < x < b` repeat x, so nesting them doubles the whole."""


class OperatorParser(ABC):
    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor

    @abstractmethod
    def _atom(self) -> Expression: ...

    @abstractmethod
    def label_choices(self) -> list[tuple[str, ...]]: ...

    def expression(self) -> Expression:
        return self._logical("OR", lambda: self._logical("XOR", self._conjunction))

    def marked(self, first: Lexeme, expression: Expression) -> Expression:
        """The expression that has just been read: worked out, or marked with its text."""
        expression = folded(expression)
        if isinstance(expression, ex.Constant):
            return expression
        if expression.origin and not isinstance(expression, ex.Variable):
            return expression  # It is in brackets, or stands here for an item's name.
        return replace(expression, origin=self.cursor.origin_since(first))

    # From the loosest operator to the tightest

    def _logical(self, word: str, operand: Callable[[], Expression]) -> Expression:
        first = self.cursor.peek()
        parts = [operand()]
        while self.cursor.take(word):
            parts.append(operand())
        return self.marked(first, call(word.lower(), *parts)) if len(parts) > 1 else parts[0]

    def _conjunction(self) -> Expression:
        return self._logical("AND", self._negation)

    def _negation(self) -> Expression:
        first = self.cursor.peek()
        if self.cursor.take("NOT"):
            return self.marked(first, call("not", self._negation()))
        return self._comparison()

    def _comparison(self) -> Expression:
        first = self.cursor.peek()
        sides, signs = [self._test()], []
        while sign := self.cursor.take("=", "<>", "!=", "<", "<=", ">", ">="):
            signs.append("<>" if sign == "!=" else sign)
            sides.append(self._test())
        for middle in sides[1:-1]:
            self._check_repeatable(middle, first)
        tests = [call(sign, *pair) for sign, pair in zip(signs, pairwise(sides), strict=True)]
        return ex.conjunction(self.marked(first, test) for test in tests) if tests else sides[0]

    def _test(self) -> Expression:
        first = self.cursor.peek()
        subject = self._sum()
        while True:
            if self.cursor.take("IS NULL"):
                subject = call("is null", subject)
            elif self.cursor.take("IS NOT NULL"):
                subject = call("not", call("is null", subject))
            elif word := self.cursor.take("IN", "STARTS WITH", "ENDS WITH", "CONTAINS", "=~"):
                subject = call(word.lower(), subject, self._sum())
            else:
                return subject
            subject = self.marked(first, subject)

    def _sum(self) -> Expression:
        return self._arithmetic([("+", "-"), ("*", "/", "%"), ("^",)])

    def _arithmetic(self, levels: list[tuple[str, ...]]) -> Expression:
        if not levels:
            return self._signed()
        first = self.cursor.peek()
        result = self._arithmetic(levels[1:])
        while sign := self.cursor.take(*levels[0]):
            result = self.marked(first, call(sign, result, self._arithmetic(levels[1:])))
        return result

    def _signed(self) -> Expression:
        first = self.cursor.peek()
        sign = self.cursor.take("-", "+")
        if not sign:
            return self._postfixed(first, self._atom())
        factor = -1 if sign == "-" else 1
        if self.cursor.peek().kind == "number":
            return self._number(factor)
        return self.marked(first, call("*", constant(factor), self._signed()))

    def _number(self, sign: int = 1) -> Expression:
        token, after = self.cursor.peek(), self.cursor.peek(1)
        if after.kind in ("word", "number") and after.start == token.start + len(token.text):
            raise self.cursor.error(f"{token.text}{after.text} is not a number")
        return constant(self.cursor.number(sign))

    def _postfixed(self, first: Lexeme, subject: Expression) -> Expression:
        while True:
            subject = self.marked(first, subject)
            if self.cursor.take("."):
                subject = ex.property_of(subject, self.cursor.name())
            elif self.cursor.take("["):
                subject = self._subscript(subject)
            elif self.cursor.at(":"):
                tests = [ex.labelled(subject, choice) for choice in self.label_choices()]
                return ex.conjunction(self.marked(first, test) for test in tests)
            else:
                return subject

    def _subscript(self, subject: Expression) -> Expression:
        cursor = self.cursor
        start = constant(0) if cursor.at("..") else self.expression()
        if cursor.take(".."):
            stop = _PAST_THE_END if cursor.at("]") else self.expression()
            cursor.expect("]")
            return call("slice", subject, start, stop)
        cursor.expect("]")
        if isinstance(start, ex.Constant) and isinstance(start.value, str):
            return ex.property_of(subject, start.value)
        return call("index", subject, start)

    def _check_repeatable(self, expression: Expression, first: Lexeme) -> None:
        if next(islice(expression.walk(), MOST_REPEATED_PARTS, None), None):
            raise self.cursor.error(
                f"this is compared several times, and written out it is over the limit of "
                f"{MOST_REPEATED_PARTS:,} parts; compute it in a WITH before",
                first,
            )
