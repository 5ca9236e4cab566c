"""The step match(): which labels its patterns need and bind, and where they start."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cmp_to_key
from typing import NamedTuple

from patsat.languages.gremlin.filters import holds, only_label
from patsat.languages.gremlin.positions import Position
from patsat.languages.gremlin.syntax import Chain, GremlinStep
from patsat.languages.gremlin.translator import Translator
from patsat.languages.gremlin.traversers import Traversers


class MatchPattern(NamedTuple):
    steps: Sequence[GremlinStep]
    """For a test, all of it; otherwise what follows the first as()."""
    needs: list[str]
    binds: str | None
    is_test: bool


def match(t: Translator, state: Traversers, step: GremlinStep) -> Traversers:
    patterns = list(match_patterns(t, step))
    needed = [label for pattern in patterns for label in pattern.needs]
    state = replace(state, path=None)  # It depends on the order in which patterns are matched.
    if not any(label in state.labels for label in needed):
        state = state.labelled(start_label(patterns) or needed[0])
    waiting = list(patterns)
    while waiting:
        pattern = next((p for p in waiting if all(n in state.labels for n in p.needs)), None)
        if pattern is None:
            unbound = next(name for name in waiting[0].needs if name not in state.labels)
            message = f"no pattern of this match() leads to {unbound!r}; reverse one"
            raise t.cursor.error(message, step.token)
        waiting.remove(pattern)
        state = state.at(state.labels[pattern.needs[0]])
        if pattern.is_test:
            state = state.where(holds(t, state, pattern.steps))
        else:
            state = t.for_each(state, pattern.steps, is_pattern=True)
    named = [name for p in patterns for name in (*p.needs, p.binds) if name is not None]
    return state.at(Position.map_of({name: state.labels[name] for name in named}))


def match_patterns(t: Translator, step: GremlinStep) -> Iterator[MatchPattern]:
    for child in t.children(step):
        first = child[0] if child else step
        if first.name == "and" and len(child) == 1:
            yield from match_patterns(t, first)
        elif first.name in ("where", "not") and len(child) == 1:
            if not (labels := _labels_tested(t, first)):
                raise t.refusal(first, "in match() without a label")
            yield MatchPattern(child, labels, None, is_test=True)
        elif first.name == "as":
            is_ended = len(child) > 1 and child[-1].name == "as"
            end = only_label(t, child[-1]) if is_ended else None
            yield MatchPattern(child[1:], [only_label(t, first)], end, is_test=False)
        else:
            raise t.refusal(first, "at the start of a pattern of match()")


def _labels_tested(t: Translator, step: GremlinStep) -> list[str]:
    labels = [argument for argument in step.arguments if isinstance(argument, str)]
    is_comparison = bool(labels)
    for child in step.arguments:
        if isinstance(child, Chain) and child:
            if is_comparison or (len(child) == 1 and child[0].name in ("and", "or", "not")):
                labels += [name for part in child for name in _labels_tested(t, part)]
            elif child[0].name != "as":
                raise t.refusal(step, "in match() without a first as()")
            else:
                labels += [only_label(t, s) for s in (child[0], child[-1]) if s.name == "as"]
    return labels


def start_label(patterns: Sequence[MatchPattern]) -> str | None:
    """The label of the incoming object, as in TinkerPop: sources sort before their targets."""
    arcs = {(pattern.needs[0], pattern.binds) for pattern in patterns if not pattern.is_test}
    labels = [name for p in patterns if not p.is_test for name in (*p.needs, p.binds) if name]

    def comparison(a: str, b: str) -> int:
        for pattern in patterns:
            if not pattern.is_test and {pattern.needs[0], pattern.binds} == {a, b}:
                return 1 if pattern.binds == a else -1
        return 0

    def reaches_all(start: str) -> bool:
        reached: set[str | None] = {start}
        for _ in arcs:
            reached |= {target for source, target in arcs if source in reached}
        return reached.issuperset(labels)

    return next(
        filter(reaches_all, sorted(dict.fromkeys(labels), key=cmp_to_key(comparison))), None
    )
