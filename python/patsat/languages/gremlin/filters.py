"""Gremlin's filters: each step here is a condition on one traverser."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from patsat.languages.gremlin.positions import Position, present
from patsat.languages.gremlin.syntax import Chain, GremlinStep
from patsat.languages.gremlin.translator import Translator
from patsat.languages.gremlin.traversers import (
    Traversers,
    negation,
    subquery,
)
from patsat.logical import expressions as ex
from patsat.logical.expressions import call, constant
from patsat.logical.tree import Expression

FILTERS = ("has", "hasLabel", "hasId", "hasNot", "is", "where", "filter", "not", "and", "or")

_COMPARISONS = {"eq": "=", "neq": "<>", "lt": "<", "lte": "<=", "gt": ">", "gte": ">="}
_COMPARISONS |= {"startingWith": "starts with", "endingWith": "ends with", "containing": "contains"}
_RANGES = {"between": (">=", "and", "<"), "inside": (">", "and", "<"), "outside": ("<", "or", ">")}
_PREDICATES = (*_COMPARISONS, *_RANGES, "within", "without")


def condition(t: Translator, state: Traversers, step: GremlinStep) -> Expression:
    item, arguments = state.current, step.arguments
    match step.name, arguments:
        case "has", [key]:
            return present(t.attribute(item, key, step))
        case "has", [Chain(word="label"), str(label)]:
            return ex.labelled(t.element(item, step), [label])
        case "has", [key, test]:
            return _test(t, t.attribute(item, key, step), test, step)
        case "has", [str(label), key, test]:
            fits = _test(t, t.attribute(item, key, step), test, step)
            return call("and", ex.labelled(item.value, [label]), fits)
        case "hasNot", [str(key)]:
            return call("is null", t.attribute(item, key, step))
        case "hasLabel", [Chain() as test]:
            return _test(t, call("own label", t.element(item, step)), test, step)
        case "hasLabel", [_, *_]:
            return ex.labelled(t.element(item, step), t.texts(step))
        case "hasId", [Chain() as test]:
            return _test(t, call("own id", t.element(item, step)), test, step)
        case "hasId", [_, *_]:
            return has_id(t, item, step)
        case "is", [test]:
            return _test(t, item.value, test, step)
        case "where", [str(label), Chain() as test]:
            return _compared(t, state, t.found(state, label, step), test, step)
        case "where", [Chain() as test] if _is_predicate(test):
            return _compared(t, state, item, test, step)
        case "where", [Chain() as child] if not step.modulators:
            return holds(t, state, child)
        case "filter", [Chain() as child]:
            return yields(t, state, child)
        case "not", [Chain() as child]:
            return negation(yields(t, state, child))
        case "and" | "or", [_, *_]:
            return call(step.name, *(yields(t, state, c) for c in t.children(step)))
    raise t.refusal(step)


def has_id(t: Translator, item: Position, step: GremlinStep) -> Expression:
    """An id is found by its text too, as V('1') finds the vertex 1."""
    ids = _listed(t, step)
    ids += [int(i) for i in ids if isinstance(i, str) and i.isdecimal() and len(i) < 19]
    return call("in", call("own id", t.element(item, step)), constant(ids))


def holds(t: Translator, state: Traversers, child: Sequence[GremlinStep]) -> Expression:
    """A where(): in it, an as() at the start or the end refers to what has that label."""
    if len(child) == 1 and child[0].name in ("and", "or", "not"):
        parts = [holds(t, state, part) for part in t.children(child[0])]
        name = child[0].name
        return negation(ex.conjunction(parts)) if name == "not" else call(name, *parts)
    marks = [step for step in (*child[:1], *child[-1:]) if step.name == "as"]
    ends = {name: t.found(state, name, s) for s in marks for name in [only_label(t, s)]}
    if child and child[0].name == "as":
        state = state.at(ends[only_label(t, child[0])])
        child = child[1:]
    if child and child[-1].name == "as":
        goal = only_label(t, child[-1])
        state = replace(state, labels={**state.labels, goal: ends[goal]})
    return subquery("exists", t.for_each(state.one_by_one(), child, is_pattern=True).plan)


def only_label(t: Translator, step: GremlinStep) -> str:
    if len(step.arguments) != 1:
        raise t.refusal(step, "with several labels at an end of a pattern")
    return t.texts(step)[0]


def yields(t: Translator, state: Traversers, child: Chain) -> Expression:
    return subquery("exists", t.for_each(state.one_by_one(), child).plan)


def _compared(
    t: Translator, state: Traversers, item: Position, test: Chain, step: GremlinStep
) -> Expression:
    """A predicate whose operands are labels. The by() steps apply to them in turn."""
    keys = [modulator.arguments for modulator in step.modulators] or [()]
    values: list[Expression] = []

    def value_of(operand: Position) -> Expression:
        key = keys[len(values) % len(keys)]
        if len(key) > 1:
            raise t.refusal(step.modulators[0])
        values.append(t.attribute(operand, key[0], step) if key else operand.value)
        return values[-1]

    outcome = _predicate(
        t, value_of(item), test, lambda label: value_of(t.found(state, label, step))
    )
    return ex.conjunction([outcome, *map(present, values if step.modulators else [])])


def _test(t: Translator, subject: Expression, test: Any, step: GremlinStep) -> Expression:
    if not isinstance(test, Chain):
        return call("=", subject, constant(test))
    if not test:
        raise t.refusal(step)
    outcome = _predicate(t, subject, test, constant)
    is_plain = len(test) == 1 and test[0].name in _COMPARISONS
    return outcome if is_plain else call("and", present(subject), outcome)


def _predicate(
    t: Translator, subject: Expression, test: Any, operand: Callable[[Any], Expression]
) -> Expression:
    if not isinstance(test, Chain) or not test:
        raise t.cursor.error("a predicate such as gt(1) is missing")
    *earlier, step = test
    if step.name in ("and", "or") and earlier and len(step.arguments) == 1:
        sides = (Chain(earlier), step.arguments[0])
        return call(step.name, *(_predicate(t, subject, side, operand) for side in sides))
    if step.name == "not" and not earlier and len(step.arguments) == 1:
        return negation(_predicate(t, subject, step.arguments[0], operand))
    if earlier or step.name not in _PREDICATES:
        raise t.refusal(step, "as a predicate")
    values = _listed(t, step)
    if step.name in ("within", "without"):
        within = call("in", subject, ex.listed([operand(value) for value in values]))
        return within if step.name == "within" else negation(within)
    if step.name in _COMPARISONS and len(step.arguments) == 1:
        return call(_COMPARISONS[step.name], subject, operand(step.arguments[0]))
    if step.name in _RANGES and len(values) == 2:
        above, both, below = _RANGES[step.name]
        low, high = map(operand, values)
        return call(both, call(above, subject, low), call(below, subject, high))
    raise t.refusal(step)


def _listed(t: Translator, step: GremlinStep) -> list[Any]:
    """The values of a step that takes either several, or one list."""
    values = list(step.arguments)
    if any(value is None or isinstance(value, Chain) for value in values):
        raise t.refusal(step)
    return list(values[0]) if len(values) == 1 and isinstance(values[0], list) else values


def _is_predicate(chain: Chain) -> bool:
    if chain and chain[0].name == "not":
        return any(isinstance(part, Chain) and _is_predicate(part) for part in chain[0].arguments)
    return bool(chain) and chain[0].name in _PREDICATES
