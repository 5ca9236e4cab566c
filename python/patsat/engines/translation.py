"""From the subset of Soufflé that we write to clingo's syntax.

The subset: numeric types; declarations, also of an `eqrel`; rules with negation, comparisons and
arithmetic on integers and bits; and `count`, `sum`, `min` and `max` assigned to a variable.

It is read by recursive descent, since a parser generator takes longer to start than the first
rounds of saturation take to run.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import count

from patsat.engines.program import Program
from patsat.errors import PatsatError

_TOKEN = re.compile(
    r"""\s+ | //[^\n]* | /\*.*?\*/
    | (\.(?:decl|type|input|output)\b | \w+ | :- | <: | != | <= | >= | .)""",
    re.VERBOSE | re.DOTALL,
)
_NAME, _NUMBER = re.compile(r"[A-Za-z_]\w*"), re.compile(r"0b[01]+|\d+")
_COMPARISONS = ("!=", "<=", ">=", "=", "<", ">")
_AGGREGATES = ("count", "sum", "min", "max")

_OPERATORS = (
    {"bor": "?"},
    {"bxor": "^"},
    {"band": "&"},
    {"bshl": "*2**", "bshr": "/2**"},
    {"+": "+", "-": "-"},
    {"*": "*", "/": "/", "%": "\\"},
)
"""Each with its spelling for clingo, from those that bind least tightly to those that bind most."""


def translate(program: Program) -> tuple[str, dict[str, int]]:
    """The rules, and the arity of each relation."""
    translator = _Translator(program)
    rules = translator.rules()
    if undeclared := translator.used - translator.arities.keys():
        raise PatsatError(f"{program.path} does not declare {', '.join(sorted(undeclared))}")
    return rules, translator.arities


class _Translator:
    """Each method reads one construct, and gives its text for clingo."""

    def __init__(self, program: Program) -> None:
        self.arities: dict[str, int] = {}
        self.used: set[str] = set()
        self._program = program
        self._tokens = [(m[1], m.start()) for m in _TOKEN.finditer(program.text) if m[1]]
        self._tokens += [("", len(program.text))] * 2
        self._position = 0
        self._fresh = count()

    def rules(self) -> str:
        lines = []
        while self._peek():
            if self._take(".decl"):
                lines.append(self._declaration())
            elif self._take(".type"):
                _ = self._name(), self._need("<:", "="), self._name()
            elif self._take(".input", ".output"):
                self._name()
            else:
                lines.append(self._rule())
        return "\n".join(lines) + "\n"

    def _declaration(self) -> str:
        name, _ = self._name(), self._need("(")
        columns = self._list(lambda: self._name() + self._need(":") + self._name(), ")")
        self.arities[name] = len(columns)
        if not self._take("eqrel"):
            return ""
        return f"{name}(B,A) :- {name}(A,B). {name}(A,C) :- {name}(A,B), {name}(B,C)."

    def _rule(self) -> str:
        head = self._atom()
        if self._need(":-", ".") == ".":
            return f"{head}."
        return f"{head} :- {'; '.join(self._list(self._literal, '.'))}."

    def _literal(self) -> str:
        if self._take("!"):
            return f"not {self._atom()}"
        if _NAME.fullmatch(self._peek()) and self._peek() != "bnot" and self._peek(1) == "(":
            return self._atom()
        left, sign = self._expression(), self._need(*_COMPARISONS)
        if kind := self._take(*_AGGREGATES):
            return self._aggregate(left, sign, kind)
        return f"{left}{sign}{self._expression()}"

    def _atom(self) -> str:
        name, _ = self._name(), self._need("(")
        self.used.add(name)
        return f"{name}({','.join(self._list(self._expression, ')'))})"

    def _aggregate(self, result: str, sign: str, kind: str) -> str:
        """Soufflé ranges over bindings and clingo over tuples, so all variables join the tuple."""
        value = "1" if self._peek() == ":" else self._expression()
        _ = self._need(":"), self._need("{")
        literals = [
            text if text.startswith("not ") else re.sub(r"\b_\b", self._named, text)
            for text in self._list(self._literal, "}")
        ]
        variables = dict.fromkeys(re.findall(r"\bV_\w+", " ".join(literals)))
        element = f"{','.join([value, *variables])} : {', '.join(literals)}"
        nonempty = {"min": f"; {result}<#sup", "max": f"; {result}>#inf"}.get(kind, "")
        return f"{result} {sign} #{kind} {{ {element} }}{nonempty}"

    def _expression(self, level: int = 0) -> str:
        if level == len(_OPERATORS):
            return self._operand()
        text = self._expression(level + 1)
        while operator := self._take(*_OPERATORS[level]):
            text = f"({text}{_OPERATORS[level][operator]}{self._expression(level + 1)})"
        return text

    def _operand(self) -> str:
        if sign := self._take("-", "bnot"):
            return f"({'-' if sign == '-' else '~'}{self._operand()})"
        if self._take("("):
            text, _ = self._expression(), self._need(")")
            return text
        if _NUMBER.fullmatch(digits := self._peek()):
            self._position += 1
            return str(int(digits, 2 if "b" in digits else 10))
        name = self._name()
        return "_" if name == "_" else f"V_{name}"

    def _named(self, _: re.Match[str]) -> str:
        return f"V_{next(self._fresh)}"

    # Tokens

    def _list(self, read: Callable[[], str], end: str) -> list[str]:
        items = [read()]
        while self._need(",", end) == ",":
            items.append(read())
        return items

    def _peek(self, ahead: int = 0) -> str:
        return self._tokens[self._position + ahead][0]

    def _take(self, *tokens: str) -> str:
        """Read the next token if it is one of these. Otherwise the text is empty."""
        if (token := self._peek()) not in tokens:
            return ""
        self._position += 1
        return token

    def _need(self, *tokens: str) -> str:
        if token := self._take(*tokens):
            return token
        raise self._refusal()

    def _name(self) -> str:
        if not _NAME.fullmatch(self._peek()):
            raise self._refusal()
        return self._take(self._peek())

    def _refusal(self) -> PatsatError:
        text, place = self._program.text, self._tokens[self._position][1]
        start = text.rfind("\n", 0, place) + 1
        line, pointer = text[start:].partition("\n")[0], " " * (place - start) + "^"
        path = self._program.path
        return PatsatError(f"{path}: the embedded engine cannot read\n{line}\n{pointer}")
