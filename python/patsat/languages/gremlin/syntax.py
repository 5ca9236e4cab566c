"""Gremlin text as chains of steps. Traversals, predicates and the likes of T.id are chains."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from patsat.languages.tokens import Cursor, Lexeme

_PREFIXES = ("__", "P", "TextP", "T", "Order", "Scope", "Column", "Pop", "WithOptions")
_TOKENS = ("id", "label", "asc", "desc", "shuffle", "local", "global", "keys", "values")
_MODULATORS = ("by", "times", "with", "from", "to")
_LITERALS = {"true": True, "false": False, "null": None}
_TERMINALS = ("toList", "identity")

REDUCING = ("count", "sum", "min", "max", "mean", "fold", "group", "groupCount")
_BARRIERS = (*REDUCING, "order", "limit", "skip", "range", "dedup")


@dataclass(frozen=True)
class GremlinStep:
    name: str
    arguments: tuple[Any, ...]
    """Plain values and chains."""
    token: Lexeme
    modulators: tuple[GremlinStep, ...] = ()
    """The likes of by() and times() that follow the step."""

    @property
    def keys(self) -> list[tuple[Any, ...]]:
        """The arguments of each by()."""
        return [own.arguments for own in self.modulators if own.name == "by"]

    @property
    def scope(self) -> str:
        first = self.arguments[0] if self.arguments else None
        return first.word if isinstance(first, Chain) and first.word in ("local", "global") else ""


class Chain(tuple[GremlinStep, ...]):
    @property
    def word(self) -> str:
        """The name of a lone step without arguments, such as T.id or label()."""
        return self[0].name if len(self) == 1 and not self[0].arguments else ""


def has_barrier(steps: Sequence[GremlinStep]) -> bool:
    """Whether some step sees all traversers together."""
    branches = [child for step in steps if step.name == "union" for child in step.arguments]
    nested = any(isinstance(child, Chain) and has_barrier(child) for child in branches)
    return nested or any(step.name in _BARRIERS and step.scope != "local" for step in steps)


def read_traversal(cursor: Cursor, parameters: dict[str, Any]) -> Chain:
    if not cursor.take("G ."):
        raise cursor.unexpected("g.V() or g.E()")
    chain = _chain(cursor, parameters)
    cursor.finish()
    return chain


def _chain(cursor: Cursor, parameters: dict[str, Any]) -> Chain:
    steps: list[GremlinStep] = []
    while True:
        token = cursor.peek()
        name = cursor.name()
        if cursor.at("{"):
            raise cursor.unsupported("a lambda")
        has_arguments = cursor.take("(")
        arguments = (
            cursor.separated(lambda: _value(cursor, parameters), ")") if has_arguments else []
        )
        if name not in _TERMINALS and (has_arguments or name not in _PREFIXES):
            _append(steps, GremlinStep(name, tuple(arguments), token))
        if not cursor.take("."):
            return Chain(steps)


def _append(steps: list[GremlinStep], step: GremlinStep) -> None:
    """A modulator becomes part of the step that it modulates."""

    def modulate(modulator: GremlinStep) -> None:
        steps[-1] = replace(steps[-1], modulators=(*steps[-1].modulators, modulator))

    last = steps[-1] if steps else step
    is_of_loop = last.name == "repeat" and step.name in ("emit", "until")
    if steps and (step.name in _MODULATORS or is_of_loop):
        modulate(step)
    elif step.name == "repeat" and last.name == "emit":
        steps[-1] = replace(step, modulators=last.modulators)
        modulate(replace(last, name="emit first", modulators=()))
    else:
        if step.name == "endV" and last.name in ("out", "in", "both") and not last.modulators:
            modulate(GremlinStep("with", ("RESULT_OPT", "END_V"), step.token))  # GOpt's default
        steps.append(step)


def _value(cursor: Cursor, parameters: dict[str, Any]) -> Any:
    sign = -1 if cursor.take("-") else 1
    token = cursor.peek()
    if token.kind == "number":
        number = cursor.number(sign)
        return float(number) if cursor.take("L", "I", "D", "F") in ("D", "F") else number
    if sign < 0:
        raise cursor.unexpected("a number")
    if token.kind == "string":
        return cursor.string()
    if cursor.take("["):
        items = cursor.separated(lambda: _value(cursor, parameters), "]")
        if any(isinstance(item, Chain) for item in items):
            raise cursor.unsupported("a traversal in a list", token)
        return items
    if cursor.at("{"):
        raise cursor.unsupported("a lambda")
    if token.text in _LITERALS:
        return _LITERALS[cursor.advance().text]
    is_bare = token.is_name and cursor.peek(1).text not in ("(", ".")
    if cursor.take("$") or (is_bare and (token.name in parameters or token.name not in _TOKENS)):
        return cursor.parameter(parameters)
    return _chain(cursor, parameters)
