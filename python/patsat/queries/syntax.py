"""The grammar of queries and rule files, and errors that point at a place in their text."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.lark import PostLex

from patsat.errors import PatsatError
from patsat.queries.language import MAX_DEPTH

GRAMMAR = r"""
query: statement? (_END statement?)*
rules: rule? (_END rule?)*
statement: [(WORD | STRING) "="] sum
rule: sum "=>" sum

?sum: product ((PLUS | MINUS) product)*
?product: signed ((TIMES | OVER) signed)*
?signed: atom | MINUS+ atom -> negated
?atom: NUMBER -> number | WORD -> word | STRING -> string | call | shape
    | "(" sum ")" -> group | "(" sum "," sum ")" -> step
call: WORD "(" (sum ("," sum)*)? ")"

shape: "[" chain ("," chain)* "]"
chain: vertex (LINK vertex)*
vertex: [TILDE] (NAME | STRING) [":" (NAME | STRING)]

LINK: "<->" | "->" | "<-" | "!>" | "-" | "!"
WORD: /[^\W\d]\w*/
NAME: /\w+/
NUMBER: /[0-9]+(\.[0-9]*)?|\.[0-9]+/
STRING: /"([^"\\\n]|\\.)*"|'[^'\n]*'/
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
TILDE: "~"
_END: ";" | "\n"
%ignore /[^\S\n]+|#[^\n]*/
"""

_EXPECTED = {
    "NAME": "a vertex or label",
    "LINK": "a link (-, !, -> or !>)",
    "LSQB": "a pattern",
    "PLUS": "+ or -",
    "COMMA": "','",
    "RSQB": "']'",
    "RPAR": "')'",
    "__ANON_0": "'=>'",
}
_CONTEXT = 60


@dataclass(frozen=True)
class Source:
    """Text, and what to call it in a message."""

    text: str
    origin: str = "query"

    def parse(self, start: str) -> Tree[Token]:
        try:
            return _parser().parse(self.text, start)
        except _TooDeep as error:
            message = f"brackets may nest {MAX_DEPTH} deep; write it flatter"
            raise self.error(error.args[0], message) from None
        except UnexpectedInput as error:
            raise self._syntax_error(error) from None

    def error(self, place: Any, message: str) -> PatsatError:
        """`place` is a tree, a token or an offset."""
        if not isinstance(place, int):
            place = (place.meta if isinstance(place, Tree) else place).start_pos
        line_start = self.text.rfind("\n", 0, place) + 1
        line, column = self.text.count("\n", 0, place) + 1, place - line_start + 1
        start = max(line_start, place - _CONTEXT)
        excerpt = self.text[start : place + _CONTEXT].partition("\n")[0].replace("\t", " ")
        return PatsatError(
            f"{self.origin}, line {line}, column {column}: {message}\n"
            f"  {excerpt}\n  {' ' * (place - start)}^"
        )

    def excerpt(self, tree: Tree[Token]) -> str:
        return self.text[tree.meta.start_pos : tree.meta.end_pos]

    def unquoted(self, token: Token) -> str:
        if token.type != "STRING":
            return str(token)
        try:
            text = token[1:-1] if token[0] == "'" else json.loads(token, strict=False)
            return text.encode().decode()
        except ValueError:
            raise self.error(token, r"bad escape in quotes; write a backslash as \\") from None

    def _syntax_error(self, error: UnexpectedInput) -> PatsatError:
        place, found, expected = len(self.text.rstrip()), "the text ends", set()
        if isinstance(error, UnexpectedCharacters):
            place, found, expected = (
                error.pos_in_stream or 0,
                f"found {error.char!r}",
                error.allowed,
            )
            found = "this quote is not closed" if error.char in "\"'" else found
        elif isinstance(error, UnexpectedToken):
            expected = error.accepts or error.expected
            if error.token.type != "$END":
                place, found = error.token.start_pos or 0, f"found {error.token[:20]!r}"
        wanted = " or ".join(text for name, text in _EXPECTED.items() if name in expected)
        return self.error(place, f"{found}, where {wanted or 'the end of the line'} should be")


class _TooDeep(Exception):
    """Brackets nest too deeply at this token."""


class _Lines(PostLex):
    """A line goes on while a bracket is open, or after an operator."""

    always_accept = ("_END",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        depth, last = 0, ""
        for token in stream:
            depth += (token in ("(", "[")) - (token in (")", "]"))
            if depth > MAX_DEPTH:
                raise _TooDeep(token)
            if token != "\n" or not (depth > 0 or last in ("+", "-", "*", "/", "=", "=>")):
                last = token
                yield token


@cache
def _parser() -> Lark:
    starts = ["query", "rules"]
    return Lark(GRAMMAR, start=starts, parser="lalr", postlex=_Lines(), propagate_positions=True)
