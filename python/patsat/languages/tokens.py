"""The words, numbers, strings and signs of both languages, and a cursor that knows its place."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from patsat.graphs.store.types import INTEGERS, plain
from patsat.support.errors import PatsatError

Parsed = TypeVar("Parsed")

_TOKEN = re.compile(
    r"""(?P<space>\s+|//[^\n]*|/\*.*?\*/)
    |(?P<number>0x[0-9a-fA-F]+|0o[0-7]+|(?:[0-9]*\.)?[0-9]+(?:[eE][-+]?[0-9]+)?)
    |(?P<word>[^\W\d]\w*)
    |(?P<quoted>`(?:[^`]|``)*`)
    |(?P<string>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")
    |(?P<sign><>|<=|>=|=~|!=|\.\.|[-+*/%^=<>()\[\]{},.:;|&!$])""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}|.)", re.DOTALL)
_ESCAPED = dict(zip("ntrbf\\'\"$", "\n\t\r\b\f\\'\"$", strict=True))
_MOST_DIGITS = 100
_LONGEST_QUOTED = 200
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")


class Lexeme(NamedTuple):
    kind: str
    text: str
    start: int

    @property
    def name(self) -> str:
        return self.text[1:-1].replace("``", "`") if self.kind == "quoted" else self.text

    @property
    def is_name(self) -> bool:
        return self.kind in ("word", "quoted")


class Cursor:
    def __init__(self, text: str, source: str) -> None:
        self.text = text
        self.source = source
        self.tokens: list[Lexeme] = []
        self.place = 0
        start = 0
        while start < len(text):
            found = _TOKEN.match(text, start)
            if found is None:
                sign = text[start]
                cause = "is never closed; close it" if sign in "'\"`" else "has no meaning here"
                raise self.error(f"{sign} {cause}", Lexeme("sign", sign, start))
            if found.lastgroup != "space":
                self.tokens.append(Lexeme(found.lastgroup or "", found[0], start))
            start = found.end()
        self.tokens.append(Lexeme("end", "", len(text)))

    def peek(self, ahead: int = 0) -> Lexeme:
        return self.tokens[min(self.place + ahead, len(self.tokens) - 1)]

    def advance(self) -> Lexeme:
        token = self.peek()
        self.place += token.kind != "end"
        return token

    def at(self, phrase: str, ahead: int = 0) -> bool:
        """Whether these keywords or signs come next, in any case."""
        if " " not in phrase:
            return self.peek(ahead).text.upper() == phrase
        words = enumerate(phrase.split(), ahead)
        return all(self.peek(place).text.upper() == word for place, word in words)

    def take(self, *phrases: str) -> str:
        """Move past the first of the phrases that comes next, and return it; or return ""."""
        first = self.peek().text.upper()
        for phrase in phrases:
            if phrase.startswith(first) and self.at(phrase):
                self.place += len(phrase.split())
                return phrase
        return ""

    def expect(self, phrase: str) -> None:
        if not self.take(phrase):
            raise self.unexpected(phrase)

    def finish(self) -> None:
        self.take(";")
        if self.peek().kind != "end":
            raise self.unexpected("the end of the query")

    def name(self) -> str:
        if not self.peek().is_name:
            raise self.unexpected("a name")
        return self.advance().name

    def separated(self, parse: Callable[[], Parsed], closing: str = "") -> list[Parsed]:
        """Items with commas between them. With a closing sign, there may be none."""
        if closing and self.take(closing):
            return []
        items = [parse()]
        while self.take(","):
            items.append(parse())
        if closing:
            self.expect(closing)
        return items

    def past_brackets(self, ahead: int = 0) -> int:
        """How far ahead the token lies that follows the bracket here and its partner."""
        depth = 0
        for place in range(self.place + ahead, len(self.tokens)):
            depth += (self.tokens[place].text in _OPENING) - (self.tokens[place].text in _CLOSING)
            if depth == 0:
                return place + 1 - self.place
        raise self.error("this bracket is never closed; close it", self.peek(ahead))

    def text_since(self, first: Lexeme) -> str:
        last = self.tokens[self.place - 1]
        return self.text[first.start : last.start + len(last.text)]

    def origin_since(self, first: Lexeme) -> Callable[[], str]:
        """What gives the place and the text of all that has been read since, for a later error."""
        last = self.tokens[self.place - 1]

        def origin() -> str:
            words = " ".join(self.text[first.start : last.start + len(last.text)].split())
            is_long = len(words) > _LONGEST_QUOTED
            return f"{self.where(first)}: {words[:_LONGEST_QUOTED]}{'...' * is_long}"

        return origin

    def number(self, sign: int = 1) -> Any:
        token = self.advance()
        if re.fullmatch("0[0-9]+", token.text):
            raise self.unsupported("an octal number", token, "drop the leading zero, or write 0o")
        is_integer = token.text.isdigit() or token.text.startswith(("0x", "0o"))
        if is_integer and len(token.text) > _MOST_DIGITS:
            raise self.error("this number does not fit in 64 bits; give it as a float", token)
        value = sign * (int(token.text, 0) if is_integer else float(token.text))
        if not is_integer and math.isinf(value):
            raise self.error("this number is too large for a float", token)
        # Finding the place takes a pass over the text, so only a number that fails pays for it.
        return plain(value, self.where(token)) if is_integer and value not in INTEGERS else value

    def string(self) -> str:
        token = self.advance()

        def unescaped(found: re.Match[str]) -> str:
            if len(found[1]) > 1:
                return chr(int(found[1][1:], 16))
            if found[1] not in _ESCAPED:
                raise self.error(f"{found[0]} is not an escape; double the backslash", token)
            return _ESCAPED[found[1]]

        text = _ESCAPE.sub(unescaped, token.text[1:-1])
        try:
            return text.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeError:
            raise self.error("this string is not valid Unicode", token) from None

    def parameter(self, parameters: dict[str, Any]) -> Any:
        token = self.advance()
        if token.name not in parameters:
            cure = f"give it with --param {token.name}=VALUE, or in `parameters`"
            raise self.error(f"the parameter {token.name} has no value; {cure}", token)
        return parameters[token.name]

    def where(self, token: Lexeme) -> str:
        before = self.text[: token.start].split("\n")
        return f"{self.source}, line {len(before)}, column {len(before[-1]) + 1}"

    def error(self, message: str, token: Lexeme | None = None) -> PatsatError:
        return PatsatError(f"{self.where(token or self.peek())}: {message}")

    def unexpected(self, wanted: str) -> PatsatError:
        return self.error(f"expected {wanted}, but found {self.peek().text[:40] or 'the end'}")

    def unsupported(self, what: str, token: Lexeme | None = None, cure: str = "") -> PatsatError:
        cure = cure or "docs/cypher.md and docs/property-graphs.md list what is supported"
        return self.error(f"{what} is unsupported; {cure}", token)
