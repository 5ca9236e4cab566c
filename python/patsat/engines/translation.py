"""From the subset of Soufflé that we write to clingo's syntax.

The subset: numeric types; declarations, also of an `eqrel`; rules with negation, comparisons and
arithmetic on integers and bits; and `count`, `sum`, `min` and `max` assigned to a variable.
"""

from __future__ import annotations

import re
from itertools import count
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from patsat.engines.program import Program
from patsat.errors import PatsatError

GRAMMAR = r"""
start: (declaration | ignored | rule)*
declaration: ".decl" NAME "(" column ("," column)* ")" [EQREL]
column: NAME ":" NAME
ignored: ".type" NAME ("<:" | "=") NAME | (".input" | ".output") NAME
rule: atom [":-" body] "."
body: literal ("," literal)*
?literal: atom
    | "!" atom -> negation
    | either COMPARISON either -> comparison
    | either COMPARISON AGGREGATE [either] ":" "{" body "}" -> aggregate
atom: NAME "(" either ("," either)* ")"
!?either: differing | either "bor" differing -> binary
!?differing: both | differing "bxor" both -> binary
!?both: shift | both "band" shift -> binary
!?shift: sum | shift ("bshl" | "bshr") sum -> binary
!?sum: product | sum ("+" | "-") product -> binary
!?product: unary | product ("*" | "/" | "%") unary -> binary
?unary: NAME -> variable | NUMBER -> number | "(" either ")"
    | "-" unary -> minus | "bnot" unary -> complement
EQREL.2: /eqrel\b/
AGGREGATE.2: /(count|sum|min|max)\b/
COMPARISON: "!=" | "<=" | ">=" | "=" | "<" | ">"
NAME: /[A-Za-z_]\w*/
NUMBER: /0b[01]+|\d+/
%ignore /\s+|\/\/[^\n]*|\/\*(.|\n)*?\*\//
"""

_OPERATORS = {"bor": "?", "bxor": "^", "band": "&", "bshl": "*2**", "bshr": "/2**", "%": "\\"}


def translate(program: Program) -> tuple[str, dict[str, int]]:
    """The rules, and the arity of each relation."""
    translator = _Translator()
    try:
        rules: Any = Lark(GRAMMAR, parser="lalr", transformer=translator).parse(program.text)
    except UnexpectedInput as error:
        place = error.get_context(program.text)
        raise PatsatError(f"{program.path}: the embedded engine cannot read\n{place}") from error
    if undeclared := translator.used - translator.arities.keys():
        raise PatsatError(f"{program.path} does not declare {', '.join(sorted(undeclared))}")
    return rules, translator.arities


@v_args(inline=True)
class _Translator(Transformer[Token, str]):
    def __init__(self) -> None:
        super().__init__()
        self.arities: dict[str, int] = {}
        self.used: set[str] = set()
        self._fresh = count()

    def start(self, *lines: str) -> str:
        return "\n".join(lines) + "\n"

    def declaration(self, name: Token, *columns: object) -> str:
        self.arities[str(name)] = len(columns) - 1
        if columns[-1] is None:
            return ""
        return f"{name}(B,A) :- {name}(A,B). {name}(A,C) :- {name}(A,B), {name}(B,C)."

    def ignored(self, *_: Token) -> str:
        return ""

    def rule(self, head: str, body: str | None) -> str:
        return f"{head} :- {body.replace(' & ', '; ')}." if body else f"{head}."

    def body(self, *literals: str) -> str:
        return " & ".join(literals)

    def atom(self, name: Token, *arguments: str) -> str:
        self.used.add(str(name))
        return f"{name}({','.join(arguments)})"

    def negation(self, atom: str) -> str:
        return f"not {atom}"

    def comparison(self, left: str, sign: Token, right: str) -> str:
        return f"{left}{sign}{right}"

    def aggregate(self, result: str, sign: Token, kind: Token, value: str | None, body: str) -> str:
        """Soufflé ranges over bindings and clingo over tuples, so all variables join the tuple."""
        literals = [
            text if text.startswith("not ") else re.sub(r"\b_\b", self._named, text)
            for text in body.split(" & ")
        ]
        variables = dict.fromkeys(re.findall(r"\bV_\w+", " ".join(literals)))
        element = f"{','.join([value or '1', *variables])} : {', '.join(literals)}"
        nonempty = {"min": f" & {result}<#sup", "max": f" & {result}>#inf"}.get(kind, "")
        return f"{result} {sign} #{kind} {{ {element} }}{nonempty}"

    def binary(self, left: str, operator: Token, right: str) -> str:
        return f"({left}{_OPERATORS.get(operator, operator)}{right})"

    def variable(self, name: Token) -> str:
        return "_" if name == "_" else f"V_{name}"

    def number(self, digits: Token) -> str:
        return str(int(digits, 0))

    def minus(self, operand: str) -> str:
        return f"(-{operand})"

    def complement(self, operand: str) -> str:
        return f"(~{operand})"

    def _named(self, _: re.Match[str]) -> str:
        return f"V_{next(self._fresh)}"
